"""States and outputs, which are tensors in any nesting of tuples, lists, dicts and objects.

PyTorch's registry of pytrees is private. An object is therefore taken apart by its attributes, registered or not.
"""

import contextlib
import copy
import dataclasses
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from types import MemberDescriptorType, ModuleType
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

_SEQUENCES = (tuple, list, deque)


@dataclass(frozen=True)
class Kind:
    """What a tensor must keep from step to step."""

    shape: tuple[int, ...]
    dtype: torch.dtype
    device: torch.device

    @staticmethod
    def of(tensor: Tensor) -> "Kind":
        return Kind(tuple(tensor.shape), tensor.dtype, tensor.device)

    def __str__(self) -> str:
        return f"{self.dtype} of shape {self.shape} on {self.device}"


@dataclass
class _Constant:
    """A None, or a part of an object that holds no tensor."""

    value: Any

    def equals(self, value: Any) -> bool:
        if value is self.value:
            return True
        if type(value) is not type(self.value):
            return False
        try:
            return bool(value == self.value)
        except ValueError:  # An array has no one truth value.
            return bool(np.array_equal(value, self.value))


@dataclass
class _Branch:
    """A container or an object: the patterns of its parts by their keys, and how it is made from such parts."""

    family: type
    parts: dict[Any, "_Pattern"]
    make: Callable[[dict[Any, Any]], Any]


_Pattern = Kind | _Constant | _Branch


def _family(value: Any) -> type:
    """A step may return one sequence in place of another, and likewise a dict."""
    if isinstance(value, _SEQUENCES):
        return tuple
    return dict if isinstance(value, dict) else type(value)


def _parts(value: Any) -> dict[Any, Any]:
    if isinstance(value, _SEQUENCES):
        return dict(enumerate(value))
    if isinstance(value, dict):
        return dict(value)
    if isinstance(value, (type, ModuleType, nn.Module)) or (callable(value) and hasattr(value, "__name__")):
        return {}
    members = [member for base in type(value).__mro__ if "__slots__" in vars(base) for member in vars(base).values()]
    slots = [member.__name__ for member in members if isinstance(member, MemberDescriptorType)]
    return {**getattr(value, "__dict__", {}), **{name: getattr(value, name) for name in slots if hasattr(value, name)}}


def _holds_a_tensor(value: Any) -> bool:
    seen = {id(value): value}
    waiting = [value]
    while waiting:
        value = waiting.pop()
        if isinstance(value, Tensor):
            return True
        new = {id(part): part for part in _parts(value).values() if id(part) not in seen}
        seen.update(new)
        waiting.extend(new.values())
    return False


def _filled(template: Any, parts: dict[Any, Any]) -> Any:
    value = copy.copy(template)
    for key, part in parts.items():
        if isinstance(value, (dict, list, deque)):
            value[key] = part
        else:
            object.__setattr__(value, key, part)
    return value


def _maker(value: Any) -> Callable[[dict[Any, Any]], Any]:
    """It makes a value like this one from its parts, and keeps none of this one's tensors alive."""
    kind = type(value)
    if isinstance(value, tuple):
        if hasattr(value, "_fields"):
            return lambda parts: kind(*parts.values())
        return lambda parts: tuple(parts.values())
    if kind is not dict and kind is not list:
        # A subclass of a dict or a list that cannot be changed is given to the step as a plain one.
        with contextlib.suppress(*([TypeError, NotImplementedError] if isinstance(value, (dict, list)) else [])):
            template = _filled(value, dict.fromkeys(_parts(value)))
            return lambda parts: _filled(template, parts)
    return dict if isinstance(value, dict) else lambda parts: list(parts.values())


def _built(pattern: _Pattern, tensors: Iterator[Tensor]) -> Any:
    if isinstance(pattern, Kind):
        return next(tensors)
    if isinstance(pattern, _Constant):
        return pattern.value
    return pattern.make({key: _built(part, tensors) for key, part in pattern.parts.items()})


def _described(pattern: _Pattern) -> str:
    if isinstance(pattern, Kind):
        return str(pattern)
    if isinstance(pattern, _Constant):
        return repr(pattern.value)
    if pattern.family is tuple:
        return f"({', '.join(map(_described, pattern.parts.values()))})"
    parts = ", ".join(f"{key!r}: {_described(part)}" for key, part in pattern.parts.items())
    return f"{pattern.family.__name__}({parts})"


class Tree:
    """The nesting of a value, and the kinds of its tensors. With `any_dtype`, a tensor may change its type."""

    def __init__(self, name: str, value: Any, any_dtype: bool = False) -> None:
        self._name = name
        self._any_dtype = any_dtype
        self.kinds: list[Kind] = []
        self._pattern = self._pattern_of(value, within=())

    def __str__(self) -> str:
        return _described(self._pattern)

    def _pattern_of(self, value: Any, within: tuple[Any, ...]) -> _Pattern:
        if isinstance(value, Tensor):
            if value.layout != torch.strided or value.is_nested or value.is_quantized:
                raise TypeError(f"the {self._name} has a sparse, nested or quantized tensor, but must have dense ones")
            self.kinds.append(Kind.of(value))
            return self.kinds[-1]
        if any(value is outer for outer in within):
            raise TypeError(f"the {self._name} has a {type(value).__name__} that contains itself")
        in_an_object = any(_family(outer) not in (tuple, dict) for outer in within)
        if value is None or (in_an_object and not _holds_a_tensor(value)):
            return _Constant(value)
        if _family(value) not in (tuple, dict) and not dataclasses.is_dataclass(value) and not _holds_a_tensor(value):
            raise TypeError(
                f"the {self._name} has a {type(value).__name__}, but must be tensors in tuples, lists, dicts or objects"
            )
        parts = {key: self._pattern_of(part, (*within, value)) for key, part in _parts(value).items()}
        return _Branch(_family(value), parts, _maker(value))

    def tensors(self, value: Any) -> list[Tensor] | None:
        """The tensors of a value in this tree's order, or None if the value is not like the first."""
        tensors: list[Tensor] = []
        return tensors if self._collect(self._pattern, value, tensors) else None

    def _collect(self, pattern: _Pattern, value: Any, tensors: list[Tensor]) -> bool:
        if isinstance(pattern, Kind):
            tensors.append(value)
            if not isinstance(value, Tensor) or value.layout != torch.strided:
                return False
            same_dtype = self._any_dtype or value.dtype == pattern.dtype
            return bool(same_dtype and value.shape == pattern.shape and value.device == pattern.device)
        if isinstance(pattern, _Constant):
            return pattern.equals(value)
        if _family(value) is not pattern.family:
            return False
        parts = _parts(value)
        same_keys = parts.keys() == pattern.parts.keys()
        return same_keys and all(self._collect(part, parts[key], tensors) for key, part in pattern.parts.items())

    def build(self, tensors: Sequence[Tensor]) -> Any:
        return _built(self._pattern, iter(tensors))
