"""Restores a number that cannot be changed where it is listed: in a tuple, or in a dict that is made anew each time.

The number then has to go into the variable or attribute that the listing function has read it from. Each place that
the function mentions, and that holds this very object, is tried. The right one is that with which the function lists
the new number.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain
from types import CellType, CodeType, FunctionType, MethodType
from typing import Any, NamedTuple

from .members import along, get_member, members_of, set_member, tuple_like

Lister = Callable[[], Any]

# The most variables, attributes and keys that are followed in a row.
_DEPTH = 6


class Variable:
    """A variable of an enclosing function, or a global one."""

    def __init__(self, name: str, home: CellType | dict[str, Any]) -> None:
        self.name = name
        self._home = home

    def get(self) -> Any:
        """None if it has no value."""
        if isinstance(self._home, dict):
            return self._home.get(self.name)
        with suppress(ValueError):
            return self._home.cell_contents
        return None

    def set(self, value: object) -> None:
        if isinstance(self._home, dict):
            self._home[self.name] = value
        else:
            self._home.cell_contents = value


class _Member(NamedTuple):
    """A member of `holder`, whose own place is `above`."""

    holder: Any
    key: Any
    above: "Variable | _Member | None"

    def get(self) -> Any:
        return get_member(self.holder, self.key)

    def set(self, value: object) -> None:
        set_member(self.holder, self.key, value)


_Place = Variable | _Member


class _Change(NamedTuple):
    place: _Place
    old: Any
    new: Any


def _change(place: _Place | None, value: object) -> _Change | None:
    """What puts `value` in `place`. A tuple is changed by putting another in its own place."""
    if place is None:
        return None
    if isinstance(place, Variable) or not isinstance(place.holder, tuple):
        return _Change(place, place.get(), value)
    members = list(place.holder)
    members[place.key] = value
    return _change(place.above, tuple_like(type(place.holder), members))


def _words(code: CodeType) -> set[Any]:
    """The names and constants in the code."""
    words: set[Any] = set(code.co_names)
    for constant in code.co_consts:
        words |= _words(constant) if isinstance(constant, CodeType) else {constant}
    return words


def variables_of(function: object) -> list[Variable]:
    if isinstance(function, MethodType):
        function = function.__func__
    if not isinstance(function, FunctionType):
        return []
    code = function.__code__
    enclosed = [Variable(*pair) for pair in zip(code.co_freevars, function.__closure__ or (), strict=True)]
    return enclosed + [Variable(name, function.__globals__) for name in code.co_names if name in function.__globals__]


def _mentioned(value: Any, place: _Place | None, words: set[Any], depth: int = _DEPTH) -> Iterator[_Place]:
    """The places within `value`, or within reach of it if it is a function, that code with these words can read."""
    if depth == 0:
        return
    inner: list[_Place] = []
    if isinstance(value, MethodType) and isinstance(value.__func__, FunctionType):
        yield from _mentioned(value.__func__, None, words, depth)
        yield from _mentioned(value.__self__, None, _words(value.__func__.__code__), depth - 1)
    elif isinstance(value, FunctionType):
        words = _words(value.__code__)
        inner += variables_of(value)
    elif (members := members_of(value)) is not None:
        inner += (_Member(value, key, place) for key in members if isinstance(value, tuple) or key in words)
    for within in inner:
        yield within
        yield from _mentioned(within.get(), within, words, depth - 1)


def _candidates(lister: Lister, root: Any, path: tuple[Any, ...]) -> Iterator[_Place]:
    """The places that lead to the leaf from `root`, which `lister` has given, and then those that it mentions."""
    listed: list[_Place] = []
    for holder, key in zip(along(root, path), path, strict=False):
        listed.append(_Member(holder, key, listed[-1] if listed else None))
    return chain(listed, _mentioned(lister, None, set()))


def _find_change(lister: Lister, path: tuple[Any, ...], number: object) -> _Change | None:
    """What would make `lister` list `number` at `path`. It lists another object there now."""
    root = lister()
    present = along(root, path)[-1]
    for place in _candidates(lister, root, path):
        change = _change(place, number) if place.get() is present else None
        if change is not None and _has_effect(change, lister, path, number):
            return change
    return None


def _has_effect(change: _Change, lister: Lister, path: tuple[Any, ...], number: object) -> bool:
    change.place.set(change.new)
    try:
        return along(lister(), path)[-1] is number
    except (LookupError, ArithmeticError, TypeError, ValueError):
        # The place holds an index or a divisor, which happens to be the same object.
        return False
    finally:
        change.place.set(change.old)


def can_rebind(lister: Lister, path: tuple[Any, ...]) -> bool:
    number = along(lister(), path)[-1]
    return _find_change(lister, path, int(not number)) is not None


class Rebinder:
    """Rebinds numbers. The program may keep an object that has left the state, so that gets its member back."""

    def __init__(self) -> None:
        self._changes: dict[tuple[int, Any], tuple[Lister, tuple[Any, ...], _Change]] = {}

    def rebind(self, lister: Lister, path: tuple[Any, ...], number: object) -> bool:
        """Makes `lister` list `number` at `path`, and returns whether that could be done."""
        if along(lister(), path)[-1] is number:
            return True
        change = _find_change(lister, path, number)
        if change is None:
            return False
        change.place.set(change.new)
        place, old, new = change
        if isinstance(place, _Member):
            key = id(place.holder), place.key
            if key in self._changes and (earlier := self._changes[key][-1]).new is old:
                old = earlier.old
            self._changes[key] = lister, path, _Change(_Member(place.holder, place.key, None), old, new)
        return True

    def review(self) -> None:
        """Undoes the changes to objects that the functions no longer reach, unless a step has changed them since."""
        for key, (lister, path, change) in list(self._changes.items()):
            if change.place.get() is not change.new:
                del self._changes[key]
                continue
            reached = (place for place in _candidates(lister, lister(), path) if isinstance(place, _Member))
            if not any(id(place.holder) == key[0] for place in reached):
                change.place.set(change.old)
                del self._changes[key]
