"""Checks on the caller's tensors: that they keep their values, and that hooks do not pile up on them."""

import contextlib
import gc
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from typing import Any

import torch
from torch import Tensor

from ._references import is_a, near


class _Save(torch.autograd.Function):  # type: ignore[misc]
    @staticmethod
    def forward(ctx: Any, anchor: Tensor, *tensors: Tensor) -> Tensor:
        ctx.save_for_backward(*tensors)
        return anchor.clone()


class Unchanged:
    """It has autograd save the tensors, which then notices a change in place.

    Under hooks for saved tensors autograd makes no such check, so only the replay check is left there.
    """

    def __init__(self, tensors: Sequence[Tensor], message: str) -> None:
        self._message = message
        self._saved: Tensor | None = None
        anchor = torch.zeros((), requires_grad=True, device="cpu")
        counted = [tensor.detach() for tensor in tensors if not tensor.is_inference()]
        if not _saved_tensors_have_hooks():
            self._saved = _Save.apply(anchor, *counted)

    def check(self) -> None:
        if self._saved is not None and not can_unpack(self._saved.grad_fn):
            raise RuntimeError(self._message)


def _saved_tensors_have_hooks() -> bool:
    try:
        with torch.autograd.graph.disable_saved_tensors_hooks("hooks are in use"):
            return False
    except RuntimeError:
        return True


def can_unpack(ctx: Any) -> bool:
    """A Function's saved tensors are lost when one is changed, and after a backward pass that keeps no graph."""
    try:
        return ctx.saved_tensors is not None
    except RuntimeError:
        return False


def _count_of_hooks(tensor: Tensor) -> int:
    """A tensor's tables of hooks are among the objects that it shows to Python's collector."""
    return sum(len(part) for part in gc.get_referents(tensor) if type(part) is OrderedDict)


class NoRepeatedHooks:
    """A step that puts a hook on one of the caller's tensors whenever it runs would have it applied too often."""

    def __init__(self, step: object) -> None:
        self._tensors = [value for value in near(step) if is_a(value, Tensor) and value.requires_grad]
        self._hooked: dict[int, Tensor] = {}

    @contextlib.contextmanager
    def during_a_pass(self) -> Iterator[None]:
        counts = [_count_of_hooks(tensor) for tensor in self._tensors]
        yield
        for tensor, count in zip(self._tensors, counts, strict=True):
            if _count_of_hooks(tensor) <= count:
                continue
            if id(tensor) in self._hooked:
                raise RuntimeError(
                    f"step puts a hook on a tensor of shape {tuple(tensor.shape)} that it did not make, and does so "
                    f"again when it is run again; register that hook before scan"
                )
            self._hooked[id(tensor)] = tensor

    def end_first_pass(self) -> None:
        """Only a tensor that has got a hook by now can get it again."""
        self._tensors = list(self._hooked.values())
