"""The tensors that the steps use beside their state, and the gradients that these gather.

They are found in the graph that a step makes, so it does not matter how the step came by them. An edge that leaves that
graph leads to a leaf, such as a parameter; to a result of the caller's; or to a cache, which an earlier step has made.
"""

import contextlib
import weakref
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor
from torch.autograd.graph import Node

from ._gate import History
from ._graphs import Edge, Graph, Marks, Origin, ancestors, edge_of, is_leaf
from ._references import is_a, near, reachable

_KEEP_IN_THE_STATE = "keep what changes from step to step in the state"


@dataclass(eq=False)
class Captured:
    """A tensor that the steps use, and that needs a gradient."""

    tensor: Tensor
    edge: Edge
    # The edges of the caller's graph that it stands for: its own, or those that a cache was computed from.
    sources: frozenset[Edge]
    gradient: Tensor | None = None

    def add(self, gradient: Tensor | None) -> None:
        if gradient is None:
            return
        if self.gradient is None:
            self.gradient = gradient.clone()
        elif self.gradient.layout == torch.strided:
            self.gradient.add_(gradient)
        else:
            self.gradient = gradient + self.gradient


def _sources(edge: Edge, marks: Marks) -> frozenset[Edge] | None:
    """The edges of the caller's graph that this one leads to. With None, it also leads to the state."""
    sources = set()
    seen = set()
    edges = [edge]
    while edges:
        edge = edges.pop()
        node = edge[0]
        if node is None or node in seen:
            continue
        origin = marks.origin(node)
        if origin is Origin.GATE:
            return None
        if origin is None:
            sources.add(edge)
        else:
            seen.add(node)
            edges.extend(node.next_functions)
    return frozenset(sources)


def _results_among(values: Iterable[Any]) -> dict[Edge, Tensor]:
    """The tensors that have a node, by their edges."""
    results = {}
    for tensor in (value for value in values if is_a(value, Tensor)):
        # Some views can no longer be asked, once their base has changed.
        with contextlib.suppress(RuntimeError):
            if tensor.grad_fn is not None:
                results[edge_of(tensor)] = tensor
    return results


def hooks_of(tensor: Tensor) -> dict[int, object]:
    """The live table of the hooks on a tensor of scan's own, which a handle leads to."""
    with tensor.register_hook(lambda _: None) as handle:
        hooks: dict[int, object] = handle.hooks_dict_ref()
    return hooks


