"""The classes that a script gets from `pyrevolve` after `revolver.install`."""

import sys
import traceback
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from .. import _header, _library, _revolvers
from .._application import retained, state_bytes, state_layout
from .._library import RevolveError
from .._run import BaseRevolver
from .._settings import count
from . import options
from .budgets import Budget, NoRecords
from .deriving import IncompleteCheckpoint, check_that_a_step_repeats, derive_layout
from .folders import ShotFolder
from .options import Deriving
from .records import Layout, Reading, Recording
from .shots import Doubt, Shot, Snapshot, communicator
from .spare_levels import SpareLevels


class _Installed(BaseRevolver):
    """Adds the installed settings to the script's own, derives records, and gives each shot a run folder.

    A script may change its operators and their arrays up to `apply_forward`, so that is where each shot is examined.
    What is found is among the plan's inputs, and a new plan is made if it has changed.
    """

    # The subclasses set it.
    n_checkpoints: Any

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        self._options = options.merge(keywords)
        # The records that the kernels allow, and what the budget makes of those. Both are None if none are derived.
        self._found: Layout | NoRecords | None = None
        self._choice: Layout | NoRecords | None = None
        self._rank_settings: dict[str, Any] = {}
        # These belong to the shot that is under way.
        self._shot: Shot | None = None
        self._first_state: Snapshot | None = None
        self._folder: ShotFolder | None = None
        self._spare_levels: SpareLevels | None = None
        self._has_left_folder = False
        super().__init__(*arguments, **self._options.keywords)

    def _log(self, message: str) -> None:
        if self._options.logs:
            print(f"revolver: {message}", file=sys.stderr)

    def _current_shot(self) -> Shot:
        if self.n_timesteps is None:
            raise Doubt("the number of steps is not known")
        return Shot.of(self.checkpoint, self.fwd_operator, self.rev_operator, count("n_timesteps", self.n_timesteps))

    def _find_records(self, *, trying_a_step: bool) -> Layout | NoRecords:
        try:
            shot = self._current_shot()
            layout = derive_layout(shot)
            if trying_a_step and shot.steps:
                check_that_a_step_repeats(shot)
        except Doubt as doubt:
            if trying_a_step and isinstance(doubt, IncompleteCheckpoint):
                warnings.warn(f"the gradient may be wrong, as with pyrevolve: {doubt}", RuntimeWarning, stacklevel=4)
            return NoRecords(str(doubt))
        return layout

    def _agree_with_ranks(self, settings: Mapping[str, Any]) -> None:
        """Ranks that exchange halos must get the same plan, though their states differ in size."""
        comm = communicator(self.fwd_operator)
        if comm is not None and not self._rank_settings:
            sizes = comm.allgather(state_bytes(*state_layout(self.checkpoint)))
            self._rank_settings = {"lockstep": True, "plan_state_bytes": settings.get("plan_state_bytes") or max(sizes)}

    def _plan_inputs(self) -> dict[str, Any]:
        return {**super()._plan_inputs(), "found": self._found, "folder": self._folder and self._folder.path}

    def _open(
        self, checkpoints: int | None, compression: Mapping[str, Any] | None, settings: Mapping[str, Any]
    ) -> None:
        if self._options.replaces_checkpoints:
            checkpoints = None
        elif checkpoints is None and settings.get("ram_bytes") is None:
            # The library's default has room for records on top of this, which is pyrevolve's memory.
            checkpoints = self.n_checkpoints
        self._agree_with_ranks(settings)
        settings = {**settings, **self._rank_settings}
        if self._options.deriving is not Deriving.NEVER:
            self._found = self._found or self._find_records(trying_a_step=False)
            budget = Budget(*state_layout(self.checkpoint), checkpoints, self.n_timesteps, compression, settings)
            self._choice = budget.choose(self._found, self._options.deriving)
            settings = budget.settings_for(self._choice)
        if self._folder is not None:
            assert self._shot is not None and self._spare_levels is not None, "a folder is made for a shot"
            data = [
                *self._shot.outside_the_state(self._shot.forward),
                *self._shot.outside_the_state(self._shot.reverse),
                *self._spare_levels.copies,
            ]
            settings = retained({**settings, "run_dir": self._folder.path, "run_key": self._folder.key, "data": data})
        super()._open(checkpoints, compression, settings)

    def _bind(self) -> None:
        forward = self.fwd_operator
        reverse = self.rev_operator
        if isinstance(self._choice, Layout):
            self._application.record_shapes = self._choice.level_shapes
            if self._shot is not None:
                forward = Recording(self._choice, self._shot.forward)
                reverse = Reading(self._choice, self._shot.reverse)
        if self._spare_levels is not None:
            forward = self._spare_levels.watching(forward)
        self._application.bind(self.checkpoint, forward, reverse, self.profiler)

    def _examine_shot(self, detail: str) -> None:
        """`detail` is what else sets this shot's folder apart."""
        run_root = self._options.run_root
        self._forget_shot()
        if self._options.deriving is not Deriving.NEVER:
            self._found = self._find_records(trying_a_step=True)
        try:
            self._shot = self._current_shot()
        except Doubt as doubt:
            if run_root is not None:
                warnings.warn(f"this run cannot be resumed from run_dir, because {doubt}", RuntimeWarning, stacklevel=4)
            return
        if isinstance(self._found, Layout) or run_root is not None:
            self._first_state = Snapshot(self._shot.state(0))
        if run_root is not None:
            self._follow_attributes()
            config = self._config
            problem = (config.steps, config.reverse_needs, config.record_tolerance, config.run_key, detail)
            self._spare_levels = SpareLevels(self._shot)
            self._folder = ShotFolder(run_root, self._shot, repr(problem))
            self._enter_folder(self._folder)

    def _forget_shot(self) -> None:
        self._shot = None
        self._first_state = None
        self._folder = None
        self._spare_levels = None

    def _enter_folder(self, folder: ShotFolder) -> None:
        while True:
            try:
                points = self.get_resume_points()
                break
            except RevolveError as error:
                if "in use by another" not in str(error) or not folder.make_way():
                    raise
        self.resume_from(folder.common_point(points))
        self._log(f"committing to {folder.path}")

    def _leave_folder(self) -> None:
        """The stock solvers never close their revolver, and a retry must find the folder unlocked."""
        if self._folder is None:
            return
        stats = self.stats
        if self._phase == "done":
            _library.reset(self._handle)
            self._folder.remove()
        self.close()
        self._final_stats = stats
        self._has_left_folder = True

    @contextmanager
    def _leaving_folder_on_failure(self) -> Iterator[None]:
        try:
            yield
        except BaseException as failure:
            if self._folder is not None and self._phase == "failed":
                # The views in those frames would keep the memory, and with it the lock.
                traceback.clear_frames(failure.__traceback__)
                self._leave_folder()
            raise

    def _report_contract(self) -> None:
        if self._choice is None:
            return
        if isinstance(self._choice, Layout):
            self._log(f"using records of {self._choice.describe()}")
        elif self._options.deriving is Deriving.ALWAYS:
            raise RevolveError(
                f'install was given reverse_needs="records", but {self._choice.reason}; '
                f"leave it out to let such shots use the tape contract",
                _header.ERROR_UNSUPPORTED,
            )
        else:
            self._log(f"using the tape contract, because {self._choice.reason}")

    def _run_forward(self, detail: str) -> None:
        self._check_phase("apply_forward", ("ready",))
        self._examine_shot(detail)
        self._follow_attributes()
        self._report_contract()
        with self._leaving_folder_on_failure():
            super().apply_forward()
        if self._spare_levels is not None:
            self._spare_levels.restore()

    def apply_forward(self) -> None:
        """Runs each step once, from state 0, which must be live. On return the final state is."""
        self._run_forward(detail="")

    def _repeat_forward(self, why: str, detail: str) -> None:
        """Starts the shot again, and keeps whatever the script has made of the receivers since."""
        assert self._shot is not None and self._first_state is not None, "only an examined shot is repeated"
        self._log(f"repeating the forward sweep, because {why}")
        outputs = Snapshot(self._shot.outside_the_state(self._shot.forward))
        sweeps_left = self._sweeps_left
        self._first_state.restore()
        self._leave_folder()
        self.reset()
        self._run_forward(detail)
        self._sweeps_left = sweeps_left
        outputs.restore()

    def _follow_the_script(self) -> None:
        """Between the sweeps a script may replace its operators, and it often computes the residual."""
        if self._shot is None or self._first_state is None:
            return
        try:
            is_same = self._current_shot().is_like(self._shot)
        except Doubt:
            is_same = False
        if not is_same:
            self._repeat_forward("an operator or one of its arrays has been replaced", detail="")
        if self._folder is not None:
            digest = self._folder.reverse_digest()
            while not self._folder.claim_reverse_sweep(digest):
                self._repeat_forward("its folder holds a reverse sweep with other inputs", self._folder.key + digest)

    def apply_reverse(self) -> None:
        """Reverses each step once, from the last to the first. It may be called `reverse_sweeps` times."""
        if self._phase == "turned" and self.n_timesteps == self._config.steps:
            self._follow_the_script()
        with self._leaving_folder_on_failure():
            super().apply_reverse()
        if self._phase != "done":
            return
        if isinstance(self._choice, Layout) and self._first_state is not None and self.n_timesteps:
            # pyrevolve's last forward step is step 0, and a script may look at the fields that it leaves.
            self._first_state.restore()
            self.fwd_operator.apply(t_start=0, t_end=1)
        self._leave_folder()

    def reset(self) -> None:
        """Starts the next shot."""
        if self._has_left_folder:
            self._forget_shot()
            self._plan()
            self._has_left_folder = False
        else:
            super().reset()


class SingleLevelRevolver(_Installed, _revolvers.SingleLevelRevolver):
    """`revolver.SingleLevelRevolver`, with the settings of `revolver.install`."""


class Revolver(_Installed, _revolvers.Revolver):
    """`revolver.Revolver`, with the settings of `revolver.install`."""


class DiskRevolver(_Installed, _revolvers.DiskRevolver):
    """`revolver.DiskRevolver`, with the settings of `revolver.install`."""


class MultiLevelRevolver(_Installed, _revolvers.MultiLevelRevolver):
    """`revolver.MultiLevelRevolver`, with the settings of `revolver.install`."""
