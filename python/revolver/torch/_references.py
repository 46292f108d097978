"""The objects that a step, or what autograd keeps of it, refers to."""

import gc
import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from types import CodeType, FrameType, FunctionType, ModuleType
from typing import Any

from torch import Tensor

# A step may refer to a whole data set, so a search of what is near it ends after this many objects.
_MOST_NEAR_OBJECTS = 50_000
_PLAIN_VALUES = {type(None), bool, int, float, complex, str}


def is_a(value: object, kind: type | tuple[type, ...]) -> bool:
    """Unlike `isinstance`, this does not wake a proxy or a lazy import."""
    return issubclass(type(value), kind)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _parts(value: Any) -> list[object]:
    """What the value holds. Of a function's global variables, that is only those that it names."""
    if is_a(value, FunctionType):
        named = [value.__globals__.get(name) for name in _names(value.__code__)]
        return [value.__closure__, value.__defaults__, value.__kwdefaults__, value.__dict__, *named]
    if is_a(value, (type, ModuleType, FrameType, Tensor)):
        return []
    return gc.get_referents(value)


def _search(start: object, parts: Callable[[object], Iterable[object]]) -> Iterator[Any]:
    found = {id(start): start}
    waiting = deque([start])
    yield start
    while waiting:
        for part in parts(waiting.popleft()):
            if type(part) not in _PLAIN_VALUES and id(part) not in found:
                found[id(part)] = part
                waiting.append(part)
                yield part


def near(start: object) -> Iterator[Any]:
    """The objects in its variables, attributes and containers, nearest first. Classes and modules are not entered."""
    return itertools.islice(_search(start, _parts), _MOST_NEAR_OBJECTS)


def reachable(start: object) -> Iterator[Any]:
    """All that it refers to, nearest first. That is most of the process."""
    return _search(start, gc.get_referents)
