"""The MPI ranks over which Devito divides a shot, and the parts of an array that each of them has."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from .doubts import Doubt

Value = TypeVar("Value")


class Ranks:
    """Without MPI there is one. All ranks must call the methods that gather, and in the same order."""

    def __init__(self, grid: Any) -> None:
        distributor = getattr(grid, "distributor", None)
        self.are_several: bool = distributor is not None and distributor.is_parallel
        self._comm: Any = grid.distributor.comm if self.are_several else None

    @property
    def own(self) -> int:
        return int(self._comm.rank) if self.are_several else 0

    def gather(self, value: Value) -> list[Value]:
        return list(self._comm.allgather(value)) if self.are_several else [value]

    def gather_largest(self, value: int) -> int:
        return max(self.gather(value))

    def gather_those_on_this_node(self) -> int:
        node = socket.gethostname()
        return self.gather(node).count(node)

    def can_gather_on_any_thread(self) -> bool:
        from devito.mpi import MPI

        return bool(MPI.Query_thread() >= MPI.THREAD_SERIALIZED)

    @contextmanager
    def gathering_doubts(self) -> Iterator[None]:
        """Raises a doubt on every rank if the block raises one on any."""
        own = None
        try:
            yield
        except Doubt as doubt:
            own = type(doubt), str(doubt)
        # The exception itself is not kept, as its frames would hold the revolver until the next collection.
        for kind, reason in filter(None, self.gather(own)):
            raise kind(reason)


@dataclass(frozen=True)
class Boxes:
    """Parts of one time level. An inner halo lies toward another rank, and an outer one beyond the whole grid."""

    domain: tuple[slice, ...]
    with_inner_halo: tuple[slice, ...]
    with_outer_halo: tuple[slice, ...]

    @staticmethod
    def of(function: Any, shape: tuple[int, ...]) -> "Boxes":
        """`shape` is that of a whole time buffer, which may stand in for the function's own."""
        places = {}
        if Ranks(function.grid).are_several:
            distributor = function.grid.distributor
            for dimension, place, count in zip(
                distributor.dimensions, distributor.mycoords, distributor.topology, strict=True
            ):
                places[dimension] = place, count
        domain = []
        inner = []
        outer = []
        axes = zip(function.dimensions, function.halo, function.padding, shape, strict=True)
        for dimension, halo, padding, length in list(axes)[1:]:
            start = halo[0] + padding[0]
            stop = length - halo[1] - padding[1]
            place, count = places.get(dimension.root, (0, 1))
            is_first = place == 0
            is_last = place == count - 1
            domain.append(slice(start, stop))
            inner.append(slice(start if is_first else 0, stop if is_last else length))
            outer.append(slice(0 if is_first else start, length if is_last else stop))
        return Boxes(tuple(domain), tuple(inner), tuple(outer))