class Captures:
    """All that a scan's steps capture, block by block."""

    def __init__(self, step: object, marks: Marks) -> None:
        self.by_edge: dict[Edge, Captured] = {}
        # What each block used in the first pass. Most blocks use the same, and share one set.
        self.used: defaultdict[int, frozenset[Captured]] = defaultdict(frozenset)
        # What else a block may use when it runs again, as it then finds a cache that it has filled.
        self.spare: defaultdict[int, set[Captured]] = defaultdict(set)
        # The caches that later steps use, by the step that filled them.
        self.caches: defaultdict[int, list[Captured]] = defaultdict(list)
        # What one step has made, used and stored. These are not among `by_edge`; `_memos` says why.
        self.memos: list[Captured] = []
        self._step = step
        self._marks = marks
        # For a cache that a replay has filled anew, the tensor that now takes its place.
        self._refilled: dict[Captured, Tensor] = {}

    def tensors(self) -> list[Tensor]:
        return [each.tensor for each in self.by_edge.values()]

    def take_gradients(self) -> list[Tensor | None]:
        gradients = [each.gradient for each in self.by_edge.values()]
        for each in (*self.by_edge.values(), *self.memos):
            each.gradient = None
        return gradients

    def follow_refills(self, t: int) -> None:
        """Call this when a step that filled a cache has run again. Its new tensor gathers for the old one."""
        for edge, tensor in _results_among(near(self._step)).items():
            mark = self._marks.of(edge[0])
            if mark is None or mark.origin is not Origin.REPLAY or mark.t != t:
                continue
            alike = [cache for cache in self.caches[t] if self._is_refill(tensor, cache)]
            if len(alike) != 1:
                continue
            if hooks_of(tensor):
                raise RuntimeError(
                    f"step {t} puts a hook on a tensor that later steps use, and makes it anew whenever it runs, so "
                    f"the hook would get its gradient in parts; compute that tensor before scan"
                )
            self._refilled[alike[0]] = tensor

    def _is_refill(self, tensor: Tensor, cache: Captured) -> bool:
        return bool(
            (tensor.grad_fn.name(), tensor.output_nr) == (cache.edge[0].name(), cache.edge[1])
            and _sources(edge_of(tensor), self._marks) == cache.sources
            and tensor.shape == cache.tensor.shape
            and torch.allclose(tensor.to_dense(), cache.tensor.to_dense())
        )

    def allowed(self, block: int) -> dict[Edge, tuple[Tensor, Captured]]:
        """The exits that the tape of this block may have. Each has its tensor, and what gathers its gradient."""
        allowed = {}
        for each in (*self.used[block], *self.spare.get(block, ())):
            allowed[each.edge] = each.tensor, each
            if each in self._refilled:
                allowed[edge_of(self._refilled[each])] = self._refilled[each], each
        return allowed

    def check_exits(self, block: int, graph: Graph, allowed: dict[Edge, tuple[Tensor, Captured]]) -> None:
        """Another tensor with the same values would repeat the results, and take the gradient."""
        expected = {source for each in self.used[block] for source in each.sources}
        found: set[Edge] = set()
        for edge in graph.exits.keys() & allowed.keys():
            found |= allowed[edge][1].sources
        if not expected <= found:
            raise _other_tensors("no longer used a tensor that it had used before")
        # A leaf that the first pass did not meet is a step's own.
        for edge in graph.exits.keys() - allowed.keys():
            if not is_leaf(edge[0]) or edge in expected or edge in self.by_edge:
                raise _other_tensors("used a tensor that it had not used before")


def _other_tensors(what: str) -> RuntimeError:
    return RuntimeError(
        f"when step was run again, it {what}, and that needs a gradient. If a variable that step reads has been set "
        f"anew since scan was called, as in a loop, bind its value with functools.partial, or call backward before "
        f"setting it. A cache that step fills must keep its entries."
    )


