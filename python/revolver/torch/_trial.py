"""A trial of the first steps, before anything is planned.

It shows which form the state settles in, which buffers the steps change, and how much memory a step's tape takes.
"""

import contextlib
from collections.abc import Callable

from ._gate import Gate, History
from ._graphs import Graph, Marks, Origin
from ._state import LiveState
from ._stepper import SETTLING_STEPS, Stepper
from ._surroundings import Surroundings
from ._tape_size import TapeSize


class Trial:
    """With `measures`, `run` returns the bytes of the largest step's tape. Otherwise it returns 0."""

    def __init__(
        self, stepper: Stepper, live: LiveState, surroundings: Surroundings, marks: Marks, measures: bool
    ) -> None:
        self._stepper = stepper
        self._live = live
        self._surroundings = surroundings
        self._marks = marks
        self._measures = measures
        self._watches_saving = True
        self._steps_with_a_graph = 0
        self._is_compiled = False

    def run(self, rewind: Callable[[], None]) -> int:
        rewind()
        try:
            return self._try_steps()
        except RuntimeError:
            if not self._measures:
                raise
        # A step that calls torch.func.grad refuses the hooks for saved tensors. Any other error comes again.
        self._watches_saving = False
        self._steps_with_a_graph = 0
        self._surroundings.add_changed_buffers()
        rewind()
        return self._try_steps()

    def _try_steps(self) -> int:
        largest = 0
        with self._stepper.recording():
            for t in range(self._stepper.steps):
                required_grad = self._live.requires_grad
                size = self._try_step(t)
                self._surroundings.add_changed_buffers()
                if size is not None:
                    largest = max(largest, size.total())
                if self._has_seen_enough(gradients_spread=self._live.requires_grad != required_grad):
                    break
        self._live.tensors = []
        return largest

    def _has_seen_enough(self, gradients_spread: bool) -> bool:
        """A tape is measured only once gradients have begun, which may be after a spin-up."""
        if not self._stepper.has_settled or (self._measures and self._steps_with_a_graph < 2):
            return False
        return not gradients_spread or self._steps_with_a_graph >= SETTLING_STEPS

    def _try_step(self, t: int) -> TapeSize | None:
        graph = Graph(self._marks)
        state = self._live.take(Gate(), [History().tensor], graph)
        size = None
        if self._measures:
            # Watching results would have a compiled step compiled anew, so the first step with a graph goes without.
            watches_results = self._steps_with_a_graph > 0 and not self._is_compiled
            size = TapeSize(state, self._watches_saving, watches_results)
        with self._marks.marking(Origin.TRIAL, t, graph):
            with contextlib.nullcontext() if size is None else size.watching():
                results, outputs = self._stepper(state, t)
            graph.extend([*results, *outputs])
        self._steps_with_a_graph += bool(graph.nodes)
        self._is_compiled |= any(node.name().startswith("Compiled") for node in graph.nodes)
        self._live.keep(t + 1, results)
        if size is not None:
            size.note_graph(graph, results, outputs)
            # The state of this step must die with its graph, to be counted.
            self._live.tensors = [tensor.clone() for tensor in self._live.tensors]
        return size
