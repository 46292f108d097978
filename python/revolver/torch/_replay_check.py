"""The check that each block ends as it did in the first pass, whenever it is run again."""

import functools
import math
from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from .._memory import Array

# A tensor is compared by this many sums with random weights. A change moves each of them by about its own norm.
_SUMS = 4
# The weights of a long tensor are products of one for its row and one for its column, so that they take little memory.
_COLUMNS = 1024
# The tolerance is the square root of a type's precision, for kernels that sum in no fixed order, but at most this.
_LARGEST_TOLERANCE = 1e-2


@functools.lru_cache(maxsize=64)
def _weights(length: int, dtype: torch.dtype, device: torch.device, seed: int) -> Tensor:
    values = np.random.default_rng(seed).standard_normal((_SUMS, length))
    return torch.from_numpy(values).to(device=device, dtype=dtype)


def _sums(values: Tensor) -> list[float]:
    """The weighted sums of a vector, and then its norm."""
    rows, rest = divmod(len(values), _COLUMNS)
    kind = values.dtype, values.device
    sums = _weights(rest, *kind, seed=0) @ (values[-rest:] if rest else values[:0])
    if rows:
        by_column = _weights(rows, *kind, seed=1) @ values[: rows * _COLUMNS].view(rows, _COLUMNS)
        sums += (by_column * _weights(_COLUMNS, *kind, seed=2)).sum(dim=1)
    return [*sums.tolist(), math.sqrt(torch.dot(values, values).item())]


def _fingerprint(tensor: Tensor) -> list[float]:
    """The weighted sums, and then how far they may move."""
    values = tensor.detach()
    if values.is_complex():
        values = torch.view_as_real(values.resolve_conj())
    precision = torch.finfo(values.dtype if values.is_floating_point() else torch.float64).eps
    if not values.is_floating_point():
        values = values.cpu().double()
    elif values.itemsize < 4:
        values = values.float()
    values = values.reshape(-1)
    *sums, norm = _sums(values)
    if not 0 < norm < math.inf and values.any():
        # An infinity or a NaN must not hide the other values, and their squares may have left the type's range.
        *sums, norm = _sums(values.cpu().double().nan_to_num(nan=1, posinf=2, neginf=3).clamp(-1e150, 1e150))
    return [*sums, norm * min(math.sqrt(precision), _LARGEST_TOLERANCE)]


def _fingerprints(tensors: Sequence[Tensor]) -> Array:
    return np.array([_fingerprint(tensor) for tensor in tensors]).reshape(len(tensors), _SUMS + 1)


class ReplayCheck:
    """The fingerprints of one thing, the state or the outputs, for each block of the first pass."""

    def __init__(self) -> None:
        self._taken: list[bytes] = []

    def take(self, tensors: Sequence[Tensor]) -> None:
        """For the next block."""
        self._taken.append(_fingerprints(tensors).tobytes())

    def check(self, block: int, steps: range, tensors: Sequence[Tensor]) -> None:
        found = _fingerprints(tensors)
        if found.tobytes() == self._taken[block]:
            return
        expected = np.frombuffer(self._taken[block]).reshape(found.shape)
        if np.all(np.abs(found - expected)[:, :_SUMS] <= expected[:, _SUMS:]):
            return
        which = f"step {steps[0]}" if len(steps) == 1 else f"one of steps {steps[0]} to {steps[-1]}"
        raise RuntimeError(
            f"{which} gave another result when it was run again, so the gradient would be wrong. Something that step "
            f"reads has changed since scan was called, such as a loop's variable; or it draws random numbers from "
            f"Python, NumPy or a generator that is not in `generators`; or it changes in place a part of the state "
            f"that shares memory with another. If its kernels are merely not repeatable, pass check_replay=False."
        )
