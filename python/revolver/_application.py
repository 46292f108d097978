"""The user's checkpoint and operators, as the calls that the library asks for."""

import inspect
import math
from collections.abc import Callable, Mapping
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from . import _devito, _header
from ._arrays import DataArrays, StateArrays, listed
from ._library import RevolveError
from ._memory import Array, Handle, copy, view
from ._settings import count
from .profiling import Profiler


class Checkpoint:
    """A base for the object that stands for the live state. Any object with these members will do.

    It has `size`, the number of values in a state, `dtype` (float64 if it has none), and one of:

    - `get_data(timestep)` and `get_data_location(timestep)`, which list the arrays to copy from and to;
    - `save(ptr)` and `load(ptr)`, which copy to and from an array of `size` values.

    With the keyword `state_size_varies`, `size` is that of the largest state. The live one has as many values as
    `get_data` lists, or else as `state_size(timestep)` returns, and `ptr` has that length.
    """

    @property
    def nbytes(self) -> int:
        """The bytes of one state."""
        return state_bytes(*state_layout(self))


class Operator:
    """A base for the forward and reverse operators. Any object with this method will do.

    `apply(t_start, t_end)` runs or undoes those steps, and is called with keywords. It also gets:

    - `records`, under that contract: an array with a row for each record, to write or to read; or None;
    - `recompute` and `tape`, the flags of a forward span, if it has parameters with those names.

    If `n_timesteps` is None, the forward operator returns None until it returns the step at which it stopped.
    """


def _method(owner: object, name: str) -> Any:
    """The method, unless it is missing or the abstract one of pyrevolve's base class."""
    method = getattr(owner, name, None)
    return method if callable(method) and not getattr(method, "__isabstractmethod__", False) else None


def lists_arrays(checkpoint: Any) -> bool:
    """Whether the library copies the checkpoint's arrays, rather than call its save and load."""
    return all(_method(checkpoint, name) for name in ("get_data", "get_data_location"))


def _apply(name: str, operator: object) -> tuple[Callable[..., Any], Mapping[str, object]]:
    """The operator's `apply`, and its parameters."""
    apply = _method(operator, "apply")
    if apply is None:
        raise TypeError(f"{name} is a {type(operator).__name__}, which has no apply(t_start, t_end)")
    try:
        return apply, inspect.signature(apply).parameters
    except ValueError:  # A compiled function may have no signature.
        return apply, {}


def _dtype(name: str, given: Any) -> np.dtype[Any]:
    dtype: np.dtype[Any] = np.dtype(given)
    if dtype.hasobject or dtype.itemsize == 0:
        raise TypeError(f"{name} is {dtype}, but must be a type of number")
    return dtype


def state_layout(checkpoint: Any) -> tuple[int, np.dtype[Any]]:
    """The checkpoint's size and dtype."""
    dtype = _dtype("checkpoint.dtype", getattr(checkpoint, "dtype", None))
    return count("checkpoint.size", getattr(checkpoint, "size", None), 1), dtype


def state_bytes(size: int, dtype: Any) -> int:
    return count("the size of a state", count("size", size, 1) * _dtype("dtype", dtype).itemsize)


def size_records(config: _header.Config, settings: Mapping[str, Any], dtype: Any) -> tuple[tuple[int, ...], Any]:
    """Sets record_bytes, and returns a record's shape and type."""
    shape, given = settings.get("record_shape"), settings.get("record_dtype")
    if (shape is not None) != (settings.get("reverse_needs") == "records"):
        raise ValueError('record_shape and reverse_needs="records" go together, but only one is given')
    dtype = _dtype("record_dtype", dtype if given is None else given)
    if shape is None:
        return (), dtype
    shape = tuple(count("a length in record_shape", length, 1) for length in (shape if np.ndim(shape) else [shape]))
    config.record_bytes = count("the size of a record", math.prod(shape) * dtype.itemsize)
    return shape, dtype


