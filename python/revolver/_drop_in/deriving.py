"""Decides whether records can serve a Devito shot, and what they must hold.

Under pyrevolve, reverse step t sees the forward fields as forward step t has just left them. A record holds the time
levels of those that the reverse kernel uses. That gives the same bits if the two kernels share nothing else that
changes, and if a forward step depends on nothing but the checkpoint, since records bring other recomputations.
"""

import itertools
import zlib
from dataclasses import dataclass

import numpy as np

from .._memory import Array
from .kernels import Ring, kernel_of
from .records import Field, Layout, aligned_zeros
from .shots import Call, Doubt, Shot, communicator, overlaps


class IncompleteCheckpoint(Doubt):
    """A kernel depends on something that is not saved, so the gradient goes wrong under any contract."""


@dataclass(frozen=True)
class _Buffer:
    """A time buffer that the forward kernel advances."""

    name: str
    array: Array
    ring: Ring
    first_time: int

    def levels(self, offsets: frozenset[int], step: int) -> set[int]:
        return {(self.first_time + step + offset) % self.ring.levels for offset in offsets}

    def written(self, step: int) -> set[int]:
        return self.levels(self.ring.written, step)

    def saved(self, shot: Shot, step: int) -> set[int]:
        state = shot.state(step)
        return {level for level in range(self.ring.levels) if overlaps(self.array[level], state)}

    def known_after(self, shot: Shot, step: int) -> set[int]:
        """The levels that are right after this step, even if the state before it was just loaded."""
        return self.saved(shot, step) | self.written(step)


def _check_arguments(call: Call) -> None:
    """An override can give a kernel another array than it was generated for."""
    for parameter in call.operator.op.parameters:
        array = call.arrays.get(parameter.name)
        if array is not None and (array.dtype != parameter.dtype or not array.flags.c_contiguous):
            raise Doubt(f"the {call.role} kernel's {parameter.name} is not a contiguous array of the type it expects")
    for name in call.written:
        others = [array for other, array in call.arrays.items() if other != name]
        if overlaps(call.arrays[name], others):
            raise Doubt(f"the {call.role} kernel writes {name}, which it also gets under another name")


def _forward_buffers(shot: Shot) -> list[_Buffer]:
    """Besides these, the forward kernel may only set a row for each step, as it does for receivers."""
    forward = shot.forward
    kernel = kernel_of(forward)
    if kernel.runs_backward:
        raise Doubt("the forward kernel's time loop runs backward")
    buffers = []
    for function in forward.operator.op.writes:
        name = function.name
        if name not in forward.arrays:
            continue
        array = forward.arrays[name]
        if function.dimensions[0].is_Stepping:
            buffers.append(_Buffer(name, array, kernel.ring(name, len(array)), forward.operator.start_offset))
        elif not kernel.has_a_row_for_each_step(name):
            raise Doubt(f"the forward kernel writes {name}, which has neither a time buffer nor a row for each step")
        elif not kernel.only_sets(name):
            raise Doubt(f"the forward kernel both reads and writes {name}, which is not in the checkpoint")
    return buffers


def _check_saved_levels(shot: Shot, buffer: _Buffer) -> None:
    for step in range(buffer.ring.levels):
        if not buffer.levels(buffer.ring.used, step) <= buffer.known_after(shot, step):
            raise IncompleteCheckpoint(f"the forward kernel reads a time level of {buffer.name} that is not saved")


def _check_for_stale_levels(shot: Shot, buffer: _Buffer) -> None:
    """What such a level holds depends on the order of the recomputations."""
    if any(len(buffer.known_after(shot, step)) < buffer.ring.levels for step in range(buffer.ring.levels)):
        raise Doubt(f"{buffer.name} has more time levels than the checkpoint saves and a step computes")


def _steps_kept(buffer: _Buffer, field: Field) -> int:
    """How many forward steps can run before the first one's record must be copied from the buffer."""
    recorded = set(field.levels_at(0))
    return next(step for step in itertools.count(1) if buffer.written(step) & recorded)


