"""The tuples, dicts and objects that hold what a loop lists. Their members are matched by key."""

import dataclasses
import enum
import os
import random
from collections import deque
from collections.abc import Callable, Mapping, MutableMapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from types import BuiltinFunctionType, FunctionType, MemberDescriptorType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from .._memory import Array

NUMBERS = bool, int, float, complex, np.number, np.bool_
_GENERATORS = np.random.Generator, np.random.BitGenerator, np.random.RandomState, random.Random
_SEQUENCES = tuple, list, deque
_INDEXED: tuple[type[Any], ...] = *_SEQUENCES, dict, MutableMapping


@dataclass(frozen=True)
class Used:
    """For a state whose size changes: only `array[:count]` is in use now, and only that is stored.

    The variable that holds the count belongs in the state too.
    """

    array: Array
    count: int


class Unlisted:
    """The base of a class whose objects hold nothing to store, though an object that is listed may refer to one."""


_FUNCTIONS = FunctionType, BuiltinFunctionType, MethodType, partial, np.ufunc, type
_CONSTANTS = str, bytes, enum.Enum, os.PathLike, slice, range, frozenset, np.dtype, ModuleType, Unlisted, *_FUNCTIONS


def is_generator(value: object) -> bool:
    """The two modules stand for their global generators."""
    return isinstance(value, _GENERATORS) or value is np.random or value is random


@cache
def _slot_names(kind: type) -> tuple[str, ...]:
    written_in_python = (base for base in reversed(kind.__mro__) if "__slots__" in vars(base))
    attributes = (attribute for base in written_in_python for attribute in vars(base).items())
    return tuple(name for name, attribute in attributes if isinstance(attribute, MemberDescriptorType))


def _has_only_attributes(value: object) -> bool:
    """A class that is written in C can hold more than its attributes show, and has a `__new__` of its own."""
    is_plain = type(value).__new__ is object.__new__ and not isinstance(value, _CONSTANTS)
    return is_plain or isinstance(value, SimpleNamespace) or dataclasses.is_dataclass(type(value))


def members_of(holder: Any) -> Mapping[Any, Any] | None:
    """The members by their position, key or attribute's name; or None if this is no holder."""
    if isinstance(holder, _SEQUENCES):
        return dict(enumerate(holder))
    if isinstance(holder, (dict, MutableMapping)):
        return holder
    if not _has_only_attributes(holder):
        return None
    attributes = getattr(holder, "__dict__", {})
    slotted = {name: getattr(holder, name) for name in _slot_names(holder.__class__) if hasattr(holder, name)}
    return attributes | slotted if slotted else attributes


def get_member(holder: Any, key: Any) -> Any:
    if isinstance(holder, _INDEXED):
        return holder[key]
    attributes = getattr(holder, "__dict__", {})
    return attributes[key] if key in attributes else getattr(holder, key)


def set_member(holder: Any, key: Any, value: object) -> None:
    """Changes a frozen dataclass too, but leaves a tuple as it is."""
    if isinstance(holder, tuple):
        return
    if isinstance(holder, _INDEXED):
        holder[key] = value
    elif key in getattr(holder, "__dict__", {}):
        vars(holder)[key] = value
    else:
        object.__setattr__(holder, key, value)


def tuple_like(kind: type, members: list[Any]) -> tuple[Any, ...]:
    make: Callable[[list[Any]], tuple[Any, ...]] = getattr(kind, "_make", tuple)
    return make(members)


def _spell(holder: object, key: Any) -> str:
    """What follows a holder's name in the name of its member."""
    if isinstance(holder, tuple) and hasattr(holder, "_fields"):
        return f".{holder._fields[key]}"
    return f"[{key!r}]" if isinstance(holder, _INDEXED) else f".{key}"


class Leaf:
    """An array, a number, a generator or None. The keys of `path` lead to it, and `spelling` has them as in code."""

    def __init__(self, source: str, path: tuple[Any, ...] = (), spelling: tuple[str, ...] = ()) -> None:
        self._source = source
        self.path = path
        self.spelling = spelling
        self.name = source + "".join(spelling)

    def member(self, holder: object, key: Any) -> "Leaf":
        """Where a member is, if this turns out to be a holder."""
        return Leaf(self._source, (*self.path, key), (*self.spelling, _spell(holder, key)))

    def collect(self, value: Any, found: list[Any]) -> None:
        found.append(value)

    def rebuild(self, value_of: Callable[["Leaf"], Any]) -> Any:
        return value_of(self)


