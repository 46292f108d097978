"""States and outputs, which are tensors in any nesting of tuples, lists and dicts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor


@dataclass(frozen=True)
class Kind:
    """What a tensor must keep from step to step."""

    shape: tuple[int, ...]
    dtype: torch.dtype
    device: torch.device

    @staticmethod
    def of(tensor: Tensor) -> "Kind":
        return Kind(tuple(tensor.shape), tensor.dtype, tensor.device)

    def fits(self, tensor: Tensor) -> bool:
        return bool(tensor.shape == self.shape and tensor.dtype == self.dtype and tensor.device == self.device)

    def __str__(self) -> str:
        return f"{self.dtype} of shape {self.shape} on {self.device}"


def _mapped(function: Callable[[Any], Any], value: Any) -> Any:
    """The same nesting, with `function` applied to all that is not a container or None."""
    if isinstance(value, dict):
        return {key: _mapped(function, part) for key, part in value.items()}
    if isinstance(value, list):
        return [_mapped(function, part) for part in value]
    if isinstance(value, tuple):
        parts = [_mapped(function, part) for part in value]
        return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)
    return None if value is None else function(value)


def _collect(pattern: Any, value: Any, tensors: list[Tensor]) -> bool:
    """Lists the value's tensors in the pattern's order, and says whether it fits the pattern."""
    if isinstance(pattern, Kind):
        tensors.append(value)
        return isinstance(value, Tensor) and pattern.fits(value)
    if isinstance(pattern, dict):
        same_keys = isinstance(value, dict) and value.keys() == pattern.keys()
        return same_keys and all(_collect(part, value[key], tensors) for key, part in pattern.items())
    if pattern is None:
        return value is None
    same_length = isinstance(value, (tuple, list)) and len(value) == len(pattern)
    return same_length and all(_collect(part, given, tensors) for part, given in zip(pattern, value, strict=True))


def _described(leaf: Any) -> str:
    if isinstance(leaf, Tensor):
        return str(Kind.of(leaf))
    return str(leaf) if isinstance(leaf, Kind) else type(leaf).__name__


class Tree:
    """The nesting of a value, and the kinds of its tensors. A None may stand anywhere, and stays None."""

    def __init__(self, name: str, value: Any) -> None:
        self._name = name
        self.kinds: list[Kind] = []
        self._pattern = _mapped(self._add, value)

    def _add(self, leaf: Any) -> Kind:
        if not isinstance(leaf, Tensor):
            raise TypeError(
                f"the {self._name} has a {type(leaf).__name__}, but must be tensors in tuples, lists or dicts"
            )
        if leaf.layout != torch.strided or leaf.is_nested or leaf.is_quantized:
            raise TypeError(f"the {self._name} has a sparse, nested or quantized tensor, but must have dense ones")
        self.kinds.append(Kind.of(leaf))
        return self.kinds[-1]

    def tensors(self, value: Any) -> list[Tensor]:
        """The tensors of a value, which must be like the first."""
        tensors: list[Tensor] = []
        if not _collect(self._pattern, value, tensors):
            raise ValueError(
                f"step returned the {self._name} as {_mapped(_described, value)}, but it began as "
                f"{_mapped(_described, self._pattern)} and must stay so"
            )
        return tensors

    def build(self, tensors: Sequence[Tensor]) -> Any:
        remaining = iter(tensors)
        return _mapped(lambda _: next(remaining), self._pattern)
