"""One call of scan: its plan, its first pass, and any number of backward passes."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import torch
from torch import Tensor

from .._planning import ram_budget
from .._revolvers import Revolver
from .._settings import Settings, configure
from . import _heap
from ._graphs import Marks
from ._memos import reverse_memos
from ._sizing import block_length, bytes_for_checkpoints
from ._state import LiveState
from ._stepper import Stepper
from ._surroundings import Bindings, Surroundings
from ._sweeps import Forward, Reverse, ReversedByAutograd
from ._trial import Trial
from ._unchanged import NoRepeatedHooks, Unchanged


class Run:
    """Making one runs the first pass. Its checkpoints serve `reverse_sweeps` backward passes, and are then made anew."""

    def __init__(
        self,
        stepper: Stepper,
        generators: Sequence[torch.Generator],
        check_replay: bool,
        n_checkpoints: int | None,
        tape_steps: int | None,
        settings: Settings,
    ) -> None:
        self._stepper = stepper
        self._n_checkpoints = n_checkpoints
        self._settings = settings
        self._surroundings = Surroundings(stepper.step, generators)
        self._live = LiveState(stepper, self._surroundings)
        self._rewind = partial(self._live.rewind, stepper.initial, [each.requires_grad for each in stepper.initial])
        self._hooks = NoRepeatedHooks(stepper.step)
        self._revolver: Revolver | None = None
        self._sweeps_left = 0

        marks = Marks()
        self._forward = Forward(stepper, self._live, marks, self._plan(marks, tape_steps), check_replay)
        # A plain loop's results are part of the caller's graph already.
        self.is_plain_loop = self._forward.blocks == 1
        try:
            with self._hooks.during_a_pass():
                self._run_forward()
            self._hooks.end_first_pass()
            self._results = self._forward.end_first_pass()
        except BaseException:
            self.close()
            raise
        self._requires_grad = [*self._live.requires_grad, *stepper.output_requires_grad]
        self._live.tensors = []
        if self._surroundings.add_changed_buffers() and not self.is_plain_loop:
            # The checkpoints lack a buffer that only later steps change, so the backward pass makes them anew.
            self.close()
            self._live.lay_out()
        self._surroundings.stop_watching_buffers()
        self._bindings = Bindings(stepper.step, self._forward.captures.tensors())
        self._captured_unchanged = Unchanged(
            self._forward.captures.tensors(),
            "a tensor that step uses, and that needs a gradient, was changed in place after scan, so the steps cannot "
            "be run again; call backward before changing it",
        )
        self._initial_unchanged = Unchanged(
            stepper.initial,
            "the initial state was changed in place after scan, but this backward pass starts from it again",
        )

    def _plan(self, marks: Marks, tape_steps: int | None) -> int:
        """Returns the length of a block, and leaves in the settings what applies to blocks and their checkpoints."""
        steps = self._stepper.steps
        # REVOLVER_RAM is left to the revolver, where it replaces the checkpoints' part.
        budget = ram_budget({**self._settings, "ignore_environment": True})
        self._note_devices()
        trial = Trial(self._stepper, self._live, self._surroundings, marks, measures=bool(budget))
        with self._hooks.during_a_pass():
            tape_bytes = trial.run(self._rewind)
        self._note_devices()
        self._live.lay_out()

        length = min(tape_steps or 1, steps)
        if budget:
            length = min(tape_steps or block_length(steps, budget, self._live.size, tape_bytes), steps)
            has_disk = bool(self._settings.get("disk_dir"))
            left = bytes_for_checkpoints(budget, length, self._live.size, tape_bytes, has_disk)
            self._settings = {**self._settings, "ram_bytes": left, "ram_share": None}
        step_costs = self._settings.get("step_costs")
        if step_costs is not None:
            block_costs = np.add.reduceat(np.asarray(step_costs, dtype=float), range(0, steps, length))
            self._settings = {**self._settings, "step_costs": block_costs}
        return length

    def _note_devices(self) -> None:
        """The state may reach more of them during the trial."""
        devices = self._stepper.devices() - {torch.device("cpu")}
        if devices and configure(self._stepper.steps, None, self._settings).ram_share:
            raise ValueError(
                f"the budget is a share of the host's memory, but the tape lies on {devices.pop()}; give ram_bytes as "
                f"a size"
            )
        self._surroundings.add_generators_of(devices)

    def _run_forward(self) -> Revolver:
        _heap.keep_freed_memory()
        self._rewind()
        blocks = self._forward.blocks
        self._revolver = Revolver(self._live, self._forward, None, self._n_checkpoints, blocks, **self._settings)
        self._revolver.apply_forward()
        self._sweeps_left = self._settings.get("reverse_sweeps") or 1
        return self._revolver

    def take_results(self) -> list[Tensor]:
        """The final state and the stacked outputs."""
        results, self._results = self._results, []
        return results

    def requires_grad(self) -> list[bool]:
        """Which of the results a plain loop would differentiate."""
        return self._requires_grad

    def inputs(self) -> list[Tensor]:
        """All that the results may depend on."""
        return [*self._stepper.initial, *self._forward.captures.tensors()]

    def backward(self, gradients: Sequence[Tensor | None]) -> list[Tensor | None]:
        """From the gradients of the results, those of the inputs."""
        self._captured_unchanged.check()
        length = len(self._stepper.state_tree(self._stepper.steps).kinds)
        reverse = Reverse(self._forward, gradients[:length], gradients[length:])
        try:
            self._reverse(reverse)
            reverse_memos(self._forward.captures)
        finally:
            of_captured = self._forward.captures.take_gradients()
        return [*(adjoint.whole_gradient() for adjoint in reverse.adjoints), *of_captured]

    def follow_plain_backward(self) -> None:
        """Gives a plain loop the reverse sweep that `progress`, `log` and `verify` act on."""
        self._reverse(ReversedByAutograd())
        self.close()

    def _reverse(self, operator: Reverse | ReversedByAutograd) -> None:
        def sweep() -> None:
            if self._revolver is None:
                self._initial_unchanged.check()
            revolver = self._revolver or self._run_forward()
            revolver.rev_operator = operator
            revolver.apply_reverse()
            revolver.rev_operator = None

        try:
            with (
                self._surroundings.preserved(),
                self._hooks.during_a_pass(),
                # Autograd runs a tape's nodes from the newest to the oldest only if one thread makes and runs them.
                torch.autograd.set_multithreading_enabled(False),
            ):
                self._bindings.call(sweep)
        except BaseException:
            self.close()
            raise
        self._sweeps_left -= 1
        if self._sweeps_left == 0:
            self.close()

    def close(self) -> None:
        """Frees the checkpoints and the tape."""
        if self._revolver is not None:
            self._revolver.close()
        self._revolver = None
        self._forward.free()
