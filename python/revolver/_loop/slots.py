"""The library's description of each array, number and generator that a loop lists.

Run folders hold the bytes that stand for a number or a generator, so their forms must stay.
"""

import operator
import random
import struct
from collections.abc import Hashable, Iterator
from ctypes import addressof, c_char, sizeof
from typing import Any

import numpy as np

from .. import _header
from .._memory import Array
from .cells import Cell, Pin, getrefcount, memory_cell, pin
from .members import NUMBERS, Leaf, Used, along, get_member, is_generator, set_member
from .places import Lister

ROLES = {"state": _header.ROLE_STATE, "record": _header.ROLE_RECORD, "data": _header.ROLE_DATA}
_MAX_RANK = len(_header.Array().shape)
# For each rank, the index that gives a view of an array's first value.
_FIRST_VALUE: list[Any] = [(0,) * rank + (...,) for rank in range(_MAX_RANK + 1)]


def address_of(array: Array) -> int:
    """It is several times faster to ask the buffer of the first value, if NumPy will give one that can be written."""
    if type(array) is np.ndarray:
        try:
            return addressof(c_char.from_buffer(array[_FIRST_VALUE[array.ndim]]))
        except (TypeError, ValueError, BufferError, IndexError):
            pass
    address: int = array.__array_interface__["data"][0]
    return address


class Slot:
    """One place in the list.

    Attributes:
        name: What the program calls it.
        label: What an error calls it.
        key: The key of its cell, as it was last listed.
        is_stale: More than its address has changed since the library was given its description.
    """

    described: _header.Array

    def __init__(self, role: str, lister: Lister, leaf: Leaf, name: str, label: str) -> None:
        self.role = role
        self.lister = lister
        self.leaf = leaf
        self.name = name
        self.label = label
        self.key: Hashable = None
        self.is_stale = True

    def attach(self, described: _header.Array, value: Any) -> None:
        """Takes its description, and fills in what never changes, from the first value."""
        self.described = described
        described.struct_size = sizeof(described)
        described.role = ROLES[self.role]
        described.value_type = _header.VALUES_OTHER
        described.value_bytes = 1
        described.rank = 1
        described.name = self.name.encode(errors="replace")

    def point(self, root: Any, value: Any) -> None:
        """Fills in where the values are now. `value` is the leaf of `root`."""
        raise NotImplementedError

    def route(self, root: Any) -> list[Pin]:
        """The objects that lead from `root` to the owner of the values."""
        return [pin(stop) for stop in along(root, self.leaf.path)]

    def fingerprint(self, root: Any, value: Any) -> Hashable:
        """The counts of all references along the route, ours too. It is far quicker to take than a route."""
        path = self.leaf.path
        holders = sum(map(getrefcount, along(root, path[:-1]))) if len(path) > 1 else getrefcount(root)
        if isinstance(value, Used):
            value = value.array
        if not isinstance(value, np.ndarray):
            return holders, 0 if isinstance(value, NUMBERS) else getrefcount(value)
        return holders, getrefcount(value), 0 if value.base is None else getrefcount(value.base)

    def cell(self, route: list[Pin]) -> Cell:
        raise NotImplementedError

    def copy_from(self, address: int) -> Array | None:
        """A record's values, from their place in the library's memory."""
        raise NotImplementedError

    def _refuse_kind(self, value: object, first: str) -> ValueError:
        now = "None" if value is None else f"a {type(value).__name__}"
        return ValueError(
            f"{self.label} is {now}, but was {first} at the start; give it a value of its later type and shape "
            f"before the loop"
        )


class AbsentSlot(Slot):
    """None, which is an array without values."""

    def point(self, root: Any, value: Any) -> None:
        if value is not None:
            raise self._refuse_kind(value, "None")

    def copy_from(self, address: int) -> None:
        return None


