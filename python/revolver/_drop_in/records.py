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
        steps_in_a_buffer: The time buffers can hold the records of so many consecutive steps at once.
        reverses_spans: The reverse kernel's time loop runs backward, so one call can undo several steps.
    """

    fields: tuple[Field, ...]
    dtype: np.dtype[Any]
    steps_in_a_buffer: int
    reverses_spans: bool

    def padded_shape(self, field: Field) -> tuple[int, ...]:
        """The shape of one level in a record."""
        _, planes, *plane = field.shape
        multiple = _ALIGNMENT // math.gcd(_ALIGNMENT, math.prod(plane) * self.dtype.itemsize)
        return (-(-planes // multiple) * multiple, *plane)

    @cached_property
    def level_shapes(self) -> list[tuple[int, ...]]:
        return [self.padded_shape(field) for field in self.fields for _ in field.first_levels]

    @cached_property
    def size(self) -> int:
        """The values in a record."""
        return sum(math.prod(shape) for shape in self.level_shapes)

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
        return ", ".join(parts)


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
        # With one level of each field, consecutive records can stand for a buffer's consecutive levels.
        self._reads_in_place = all(
            len(field.first_levels) == 1 and layout.size % math.prod(field.shape[2:]) == 0 for field in layout.fields
        )

    @cached_property
    def _buffers(self) -> list[Array]:
        """Otherwise the levels are copied to these. The script's own buffers belong to the forward steps."""
        return [aligned_zeros(field.shape, self._layout.dtype) for field in self._layout.fields]

    def apply(self, t_start: int, t_end: int, records: Array) -> None:
        end = t_end
        while end > t_start:
            first = max(t_start, end - self._steps_before(end))
            window = records[first - t_start : end - t_start]
            arguments = self._pointed(window, first) if self._reads_in_place else self._copied(window, first)
            self._call.apply_with(arguments, first, end)
            end = first

    def _steps_before(self, end: int) -> int:
        """How many steps one call can undo."""
        if not self._layout.reverses_spans:
            return 1
        if self._reads_in_place:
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
