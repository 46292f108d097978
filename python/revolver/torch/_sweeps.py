"""The forward and reverse operators of a scan. One step of the revolver is a block of the user's steps."""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.autograd.graph import GradientEdge, get_gradient_edge

from ._captured import Captured, Captures, Graph, Search, next_node_number
from ._samples import Samples
from ._state import LiveState
from ._stepper import Stepper


@dataclass
class Tape:
    """The graph of one block."""

    first_node_number: int
    # Where the state enters it. A tensor that needs no gradient has None.
    entries: list[GradientEdge | None]
    state: list[Tensor]
    outputs: dict[int, list[Tensor]]

    def graph(self) -> Graph:
        results = [*self.state, *(output for outputs in self.outputs.values() for output in outputs)]
        return Graph.behind(results, self.first_node_number)


class Forward:
    """Runs blocks. While `search` is set, it also notes what the first pass captures and returns."""

    def __init__(self, stepper: Stepper, live: LiveState, block_length: int, samples: Samples | None) -> None:
        self.live = live
        self.blocks = -(-stepper.steps // block_length)
        self.search: Search | None = Search(live.anchor)
        self.tape: Tape | None = None
        self._stepper = stepper
        self._block_length = block_length
        self._samples = samples

    def apply(self, t_start: int, t_end: int, recompute: bool, tape: bool) -> None:
        search = None if recompute else self.search
        with self._stepper.recording():
            for block in range(t_start, t_end):
                start = block * self._block_length
                steps = range(start, min(start + self._block_length, self._stepper.steps))
                if tape:
                    self._tape(block, steps, search)
                else:
                    for t in steps:
                        self._advance(block, t, search)

    def _advance(self, block: int, t: int, search: Search | None) -> None:
        first_node_number = next_node_number()
        state, outputs = self._step(self.live.take(), t, is_first_pass=search is not None)
        if search is not None:
            search.note(Graph.behind([*state, *outputs], first_node_number), block)
        self.live.keep(state)

    def _tape(self, block: int, steps: range, search: Search | None) -> None:
        first_node_number = next_node_number()
        tape = Tape(first_node_number, entries=[], state=self.live.take(), outputs={})
        tape.entries = [get_gradient_edge(tensor) if tensor.requires_grad else None for tensor in tape.state]
        for t in steps:
            tape.state, outputs = self._step(tape.state, t, is_first_pass=search is not None)
            # An output may be a view of a state that the next step changes in place.
            tape.outputs[t] = [output.clone() for output in outputs]
        if search is not None:
            search.note(tape.graph(), block)
        self.live.keep(tape.state)
        self.tape = tape

    def _step(self, state: list[Tensor], t: int, is_first_pass: bool) -> tuple[list[Tensor], list[Tensor]]:
        state, outputs = self._stepper(state, t)
        if is_first_pass:
            self._stepper.stack(t, outputs)
        if self._samples is not None:
            sample = self._samples.take if is_first_pass else self._samples.check
            sample(t, [*state, *outputs])
        return state, outputs


class Reverse:
    """Takes `adjoint`, the state's gradient, back through the block that was just taped."""

    def __init__(
        self,
        forward: Forward,
        captures: Captures,
        adjoint: Sequence[Tensor | None],
        output_gradients: Sequence[Tensor | None],
    ) -> None:
        self.adjoint = adjoint
        self._forward = forward
        self._captures = captures
        self._output_gradients = output_gradients

    def apply(self, t_start: int, t_end: int) -> None:
        tape, self._forward.tape = self._forward.tape, None
        assert tape is not None and t_end == t_start + 1, "the tape contract reverses one taped step at a time"
        self._forward.live.tensors = []
        captured = self._captures.enter(t_start)
        if t_end < self._forward.blocks:
            self._check_same_tensors(tape, [each for each in captured if each.blocks.first == t_start])

        results, gradients = self._seeds(tape)
        inputs = [entry for entry in tape.entries if entry is not None] + [each.edge for each in captured]
        found = [None] * len(inputs)
        if results and inputs:
            # The way from one captured tensor to another is part of the caller's graph, which must not be freed.
            keep = self._captures.are_related
            found = torch.autograd.grad(results, inputs, gradients, retain_graph=keep, allow_unused=True)
        remaining = iter(found)
        self.adjoint = [None if entry is None else next(remaining) for entry in tape.entries]
        for each, gradient in zip(captured, remaining, strict=True):
            each.add(gradient)

    def _seeds(self, tape: Tape) -> tuple[list[Tensor], list[Tensor]]:
        """The block's results on which the loss depends, and their gradients."""
        pairs = list(zip(tape.state, self.adjoint, strict=True))
        for t, outputs in tape.outputs.items():
            for output, stacked in zip(outputs, self._output_gradients, strict=True):
                if stacked is not None:
                    pairs.append((output, stacked[t]))
        pairs = [(result, gradient) for result, gradient in pairs if result.requires_grad and gradient is not None]
        return [result for result, _ in pairs], [gradient for _, gradient in pairs]

    def _check_same_tensors(self, tape: Tape, expected: list[Captured]) -> None:
        """Another tensor with the same values would repeat the results, and take the gradient."""
        if not expected:
            return
        exits = tape.graph().exits
        for each in expected:
            if (each.edge.node, each.edge.output_nr) not in exits:
                raise RuntimeError(
                    f"when step was run again, it no longer used a tensor of shape {tuple(each.tensor.shape)} that "
                    f"needs a gradient. If a variable that step reads has been set anew since scan was called, as in "
                    f"a loop, bind its value with functools.partial, or call backward before setting it."
                )
