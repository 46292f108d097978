"""A spot check that steps give the same results when they are run again."""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

# A tensor's values are dealt into this many sums. A prime is unlikely to divide a shift along any axis.
_SUMS = 61
# The steps that are checked at even distances. So are the first few, before a source is lost in a large field.
_EVEN_SAMPLES = 8
# The tolerance is the square root of a type's precision, for kernels that sum in no fixed order, but at most this.
_LARGEST_TOLERANCE = 1e-3


@dataclass(frozen=True)
class _Sample:
    sums: list[complex]
    tolerance: float

    @staticmethod
    def of(tensor: Tensor) -> "_Sample":
        is_exact = not (tensor.is_floating_point() or tensor.is_complex())
        values = tensor.detach().reshape(-1)
        if not is_exact:
            values = values.to(torch.promote_types(tensor.dtype, torch.float32))
        whole = len(values) - len(values) % _SUMS
        sums = values[:whole].view(-1, _SUMS).sum(dim=0).tolist() + values[whole:].tolist()
        if is_exact or len(values) == 0:
            return _Sample(sums, 0.0)
        scale = torch.linalg.vector_norm(values, ord=1).item() / min(len(values), _SUMS)
        return _Sample(sums, scale * min(torch.finfo(tensor.dtype).eps ** 0.5, _LARGEST_TOLERANCE))

    def differs(self, other: "_Sample") -> bool:
        return any(abs(ours - theirs) > self.tolerance for ours, theirs in zip(self.sums, other.sums, strict=True))


class Samples:
    """Sums of what a few steps returned in the first pass."""

    def __init__(self, steps: int) -> None:
        early = {(1 << power) - 1 for power in range(5)}
        self._steps = early | {steps * nth // _EVEN_SAMPLES for nth in range(_EVEN_SAMPLES)}
        self._taken: dict[int, list[_Sample]] = {}
        self._unchecked: set[int] = set()

    def take(self, t: int, results: Sequence[Tensor]) -> None:
        if t in self._steps:
            self._taken[t] = [_Sample.of(result) for result in results]

    def begin_checks(self) -> None:
        self._unchecked = set(self._taken)

    def check(self, t: int, results: Sequence[Tensor]) -> None:
        if t not in self._unchecked:
            return
        self._unchecked.remove(t)
        if any(sample.differs(_Sample.of(result)) for sample, result in zip(self._taken[t], results, strict=True)):
            raise RuntimeError(
                f"step {t} gave another result when it was run again, so the gradient would be wrong. Something that "
                f"step reads has changed since scan was called, such as a loop's variable, or it draws random numbers "
                f"from a generator that is not in `generators`. If its kernels are merely not repeatable, pass "
                f"check_replay=False."
            )
