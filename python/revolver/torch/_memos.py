"""The backward pass through memos: tensors that one step has made and stored, and that no other step uses.

Only a replay shows whether the step reads such a tensor back, or has merely logged it. So it cannot be an input of
scan's node, where a logged one would pass None to its hooks. Its gradient is passed on here instead. No gate is older
than its nodes, so each of them runs in a backward pass of its own, which ends before it can go any further.
"""

from collections import defaultdict
from graphlib import TopologicalSorter

import torch
from torch import Tensor
from torch.autograd.graph import GradientEdge, Node

from ._captured import Captures
from ._gate import Arrived, until_arrival
from ._graphs import Edge, is_leaf


def reverse_memos(captures: Captures) -> None:
    """Adds what the memos have gathered to the gradients of the captured tensors that they were computed from."""
    waiting: defaultdict[Node, dict[int, Tensor]] = defaultdict(dict)
    for memo in captures.memos:
        if memo.gradient is not None:
            waiting[memo.edge[0]][memo.edge[1]] = memo.gradient
    for node in _from_last_to_first(list(waiting), captures):
        if node not in waiting:
            continue
        for edge, gradient in zip(node.next_functions, _run_alone(node, waiting.pop(node)), strict=True):
            if edge in captures.by_edge:
                captures.by_edge[edge].add(gradient)
            elif gradient is not None and _leads_on(edge, captures):
                earlier = waiting[edge[0]].get(edge[1])
                waiting[edge[0]][edge[1]] = gradient if earlier is None else earlier + gradient


def _leads_on(edge: Edge, captures: Captures) -> bool:
    return edge[0] is not None and edge not in captures.by_edge and not is_leaf(edge[0])


def _from_last_to_first(nodes: list[Node], captures: Captures) -> list[Node]:
    parents: dict[Node, list[Node]] = {}
    while nodes:
        node = nodes.pop()
        if node not in parents:
            parents[node] = [edge[0] for edge in node.next_functions if _leads_on(edge, captures)]
            nodes += parents[node]
    return list(TopologicalSorter(parents).static_order())[::-1]


def _run_alone(node: Node, gradients: dict[int, Tensor]) -> list[Tensor | None]:
    """From the gradients of the node's results, those of its inputs."""
    computed: list[Tensor | None] = []

    def stop(of_inputs: tuple[Tensor | None, ...], _of_results: object) -> None:
        computed.extend(of_inputs)
        raise Arrived

    results = [GradientEdge(node, number) for number in gradients]
    inputs = [GradientEdge(*edge) for edge in node.next_functions if edge[0] is not None]
    with node.register_hook(stop), until_arrival(node):
        torch.autograd.grad(results, inputs, list(gradients.values()), retain_graph=True, allow_unused=True)
    return computed