class Search:
    """Fills `captures` from the graph of each step of the first pass."""

    def __init__(self, step: object, captures: Captures, marks: Marks, history: History, block_length: int) -> None:
        self._step = step
        self._captures = captures
        self._marks = marks
        self._history = history
        self._block_length = block_length
        self._ancestors: set[Node] = set()
        self._callers_tensors = {id(value): value for value in near(step) if is_a(value, Tensor)}
        self._results = _results_among(self._callers_tensors.values())
        # Any other leaf may be a step's own, which must die with the step's graph, until a second step uses it.
        self._leaves_seen_once: weakref.WeakValueDictionary[int, Tensor] = weakref.WeakValueDictionary()
        self._block_of_leaf: dict[int, int] = {}

    def note(self, t: int, graph: Graph, state: Sequence[Tensor], outputs: Sequence[Tensor]) -> None:
        block = t // self._block_length
        graph.extend(state)
        behind_state = set(graph.exits)
        graph.extend(outputs)
        self._marks.mark_used(graph.nodes)
        found = [self._captures.by_edge.get(edge) or self._meet(edge, block) for edge in graph.exits]
        used = [each for each in found if each is not None]
        self._use(block, used)
        self._history.add([each.tensor for each in used if each.edge in behind_state])

    def note_plain_loop(self, graph: Graph, results: Sequence[Tensor]) -> None:
        """What a plain loop takes from the trial must pass for a cache. Its captures serve only `verify`."""
        graph.extend(results)
        for edge in graph.exits:
            self._check_ancestors(edge[0])
            if edge in self._results or self._marks.origin(edge[0]) is Origin.TRIAL:
                self._capture(self._tensor_at(edge))

    def finish(self) -> None:
        """Adds what has outlived its step, and was used by that step alone."""
        for key, tensor in list(self._leaves_seen_once.items()):
            self._captures.spare[self._block_of_leaf[key]].add(self._capture(tensor))
        for edge, tensor in _results_among(near(self._step)).items():
            mark = self._marks.of(edge[0])
            if mark is None or mark.origin is not Origin.FIRST_PASS or not self._marks.is_used(edge[0]):
                continue
            sources = _sources(edge, self._marks)
            if sources is not None and edge not in self._captures.by_edge:
                memo = Captured(tensor, edge, sources)
                self._captures.memos.append(memo)
                self._captures.spare[mark.t // self._block_length].add(memo)

    def _use(self, block: int, captured: Iterable[Captured]) -> None:
        used = self._captures.used[block]
        if not used.issuperset(captured):
            used = used.union(captured)
            previous = self._captures.used.get(block - 1, used)
            self._captures.used[block] = previous if previous == used else used

    def _meet(self, edge: Edge, block: int) -> Captured | None:
        node = edge[0]
        if is_leaf(node):
            return self._meet_leaf(node.variable, block)
        self._check_ancestors(node)
        captured = self._capture(self._tensor_at(edge))
        mark = self._marks.of(node)
        if mark is not None and mark.origin is Origin.FIRST_PASS:
            self._note_cache(captured, mark.t)
        return captured

    def _meet_leaf(self, tensor: Tensor, block: int) -> Captured | None:
        key = id(tensor)
        if key in self._leaves_seen_once:
            del self._leaves_seen_once[key]
            self._use(self._block_of_leaf[key], [self._capture(tensor)])
        elif key not in self._callers_tensors:
            self._leaves_seen_once[key] = tensor
            self._block_of_leaf[key] = block
            return None
        return self._capture(tensor)

    def _note_cache(self, cache: Captured, t: int) -> None:
        """When step `t` runs again, it may read the cache, or compute it anew from its sources."""
        self._captures.caches[t].append(cache)
        spare = self._captures.spare[t // self._block_length]
        spare.add(cache)
        for edge in cache.sources:
            source = edge[0].variable if is_leaf(edge[0]) else self._results.get(edge)
            if source is not None:
                spare.add(self._capture(source))

    def _capture(self, tensor: Tensor) -> Captured:
        edge = edge_of(tensor)
        if edge not in self._captures.by_edge:
            sources = _sources(edge, self._marks)
            assert sources is not None, "what depends on the state has been refused or left out"
            self._captures.by_edge[edge] = Captured(tensor, edge, sources)
        return self._captures.by_edge[edge]

    def _check_ancestors(self, node: Node) -> None:
        for ancestor in ancestors(node, self._ancestors):
            origin = self._marks.origin(ancestor)
            if origin is Origin.GATE:
                raise RuntimeError(
                    f"step used a tensor that an earlier step, or another thread, made from the state; "
                    f"{_KEEP_IN_THE_STATE}, and do all of a step's work on its own thread"
                )
            if origin is not None:
                self._marks.mark_used([ancestor])

    def _tensor_at(self, edge: Edge) -> Tensor:
        """A node does not know its results, so they are sought among the objects that the step refers to."""
        if edge not in self._results:
            self._results = _results_among(near(self._step))
        if edge not in self._results:
            self._results = _results_among(reachable(self._step))
        if edge not in self._results:
            raise RuntimeError(
                f"step used a tensor from {edge[0].name()} that it no longer refers to, so it cannot be run again; "
                f"{_KEEP_IN_THE_STATE}, and other tensors in a variable or an attribute"
            )
        return self._results[edge]
