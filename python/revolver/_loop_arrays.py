"""What a loop lists, as the library's descriptions of arrays."""

import dataclasses
import operator
from collections.abc import Callable, Iterator, MutableMapping
from ctypes import c_char, sizeof
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from . import _header
from ._memory import Array

Lister = Callable[[], Any]

_ROLES = {"state": _header.ROLE_STATE, "record": _header.ROLE_RECORD, "data": _header.ROLE_DATA}
_NUMBERS = bool, int, float, complex, np.number, np.bool_
_MAX_RANK = len(_header.Array().shape)


@dataclass(frozen=True)
class Used:
    """For a state whose size changes: only `array[:count]` is in use now, and only that is stored.

    The variable that holds the count belongs in the state too.
    """

    array: Array
    count: int


@dataclass
class _Entry:
    """An array of the list. A number is held in an array, from which `put_back` returns it to where it lives."""

    array: Array
    used: int | None = None
    put_back: Callable[[], None] | None = None


def _members(holder: object) -> MutableMapping[Any, Any] | None:
    if isinstance(holder, MutableMapping):
        return holder
    is_dataclass = dataclasses.is_dataclass(holder) and hasattr(holder, "__dict__")
    return vars(holder) if is_dataclass or isinstance(holder, SimpleNamespace) else None


def _held_number(members: MutableMapping[Any, Any], key: Any) -> _Entry:
    """A sum often starts as the integer 0, so a number is stored with its kind, in a form that fits them all."""
    number = members[key]
    typed = np.asarray(number)
    if typed.dtype.hasobject or typed.nbytes > 16:
        raise ValueError(f"{key!r} is {number!r}, but a number of a loop must fit in 64 bits, or a pair of them")
    is_numpy = isinstance(number, np.generic)
    before = typed.tobytes().ljust(16, b"\0") + bytes([ord(typed.dtype.char), is_numpy])
    stored = np.frombuffer(bytearray(before), np.uint8)

    def put_back() -> None:
        after = stored.tobytes()
        if after != before:
            value = np.frombuffer(after, chr(after[16]), count=1)[0]
            members[key] = value if after[17] else value.item()

    return _Entry(stored, put_back=put_back)


def _entries(role: str, listed: Any) -> Iterator[_Entry]:
    if isinstance(listed, np.ndarray):
        yield _Entry(listed)
    elif isinstance(listed, Used):
        yield _Entry(listed.array, used=operator.index(listed.count))
    elif isinstance(listed, (tuple, list)):
        for part in listed:
            yield from _entries(role, part)
    elif (members := _members(listed)) is not None:
        for key, member in members.items():
            if isinstance(member, _NUMBERS) and role != "record":
                yield _held_number(members, key)
            else:
                yield from _entries(role, member)
    elif isinstance(listed, _NUMBERS) and role == "record":
        yield _Entry(np.asarray(listed))
    elif isinstance(listed, _NUMBERS):
        raise TypeError(
            f"{role} lists the number {listed!r}, which cannot be changed in place; keep it in a dict, a "
            f"SimpleNamespace or a dataclass, and list that"
        )
    else:
        raise TypeError(
            f"{role} lists a {type(listed).__name__}, but takes NumPy arrays, and tuples, lists, dicts, "
            f"SimpleNamespaces and dataclasses of them"
        )


def _address(array: Array) -> int:
    address: int = array.__array_interface__["data"][0]
    return address


