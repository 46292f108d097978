"""One call of scan: its plan, its first pass, and any number of backward passes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

from .._header import ERROR_BUDGET
from .._library import RevolveError
from .._revolvers import Revolver
from .._settings import Settings, configure
from . import _heap
from ._captured import Graph, next_node_number
from ._samples import Samples
from ._sizing import TapeSize, block_length
from ._state import LiveState, Randomness
from ._stepper import Stepper
from ._sweeps import Forward, Reverse

# The most steps that are tried to measure a tape.
_TRIAL_STEPS = 4


class Run:
    """Making one runs the first pass. Its checkpoints serve `reverse_sweeps` backward passes, and are then made anew."""

    def __init__(
        self,
        stepper: Stepper,
        initial: list[Tensor],
        randomness: Randomness,
        samples: Samples | None,
        n_checkpoints: int | None,
        tape_steps: int | None,
        settings: Settings,
    ) -> None:
        self._stepper = stepper
        self._randomness = randomness
        self._samples = samples
        self._n_checkpoints = n_checkpoints
        self._settings = settings
        self._live = LiveState(stepper.state_tree, randomness)
        self._initial = initial
        self._initial_versions = [tensor._version for tensor in initial]
        self._initial_requires_grad = [tensor.requires_grad for tensor in initial]
        self._initial_randomness = randomness.get()

        length = self._share_the_budget(tape_steps)
        step_costs = settings.get("step_costs")
        if step_costs is not None:
            block_costs = np.add.reduceat(np.asarray(step_costs, dtype=float), range(0, stepper.steps, length))
            self._settings = {**self._settings, "step_costs": block_costs}
        self._forward = Forward(stepper, self._live, length, samples)
        self._revolver: Revolver | None = None
        self._sweeps_left = 0
        try:
            self._run_forward()
            assert self._forward.search is not None, "only this clears it"
            self.captures = self._forward.search.finish(stepper.step)
            self._forward.search = None
        except BaseException:
            self.close()
            raise

    def _rewind(self) -> None:
        """The steps get a copy of the initial state, which they may change in place."""
        self._live.tensors = [tensor.detach().clone() for tensor in self._initial]
        self._live.requires_grad = self._initial_requires_grad
        self._randomness.set(self._initial_randomness)

    def _measure_tape(self) -> int:
        """Tries the first steps, until gradients have spread to all of the state that they will reach."""
        self._rewind()
        sizes = []
        with self._stepper.recording():
            for t in range(min(self._stepper.steps, _TRIAL_STEPS)):
                required_grad = self._live.requires_grad
                sizes.append(self._try_step(t))
                if self._live.requires_grad == required_grad:
                    break
        self._live.tensors = []
        return max(size.total() for size in sizes)

    def _try_step(self, t: int) -> TapeSize:
        size = TapeSize()
        first_node_number = next_node_number()
        with torch.autograd.graph.saved_tensors_hooks(size.note_saved, lambda tensor: tensor):
            state, outputs = self._stepper(self._live.take(), t)
        size.note_graph(Graph.behind([*state, *outputs], first_node_number), outputs)
        self._live.keep(state)
        return size

    def _share_the_budget(self, tape_steps: int | None) -> int:
        """Returns the length of a block, and leaves in the settings what its tape does not take of `ram_bytes`."""
        steps = self._stepper.steps
        budget: int = configure(steps, self._n_checkpoints, self._settings).ram_bytes
        # The trial also fills any cache that step makes on its first call, so that every later pass is alike.
        tape_bytes = self._measure_tape()
        if not budget:
            return min(tape_steps or 1, steps)
        length = min(tape_steps or block_length(steps, budget, self._live.size, tape_bytes), steps)
        left = budget - length * tape_bytes
        least = 1 if self._settings.get("disk_dir") else self._live.size
        if left < least:
            raise RevolveError(
                f"ram_bytes is {budget}, but the tape of {length} step(s) takes {length * tape_bytes} bytes and a "
                f"checkpoint {self._live.size}; raise ram_bytes to {length * tape_bytes + least}",
                ERROR_BUDGET,
            )
        self._settings = {**self._settings, "ram_bytes": left}
        return length

    def _run_forward(self) -> Revolver:
        _heap.keep_freed_memory()
        self._rewind()
        blocks = self._forward.blocks
        self._revolver = Revolver(self._live, self._forward, None, self._n_checkpoints, blocks, **self._settings)
        self._revolver.apply_forward()
        self._sweeps_left = self._settings.get("reverse_sweeps") or 1
        return self._revolver

    def take_results(self) -> tuple[list[Tensor], list[bool]]:
        """The final state and the stacked outputs, and which of them need a gradient."""
        results = [*self._live.tensors, *self._stepper.take_stacked()]
        return results, [*self._live.requires_grad, *self._stepper.output_requires_grad]

    def inputs(self) -> list[Tensor]:
        """All that the results may depend on."""
        return [*self._initial, *(each.tensor for each in self.captures.all)]

    def backward(self, gradients: Sequence[Tensor | None]) -> list[Any]:
        """From the gradients of the results, those of the inputs."""
        self.captures.check_unchanged()
        if self._samples is not None:
            self._samples.begin_checks()
        length = len(self._initial)
        reverse = Reverse(self._forward, self.captures, gradients[:length], gradients[length:])
        try:
            with self._randomness.preserved(), self.captures.gathering():
                revolver = self._revolver or self._run_forward_again()
                revolver.rev_operator = reverse
                revolver.apply_reverse()
                revolver.rev_operator = None
        except BaseException:
            self.close()
            raise
        self._sweeps_left -= 1
        if self._sweeps_left == 0:
            self.close()
        return [*reverse.adjoint, *self.captures.take_gradients()]

    def _run_forward_again(self) -> Revolver:
        if [tensor._version for tensor in self._initial] != self._initial_versions:
            raise RuntimeError(
                "the initial state was changed in place after scan, but a second backward pass starts from it again"
            )
        return self._run_forward()

    def close(self) -> None:
        """Frees the checkpoints and the tape."""
        if self._revolver is not None:
            self._revolver.close()
        self._revolver = None
        self._forward.tape = None
        self._live.tensors = []
