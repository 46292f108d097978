"""The user's step function, called on lists of tensors."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import torch
from torch import Tensor
from torch.autograd.forward_ad import unpack_dual

from ._trees import Tree

Step = Callable[[Any, int], tuple[Any, Any]]

# The state may change its form in this many steps, as a first one that broadcasts does, or one that autocast casts.
SETTLING_STEPS = 4
ONLY_REVERSE_MODE = "scan works with backward and torch.autograd.grad, but not in torch.func or in forward mode"


def _refuse_tangents(tensors: Sequence[Tensor]) -> None:
    if any(unpack_dual(tensor).tangent is not None for tensor in tensors):
        raise RuntimeError(ONLY_REVERSE_MODE)


class Stepper:
    """Calls `step`, checks what it returns, and stacks its outputs."""

    def __init__(self, step: Step, state: Any, steps: int) -> None:
        self.step = step
        self.steps = steps
        # The form of the state before each step, up to the one that it keeps.
        self.state_trees = [Tree("state", state)]
        self.has_settled = False
        self.initial = self.state_trees[0].tensors(state) or []
        _refuse_tangents(self.initial)
        self._output_tree: Tree | None = None
        self._stacked: list[Tensor] = []
        self.output_requires_grad: list[bool] = []
        devices = {torch.device("cpu"), torch.accelerator.current_accelerator(), *self.devices()}
        self._autocasts = {
            name: {"enabled": torch.is_autocast_enabled(name), "dtype": torch.get_autocast_dtype(name)}
            for name in {device.type for device in devices if device is not None}
            if torch.amp.is_autocast_available(name)
        }

    def state_tree(self, t: int) -> Tree:
        return self.state_trees[min(t, len(self.state_trees) - 1)]

    def devices(self) -> set[torch.device]:
        return {kind.device for tree in self.state_trees for kind in tree.kinds}

    @contextlib.contextmanager
    def recording(self) -> Iterator[None]:
        """Every pass runs with autograd on and with the caller's autocast, so that all use the same kernels."""
        with contextlib.ExitStack() as stack:
            stack.enter_context(torch.enable_grad())
            for name, autocast in self._autocasts.items():
                if autocast["enabled"] or torch.is_autocast_enabled(name) or name == "cpu":
                    # A cached cast would be part of several steps' graphs.
                    stack.enter_context(torch.autocast(name, cache_enabled=False, **autocast))
            yield

    def without_autocast(self) -> contextlib.ExitStack:
        """For scan's own arithmetic."""
        stack = contextlib.ExitStack()
        for name in self._autocasts:
            if torch.is_autocast_enabled(name):
                stack.enter_context(torch.autocast(name, enabled=False))
        return stack

    def __call__(self, state: list[Tensor], t: int) -> tuple[list[Tensor], list[Tensor]]:
        """The next state, and the outputs."""
        result = self.step(self.state_tree(t).build(state), t)
        if type(result) is not tuple or len(result) != 2:
            raise TypeError(
                f"step returned a {type(result).__name__}, but must return the pair (state, output); "
                f"the output may be None"
            )
        state = self._next_state(result[0], t)
        outputs = self._outputs(result[1], t)
        _refuse_tangents([*state, *outputs])
        return state, outputs

    def _next_state(self, value: Any, t: int) -> list[Tensor]:
        tensors = self.state_tree(t + 1).tensors(value)
        is_new_step = not self.has_settled and t + 1 == len(self.state_trees)
        if tensors is not None:
            self.has_settled |= is_new_step
            return tensors
        tree = Tree("state", value)
        if not is_new_step or t >= SETTLING_STEPS:
            raise ValueError(
                f"step {t} returned the state as {tree}, but it must stay {self.state_tree(t + 1)}; only the first "
                f"{SETTLING_STEPS} steps may change its form, and none after a step that has kept it"
            )
        self.state_trees.append(tree)
        return tree.tensors(value) or []

    def _outputs(self, value: Any, t: int) -> list[Tensor]:
        if self._output_tree is None:
            self._output_tree = Tree("output", value, any_dtype=True)
        tensors = self._output_tree.tensors(value)
        if tensors is None:
            raise ValueError(
                f"step {t} returned the output as {Tree('output', value)}, but it began as {self._output_tree} and "
                f"must stay so"
            )
        return tensors

    def stack(self, t: int, outputs: list[Tensor]) -> None:
        """As in `torch.stack`, outputs of several types are promoted to one."""
        if t == 0:
            self._stacked = [output.new_empty((self.steps, *output.shape)) for output in outputs]
            self.output_requires_grad = [False] * len(outputs)
        for nth, output in enumerate(outputs):
            if output.dtype != self._stacked[nth].dtype:
                self._stacked[nth] = self._stacked[nth].to(torch.promote_types(output.dtype, self._stacked[nth].dtype))
            self._stacked[nth][t] = output.detach()
            self.output_requires_grad[nth] |= output.requires_grad

    def take_stacked(self) -> list[Tensor]:
        stacked, self._stacked = self._stacked, []
        return stacked

    def build(self, results: Sequence[Tensor]) -> tuple[Any, Any]:
        """What scan returns, from the final state's tensors and then the stacked outputs."""
        tree = self.state_tree(self.steps)
        length = len(tree.kinds)
        outputs = None if self._output_tree is None else self._output_tree.build(results[length:])
        return tree.build(results[:length]), outputs
