"""The memory that one taped step holds: what is alive when the step returns, and is freed with its graph."""

import contextlib
import gc
import re
import statistics
import weakref
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.overrides import TorchFunctionMode

from . import _heap
from ._graphs import Graph
from ._references import is_a, near

# About what autograd allocates for a node.
_NODE_BYTES = 1024
# The nodes of operations that allocate nothing.
_VIEW = re.compile(
    r"(Alias|AsStrided|Expand|Permute|Select|Slice|Split|Squeeze|T|Transpose|Unbind|Unsqueeze|(Unsafe)?View)Backward"
    r"|.*CopySlices"
)


@dataclass(eq=False)
class _Allocation:
    owner: weakref.ref[Any]
    nbytes: int
    is_on_the_cpu: bool
    # Whether a node is known to keep it.
    is_saved: bool = False

    def is_alive(self) -> bool:
        return self.owner() is not None


def _owner(value: Any) -> Any:
    """The storage or the array that has the value's memory, or None if that cannot be told."""
    if is_a(value, Tensor):
        try:
            return value.untyped_storage()
        except RuntimeError:  # A sparse tensor has none.
            return None
    while is_a(value, np.ndarray) and value.base is not None:
        if is_a(value.base, Tensor):
            return _owner(value.base)
        if not is_a(value.base, np.ndarray):
            break
        value = value.base
    return value if is_a(value, (np.ndarray, torch.UntypedStorage)) else None


class _Results(TorchFunctionMode):  # type: ignore[misc]
    """Shows each tensor that an operation returns to a function."""

    def __init__(self, note: Callable[[Tensor], None]) -> None:
        super().__init__()
        self._note = note

    def __torch_function__(self, function: Any, _types: Any, args: Any = (), kwargs: Any = None) -> Any:
        result = function(*args, **(kwargs or {}))
        if not torch.compiler.is_compiling():
            for part in result if isinstance(result, (tuple, list)) else [result]:
                if is_a(part, Tensor):
                    self._note(torch.func.debug_unwrap(part))
        return result


class TapeSize:
    """Measures one step. Run it in `watching`, call `note_graph`, drop the graph and the results, and ask `total`."""

    def __init__(self, state: Sequence[Tensor], watches_saving: bool, watches_results: bool) -> None:
        self._watches_saving = watches_saving
        self._watches_results = watches_results
        self._allocations: dict[int, _Allocation] = {}
        self._incoming = self._allocations_of(state)
        self._outgoing: set[_Allocation] = set()
        self._held: set[_Allocation] = set()
        # The results of the graph's nodes, and how many nodes have results that were not seen.
        self._intermediates: set[_Allocation] = set()
        self._unseen_nodes = 0
        self._graph_bytes = 0
        self._has_functions = False
        self._results_key = object()

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        with contextlib.ExitStack() as stack:
            if self._watches_saving:
                stack.enter_context(torch.autograd.graph.saved_tensors_hooks(self._pack, lambda tensor: tensor))
            if self._watches_results:
                stack.enter_context(_Results(self._note_result))
            yield

    def _allocation(self, value: object) -> _Allocation | None:
        owner = _owner(value)
        if owner is None:
            return None
        known = self._allocations.get(id(owner))
        if known is None or known.owner() is not owner:
            if isinstance(owner, np.ndarray):
                known = _Allocation(weakref.ref(owner), owner.nbytes, is_on_the_cpu=True)
            else:
                known = _Allocation(weakref.ref(owner), owner.nbytes(), owner.device.type == "cpu")
            self._allocations[id(owner)] = known
        return known

    def _allocations_of(self, values: Sequence[object]) -> set[_Allocation]:
        return {allocation for allocation in map(self._allocation, values) if allocation is not None}

    def _note_saved(self, values: Sequence[object]) -> None:
        for allocation in self._allocations_of(values):
            allocation.is_saved = True

    def _pack(self, tensor: Tensor) -> Tensor:
        self._note_saved([tensor])
        return tensor.detach()

    def _note_result(self, tensor: Tensor) -> None:
        allocations = self._allocations_of([tensor])
        if tensor.grad_fn is not None:
            tensor.grad_fn.metadata.setdefault(self._results_key, set()).update(allocations)

    def note_graph(self, graph: Graph, state: Sequence[Tensor], outputs: Sequence[Tensor]) -> None:
        self._graph_bytes = _NODE_BYTES * len(graph.nodes) + sum(output.nbytes for output in outputs)
        for node in graph.nodes:
            # The node of a custom Function is its ctx, which may keep anything as an attribute.
            if hasattr(node, "__dict__"):
                self._has_functions = True
                kept = list(near(vars(node)))
                self._note_saved(kept)
                self._graph_bytes += sum(len(value) for value in kept if is_a(value, (bytes, bytearray)))
            if self._results_key in node.metadata:
                self._intermediates |= node.metadata[self._results_key]
            elif not _VIEW.match(node.name()):
                self._unseen_nodes += 1
        self._outgoing = self._allocations_of(state)
        self._held = {allocation for allocation in self._allocations.values() if allocation.is_alive()}

    def total(self) -> int:
        """What has outlived the graph was not the step's own."""
        if self._has_functions:
            # A ctx may be part of a cycle.
            gc.collect(1)
        return self._graph_bytes + max(self._held_bytes(), self._heap_bytes(), self._guessed_bytes())

    def _held_bytes(self) -> int:
        freed = {allocation for allocation in self._held if not allocation.is_alive()}
        within = sum(allocation.nbytes for allocation in freed - self._incoming - self._outgoing)
        # One step's outgoing state is the next one's incoming state, and is kept once if both save it.
        ends = [sum(each.nbytes for each in end & freed if each.is_saved) for end in (self._incoming, self._outgoing)]
        return within + max(ends)

    def _own_intermediates(self) -> list[_Allocation]:
        return [allocation for allocation in self._intermediates - self._incoming if not allocation.is_alive()]

    def _heap_bytes(self) -> int:
        """A node within a composite operation is taken to have a result of the usual size."""
        sizes = [allocation.nbytes for allocation in self._own_intermediates() if allocation.is_on_the_cpu]
        if sizes:
            sizes += [statistics.median_low(sizes)] * self._unseen_nodes
        return sum(size for size in sizes if _heap.leaves_a_hole(size))

    def _guessed_bytes(self) -> int:
        """Where saving cannot be watched, each result counts, and one that was not seen counts as the largest."""
        if self._watches_saving:
            return 0
        sizes = [allocation.nbytes for allocation in self._own_intermediates()]
        return sum(sizes) + self._unseen_nodes * max(sizes, default=0)