class ArraySlot(Slot):
    """The type, and the order of the axes in memory, are those of the first listing."""

    def attach(self, described: _header.Array, value: Any) -> None:
        super().attach(described, value)
        self._is_record = self.role == "record"
        array = self._array(value)
        if array.dtype.hasobject or isinstance(array, np.ma.MaskedArray):
            raise TypeError(f"{self.label} must be a plain NumPy array of numbers")
        if array.ndim > _MAX_RANK:
            raise ValueError(f"{self.label} has {array.ndim} dimensions, but the limit is {_MAX_RANK}")
        self._dtype = array.dtype
        self._shape = array.shape
        self.nbytes = array.nbytes
        self._bytes = c_char * array.nbytes
        self._strides: tuple[int, ...] | None = None
        self._dense_copy: Array | None = None
        # An array in Fortran's order is stored in that order, as transposing it would be slow.
        is_in_fortran_order = array.ndim > 1 and abs(array.strides[0]) < abs(array.strides[-1])
        self._is_transposed = is_in_fortran_order and not isinstance(value, Used)
        kinds = {"f": _header.VALUES_FLOAT, "c": _header.VALUES_COMPLEX} if array.dtype.isnative else {}
        described.value_type = kinds.get(array.dtype.kind, _header.VALUES_OTHER)
        described.value_bytes = array.itemsize
        described.index_order = _header.INDEX_REVERSED if self._is_transposed else _header.INDEX_C
        described.rank = array.ndim
        described.shape[: array.ndim] = self._stored_shape = self._ordered(array.shape)

    def _array(self, value: Any) -> Array:
        if isinstance(value, np.ndarray):
            return value
        if isinstance(value, Used):
            if not isinstance(value.array, np.ndarray):
                raise TypeError(f"{self.label} must be a plain NumPy array of numbers")
            return value.array
        if self._is_record and isinstance(value, NUMBERS):
            self._dense_copy = np.asarray(value)
            return self._dense_copy
        raise self._refuse_kind(value, "an array")

    def point(self, root: Any, value: Any) -> None:
        array = value if type(value) is np.ndarray else self._array(value)
        if array.dtype != self._dtype or array.shape != self._shape:
            raise ValueError(
                f"{self.label} is {array.dtype} {array.shape}, but was {self._dtype} {self._shape} at the start; "
                f"an array must keep its type and shape"
            )
        if not (self._is_record or array.flags.writeable):
            raise ValueError(f"{self.label} is read-only, so it cannot be restored")
        strides = array.strides
        if strides != self._strides and not any(strides) and array.size > 1:
            if not self._is_record:
                raise ValueError(f"{self.label} is one value, broadcast, so it cannot be restored")
            # To the library, strides of 0 mean a dense array.
            array = self._dense_copy = array.copy()
            strides = array.strides
        if array is not value or self.described.size_changes:
            self._count_in_use(value)
        self.key = self.described.values = address = address_of(array)
        if strides != self._strides:
            self.aim(address, strides)

    def _count_in_use(self, value: Any) -> None:
        size_changes = isinstance(value, Used)
        if size_changes or self.described.size_changes:
            self.described.size_changes = size_changes
            self.described.used = operator.index(value.count) if size_changes else 0
            self.is_stale = True

    def aim(self, address: int, strides: tuple[int, ...]) -> None:
        self.described.values = address
        if strides != self._strides:
            self._strides = strides
            self.described.strides[: len(strides)] = self._ordered(strides)
            self.is_stale = True

    def route(self, root: Any) -> list[Pin]:
        route = super().route(root)
        if isinstance(route[-1].target, Used):
            route.append(pin(route[-1].target.array))
        while isinstance(route[-1].target.base, np.ndarray):
            route.append(pin(route[-1].target.base))
        return route

    def cell(self, route: list[Pin]) -> Cell:
        array = next(stop.target for stop in route if isinstance(stop.target, np.ndarray))
        return memory_cell(address_of(array), route[-1], array)

    def copy_from(self, address: int) -> Array:
        memory: Any = self._bytes.from_address(address)
        array = np.ndarray(self._stored_shape, self._dtype, memory).copy()
        return array.T if self._is_transposed else array

    def _ordered(self, axes: tuple[int, ...]) -> tuple[int, ...]:
        return axes[::-1] if self._is_transposed else axes


class EncodedSlot(Slot):
    """A value that the library copies as the bytes of `stored`."""

    def _allocate(self, size: int) -> None:
        self.stored = np.zeros(size, np.uint8)
        self._listed = b""
        self.described.shape[0] = size
        self.described.values = address_of(self.stored)

    def _offer(self, encoded: bytes) -> None:
        self._listed = encoded
        self.stored.data[:] = encoded

    def was_loaded(self) -> bool:
        """The library has replaced the bytes by others."""
        return self.stored.tobytes() != self._listed


class NumberSlot(EncodedSlot):
    """A sum often starts as the integer 0, so a number is stored with its kind, in a form that fits them all."""

    def attach(self, described: _header.Array, value: Any) -> None:
        super().attach(described, value)
        self._allocate(18)

    def encode(self, number: Any) -> bytes:
        if not isinstance(number, NUMBERS):
            raise self._refuse_kind(number, "a number")
        typed = np.asarray(number)
        if typed.dtype.hasobject or typed.nbytes > 16:
            raise ValueError(f"{self.label} is {number!r}, but a number must fit in 64 bits, or a pair of them")
        return typed.tobytes().ljust(16, b"\0") + bytes([ord(typed.dtype.char), isinstance(number, np.generic)])

    @staticmethod
    def decode(values: Array) -> Any:
        number = np.frombuffer(values.tobytes(), chr(values[16]), count=1)[0]
        return number if values[17] else number.item()

    def point(self, root: Any, value: Any) -> None:
        self._offer(self.encode(value))
        path = self.leaf.path
        self.key = id(along(root, path[:-1])[-1] if len(path) > 1 else root), path[-1:]

    def route(self, root: Any) -> list[Pin]:
        return [pin(stop) for stop in along(root if self.leaf.path else (root,), self.leaf.path[:-1])]

    def cell(self, route: list[Pin]) -> Cell:
        holder = route[-1]
        key = self.leaf.path[-1] if self.leaf.path else 0
        return Cell(
            self.key,
            holder,
            lambda: np.frombuffer(self.encode(get_member(holder.target, key)), np.uint8),
            lambda values: set_member(holder.target, key, self.decode(values)),
        )


