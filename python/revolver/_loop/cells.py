"""Where the values of a slot live, and how many of the program's references lead there."""

import sys
import weakref
import zlib
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

import numpy as np

from .._memory import Array

# An interpreter that counts no references makes every array look like a temporary, which is checked after each load.
getrefcount: Callable[[object], int] = getattr(sys, "getrefcount", lambda _: 0)


class Pin:
    """Our one reference to an object of the program, so that the program's own can be counted."""

    def __init__(self, target: object) -> None:
        self.target: Any = target

    def _all_references(self) -> int:
        return getrefcount(self.target)

    def references(self) -> int:
        return self._all_references() - _OUR_REFERENCES


_OUR_REFERENCES = Pin(object())._all_references()
_pins: weakref.WeakValueDictionary[int, Pin] = weakref.WeakValueDictionary()


def pin(target: object) -> Pin:
    found = _pins.get(id(target))
    if found is None:
        found = _pins[id(target)] = Pin(target)
    return found


def count_references(routes: Iterable[list[Pin]]) -> list[int]:
    """For each route from a listed object down to a value: the references to any object on it, but those along it.

    A temporary has none, and an array that only its variable refers to has one.
    """
    routes = list(routes)
    links = Counter(below for _, below in {link for route in routes for link in pairwise(route)})
    return [sum(max(stop.references() - links[stop], 0) for stop in route) for route in routes]


class Cell:
    """The memory of an array, a member that is a number, or a generator. It is read and written as bytes.

    Attributes:
        key: It is equal for the same memory, member or generator.
        owner: The object that the values live and die with.
    """

    def __init__(self, key: Hashable, owner: Pin, read: Callable[[], Array], write: Callable[[Array], None]) -> None:
        self.key = key
        self.owner = owner
        self.read = read
        self.write = write

    def holds(self, values: Array) -> bool:
        return np.array_equal(self.read(), values)

    def copy(self) -> Array:
        return self.read().copy("K")

    def checksum(self) -> int:
        return zlib.crc32(self.read().ravel("K").data)


def memory_cell(address: int, owner: Pin, array: Array) -> Cell:
    """The bytes of each value are one more axis. The cell does not refer to `array`, which may be a temporary view."""
    interface = {
        "version": 3,
        "typestr": "|u1",
        "data": (address, False),
        "shape": (*array.shape, array.itemsize),
        "strides": (*array.strides, 1),
    }

    def read() -> Array:
        return np.asarray(SimpleNamespace(__array_interface__=interface))

    return Cell(address, owner, read, lambda values: np.copyto(read(), values))
