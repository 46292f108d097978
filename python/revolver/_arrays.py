"""The user's arrays, copied to and from the library's memory exactly, or refused with the cause."""

import weakref
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from ._memory import Array, copy

Copy = Callable[[Array, Array], None]


def listed(name: str, given: Any) -> list[Array]:
    """One array, or several, as a list of plain views."""
    arrays = [given] if isinstance(given, np.ndarray) else list(given)
    for array in arrays:
        if not isinstance(array, np.ndarray) or array.dtype.hasobject:
            raise TypeError(f"{name} has a {type(array).__name__}, but must list NumPy arrays of numbers")
    return [np.asarray(array) for array in arrays]


def _places(memory: Array, arrays: Iterable[Array], dtype: np.dtype[Any] | None) -> Iterator[tuple[Array, Array]]:
    """Each array with its place in `memory`, where they lie end to end as `dtype` or as their own."""
    start = 0
    for array in arrays:
        stored = array.dtype if dtype is None else dtype
        if stored != array.dtype and not (
            np.can_cast(stored, array.dtype, "same_kind") and np.can_cast(array.dtype, stored, "same_kind")
        ):
            raise TypeError(
                f"the checkpoint lists an array of {array.dtype}, which its dtype, {stored}, cannot restore"
            )
        end = start + array.size * stored.itemsize
        if end > memory.size:
            raise ValueError(
                f"the checkpoint's arrays hold more than its size, {memory.size // stored.itemsize} values; raise size"
            )
        yield array, memory[start:end].view(stored).reshape(array.shape)
        start = end


def _owner(array: Array) -> Array | None:
    """The array that owns the memory, or None if something other than NumPy does."""
    while isinstance(array.base, np.ndarray):
        array = array.base
    return array if array.flags.owndata else None


def _same_values(first: Array, second: Array) -> bool:
    return np.array_equal(first, second, equal_nan=first.dtype.kind in "fc")


def _can_lose_values(dst: Array, src: Array) -> bool:
    return dst.dtype != src.dtype and not np.can_cast(src.dtype, dst.dtype, "safe")


def _needs_loading(name: str, nth: int, array: Array, place: Array) -> bool:
    """A read-only array is accepted as long as it holds the stored values already."""
    if not array.flags.writeable and not _same_values(array, place):
        raise ValueError(f"array {nth} of {name} is read-only, so it cannot be restored; list a writeable one")
    return array.flags.writeable


@dataclass(frozen=True)
class _Doubt:
    """The owner of a loaded array that is not known to last, and whether the load changed the array."""

    owner: weakref.ref[Array]
    changed: bool


@dataclass(frozen=True)
class _Layout:
    sizes: tuple[int, ...]
    dtypes: tuple[np.dtype[Any], ...]

    @staticmethod
    def of(arrays: list[Array]) -> "_Layout":
        return _Layout(tuple([array.size for array in arrays]), tuple([array.dtype for array in arrays]))


