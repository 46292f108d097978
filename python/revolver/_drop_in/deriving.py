"""Decides whether records can serve a Devito shot, and what they must hold.

Under pyrevolve, reverse step t sees the forward fields as forward step t has just left them. A record holds the time
levels of those that the reverse kernel uses. That gives the same bits if the two kernels share nothing else that
changes, and if a forward step depends on nothing but the checkpoint, since records bring other recomputations.

The kernels may also share snapshots, of which each row is set by one step. Those need no record, as the first sweep
leaves them whole.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from .._memory import Array
from .doubts import Doubt, IncompleteCheckpoint
from .kernels import Ring, kernel_of
from .records import Field, Layout
from .shots import Call, Shot, overlaps


@dataclass(frozen=True)
class Buffer:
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


def forward_buffers(shot: Shot) -> list[Buffer]:
    """Besides these, the forward kernel may only set rows that belong to one step, as for receivers and snapshots."""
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
            buffers.append(Buffer(name, array, kernel.ring(name, len(array)), forward.operator.start_offset))
        elif not kernel.gives_each_row_to_one_step(name):
            raise Doubt(f"the forward kernel writes {name}, which has neither a time buffer nor rows for single steps")
        elif not kernel.only_sets(name):
            raise Doubt(f"the forward kernel both reads and writes {name}, which is not in the checkpoint")
        elif overlaps(array, shot.state(0)):
            raise Doubt(f"the checkpoint saves rows of {name}, which is not a time buffer")
    return buffers


def _check_saved_levels(shot: Shot, buffer: Buffer) -> None:
    for step in range(buffer.ring.levels):
        if not buffer.levels(buffer.ring.used, step) <= buffer.known_after(shot, step):
            raise IncompleteCheckpoint(f"the forward kernel reads a time level of {buffer.name} that is not saved")


def _check_for_stale_levels(shot: Shot, buffer: Buffer) -> None:
    """What such a level holds depends on the order of the recomputations."""
    if any(len(buffer.known_after(shot, step)) < buffer.ring.levels for step in range(buffer.ring.levels)):
        raise Doubt(f"{buffer.name} has more time levels than the checkpoint saves and a step computes")


def _steps_kept(buffer: Buffer, field: Field) -> int:
    """How many forward steps can run before the first one's record must be copied from the buffer."""
    recorded = set(field.levels_at(0))
    changed = buffer.ring.written | buffer.ring.exchanged
    return next(step for step in itertools.count(1) if buffer.levels(changed, step) & recorded)


def _recorded_field(shot: Shot, name: str, buffers: list[Buffer]) -> tuple[Field, Buffer]:
    """What to record of an array of the reverse kernel that the forward kernel writes."""
    array = shot.reverse.arrays[name]
    buffer = next((buffer for buffer in buffers if np.may_share_memory(buffer.array, array)), None)
    if buffer is None:
        raise Doubt(f"the reverse kernel reads {name}, which the forward kernel writes without a time buffer")
    if (array.ctypes.data, array.shape) != (buffer.array.ctypes.data, buffer.array.shape):
        raise Doubt(f"the reverse kernel's {name} is only a part of the forward kernel's {buffer.name}")
    ring = kernel_of(shot.reverse).ring(name, len(array))
    if ring.exchanged:
        raise Doubt(f"the reverse kernel exchanges the halo of {name}, which the forward sweep uses")
    first_levels = sorted((shot.reverse.operator.start_offset + offset) % len(array) for offset in ring.used)
    field = Field(buffer.name, name, array.shape, tuple(first_levels))
    for step in range(len(array)):
        if not set(field.levels_at(step)) <= buffer.known_after(shot, step):
            raise IncompleteCheckpoint(f"the reverse kernel reads a time level of {name} that is not saved")
    return field, buffer


def _is_snapshots(shot: Shot, name: str, buffers: list[Buffer]) -> bool:
    """Receivers do not count, as scripts often turn them into the residual, which a recomputation would undo."""
    array = shot.reverse.arrays[name]
    is_sparse = shot.reverse.functions[name].is_SparseFunction
    return not is_sparse and not overlaps(array, [buffer.array for buffer in buffers])


def derive_layout(shot: Shot) -> Layout:
    """The records for this shot, as far as the kernels' code tells. It raises `Doubt` if they may not serve."""
    forward = shot.forward
    reverse = shot.reverse
    _check_arguments(forward)
    _check_arguments(reverse)
    buffers = forward_buffers(shot)
    for buffer in buffers:
        _check_saved_levels(shot, buffer)

    of_the_forward_sweep = [*forward.arrays.values(), *shot.state(0)]
    for name in reverse.written:
        if overlaps(reverse.arrays[name], of_the_forward_sweep):
            raise Doubt(f"the reverse kernel writes {name}, which the forward sweep uses")

    shared = [name for name, array in reverse.arrays.items() if overlaps(array, forward.written_arrays)]
    if not shared:
        raise Doubt("the reverse kernel reads none of the forward kernel's fields")
    snapshots = [name for name in shared if _is_snapshots(shot, name, buffers)]
    fields = [name for name in shared if name not in snapshots]
    types = {reverse.arrays[name].dtype for name in fields} or {np.dtype(np.float32)}
    if len(types) > 1:
        raise Doubt("the reverse kernel reads forward fields of several types")
    recorded = [_recorded_field(shot, name, buffers) for name in fields]
    for buffer in buffers:
        _check_for_stale_levels(shot, buffer)
    return Layout(
        fields=tuple(field for field, _ in recorded),
        snapshots=tuple(snapshots),
        dtype=types.pop(),
        steps_in_a_buffer=min((_steps_kept(buffer, field) for field, buffer in recorded), default=max(shot.steps, 1)),
        reverses_spans=kernel_of(reverse).runs_backward,
    )
