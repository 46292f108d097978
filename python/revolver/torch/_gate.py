"""The node through which the state enters a graph of steps, in place of the graph of all earlier steps."""

import contextlib
import re
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import torch
from torch import Tensor
from torch.autograd.graph import Node

from ._graphs import STORED_TENSOR, Graph


class Arrived(Exception):
    """Ends a backward pass of scan's own before it goes on into the caller's graph."""


@contextlib.contextmanager
def until_arrival(node: Node) -> Iterator[None]:
    """The context for a backward pass that this node ends. Anomaly detection would report that as an error."""
    with contextlib.suppress(Arrived), contextlib.ExitStack() as stack:
        if torch.is_anomaly_enabled():
            stack.enter_context(warnings.catch_warnings())
            warnings.filterwarnings("ignore", message=re.escape(f"Error detected in {node.name()}"))
            warnings.filterwarnings("ignore", message=r"\s*Previous calculation was induced by")
        yield


class Gate:
    """It stops the backward pass that `expect` has announced. Any other one would lose the earlier steps' part."""

    def __init__(self, is_open: bool = False) -> None:
        # The gradients of the tensors that `admit` has passed through the gate, once they have arrived.
        self.gradients: tuple[Tensor | None, ...] = ()
        # It is open while a step runs again, as the first pass has shown that the step's own gradients lose nothing.
        self.is_open = is_open
        self._is_expecting = False

    def admit(self, tensors: list[Tensor], behind: Sequence[Tensor], graph: Graph) -> Sequence[Tensor]:
        """The same values, as results of a node of `graph` that depends on all that is `behind` it."""
        admitted: Sequence[Tensor] = _GateNode.apply(self, tensors, *behind)
        graph.gate = admitted[0].grad_fn
        graph.marks.mark_gate(graph.gate)
        return admitted

    def expect(self) -> None:
        self._is_expecting = True

    def arrive(self, gradients: tuple[Tensor | None, ...]) -> None:
        if self._is_expecting:
            self._is_expecting = False
            self.gradients = gradients
            raise Arrived
        if not self.is_open:
            raise RuntimeError(
                f"a gradient cannot reach earlier steps. Either step asks for one through its incoming state, and "
                f"should detach that first; or {STORED_TENSOR}"
            )


class _GateNode(torch.autograd.Function):  # type: ignore[misc]
    @staticmethod
    def forward(ctx: Any, gate: Gate, tensors: list[Tensor], *behind: Tensor) -> tuple[Tensor, ...]:
        ctx.gate = gate
        ctx.no_gradients = [None] * (2 + len(behind))
        ctx.set_materialize_grads(False)
        return tuple(tensor.detach() for tensor in tensors)

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor | None) -> tuple[None, ...]:
        ctx.gate.arrive(gradients)
        return tuple(ctx.no_gradients)


class History:
    """Stands behind a gate for all that the state depends on.

    `torch.autograd.grad` runs only the nodes that lead to a tensor that it was asked about. Without this, it would pass
    a gate by, and return a part of the gradient as the whole.
    """

    def __init__(self) -> None:
        self.tensor = torch.zeros((), requires_grad=True, device="cpu")
        self._ids: set[int] = set()

    def add(self, tensors: Sequence[Tensor]) -> None:
        """The tensors must outlive the first pass."""
        new = [tensor for tensor in tensors if tensor.requires_grad and id(tensor) not in self._ids]
        if new:
            self._ids.update(map(id, new))
            self.tensor = _GateNode.apply(Gate(is_open=True), [self.tensor], self.tensor, *new)[0]
