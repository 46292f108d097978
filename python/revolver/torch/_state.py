"""The live state of a scan, with its surroundings, as the checkpoint that a revolver saves and loads."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import torch
from torch import Tensor

from .._memory import Array, copy
from ._gate import Gate
from ._graphs import Graph
from ._stepper import Stepper
from ._surroundings import Surroundings
from ._trees import Kind

# Each part of a checkpoint starts on a multiple of this, so that it can be viewed as any type.
_ALIGNMENT = 64
# A row of a checkpoint's table has a tensor's first place in the state, whether it needs a gradient, and its strides.
_STRIDES_COLUMN = 2


def _nbytes(kind: Kind) -> int:
    return int(math.prod(kind.shape) * kind.dtype.itemsize)


def _padded(nbytes: int) -> int:
    return nbytes + -nbytes % _ALIGNMENT


def _laid_out(tensor: Tensor, strides: list[int]) -> Tensor:
    """Kernels round differently on other strides. An expanded tensor cannot be written, and so stays dense."""
    if tuple(strides) == tensor.stride() or 0 in strides:
        return tensor
    return tensor.new_empty_strided(tensor.shape, strides).copy_(tensor)


def _places(kinds: Iterable[Kind], memory: Array) -> Iterator[tuple[Kind, Array, Array]]:
    """Each part's kind, bytes and padding. The step's index comes before them all."""
    start = _ALIGNMENT
    for kind in kinds:
        nbytes = _nbytes(kind)
        yield kind, memory[start : start + nbytes], memory[start + nbytes : start + _padded(nbytes)]
        start += _padded(nbytes)


class LiveState:
    """The state before step `t`: its tensors without their graph, and which of them a plain loop would differentiate."""

    dtype = np.uint8

    def __init__(self, stepper: Stepper, surroundings: Surroundings) -> None:
        self.t = 0
        self.tensors: list[Tensor] = []
        self.requires_grad: list[bool] = []
        # The size of a checkpoint, once `lay_out` has been called.
        self.size = 0
        self._stepper = stepper
        self._surroundings = surroundings
        # One tensor may stand in several places of the state. For each place, this has the first of them.
        self._first_places: list[int] = []
        self._layouts: list[list[Kind]] = []

    def lay_out(self) -> None:
        """Call this once the stepper knows each form that the state takes."""
        surroundings = [Kind.of(tensor) for tensor in self._surroundings.get()]
        self._layouts = []
        for tree in self._stepper.state_trees:
            columns = _STRIDES_COLUMN + max((len(kind.shape) for kind in tree.kinds), default=0)
            table = Kind((len(tree.kinds), columns), torch.int64, torch.device("cpu"))
            self._layouts.append([*tree.kinds, table, *surroundings])
        self.size = _ALIGNMENT + max(sum(_padded(_nbytes(kind)) for kind in kinds) for kinds in self._layouts)

    def rewind(self, initial: Sequence[Tensor], requires_grad: list[bool]) -> None:
        """The steps get a copy of the initial state, which they may change in place."""
        self.keep(0, [tensor.detach().clone() for tensor in initial])
        self.requires_grad = requires_grad
        self._surroundings.rewind()

    def keep(self, t: int, tensors: Sequence[Tensor]) -> None:
        self.t = t
        self.tensors = [tensor.detach() for tensor in tensors]
        self.requires_grad = [tensor.requires_grad for tensor in tensors]
        places: dict[int, int] = {}
        self._first_places = [places.setdefault(id(tensor), place) for place, tensor in enumerate(tensors)]

    def take(self, gate: Gate, behind: Sequence[Tensor], graph: Graph, *more: Tensor) -> list[Tensor]:
        """The tensors, and then any more, at the start of a new graph. They are given up, so a step can free them."""
        tensors = dict(enumerate(self.tensors))
        self.tensors = []
        places = self.differentiated_places()
        entering = [*(tensors[place] for place in places), *more]
        entered = gate.admit(entering, behind, graph) if entering else []
        tensors.update(zip(places, entered, strict=False))
        return [*(tensors[first] for first in self._first_places), *entered[len(places) :]]

    def differentiated_places(self) -> list[int]:
        """The first place of each tensor that needs a gradient."""
        return [place for place, first in enumerate(self._first_places) if place == first and self.requires_grad[place]]

    def _layout(self) -> list[Kind]:
        return self._layouts[min(self.t, len(self._layouts) - 1)]

    def _table(self) -> Tensor:
        most_axes = max((tensor.ndim for tensor in self.tensors), default=0)
        rows = [
            [first, requires_grad, *tensor.stride(), *[0] * (most_axes - tensor.ndim)]
            for tensor, first, requires_grad in zip(self.tensors, self._first_places, self.requires_grad, strict=True)
        ]
        return torch.tensor(rows, dtype=torch.int64, device="cpu")

    def save(self, memory: Array) -> None:
        memory[:_ALIGNMENT].view(np.int64)[:] = self.t
        parts = [*self.tensors, self._table(), *self._surroundings.get()]
        end = _ALIGNMENT
        for part, (kind, place, padding) in zip(parts, _places(self._layout(), memory), strict=True):
            if place.size:
                torch.from_numpy(place).view(kind.dtype).view(kind.shape).copy_(part)
            padding[:] = 0
            end += place.size + padding.size
        memory[end:] = 0

    def load(self, memory: Array) -> None:
        """It makes new tensors, since the user or a graph may hold the old ones."""
        self.t = int(memory[:_ALIGNMENT].view(np.int64)[0])
        self.tensors = []
        parts = []
        for kind, place, _ in _places(self._layout(), memory):
            part = torch.empty(kind.shape, dtype=kind.dtype, device="cpu")
            if place.size:
                copy(part.view(-1).view(torch.uint8).numpy(), place)
            parts.append(part.to(kind.device))
        length = len(self._stepper.state_tree(self.t).kinds)
        rows = parts[length].tolist()
        self.tensors = [
            _laid_out(part, row[_STRIDES_COLUMN : _STRIDES_COLUMN + part.ndim])
            for part, row in zip(parts, rows, strict=False)
        ]
        self._first_places = [row[0] for row in rows]
        self.requires_grad = [bool(row[1]) for row in rows]
        self._surroundings.set(parts[length + 1 :])