def _recorded_field(shot: Shot, name: str, buffers: list[_Buffer]) -> tuple[Field, _Buffer]:
    """What to record of an array of the reverse kernel that the forward kernel writes."""
    array = shot.reverse.arrays[name]
    buffer = next((buffer for buffer in buffers if np.may_share_memory(buffer.array, array)), None)
    if buffer is None:
        raise Doubt(f"the reverse kernel reads {name}, which the forward kernel writes without a time buffer")
    if (array.ctypes.data, array.shape) != (buffer.array.ctypes.data, buffer.array.shape):
        raise Doubt(f"the reverse kernel's {name} is only a part of the forward kernel's {buffer.name}")
    used = kernel_of(shot.reverse).ring(name, len(array)).used
    first_levels = sorted((shot.reverse.operator.start_offset + offset) % len(array) for offset in used)
    field = Field(buffer.name, name, array.shape, tuple(first_levels))
    for step in range(len(array)):
        if not set(field.levels_at(step)) <= buffer.known_after(shot, step):
            raise IncompleteCheckpoint(f"the reverse kernel reads a time level of {name} that is not saved")
    return field, buffer


def derive_layout(shot: Shot) -> Layout:
    """The records for this shot, as far as the kernels' code tells. It raises `Doubt` if they may not serve."""
    forward = shot.forward
    reverse = shot.reverse
    if communicator(forward.operator) is not None:
        raise Doubt("the kernels run under MPI, where they exchange the halos of the fields that they read")
    _check_arguments(forward)
    _check_arguments(reverse)
    buffers = _forward_buffers(shot)
    for buffer in buffers:
        _check_saved_levels(shot, buffer)

    of_the_forward_sweep = [*forward.arrays.values(), *shot.state(0)]
    for name in reverse.written:
        if overlaps(reverse.arrays[name], of_the_forward_sweep):
            raise Doubt(f"the reverse kernel writes {name}, which the forward sweep uses")

    shared = [name for name, array in reverse.arrays.items() if overlaps(array, forward.written_arrays)]
    if not shared:
        raise Doubt("the reverse kernel reads none of the forward kernel's fields")
    types = {reverse.arrays[name].dtype for name in shared}
    if len(types) > 1:
        raise Doubt("the reverse kernel reads forward fields of several types")
    recorded = [_recorded_field(shot, name, buffers) for name in shared]
    for buffer in buffers:
        _check_for_stale_levels(shot, buffer)
    return Layout(
        fields=tuple(field for field, _ in recorded),
        dtype=types.pop(),
        steps_in_a_buffer=min(_steps_kept(buffer, field) for field, buffer in recorded),
        reverses_spans=kernel_of(reverse).runs_backward,
    )


def check_that_a_step_repeats(shot: Shot) -> None:
    """Runs the first step twice on made-up values, in scratch memory, and compares what it writes.

    The code does not show a step that adds to a level without setting it first. That happens when a source is so
    close to the edge that it reaches the halo.
    """
    forward = shot.forward
    buffers = _forward_buffers(shot)
    scratch = {name: aligned_zeros(forward.arrays[name].shape, forward.arrays[name].dtype) for name in forward.written}
    for function in forward.operator.op.reads:
        # A real source may be silent in the first step.
        if function.is_SparseTimeFunction and function.name not in scratch:
            source = forward.arrays[function.name]
            scratch[function.name] = aligned_zeros(source.shape, source.dtype)
            scratch[function.name][: forward.operator.start_offset + 2] = 1
    arguments = {name: forward.pointed_at(name, array) for name, array in scratch.items()}
    # Threads inject by atomic sums, in any order.
    arguments["nthreads_nonaffine"] = 1

    def step() -> list[list[int]]:
        for buffer in buffers:
            array = scratch[buffer.name]
            for level in buffer.saved(shot, 0):
                array[level] = np.sin(level + np.arange(array.shape[-1]))
        forward.apply_with(arguments, 0, 1)
        return [[zlib.crc32(scratch[b.name][level].data) for level in sorted(b.written(0))] for b in buffers]

    for buffer, first, second in zip(buffers, step(), step(), strict=True):
        if first != second:
            raise IncompleteCheckpoint(
                f"a forward step adds to values of {buffer.name} that are not saved, as when a source reaches the halo"
            )
