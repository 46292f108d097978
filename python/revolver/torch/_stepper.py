"""The user's step function, called on lists of tensors."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import torch
from torch import Tensor

from ._trees import Tree

Step = Callable[[Any, int], tuple[Any, Any]]


class Stepper:
    """Calls `step`, checks what it returns, and stacks its outputs."""

    def __init__(self, step: Step, state: Any, steps: int) -> None:
        self.step = step
        self.steps = steps
        self.state_tree = Tree("state", state)
        self.devices = {kind.device for kind in self.state_tree.kinds}
        self._output_tree: Tree | None = None
        self._stacked: list[Tensor] = []
        self.output_requires_grad: list[bool] = []
        self._autocasts = {
            name: {"enabled": torch.is_autocast_enabled(name), "dtype": torch.get_autocast_dtype(name)}
            for name in {"cpu", *(device.type for device in self.devices)}
            if torch.amp.is_autocast_available(name)
        }

    @contextlib.contextmanager
    def recording(self) -> Iterator[None]:
        """Every pass runs with autograd on and with the caller's autocast, so that all use the same kernels."""
        with contextlib.ExitStack() as stack:
            stack.enter_context(torch.enable_grad())
            for name, autocast in self._autocasts.items():
                # A cached cast would be part of several steps' graphs.
                stack.enter_context(torch.autocast(name, cache_enabled=False, **autocast))
            yield

    def __call__(self, state: list[Tensor], t: int) -> tuple[list[Tensor], list[Tensor]]:
        """The next state, and the outputs."""
        result = self.step(self.state_tree.build(state), t)
        if type(result) is not tuple or len(result) != 2:
            raise TypeError(
                f"step returned a {type(result).__name__}, but must return the pair (state, output); "
                f"the output may be None"
            )
        state = self.state_tree.tensors(result[0])
        if self._output_tree is None:
            self._output_tree = Tree("output", result[1])
        return state, self._output_tree.tensors(result[1])

    def stack(self, t: int, outputs: list[Tensor]) -> None:
        if t == 0:
            self._stacked = [output.new_empty((self.steps, *output.shape)) for output in outputs]
            self.output_requires_grad = [False] * len(outputs)
        for nth, output in enumerate(outputs):
            self._stacked[nth][t] = output.detach()
            self.output_requires_grad[nth] |= output.requires_grad

    def take_stacked(self) -> list[Tensor]:
        stacked, self._stacked = self._stacked, []
        return stacked

    def build(self, results: list[Tensor]) -> tuple[Any, Any]:
        """What scan returns, from the final state's tensors and then the stacked outputs."""
        length = len(self.state_tree.kinds)
        outputs = None if self._output_tree is None else self._output_tree.build(results[length:])
        return self.state_tree.build(results[:length]), outputs