class StateArrays:
    """Copies what a checkpoint lists in `get_data` and `get_data_location`. It is stored as `dtype`."""

    def __init__(self, dtype: np.dtype[Any], varies: bool) -> None:
        self._dtype = dtype
        # States differ in size, so each fills its memory.
        self._varies = varies
        # With lossy compression, loaded values need not fit the type that they were saved from.
        self.lossy = False
        # What get_data listed for each state that may still be loaded.
        self._saved: dict[int, _Layout] = {}
        # The owners of memory that outlived a load, and so are not temporary copies.
        self._lasting: weakref.WeakValueDictionary[int, Array] = weakref.WeakValueDictionary()

    def forget(self, steps: Iterable[int] | None = None) -> None:
        """Drops what is known of these states, or of all."""
        for step in list(self._saved) if steps is None else steps:
            self._saved.pop(step, None)

    def save(self, checkpoint: Any, step: int, memory: Array, timed_copy: Copy) -> None:
        arrays = listed("get_data", checkpoint.get_data(step))
        self._saved[step] = _Layout.of(arrays)
        for nth, (array, place) in enumerate(_places(memory, arrays, self._dtype)):
            if not _can_lose_values(place, array):
                timed_copy(place, array)
                continue
            with np.errstate(over="ignore", under="ignore"):
                timed_copy(place, array)
            if not _same_values(place, array):
                raise TypeError(
                    f"array {nth} of get_data({step}) is {array.dtype}, and its values change when they are stored as "
                    f"the checkpoint's dtype, {self._dtype}; set dtype to {array.dtype}, or to round on purpose, "
                    f"list array.astype(dtype) in get_data"
                )

    def load(self, checkpoint: Any, step: int, memory: Array, timed_copy: Copy) -> None:
        # Once _fill has returned, nothing here refers to the arrays. So one that is gone was a temporary copy.
        for nth, doubt in self._fill(checkpoint, step, memory, timed_copy).items():
            owner = doubt.owner()
            if owner is not None:
                self._lasting[id(owner)] = owner
            elif doubt.changed:
                raise ValueError(
                    f"array {nth} of get_data_location({step}) is a temporary copy, so loading it does not change the "
                    f"live state; list the array itself or a view, and not what flatten, astype or a list index gives"
                )

    def _fill(self, checkpoint: Any, step: int, memory: Array, timed_copy: Copy) -> dict[int, _Doubt]:
        """Loads the state. Only arrays that are not known to last are compared, as that costs more than the copy."""
        arrays = listed("get_data_location", checkpoint.get_data_location(step))
        saved = self._saved_layout(step, _Layout.of(arrays))
        listed_values, stored_values = sum(array.size for array in arrays), memory.size // self._dtype.itemsize
        if self._varies and listed_values != stored_values:
            raise ValueError(
                f"get_data_location({step}) lists {listed_values} values, but that state has {stored_values}; "
                f"it must first give the arrays their sizes of that step"
            )
        doubtful = {}
        for nth, (array, place) in enumerate(_places(memory, arrays, self._dtype)):
            if not _needs_loading("get_data_location", nth, array, place):
                continue
            owner = _owner(array)
            if owner is not None and id(owner) not in self._lasting:
                doubtful[nth] = _Doubt(weakref.ref(owner), changed=not _same_values(array, place))
            timed_copy(array, place)
            if saved is None or saved.dtypes[nth] == array.dtype or self.lossy:
                continue
            if _can_lose_values(array, place) and not _same_values(array, place):
                raise TypeError(
                    f"array {nth} of get_data_location({step}) is {array.dtype}, which cannot hold the "
                    f"{saved.dtypes[nth]} values that get_data listed; list the same type in both"
                )
        return doubtful

    def _saved_layout(self, step: int, wanted: _Layout) -> _Layout | None:
        """What get_data listed for this state. That is unknown if another process saved it."""
        saved = self._saved.get(step)
        if saved is not None and saved.sizes != wanted.sizes:
            raise ValueError(
                f"get_data_location lists arrays of {wanted.sizes} values, but get_data of {saved.sizes}, "
                f"for state {step}"
            )
        return saved


class _WeakArray:
    """An array that is not kept alive from here, so that it is noticed when the application no longer has it."""

    def __init__(self, array: Array) -> None:
        owner = _owner(array)
        self.nbytes = array.nbytes
        self._owner = None if owner is None else weakref.ref(owner)
        # A view that is made from the interface alone holds no reference to the owner.
        self._view = (
            array if owner is None else np.asarray(SimpleNamespace(__array_interface__=array.__array_interface__))
        )

    def get(self) -> Array | None:
        """A view that keeps the memory alive, or None if it is gone."""
        if self._owner is None:
            return self._view
        owner = self._owner()
        if owner is None:
            return None
        return np.asarray(SimpleNamespace(__array_interface__=self._view.__array_interface__, owner=owner))


class DataArrays:
    """The arrays in which the sweeps accumulate. Each is stored in its own type."""

    def __init__(self, given: Any) -> None:
        self._arrays = [_WeakArray(array) for array in listed("data", given)]
        self.nbytes = sum(array.nbytes for array in self._arrays)

    def _live(self) -> Iterator[Array]:
        for nth, weak in enumerate(self._arrays):
            array = weak.get()
            if array is None:
                raise ValueError(
                    f"array {nth} of data is no longer used by the application, so it was a copy or has been replaced; "
                    f"list the array itself or a view, and change it in place, as in `gradient += x`"
                )
            yield array

    def save(self, memory: Array) -> None:
        for array, place in _places(memory, self._live(), None):
            copy(place, array)
        memory[self.nbytes :] = 0

    def load(self, memory: Array) -> None:
        for nth, (array, place) in enumerate(_places(memory, self._live(), None)):
            if _needs_loading("data", nth, array, place):
                copy(array, place)
