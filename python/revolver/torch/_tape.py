"""The graph of one block of steps, and the backward pass through it.

That pass must not reach the caller's graph. It would give a hook there a part of the gradient, and would go on from one
captured tensor to another. But autograd computes a gradient only for a node that it means to reach. So the tape's gate
depends on every captured tensor, which makes autograd wait for the gate before it goes on to any of them. The gate is
the tape's oldest node, so it runs last, and it ends the pass with an exception. The gradients of the captured tensors
have by then been taken from the tape's own nodes, which computed them.
"""

import contextlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import torch
from torch import Tensor
from torch.autograd.graph import GradientEdge, Node

from ._captured import Captured, Captures, hooks_of
from ._gate import Gate, until_arrival
from ._graphs import Graph, Marks, edge_of
from ._state import LiveState


@dataclass
class Adjoint:
    """What later steps leave for one tensor of the state."""

    gradient: Tensor | None = None
    # The hooks that they put on it. These wait for the gradient that its own block adds, as through an output.
    hooks: list[Any] = field(default_factory=list)

    def whole_gradient(self) -> Tensor | None:
        """For the initial state, to which no block adds."""
        gradient = self.gradient
        if gradient is None:
            return None
        for hook in self.hooks:
            changed = hook(gradient)
            gradient = gradient if changed is None else changed
        return gradient


class Tape:
    """Making one takes the live state. Run the block's steps on `state`, set `outputs`, and close the gate."""

    def __init__(self, block: int, live: LiveState, captures: Captures, marks: Marks) -> None:
        self.graph = Graph(marks)
        self.gate = Gate(is_open=True)
        self.outputs: list[Tensor] = []
        self._block = block
        self._captures = captures
        self._allowed = captures.allowed(block)
        self._anchor = torch.zeros((), requires_grad=True, device="cpu")
        held = [self._anchor, *(tensor for tensor, _ in self._allowed.values())]
        self._places = live.differentiated_places()
        # A backward pass from the latch reaches the gate even where the state needs no gradient.
        *self.state, self._latch = live.take(self.gate, held, self.graph, self._anchor)
        self._hooks = [hooks_of(self.state[place]) for place in self._places]
        self._length = len(self.state)

    def reverse(self, adjoints: Sequence[Adjoint], output_gradients: Sequence[Tensor | None]) -> list[Adjoint]:
        """From the adjoints of the state after the block, those of the state before it."""
        results = [*self.state, *self.outputs]
        gradients = [*(adjoint.gradient for adjoint in adjoints), *output_gradients]
        pairs = zip(results, gradients, strict=True)
        seeds = [(result, gradient) for result, gradient in pairs if result.requires_grad and gradient is not None]
        self.graph.extend(result for result, _ in seeds)
        collectors = self._collectors()
        self.graph.extend(results)
        self._captures.check_exits(self._block, self.graph, self._allowed)

        before = [Adjoint() for _ in range(self._length)]
        self._check_no_hooks_on_the_gate()
        for place, hooks in zip(self._places, self._hooks, strict=True):
            before[place].hooks = list(hooks.values())
            hooks.clear()
        for result, adjoint in zip(self.state, adjoints, strict=True):
            if adjoint.hooks and result.requires_grad:
                self._hand_hooks_to(result, adjoint.hooks, before)

        self._run_backward(seeds, collectors)
        for place, gradient in zip(self._places, self.gate.gradients, strict=False):
            before[place].gradient = gradient
        self.gate.gradients = ()
        return before

    def _collectors(self) -> dict[Node, list[tuple[int, Captured]]]:
        """The nodes that compute a gradient for a captured tensor, and the places of those among their gradients."""
        collectors = defaultdict(list)
        for edge, users in self.graph.exits.items():
            if edge in self._allowed:
                for node, place in users:
                    collectors[node].append((place, self._allowed[edge][1]))
        return collectors

    def _check_no_hooks_on_the_gate(self) -> None:
        gate = self._latch.grad_fn
        for register in gate.register_prehook, gate.register_hook:
            with register(lambda *_: None) as handle:
                if len(handle.hooks_dict_ref()) > 1:
                    raise RuntimeError(
                        "step put a hook on the grad_fn of its incoming state, but an earlier step's nodes are gone "
                        "by then; put it on the tensor, with register_hook"
                    )

    def _hand_hooks_to(self, result: Tensor, hooks: list[Any], before: list[Adjoint]) -> None:
        node, number = edge_of(result)
        if node is self.graph.gate:
            before[self._places[number]].hooks += hooks
        elif (node, number) in self._allowed:
            raise RuntimeError(
                "step put a hook on its incoming state, which was a captured tensor that an earlier step had returned "
                "as it is; return a clone of that tensor"
            )
        else:
            for hook in hooks:
                result.register_hook(hook)

    def _run_backward(
        self, seeds: list[tuple[Tensor, Tensor]], collectors: dict[Node, list[tuple[int, Captured]]]
    ) -> None:
        roots = [self._latch]
        gradients = [torch.zeros_like(self._latch)]
        for result, gradient in seeds:
            edge = edge_of(result)
            if edge in self._allowed:
                self._allowed[edge][1].add(gradient)
            else:
                roots.append(result)
                gradients.append(gradient)
        wanted = [self._anchor, *(GradientEdge(*edge) for edge in self._allowed)]
        collected: list[object] = []
        with contextlib.ExitStack() as stack:
            for node, places in collectors.items():
                stack.enter_context(node.register_hook(partial(_collect, places, collected)))
            stack.enter_context(until_arrival(self._latch.grad_fn))
            self.gate.expect()
            torch.autograd.grad(roots, wanted, gradients, allow_unused=True)
        if len(collected) != len(collectors) or not self.gate.gradients:
            raise RuntimeError(
                "autograd did not run the nodes of a block from the newest to the oldest, so the gradient would be "
                "incomplete; do all of a step's work on its own thread"
            )


def _collect(
    places: list[tuple[int, Captured]],
    collected: list[object],
    gradients: tuple[Tensor | None, ...],
    _incoming: object,
) -> tuple[Tensor | None, ...]:
    """A hook that takes the gradients of captured tensors out of those that a node has computed."""
    remaining = list(gradients)
    for place, captured in places:
        captured.add(remaining[place])
        remaining[place] = None
    collected.append(places)
    return tuple(remaining)
