"""The forward and reverse operators of a scan. One step of the revolver is a block of the user's steps."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from .._memory import Array
from ._captured import Captures, Search
from ._gate import Gate, History
from ._graphs import Graph, Marks, Origin
from ._replay_check import ReplayCheck
from ._state import LiveState
from ._stepper import Stepper
from ._tape import Adjoint, Tape


class Forward:
    """Runs blocks: once as the first pass, which `end_first_pass` ends, and then as replays."""

    def __init__(self, stepper: Stepper, live: LiveState, marks: Marks, block_length: int, check_replay: bool) -> None:
        self.live = live
        self.blocks = -(-stepper.steps // block_length)
        self.captures = Captures(stepper.step, marks)
        self._stepper = stepper
        self._marks = marks
        self._block_length = block_length
        self._history = History()
        self._history.add(stepper.initial)
        self._search: Search | None = Search(stepper.step, self.captures, marks, self._history, block_length)
        self._checks_replay = check_replay and self.blocks > 1
        self._state_check = ReplayCheck()
        self._output_check = ReplayCheck()
        self._output_dtypes: list[torch.dtype] = []
        self._tape: Tape | None = None
        # A tape must know what its block captures. So the first pass keeps the last block's start, and tapes nothing.
        self._start_of_last_block: Array | None = None
        self._plain_results: list[Tensor] = []

    def steps_of(self, block: int) -> range:
        start = block * self._block_length
        return range(start, min(start + self._block_length, self._stepper.steps))

    def apply(self, t_start: int, t_end: int, recompute: bool, tape: bool) -> None:
        search = None if recompute else self._search
        for block in range(t_start, t_end):
            if search is not None and self.blocks == 1:
                self._run_plain_loop(search)
            elif search is not None:
                self._run_first_time(block, search, is_last=tape)
            elif tape:
                self._tape = self._taped(block)
            else:
                self._replay(block)

    def end_first_pass(self) -> list[Tensor]:
        """The final state and the stacked outputs. They have a graph only if there is one block."""
        search, self._search = self._search, None
        assert search is not None, "there is one first pass"
        self._marks.refuse_leftovers_of_the_trial()
        if self.blocks == 1:
            results, self._plain_results = self._plain_results, []
            return results
        search.finish()
        stacked = self._stepper.take_stacked()
        self._output_dtypes = [outputs.dtype for outputs in stacked]
        if self._checks_replay:
            with self._stepper.without_autocast():
                for steps in map(self.steps_of, range(self.blocks)):
                    self._output_check.take([outputs[steps.start : steps.stop] for outputs in stacked])
        return [*self.live.tensors, *stacked]

    def take_tape(self) -> Tape:
        if self._start_of_last_block is not None:
            self.live.load(self._start_of_last_block)
            self._start_of_last_block = None
            self._tape = self._taped(self.blocks - 1)
        tape, self._tape = self._tape, None
        assert tape is not None, "the tape contract tapes a step before it reverses it"
        self.live.tensors = []
        return tape

    def free(self) -> None:
        self._tape = None
        self._start_of_last_block = None
        self._plain_results = []
        self.live.tensors = []

    def _run_plain_loop(self, search: Search) -> None:
        """Where all steps are taped at once, none has to run again, and the tape can be the caller's own graph."""
        graph = Graph(self._marks)
        self.live.tensors = []
        with self._stepper.recording(), self._marks.marking(Origin.FIRST_PASS, 0, graph):
            state = [tensor.clone() for tensor in self._stepper.initial]
            rows = []
            for t in self.steps_of(0):
                state, outputs = self._stepper(state, t)
                rows.append([output.clone() for output in outputs])
            self._plain_results = [*(tensor.clone() for tensor in state), *self._stacked(rows)]
            search.note_plain_loop(graph, self._plain_results)
        self.live.keep(self._stepper.steps, state)

    def _run_first_time(self, block: int, search: Search, is_last: bool) -> None:
        if is_last:
            self._start_of_last_block = np.empty(self.live.size, self.live.dtype)
            self.live.save(self._start_of_last_block)
        with self._stepper.recording():
            for t in self.steps_of(block):
                self._step_first_time(t, search)
        if self._checks_replay:
            with self._stepper.without_autocast():
                self._state_check.take(self.live.tensors)

    def _step_first_time(self, t: int, search: Search) -> None:
        graph = Graph(self._marks)
        state = self.live.take(Gate(), [self._history.tensor], graph)
        # Even asking a view for its node can make one, so the search belongs in the context.
        with self._marks.marking(Origin.FIRST_PASS, t, graph):
            state, outputs = self._stepper(state, t)
            search.note(t, graph, state, outputs)
        self._stepper.stack(t, outputs)
        self.live.keep(t + 1, state)

    def _replay(self, block: int) -> None:
        with self._stepper.recording():
            for t in self.steps_of(block):
                self._replay_step(t)
        self._check(self._state_check, block, self.live.tensors)

    def _replay_step(self, t: int) -> None:
        graph = Graph(self._marks)
        gate = Gate(is_open=True)
        state = self.live.take(gate, [self._history.tensor], graph)
        if t in self.captures.caches:
            state, _ = self._marked_step(state, t, graph)
        else:
            state, _ = self._stepper(state, t)
        gate.is_open = False
        self.live.keep(t + 1, state)

    def _marked_step(self, state: list[Tensor], t: int, graph: Graph) -> tuple[list[Tensor], list[Tensor]]:
        with self._marks.marking(Origin.REPLAY, t, graph):
            state, outputs = self._stepper(state, t)
            # An output may be a view of a state that the next step changes in place.
            outputs = [output.clone() for output in outputs]
        if t in self.captures.caches:
            self.captures.follow_refills(t)
        return state, outputs

    def _taped(self, block: int) -> Tape:
        steps = self.steps_of(block)
        with self._stepper.recording():
            tape = Tape(block, self.live, self.captures, self._marks)
            rows = []
            for t in steps:
                tape.state, outputs = self._marked_step(tape.state, t, tape.graph)
                rows.append(outputs)
            tape.gate.is_open = False
            with self._marks.marking(Origin.REPLAY, steps[-1], tape.graph):
                stacked = zip(self._stacked(rows), self._output_dtypes, strict=False)
                tape.outputs = [outputs.to(dtype) for outputs, dtype in stacked]
        self.live.keep(steps.stop, tape.state)
        self._check(self._state_check, block, self.live.tensors)
        self._check(self._output_check, block, tape.outputs)
        return tape

    def _stacked(self, rows: list[list[Tensor]]) -> list[Tensor]:
        with self._stepper.without_autocast():
            return [torch.stack(column) for column in zip(*rows, strict=True)]

    def _check(self, check: ReplayCheck, block: int, tensors: Sequence[Tensor]) -> None:
        if self._checks_replay:
            with self._stepper.without_autocast():
                check.check(block, self.steps_of(block), tensors)


class Reverse:
    """Takes `adjoints`, those of the state's tensors, back through the block that was just taped."""

    def __init__(
        self, forward: Forward, state_gradients: Sequence[Tensor | None], output_gradients: Sequence[Tensor | None]
    ) -> None:
        self.adjoints = [Adjoint(gradient) for gradient in state_gradients]
        self._forward = forward
        self._output_gradients = output_gradients

    def apply(self, t_start: int, t_end: int) -> None:
        assert t_end == t_start + 1, "the tape contract reverses one taped step at a time"
        steps = self._forward.steps_of(t_start)
        gradients = [None if whole is None else whole[steps.start : steps.stop] for whole in self._output_gradients]
        self.adjoints = self._forward.take_tape().reverse(self.adjoints, gradients)


class ReversedByAutograd:
    """The reverse operator of a plain loop, whose one block is part of the caller's graph."""

    def apply(self, t_start: int, t_end: int) -> None:
        """The revolver has only its reports and its replay check to make."""
