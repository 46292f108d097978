"""How many steps to tape at once.

A taped step takes more memory than a checkpoint, but a block of them needs only one checkpoint, at its start.
"""

import weakref

import torch
from torch import Tensor

from .._planning import numforw
from . import _heap
from ._captured import Graph

# About what autograd allocates for a node.
_NODE_BYTES = 1024
# A longer block must save more than this many plain steps for each step, since a short one stays in the cache.
_WORTHWHILE_SAVING = 0.1


class TapeSize:
    """Measures the memory that one taped step holds."""

    def __init__(self) -> None:
        self._saved: dict[int, tuple[weakref.ref[torch.UntypedStorage], int]] = {}
        self._graph_bytes = 0
        self._heap_bytes = 0

    def note_saved(self, tensor: Tensor) -> Tensor:
        if tensor.layout == torch.strided:
            storage = tensor.untyped_storage()
            self._saved[id(storage)] = weakref.ref(storage), storage.nbytes()
        return tensor.detach()

    def note_graph(self, graph: Graph, outputs: list[Tensor]) -> None:
        self._graph_bytes = _NODE_BYTES * len(graph.nodes) + sum(output.nbytes for output in outputs)
        self._heap_bytes = _heap.held_bytes(graph)

    def total(self) -> int:
        """Ask once the step's graph and results are gone. A saved tensor that lives on was not the step's own."""
        saved_bytes = sum(nbytes for storage, nbytes in self._saved.values() if storage() is None)
        return self._graph_bytes + max(saved_bytes, self._heap_bytes)


def block_length(steps: int, ram_bytes: int, state_bytes: int, tape_bytes: int) -> int:
    """The shortest block with which the budget takes close to the fewest forward steps."""
    plain_steps = {}
    length = 1
    while length < steps:
        checkpoints = (ram_bytes - length * tape_bytes) // state_bytes
        if checkpoints < 1:
            break
        blocks = -(-steps // length)
        plain_steps[length] = numforw(blocks, min(checkpoints, blocks)) * length
        length += 1 + length // 32
    if steps * tape_bytes + state_bytes <= ram_bytes:
        plain_steps[steps] = 0
    acceptable = min(plain_steps.values(), default=0) + _WORTHWHILE_SAVING * steps
    return min((length for length, count in plain_steps.items() if count <= acceptable), default=1)