class Slot:
    """One place in the list. The type, and the order of the axes in memory, are those of the first turn."""

    def __init__(self, role: str, number: int, entry: _Entry) -> None:
        array = entry.array
        self.role = role
        self.name = f"array {number} of {role}"
        if not isinstance(array, np.ndarray) or array.dtype.hasobject or isinstance(array, np.ma.MaskedArray):
            raise TypeError(f"{self.name} must be a plain NumPy array of numbers")
        if array.ndim > _MAX_RANK:
            raise ValueError(f"{self.name} has {array.ndim} dimensions, but the limit is {_MAX_RANK}")
        self.dtype = array.dtype
        self.shape = array.shape
        self._bytes = c_char * array.nbytes
        # An array in Fortran's order is stored in that order, as transposing it would be slow.
        self.is_transposed = entry.used is None and array.ndim > 1 and abs(array.strides[0]) < abs(array.strides[-1])
        self._strides: tuple[int, ...] | None = None

    def attach(self, described: _header.Array) -> None:
        """Takes its description, and fills in what never changes."""
        self._described = described
        kinds = {"f": _header.VALUES_FLOAT, "c": _header.VALUES_COMPLEX} if self.dtype.isnative else {}
        described.struct_size = sizeof(described)
        described.role = _ROLES[self.role]
        described.value_type = kinds.get(self.dtype.kind, _header.VALUES_OTHER)
        described.value_bytes = self.dtype.itemsize
        described.rank = len(self.shape)
        described.shape[: len(self.shape)] = self._ordered(self.shape)

    def point(self, entry: _Entry) -> None:
        """Fills in where the array is now."""
        described = self._described
        array = entry.array
        if array.dtype != self.dtype or array.shape != self.shape:
            raise ValueError(
                f"{self.name} is {array.dtype} {array.shape}, but was {self.dtype} {self.shape} at the start; "
                f"an array must keep its type and shape"
            )
        if self.role != "record" and not array.flags.writeable:
            raise ValueError(f"{self.name} is read-only, so it cannot be restored")
        if not any(array.strides) and array.size > 1:
            if self.role != "record":
                raise ValueError(f"{self.name} is one value, broadcast, so it cannot be restored")
            # To the library, strides of 0 mean a dense array.
            array = entry.array = array.copy()
        described.values = _address(array)
        described.size_changes = entry.used is not None
        described.used = entry.used or 0
        if array.strides != self._strides:
            self._strides = array.strides
            described.strides[: array.ndim] = self._ordered(array.strides)

    def copy_from(self, address: int) -> Array:
        """The array, from its place in a record."""
        memory = memoryview(self._bytes.from_address(address))
        array = np.ndarray(self._ordered(self.shape), self.dtype, memory).copy()
        return array.T if self.is_transposed else array

    def _ordered(self, axes: tuple[int, ...]) -> tuple[int, ...]:
        return axes[::-1] if self.is_transposed else axes


class _Group:
    """The arrays of one role."""

    def __init__(self, role: str, lister: Lister) -> None:
        self.role = role
        self._lister = lister
        # The first list stays alive while the second is made, so a copy cannot have the same address in both.
        first = list(_entries(role, lister()))
        self.slots = [Slot(role, number, entry) for number, entry in enumerate(first)]
        for slot, entry, again in zip(self.slots, first, self._list(), strict=True):
            must_last = role != "record" and entry.put_back is None and entry.array.size > 0
            if must_last and _address(entry.array) != _address(again.array):
                raise ValueError(
                    f"{slot.name} is a temporary copy, so loading it would change nothing; list the array itself or "
                    f"a slice of it, and not what flatten, astype, arithmetic or a list index gives"
                )

    def _list(self) -> list[_Entry]:
        entries = list(_entries(self.role, self._lister()))
        if len(entries) != len(self.slots):
            raise ValueError(f"{self.role} lists {len(entries)} arrays, but listed {len(self.slots)} at the start")
        return entries

    def update(self) -> list[_Entry]:
        """Points the slots at the arrays as they are now. The result keeps those alive."""
        entries = self._list()
        for slot, entry in zip(self.slots, entries, strict=True):
            slot.point(entry)
        return entries


class Listing:
    """Calls the functions that list the arrays, and keeps the library's descriptions up to date."""

    def __init__(self, listers: dict[str, Lister]) -> None:
        self._groups = [_Group(role, lister) for role, lister in listers.items()]
        slots = [slot for group in self._groups for slot in group.slots]
        self.records = [slot for slot in slots if slot.role == "record"]
        self.described = (_header.Array * len(slots))()
        for slot, described in zip(slots, self.described, strict=True):
            slot.attach(described)

    def during(self, roles: int, call: Callable[[], object]) -> None:
        """Makes a call of the library that uses the arrays of `roles`, which has a bit for each."""
        entries = []
        for group in self._groups:
            if roles >> _ROLES[group.role] & 1:
                entries += group.update()
        call()
        for entry in entries:
            if entry.put_back is not None:
                entry.put_back()
