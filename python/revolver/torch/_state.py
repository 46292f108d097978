"""The live state of a scan, with the random generators, as the checkpoint that a revolver saves and loads."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor

from .._memory import Array, copy
from ._trees import Kind, Tree

# Each part of a checkpoint starts on a multiple of this, so that it can be viewed as any type.
_ALIGNMENT = 64


class Gate(torch.autograd.Function):  # type: ignore[misc]
    """Where a graph of steps begins. Our own backward passes stop here, so one that goes on is not ours."""

    @staticmethod
    def forward(ctx: Any, anchor: Tensor, tensors: list[Tensor]) -> tuple[Tensor, ...]:
        ctx.anchor = anchor
        return tuple(tensor.detach() for tensor in tensors)

    @staticmethod
    def backward(_ctx: Any, *_gradients: Tensor) -> None:
        raise RuntimeError(
            "the loss depends on a tensor that step stored somewhere, and its gradient cannot reach earlier steps; "
            "return it from step, in the state or as the output"
        )


class Randomness:
    """The default generators of the processor and of some devices, and the user's own."""

    def __init__(self, devices: set[torch.device], generators: Sequence[torch.Generator]) -> None:
        for generator in generators:
            if not isinstance(generator, torch.Generator):
                raise TypeError(f"generators has a {type(generator).__name__}, but must list torch.Generator objects")
        generators = [torch.default_generator, *generators]
        self._getters = [generator.get_state for generator in generators]
        self._setters = [generator.set_state for generator in generators]
        for device in devices - {torch.device("cpu")}:
            if device.type == "meta":
                raise TypeError("the state has a tensor on the meta device, which has no values to store")
            module = torch.get_device_module(device)
            self._getters.append(partial(module.get_rng_state, device))
            self._setters.append(partial(module.set_rng_state, device=device))

    def get(self) -> list[Tensor]:
        return [getter() for getter in self._getters]

    def set(self, states: Sequence[Tensor]) -> None:
        for setter, state in zip(self._setters, states, strict=True):
            setter(state)

    @contextlib.contextmanager
    def preserved(self) -> Iterator[None]:
        states = self.get()
        try:
            yield
        finally:
            self.set(states)


def _nbytes(kind: Kind) -> int:
    return int(math.prod(kind.shape) * kind.dtype.itemsize)


def _padded(nbytes: int) -> int:
    return nbytes + -nbytes % _ALIGNMENT


def _laid_out(tensor: Tensor, strides: list[int]) -> Tensor:
    """Kernels round differently on other strides. An expanded tensor cannot be written, and so stays dense."""
    if tuple(strides) == tensor.stride() or 0 in strides:
        return tensor
    return tensor.new_empty_strided(tensor.shape, strides).copy_(tensor)


class LiveState:
    """The state's tensors without their graph, and which of them a plain loop would differentiate."""

    dtype = np.uint8

    def __init__(self, tree: Tree, randomness: Randomness) -> None:
        self.tensors: list[Tensor] = []
        self.requires_grad = [False] * len(tree.kinds)
        # What tells this scan's gates from those of a scan around it.
        self.anchor = torch.zeros((), requires_grad=True, device="cpu")
        self._randomness = randomness
        self._most_axes = max((len(kind.shape) for kind in tree.kinds), default=0)
        table = Kind((len(tree.kinds), 1 + self._most_axes), torch.int64, torch.device("cpu"))
        self._kinds = [*tree.kinds, table, *map(Kind.of, randomness.get())]
        self.size = sum(_padded(_nbytes(kind)) for kind in self._kinds)

    def _table(self) -> Tensor:
        """A row for each tensor: whether it needs a gradient, and then its strides."""
        rows = [
            [requires_grad, *tensor.stride(), *[0] * (self._most_axes - tensor.ndim)]
            for tensor, requires_grad in zip(self.tensors, self.requires_grad, strict=True)
        ]
        return torch.tensor(rows, dtype=torch.int64, device="cpu")

    def keep(self, tensors: Sequence[Tensor]) -> None:
        self.tensors = [tensor.detach() for tensor in tensors]
        self.requires_grad = [tensor.requires_grad for tensor in tensors]

    def take(self) -> list[Tensor]:
        """The tensors, at the start of a new graph. They are given up, so that a step can free them."""
        tensors, self.tensors = self.tensors, []
        wanted = [nth for nth, requires_grad in enumerate(self.requires_grad) if requires_grad]
        if wanted:
            for nth, gated in zip(wanted, Gate.apply(self.anchor, [tensors[nth] for nth in wanted]), strict=True):
                tensors[nth] = gated
        return tensors

    def _places(self, memory: Array) -> Iterator[tuple[Kind, Array, Array]]:
        """Each part's kind, bytes and padding."""
        start = 0
        for kind in self._kinds:
            nbytes = _nbytes(kind)
            yield kind, memory[start : start + nbytes], memory[start + nbytes : start + _padded(nbytes)]
            start += _padded(nbytes)

    def save(self, memory: Array) -> None:
        parts = [*self.tensors, self._table(), *self._randomness.get()]
        for part, (kind, place, padding) in zip(parts, self._places(memory), strict=True):
            if place.size:
                torch.from_numpy(place).view(kind.dtype).view(kind.shape).copy_(part)
            padding[:] = 0

    def load(self, memory: Array) -> None:
        """It makes new tensors, since the user or a graph may hold the old ones."""
        self.tensors = []
        parts = []
        for kind, place, _ in self._places(memory):
            part = torch.empty(kind.shape, dtype=kind.dtype, device="cpu")
            if place.size:
                copy(part.view(-1).view(torch.uint8).numpy(), place)
            parts.append(part.to(kind.device))
        length = len(self.requires_grad)
        rows = parts[length].tolist()
        self.tensors = [_laid_out(part, row[1 : 1 + part.ndim]) for part, row in zip(parts, rows, strict=False)]
        self.requires_grad = [bool(row[0]) for row in rows]
        self._randomness.set(parts[length + 1 :])