def _encoded_parts(state: Any) -> Iterator[bytes]:
    """The arrays and numbers in the state of one of NumPy's generators."""
    for _, part in sorted(state.items()):
        if isinstance(part, dict):
            yield from _encoded_parts(part)
        elif isinstance(part, np.ndarray):
            yield part.tobytes()
        elif isinstance(part, float):
            yield struct.pack("d", part)
        elif not isinstance(part, str):
            yield operator.index(part).to_bytes(16, "little")


def _decode_parts(state: Any, parts: Iterator[bytes]) -> None:
    for key, part in sorted(state.items()):
        if isinstance(part, dict):
            _decode_parts(part, parts)
        elif isinstance(part, np.ndarray):
            state[key] = np.frombuffer(next(parts), part.dtype).reshape(part.shape).copy()
        elif isinstance(part, float):
            (state[key],) = struct.unpack("d", next(parts))
        elif not isinstance(part, str):
            state[key] = int.from_bytes(next(parts), "little")


def _get_state(generator: Any) -> dict[str, Any]:
    """The state of any generator, in NumPy's form."""
    if isinstance(generator, random.Random) or generator is random:
        version, words, gauss = generator.getstate()
        spare = {"has_gauss": gauss is not None, "gauss": gauss or 0.0}
        return {"bit_generator": "Random", "version": version, "words": np.array(words, np.uint32), **spare}
    if hasattr(generator, "get_state"):
        return dict(generator.get_state(legacy=False))
    return dict(getattr(generator, "bit_generator", generator).state)


def _set_state(generator: Any, state: dict[str, Any]) -> None:
    if isinstance(generator, random.Random) or generator is random:
        gauss = state["gauss"] if state["has_gauss"] else None
        generator.setstate((state["version"], tuple(state["words"].tolist()), gauss))
    elif hasattr(generator, "set_state"):
        generator.set_state(state)
    else:
        getattr(generator, "bit_generator", generator).state = state


def _children_spawned(generator: Any) -> int:
    seeds = getattr(getattr(generator, "bit_generator", generator), "seed_seq", None)
    return getattr(seeds, "n_children_spawned", 0)


class GeneratorSlot(EncodedSlot):
    """A random generator of NumPy's or Python's, whose state is set in place."""

    def attach(self, described: _header.Array, value: Any) -> None:
        super().attach(described, value)
        if self.role == "record":
            raise TypeError(f"{self.label} is a random generator; list it in the state, and record what it has drawn")
        if isinstance(value, random.SystemRandom):
            raise TypeError(f"{self.label} is a SystemRandom, which cannot repeat its numbers; use a random.Random")
        state = _get_state(value)
        self._algorithm = state["bit_generator"]
        self._children = _children_spawned(value)
        self._sizes = [len(part) for part in _encoded_parts(state)]
        self._allocate(sum(self._sizes))

    def _encode(self, generator: Any) -> bytes:
        state = _get_state(generator) if is_generator(generator) else None
        if state is None or state["bit_generator"] != self._algorithm:
            raise self._refuse_kind(generator, f"a generator of the kind {self._algorithm}")
        return b"".join(_encoded_parts(state))

    def _decode_into(self, generator: Any, values: Array) -> None:
        state = _get_state(generator)
        _decode_parts(state, (part.tobytes() for part in np.split(values, np.cumsum(self._sizes))))
        _set_state(generator, state)

    def point(self, root: Any, value: Any) -> None:
        self._offer(self._encode(value))
        self.key = id(value), ()
        if _children_spawned(value) != self._children:
            raise ValueError(f"{self.label} has spawned another, which cannot be undone; spawn before the loop")

    def cell(self, route: list[Pin]) -> Cell:
        owner = route[-1]
        return Cell(
            self.key,
            owner,
            lambda: np.frombuffer(self._encode(owner.target), np.uint8),
            lambda values: self._decode_into(owner.target, values),
        )


def kind_of_slot(role: str, value: Any) -> type[Slot]:
    if value is None:
        return AbsentSlot
    if is_generator(value):
        return GeneratorSlot
    return NumberSlot if isinstance(value, NUMBERS) and role != "record" else ArraySlot