class _Constant:
    """A member such as a text or a function. It takes no room, and so it must not change."""

    def __init__(self, name: str, value: object) -> None:
        self._name = name
        self._value = value

    def collect(self, value: Any, _found: list[Any]) -> None:
        if value is self._value:
            return
        with suppress(ValueError):
            if value == self._value:
                return
        raise ValueError(
            f"{self._name} is {value!r}, but was {self._value!r} at the start; a {type(self._value).__name__} "
            f"cannot be stored, so it must stay the same; keep a number in its place"
        )

    def rebuild(self, _value_of: Callable[[Leaf], Any]) -> Any:
        return self._value


class _Holder:
    """A holder as it was first listed, which fixes the order in which its members are stored."""

    def __init__(self, name: str, holder: Any, members: dict[Any, "Node"]) -> None:
        self._name = name
        self._kind = type(holder)
        self._members = members
        self._nodes = list(members.values())
        self._has_only_leaves = all(isinstance(node, Leaf) for node in self._nodes)
        self._has_only_a_dict = hasattr(holder, "__dict__") and members_of(holder) is vars(holder)
        self._is_sequence = isinstance(holder, _SEQUENCES)

    def collect(self, holder: Any, found: list[Any]) -> None:
        """Appends the leaves, in their first order."""
        if not (self._is_sequence and holder.__class__ is self._kind and len(holder) == len(self._nodes)):
            holder = self._in_first_order(holder)
        if self._has_only_leaves:
            found += holder
            return
        for node, member in zip(self._nodes, holder, strict=True):
            node.collect(member, found)

    def _in_first_order(self, holder: Any) -> list[Any]:
        members = vars(holder) if type(holder) is self._kind and self._has_only_a_dict else members_of(holder)
        fields = getattr(self._kind, "_fields", None) if isinstance(holder, tuple) else None
        if members is None or (fields and getattr(holder, "_fields", fields) != fields):
            raise ValueError(f"{self._name} is a {type(holder).__name__}, but was a {self._kind.__name__} at the start")
        if members.keys() != self._members.keys():
            raise ValueError(
                f"{self._name} {self._difference(members)}; a loop lists the same members throughout, so give them "
                f"all a value before it"
            )
        return [members[key] for key in self._members]

    def _difference(self, members: Mapping[Any, Any]) -> str:
        if self._is_sequence:
            return f"has {len(members)} members, but had {len(self._members)} at the start"
        if gained := [key for key in members if key not in self._members]:
            return f"has gained the member {gained[0]!r}"
        return f"has lost the member {next(key for key in self._members if key not in members)!r}"

    def rebuild(self, value_of: Callable[[Leaf], Any]) -> Any:
        """A holder like this one, with other leaves. An object becomes a SimpleNamespace."""
        members = {key: node.rebuild(value_of) for key, node in self._members.items()}
        if issubclass(self._kind, tuple):
            return tuple_like(self._kind, list(members.values()))
        if self._is_sequence:
            return list(members.values())
        return members if issubclass(self._kind, MutableMapping) else SimpleNamespace(**members)


Node = Leaf | _Constant | _Holder


def outline(where: Leaf, value: Any, leaves: list[Leaf], above: tuple[int, ...] = ()) -> Node:
    """The structure of `value`, whose leaves are appended to `leaves`. `above` identifies the holders that it is in."""
    if value is None or isinstance(value, (np.ndarray, Used, *NUMBERS)) or is_generator(value):
        leaves.append(where)
        return where
    name = where.name
    if above and isinstance(value, _CONSTANTS):
        return _Constant(name, value)
    members = members_of(value)
    if members is None:
        raise TypeError(
            f"{name} lists a {type(value).__name__}, but takes NumPy arrays, numbers, random generators and None, and "
            f"tuples, lists, deques, dicts, dataclasses and plain objects of them"
        )
    if id(value) in above:
        raise ValueError(f"{name} leads back to an object that holds it; list that object's arrays one by one")
    above = (*above, id(value))
    nodes = {key: outline(where.member(value, key), members[key], leaves, above) for key in members}
    return _Holder(name, value, nodes)


def along(root: Any, path: tuple[Any, ...]) -> list[Any]:
    """`root`, and each object that the keys lead to in turn."""
    objects = [root]
    for key in path:
        objects.append(get_member(objects[-1], key))
    return objects
