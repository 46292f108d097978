"""The tensors that a step uses beside its state, and the gradients that they gather.

They are found in the graph that the step makes, so it does not matter how the step came by them. An edge that leaves
that graph leads to a leaf, such as a parameter, or to a node that is older than the step.
"""

import contextlib
import gc
import weakref
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import torch
from torch import Tensor
from torch.autograd.graph import GradientEdge, Node, get_gradient_edge

from ._state import Gate

# A node, and which of its results is meant.
Edge = tuple[Node, int]
# The types of the node of a leaf, and of a gate.
_Leaf = torch._C._functions.AccumulateGrad
_Gate = Gate._backward_cls


def next_node_number() -> int:
    """Autograd numbers its nodes as it makes them."""
    return int(torch._C._autograd._get_sequence_nr())


def _edge(tensor: Tensor) -> Edge:
    edge = get_gradient_edge(tensor)
    return edge.node, edge.output_nr


@dataclass
class Graph:
    """The nodes that some steps have made, and the edges that lead out of them other than to the state."""

    nodes: set[Node] = field(default_factory=set)
    exits: set[Edge] = field(default_factory=set)

    @staticmethod
    def behind(results: Iterable[Tensor], first_number: int) -> "Graph":
        graph = Graph()
        edges = [
            (result.grad_fn, result.output_nr) if result.grad_fn else _edge(result)
            for result in results
            if result.requires_grad
        ]
        while edges:
            edge = edges.pop()
            node = edge[0]
            if node is None or node in graph.nodes:
                continue
            if type(node) is _Leaf or node._sequence_nr() < first_number:
                graph.exits.add(edge)
            elif type(node) is not _Gate:
                graph.nodes.add(node)
                edges.extend(node.next_functions)
        return graph


def _tensors_at(edges: Iterable[Edge], holder: object) -> dict[Edge, Tensor]:
    """A node does not know its results, so they are sought among the objects that `holder` refers to, nearest first."""
    missing = set(edges)
    found = {}
    seen = {id(holder)}
    nearest = [holder]
    while missing and nearest:
        further = []
        for value in gc.get_referents(*nearest):
            if id(value) in seen:
                continue
            seen.add(id(value))
            further.append(value)
            if issubclass(type(value), Tensor) and (value.grad_fn, value.output_nr) in missing:
                found[value.grad_fn, value.output_nr] = value
        missing.difference_update(found)
        nearest = further
    if missing:
        name = missing.pop()[0].name()
        raise RuntimeError(
            f"step used a tensor from {name} that it no longer refers to, so it cannot be run again; keep what changes "
            f"from step to step in the state, and other tensors in a variable or an attribute"
        )
    return found


@dataclass
class _Blocks:
    """The first and the last block of steps that used a tensor."""

    first: int
    last: int


@dataclass
class Captured:
    """A tensor that the steps use, and that needs a gradient."""

    tensor: Tensor
    blocks: _Blocks
    gradient: Tensor | None = None

    def __post_init__(self) -> None:
        self.edge: GradientEdge = get_gradient_edge(self.tensor)
        self.version: int = self.tensor._version

    def add(self, gradient: Tensor | None) -> None:
        if gradient is None:
            return
        if self.gradient is None:
            self.gradient = gradient.clone()
        elif self.gradient.layout == torch.strided:
            self.gradient.add_(gradient)
        else:
            self.gradient = gradient + self.gradient


class Search:
    """Notes the exits of each step's graph during the first pass."""

    def __init__(self, anchor: Tensor) -> None:
        self._anchor = anchor
        # A step may make leaves of its own. They die with its graph, and are then forgotten.
        self._leaves: dict[int, tuple[weakref.ref[Tensor], _Blocks]] = {}
        self._results: dict[Edge, _Blocks] = {}
        self._ancestors: set[Node] = set()

    def note(self, graph: Graph, block: int) -> None:
        for edge in graph.exits:
            blocks = self._leaf(edge[0].variable, block) if type(edge[0]) is _Leaf else self._result(edge, block)
            blocks.last = block

    def _leaf(self, tensor: Tensor, block: int) -> _Blocks:
        leaves = self._leaves
        key = id(tensor)
        if key not in leaves or leaves[key][0]() is not tensor:
            leaves[key] = weakref.ref(tensor), _Blocks(block, block)
        return leaves[key][1]

    def _result(self, edge: Edge, block: int) -> _Blocks:
        if edge not in self._results:
            self._results[edge] = _Blocks(block, block)
            self._note_ancestors(edge[0])
        return self._results[edge]

    def _note_ancestors(self, node: Node) -> None:
        nodes = [node]
        while nodes:
            node = nodes.pop()
            if type(node) is _Gate and node.anchor is self._anchor:
                raise RuntimeError(
                    "step used a tensor that an earlier step made from the state and stored somewhere; "
                    "keep what changes from step to step in the state"
                )
            parents = {parent for parent, _ in node.next_functions if parent is not None} - self._ancestors
            self._ancestors |= parents
            nodes.extend(parents)

    def finish(self, step: object) -> "Captures":
        found = _tensors_at(self._results, step)
        captured = [Captured(found[edge], blocks) for edge, blocks in self._results.items()]
        for reference, blocks in self._leaves.values():
            tensor = reference()
            if tensor is not None:
                captured.append(Captured(tensor, blocks))
        return Captures(captured, are_related=any(each.edge.node in self._ancestors for each in captured))


class Captures:
    """All that a scan's steps capture. With `are_related`, one of them was computed from another."""

    def __init__(self, captured: Sequence[Captured], are_related: bool) -> None:
        self.all = captured
        self.are_related = are_related
        self._by_last_block: defaultdict[int, list[Captured]] = defaultdict(list)
        for each in captured:
            self._by_last_block[each.blocks.last].append(each)
        self._in_use: list[Captured] = []

    def check_unchanged(self) -> None:
        for each in self.all:
            if each.tensor._version != each.version:
                raise RuntimeError(
                    f"a tensor of shape {tuple(each.tensor.shape)} that step uses was changed in place after scan, so "
                    f"the steps cannot be run again; call backward before changing it"
                )

    def enter(self, block: int) -> list[Captured]:
        """Those that this block may use. The blocks come from the last to the first."""
        self._in_use = [each for each in self._in_use if each.blocks.first <= block]
        self._in_use += self._by_last_block.get(block, [])
        return self._in_use

    @contextlib.contextmanager
    def gathering(self) -> Iterator[None]:
        """Keeps each block's gradients from going further, as autograd passes on their sum afterwards."""
        self._in_use = []
        with contextlib.ExitStack() as stack:
            for each in self.all:
                each.gradient = None
                stack.enter_context(_without_hooks(each.tensor))
            if self.are_related:
                for node in {each.edge.node for each in self.all if not each.tensor.is_leaf}:
                    stack.enter_context(node.register_prehook(lambda gradients: (None,) * len(gradients)))
            yield

    def take_gradients(self) -> list[Tensor | None]:
        gradients = [each.gradient for each in self.all]
        for each in self.all:
            each.gradient = None
        return gradients


@contextlib.contextmanager
def _without_hooks(tensor: Tensor) -> Iterator[None]:
    """The user's hooks, and `retain_grad`, must see the whole gradient once, and not each block's part of it."""
    hooks: dict[Any, Any] = tensor._backward_hooks or {}
    removed = dict(hooks)
    hooks.clear()
    retained = tensor.grad if tensor.retains_grad else None
    if tensor.retains_grad:
        tensor.grad = None
    try:
        yield
    finally:
        hooks.update(removed)
        if tensor.retains_grad:
            tensor.grad = retained