def retained(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings in the form in which they are kept, which does not keep the arrays of `data` alive."""
    data = settings.get("data")
    return {**settings, "data": DataArrays([] if data is None else data)}


class Application:
    """Makes the calls, and times them under pyrevolve's names. `owner` owns the memory in each."""

    def __init__(self, checkpoint: Any, config: _header.Config, settings: Mapping[str, Any]) -> None:
        """It sets the config's sizes. The settings are from `retained`, and `bind` comes next."""
        self.size, self.dtype = state_layout(checkpoint)
        config.state_bytes = self.state_bytes = state_bytes(self.size, self.dtype)
        self.record_shape, self.record_dtype = size_records(config, settings, self.dtype)
        # The fields of a record, end to end, for the codecs.
        self.record_shapes = [self.record_shape] if config.record_bytes else []
        self.record_bytes, self.record_every = config.record_bytes, max(config.record_every, 1)
        self.data: DataArrays = settings["data"]
        config.data_bytes = self.data_bytes = self.data.nbytes
        # What stands in for `data` under verify, when the reverse operator is one that can be looked into.
        self.found_data = DataArrays([])
        self._needs_found_data = config.reverse_needs == _header.NEEDS_STATE and not self.data.nbytes
        self.states = StateArrays(self.dtype, varies=bool(config.state_size_varies))
        self.open_ended = config.steps < 0
        self.varies = bool(config.state_size_varies)
        self._has_one_sweep = config.reverse_sweeps <= 1
        # The call of the reverse operator that is under way.
        self._reversing: _header.Span | None = None
        self.section = "forward"
        # Any exception that was raised on another thread.
        self.failures: list[BaseException] = []
        self._taping = 0.0

    def bind(self, checkpoint: Any, forward: Any, reverse: Any, profiler: Profiler) -> None:
        """Takes the user's objects, which may change between sweeps. An operator of None is not needed yet."""
        self.checkpoint, self.profiler = checkpoint, profiler
        self.lists_arrays = lists_arrays(checkpoint)
        if not self.lists_arrays and not all(_method(checkpoint, name) for name in ("save", "load")):
            raise TypeError("the checkpoint needs get_data and get_data_location, or save and load")
        if self.varies and not self.lists_arrays and not _method(checkpoint, "state_size"):
            raise TypeError("with state_size_varies, a checkpoint with save and load needs state_size(timestep)")
        if state_layout(checkpoint) != (self.size, self.dtype):
            raise ValueError(f"the checkpoint must keep the size and dtype that were planned: {self.size} {self.dtype}")
        if forward is not None:
            self.forward_apply, parameters = _apply("fwd_operator", forward)
            flags = {"recompute": _header.SPAN_RECOMPUTE, "tape": _header.SPAN_TAPE}
            self.flags = {name: bit for name, bit in flags.items() if name in parameters}
        if reverse is not None:
            self.reverse_apply, _ = _apply("rev_operator", reverse)
        if self._needs_found_data:
            self.found_data = DataArrays(self._written_by_reverse(forward, reverse))

    def _written_by_reverse(self, forward: Any, reverse: Any) -> list[Array]:
        """It leaves out the forward state, as restoring that would undo the loads and steps that verify compares."""
        written = _devito.written_arrays(reverse)
        if not written:
            return []
        if self.lists_arrays:
            state = listed("get_data", self.checkpoint.get_data(0))
        else:
            state = _devito.written_arrays(forward) or []
        return [array for array in written if not any(np.may_share_memory(array, part) for part in state)]

    def offer_found_data(self, config: _header.Config) -> None:
        """The library asks for it only under verify, which the environment may turn on."""
        if self._needs_found_data:
            self.data_bytes = self.found_data.nbytes
            config.verify_data_bytes = self.data_bytes

    def has_outgrown(self, config: _header.Config) -> bool:
        """Whether the reverse operator that is bound now needs another verify_data_bytes."""
        return bool(self.found_data.nbytes != config.verify_data_bytes)

    def state_shapes(self) -> list[tuple[int, ...]]:
        """The arrays that make up a state."""
        if not self.lists_arrays:
            return [(self.size,)]
        return [array.shape for array in listed("get_data", self.checkpoint.get_data(0))]

    def _spent(self, action: str, start: float, section: str | None = None) -> None:
        self.profiler.increment(section or self.section, action, 1000 * (perf_counter() - start))

    def _copy(self, action: str, call: Callable[..., object], *arguments: Array) -> None:
        start = perf_counter()
        call(*arguments)
        self._spent(action, start, "storage")

    def state_size(self, step: int) -> int:
        """The bytes of the live state, which is state `step`."""
        if self.lists_arrays:
            size = sum(array.size for array in listed("get_data", self.checkpoint.get_data(step)))
        else:
            size = count("the result of state_size", self.checkpoint.state_size(step))
        if size > self.size:
            raise ValueError(f"state {step} has {size} values, but the checkpoint's size is {self.size}; raise size")
        return size * self.dtype.itemsize

    def _state(self, address: int, length: int, writeable: bool, owner: Handle | None) -> Array:
        """The library's `length` may include a byte that is only there for a custom codec."""
        return view(address, min(length, self.state_bytes), writeable, owner)

    def save(self, step: int, address: int, length: int, owner: Handle | None) -> None:
        start = perf_counter()
        memory = self._state(address, length, True, owner)
        if self.lists_arrays:
            self.states.save(self.checkpoint, step, memory, partial(self._copy, "copy_save", copy))
        else:
            self._copy("copy_save", self.checkpoint.save, memory.view(self.dtype))
        self._spent("takeshot", start)

    def load(self, step: int, address: int, length: int, owner: Handle | None) -> None:
        start = perf_counter()
        memory = self._state(address, length, False, owner)
        if self.lists_arrays:
            self.states.load(self.checkpoint, step, memory, partial(self._copy, "copy_load", copy))
        else:
            self._copy("copy_load", self.checkpoint.load, memory.view(self.dtype))
        self._spent("restore", start)

    def save_data(self, _step: int, address: int, _length: int, owner: Handle | None) -> None:
        self._current_data().save(view(address, self.data_bytes, True, owner))

    def load_data(self, _step: int, address: int, _length: int, owner: Handle | None) -> None:
        self._current_data().load(view(address, self.data_bytes, False, owner))

    def _current_data(self) -> DataArrays:
        if self.data.nbytes:
            return self.data
        if not 0 < self.found_data.nbytes <= self.data_bytes:
            raise ValueError(
                "verify was planned for another rev_operator, and cannot undo what this one writes; "
                "set rev_operator before apply_forward, or list what it changes in data"
            )
        return self.found_data

    def _keywords(self, span: _header.Span, writeable: bool, owner: Handle | None) -> dict[str, Any]:
        keywords = {"t_start": span.t_start, "t_end": span.t_end}
        if self.record_bytes:
            keywords["records"] = None
        if span.records:
            rows = -((span.t_start - span.t_end) // self.record_every)
            memory = view(span.records, rows * self.record_bytes, writeable, owner)
            keywords["records"] = memory.view(self.record_dtype).reshape(rows, *self.record_shape)
        return keywords

    def forward(self, span: _header.Span, owner: Handle | None) -> None:
        """It sets `span.finished` as a C callback would."""
        start, flags = perf_counter(), {name: bool(span.flags & bit) for name, bit in self.flags.items()}
        result = self.forward_apply(**self._keywords(span, True, owner), **flags)
        if self.open_ended and not span.flags & _header.SPAN_RECOMPUTE and result is not None:
            span.t_end, span.finished = count("the last step, which fwd_operator returned,", result), 1
        if not span.flags & _header.SPAN_TAPE:
            self._spent("advance", start)
        elif self.section == "forward":
            self._spent("lastfw", start)
        else:
            self._taping = perf_counter() - start

    def reverse(self, span: _header.Span, owner: Handle | None) -> None:
        start, self._taping = perf_counter() - self._taping, 0.0
        self._reversing = span
        try:
            self.reverse_apply(**self._keywords(span, False, owner))
        finally:
            self._reversing = None
        if self._has_one_sweep:
            # It loads no state after the steps that it has reversed.
            self.states.forget(range(span.t_start + 2, span.t_end + 2))
        self._spent("reverse", start)

    def finish_reverse(self, step: int | None) -> None:
        """Sets `finished` in the span that is being reversed, as a C callback would."""
        if self._reversing is None:
            raise RevolveError("finish_reverse was called outside rev_operator.apply", _header.ERROR_ORDER)
        if step is not None:
            self._reversing.t_start = count("step", step)
        self._reversing.finished = 1
