"""Runs Devito's unchanged kernels under the records contract.

The forward kernel works on its own time buffers, from which the records are copied. The reverse kernel is pointed at
the records where they lie. It finds level k of a buffer at `data + k * size[1] * size[2] * ...`, and uses `size[1]` for
nothing else, so that length sets the distance between the levels.

Each call of a kernel computes its constants anew, so a call runs as many steps as its time buffers allow.
"""

import math
import mmap
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._memory import Array, copy
from .shots import Call

# Devito tells the compiler that an array starts on such a boundary.
_ALIGNMENT = 64


def aligned_zeros(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    """A mapping starts on a page, takes memory only where it is written, and gives that back when it is dropped."""
    size = math.prod(shape)
    memory = mmap.mmap(-1, max(size * dtype.itemsize, 1), flags=mmap.MAP_PRIVATE)
    return np.frombuffer(memory, dtype, size).reshape(shape)


@dataclass(frozen=True)
class Field:
    """A time buffer of the forward kernel, of which the reverse kernel reads `first_levels` in step 0."""

    forward_name: str
    reverse_name: str
    shape: tuple[int, ...]
    first_levels: tuple[int, ...]

    def levels_at(self, step: int) -> list[int]:
        """The levels in this step's record, in the order in which they lie there."""
        return sorted((level + step) % self.shape[0] for level in self.first_levels)


@dataclass(frozen=True)
class Layout:
    """A record is each field's levels, end to end. Each level is padded with planes of zeros to stay aligned.

    Attributes:
        snapshots: The reverse kernel's names for what it reads where the first sweep has left it.
        steps_in_a_buffer: The time buffers can hold the records of so many consecutive steps at once.
        reverses_spans: The reverse kernel's time loop runs backward, so one call can undo several steps.
        may_read_in_place: Ranks that exchange halos must cut their spans alike, so all read in place or none does.
        largest_size: Under MPI, the size of the largest rank's record.
    """

    fields: tuple[Field, ...]
    snapshots: tuple[str, ...]
    dtype: np.dtype[Any]
    steps_in_a_buffer: int
    reverses_spans: bool
    may_read_in_place: bool = True
    largest_size: int | None = None

    def padded_shape(self, field: Field) -> tuple[int, ...]:
        """The shape of one level in a record."""
        _, planes, *plane = field.shape
        multiple = _ALIGNMENT // math.gcd(_ALIGNMENT, math.prod(plane) * self.dtype.itemsize)
        return (-(-planes // multiple) * multiple, *plane)

    @cached_property
    def level_shapes(self) -> list[tuple[int, ...]]:
        """If the reverse kernel reads only snapshots, a record is a few zeros, as it cannot be empty."""
        shapes = [self.padded_shape(field) for field in self.fields for _ in field.first_levels]
        return shapes or [(_ALIGNMENT // self.dtype.itemsize,)]

    @cached_property
    def size(self) -> int:
        """The values in a record."""
        return sum(math.prod(shape) for shape in self.level_shapes)

    @cached_property
    def reads_in_place(self) -> bool:
        """With one level of each field, consecutive records can stand for a buffer's consecutive levels."""
        return self.may_read_in_place and all(
            len(field.first_levels) == 1 and self.size % math.prod(field.shape[2:]) == 0 for field in self.fields
        )

    @property
    def obstacle_to_a_pipeline(self) -> str | None:
        """Why the two kernels cannot run at the same time, or None if they can."""
        if self.largest_size is not None:
            return "the two kernels would receive each other's MPI messages"
        return "the forward kernel would write snapshots while they are read" if self.snapshots else None

    def split(self, record: Array) -> list[Array]:
        """Each field's part of a record, with a row for each level."""
        parts = []
        for field in self.fields:
            shape = (len(field.first_levels), *self.padded_shape(field))
            parts.append(record[: math.prod(shape)].reshape(shape))
            record = record[math.prod(shape) :]
        return parts

    def describe(self) -> str:
        parts = []
        for field in self.fields:
            count = len(field.first_levels)
            parts.append(f"{count} time level{'' if count == 1 else 's'} of {field.reverse_name}")
        held = ", ".join(parts) or "no time level"
        return f"{held}, beside the snapshots in {', '.join(self.snapshots)}" if self.snapshots else held


class Recording:
    """The forward operator."""

    def __init__(self, layout: Layout, call: Call) -> None:
        self._layout = layout
        self._call = call

    def apply(self, t_start: int, t_end: int, records: Array | None) -> None:
        if records is None:
            self._call.operator.apply(t_start=t_start, t_end=t_end)
            return
        for first in range(t_start, t_end, self._layout.steps_in_a_buffer):
            end = min(first + self._layout.steps_in_a_buffer, t_end)
            self._call.operator.apply(t_start=first, t_end=end)
            for step in range(first, end):
                self._write(step, records[step - t_start])

    def _write(self, step: int, record: Array) -> None:
        if not self._layout.fields:
            record[...] = 0
        for field, part in zip(self._layout.fields, self._layout.split(record), strict=True):
            live = self._call.arrays[field.forward_name]
            planes = field.shape[1]
            for row, level in zip(part, field.levels_at(step), strict=True):
                copy(row[:planes], live[level])
                row[planes:] = 0


class Reading:
    """The reverse operator."""

    def __init__(self, layout: Layout, call: Call) -> None:
        self._layout = layout
        self._call = call

    @cached_property
    def _buffers(self) -> list[Array]:
        """Levels that cannot be read in place are copied to these. The script's own belong to the forward steps."""
        return [aligned_zeros(field.shape, self._layout.dtype) for field in self._layout.fields]

    def apply(self, t_start: int, t_end: int, records: Array) -> None:
        end = t_end
        while end > t_start:
            first = max(t_start, end - self._steps_before(end))
            window = records[first - t_start : end - t_start]
            arguments = self._pointed(window, first) if self._layout.reads_in_place else self._copied(window, first)
            self._call.apply_with(arguments, first, end)
            end = first

    def _steps_before(self, end: int) -> int:
        """How many steps one call can undo."""
        if not self._layout.reverses_spans:
            return 1
        if self._layout.fields and self._layout.reads_in_place:
            # It goes back to the step that reads level 0 of some buffer.
            return 1 + min(field.levels_at(end - 1)[0] for field in self._layout.fields)
        return self._layout.steps_in_a_buffer

    def _pointed(self, window: Array, first: int) -> dict[str, Any]:
        arguments = {}
        for field, part in zip(self._layout.fields, self._layout.split(window[0]), strict=True):
            (level,) = field.levels_at(first)
            level_zero = -level * window[0].nbytes
            plane = field.shape[2:]
            shape = (field.shape[0], self._layout.size // math.prod(plane), *plane)
            arguments[field.reverse_name] = self._call.pointed_at(field.reverse_name, part, level_zero, shape)
        return arguments

    def _copied(self, window: Array, first: int) -> dict[str, Any]:
        arguments = {}
        parts = [self._layout.split(record) for record in window]
        for nth, (field, buffer) in enumerate(zip(self._layout.fields, self._buffers, strict=True)):
            # A level that two steps share is the same in both records.
            rows: dict[int, Array] = {}
            for step, of_the_step in enumerate(parts, first):
                rows.update(zip(field.levels_at(step), of_the_step[nth], strict=True))
            for level, row in rows.items():
                copy(buffer[level], row[: field.shape[1]])
            arguments[field.reverse_name] = self._call.pointed_at(field.reverse_name, buffer)
        return arguments
