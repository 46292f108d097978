"""Which nodes of autograd's graph the steps have made, and where their graph meets the caller's."""

import enum
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import torch
from torch import Tensor
from torch.autograd.graph import Node, get_gradient_edge, node_creation_hook

# A node, and which of its results is meant.
Edge = tuple[Node, int]

STORED_TENSOR = (
    "the loss depends on a tensor that step stored somewhere, but steps run more than once and keep no graph; "
    "return it from step, in the state or as the output"
)


def edge_of(tensor: Tensor) -> Edge:
    if tensor.grad_fn is not None:
        return tensor.grad_fn, tensor.output_nr
    if tensor.layout == torch.strided:
        return get_gradient_edge(tensor).node, 0
    # That function needs a view, which a sparse leaf cannot have.
    with torch.enable_grad():
        return tensor.clone().grad_fn.next_functions[0][0], 0


def is_leaf(node: Node) -> bool:
    return bool(node.name() == "torch::autograd::AccumulateGrad")


def ancestors(node: Node, known: set[Node]) -> Iterator[Node]:
    """The node and all that it was computed from, but for the `known` ones. They are added to those."""
    nodes = [node]
    while nodes:
        node = nodes.pop()
        if node is not None and node not in known:
            known.add(node)
            yield node
            nodes.extend(parent for parent, _ in node.next_functions)


class Origin(enum.Enum):
    """The pass in which a step made a node, or else that it is a gate."""

    TRIAL = enum.auto()
    FIRST_PASS = enum.auto()
    REPLAY = enum.auto()
    GATE = enum.auto()


@dataclass
class Graph:
    """The nodes behind some results that one or more steps have made, and the edges that lead out of them."""

    marks: "Marks"
    # What the marks of its nodes have in common.
    name: object = field(default_factory=object)
    nodes: set[Node] = field(default_factory=set)
    # For each edge to an older node, the nodes that have it, each with its place among their `next_functions`.
    exits: dict[Edge, list[tuple[Node, int]]] = field(default_factory=dict)
    gate: Node | None = None

    def has_made(self, node: Node) -> bool:
        mark = self.marks.of(node)
        return mark is not None and mark.graph is self.name

    def extend(self, results: Iterable[Tensor]) -> None:
        """Adds what lies behind these results, as far as the gate."""
        waiting = []

        def follow(edge: Edge, users: list[tuple[Node, int]]) -> None:
            node = edge[0]
            if node is None or node is self.gate or node in self.nodes:
                return
            if self.has_made(node):
                self.nodes.add(node)
                waiting.append(node)
            else:
                self.exits.setdefault(edge, []).extend(users)

        for result in results:
            if result.requires_grad:
                follow(edge_of(result), [])
        while waiting:
            user = waiting.pop()
            for place, edge in enumerate(user.next_functions):
                follow(edge, [(user, place)])


@dataclass(frozen=True)
class Mark:
    origin: Origin
    t: int = -1
    graph: object = None


class Marks:
    """One scan's notes in the metadata of the nodes that its steps make. A note keeps no node alive."""

    def __init__(self) -> None:
        self._key = object()
        self._used_key = object()
        self._trial_has_ended = False

    def of(self, node: Node) -> Mark | None:
        mark: Mark | None = node.metadata.get(self._key)
        return mark

    def origin(self, node: Node) -> Origin | None:
        mark = self.of(node)
        return None if mark is None else mark.origin

    def marking(self, origin: Origin, t: int, graph: Graph) -> node_creation_hook:
        """A context that marks the nodes which this thread makes, and no others."""
        return node_creation_hook(partial(self._mark, Mark(origin, t, graph.name)))

    def _mark(self, mark: Mark, node: Node) -> None:
        # A leaf's node is made on first use, but belongs to the leaf's owner.
        if is_leaf(node):
            return
        node.metadata[self._key] = mark
        if mark.origin is Origin.TRIAL:
            node.register_prehook(partial(self._refuse_leftover, node.metadata))

    def mark_gate(self, node: Node) -> None:
        node.metadata[self._key] = Mark(Origin.GATE)

    def mark_used(self, nodes: Iterable[Node]) -> None:
        """Notes that results of the first pass depend on these nodes, which steps have made."""
        for node in nodes:
            node.metadata[self._used_key] = True

    def is_used(self, node: Node) -> bool:
        return self._used_key in node.metadata

    def refuse_leftovers_of_the_trial(self) -> None:
        """What the trial stored, other than in a cache that the steps read, would count twice in a loss."""
        self._trial_has_ended = True

    def _refuse_leftover(self, metadata: dict[Any, Any], gradients: tuple[Tensor | None, ...]) -> None:
        if not self._trial_has_ended or self._used_key in metadata:
            return
        # Zeros arrive where the first pass has overwritten the trial's part of a tensor.
        if any(gradient is not None and torch.any(gradient.to_dense()) for gradient in gradients):
            raise RuntimeError(STORED_TENSOR)
