"""Runs a shot's kernels on made-up values in scratch memory, to learn what their code does not show.

Under MPI the kernels exchange halos, so all ranks must make the same trials.
"""

import zlib
from typing import Any

import numpy as np

from .._memory import Array
from .deriving import Buffer, forward_buffers
from .doubts import IncompleteCheckpoint
from .ranks import Boxes
from .records import aligned_zeros
from .shots import Call, Shot


def _make_up(level: Array, seed: int) -> None:
    level[...] = np.sin(seed + np.arange(level.shape[-1]))


def _digest(array: Array) -> int:
    return zlib.crc32(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)


class _Scratch:
    """A call of the first `steps` steps, which writes none of the script's arrays."""

    def __init__(self, call: Call, steps: int) -> None:
        self._call = call
        self._rows = call.operator.start_offset + steps + 1
        self.arrays = {name: self._zeros(name) for name in call.written}
        for function in call.operator.op.reads:
            # A real source may be silent in these steps.
            if function.is_SparseTimeFunction and function.name not in self.arrays:
                self.arrays[function.name] = self._zeros(function.name)
                self.arrays[function.name][: self._rows] = 1

    def _zeros(self, name: str) -> Array:
        return aligned_zeros(self._call.arrays[name].shape, self._call.arrays[name].dtype)

    def make_up_buffers(self) -> None:
        for name in self._call.written:
            if self._call.functions[name].dimensions[0].is_Stepping:
                for seed, level in enumerate(self.arrays[name]):
                    _make_up(level, seed)

    def run(self, step: int) -> None:
        arguments: dict[str, Any] = {name: self._call.pointed_at(name, array) for name, array in self.arrays.items()}
        # Threads inject by atomic sums, in any order.
        arguments["nthreads_nonaffine"] = 1
        self._call.apply_with(arguments, step, step + 1)

    def boxes(self, name: str) -> Boxes:
        return Boxes.of(self._call.functions[name], self.arrays[name].shape)

    def level_digest(self, name: str, level: int) -> int:
        """It leaves out the inner halo, which is a copy of other ranks' values."""
        return _digest(self.arrays[name][level][self.boxes(name).with_outer_halo])

    def digests(self) -> list[int]:
        """Those of all that the call writes."""
        found = []
        for name in self._call.written:
            array = self.arrays[name]
            first_dimension = self._call.functions[name].dimensions[0]
            if first_dimension.is_Stepping:
                found += [self.level_digest(name, level) for level in range(len(array))]
            else:
                found.append(_digest(array[: self._rows] if first_dimension.is_Time else array))
        return found


def check_that_a_step_repeats(shot: Shot) -> None:
    """Runs the first step twice, and compares what it writes.

    The code does not show a step that adds to a level without setting it first. That happens when a source is so
    close to the edge that it reaches the halo.
    """
    buffers = forward_buffers(shot)
    scratch = _Scratch(shot.forward, 1)

    def step() -> list[list[int]]:
        for buffer in buffers:
            for level in buffer.saved(shot, 0):
                _make_up(scratch.arrays[buffer.name][level], level)
        scratch.run(0)
        return [[scratch.level_digest(buffer.name, level) for level in sorted(buffer.written(0))] for buffer in buffers]

    for buffer, first, second in zip(buffers, step(), step(), strict=True):
        if first != second:
            raise IncompleteCheckpoint(
                f"a forward step adds to values of {buffer.name} that are not saved, as when a source reaches the halo"
            )


def _run_with_stale_halos(shot: Shot, buffers: list[Buffer], stale_value: float) -> list[int]:
    steps = min(shot.steps, max((buffer.ring.levels for buffer in buffers), default=1))
    forward = _Scratch(shot.forward, steps)
    forward.make_up_buffers()
    for step in range(steps):
        for buffer in buffers:
            boxes = forward.boxes(buffer.name)
            for unsaved in set(range(buffer.ring.levels)) - buffer.saved(shot, step):
                level = forward.arrays[buffer.name][unsaved]
                domain = level[boxes.domain].copy()
                level[boxes.with_inner_halo] = stale_value
                level[boxes.domain] = domain
        forward.run(step)
    reverse = _Scratch(shot.reverse, steps)
    reverse.make_up_buffers()
    for buffer in buffers:
        for name, array in shot.reverse.arrays.items():
            if np.may_share_memory(array, buffer.array):
                reverse.arrays[name] = forward.arrays[buffer.name]
    reverse.run(steps - 1)
    return forward.digests() + reverse.digests()


def check_that_no_stale_halo_is_read(shot: Shot) -> None:
    """After a load, the inner halo of a level that is not saved holds the values of some other step.

    Devito exchanges a halo only for the kernel that writes the field. So the reverse kernel reads stale values if it
    takes a derivative that the forward kernel has not taken by then.
    """
    buffers = forward_buffers(shot)
    if _run_with_stale_halos(shot, buffers, 1.0) != _run_with_stale_halos(shot, buffers, -2.0):
        raise IncompleteCheckpoint("a kernel reads a halo of a forward field that the ranks have not exchanged")
