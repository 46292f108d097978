"""The classes that a script gets from `pyrevolve` after `revolver.install`."""

import sys
import traceback
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from .. import _header, _library, _revolvers
from .._application import retained, state_layout
from .._library import RevolveError
from .._run import BaseRevolver
from .._settings import count, gives_ram
from . import examining, options, sharing
from .budgets import Budget, NoRecords
from .checkpoints import WholeLevels, time_functions, whole_levels_of
from .doubts import Doubt, IncompleteCheckpoint
from .folders import ShotFolder
from .options import Deriving
from .ranks import Ranks
from .records import Layout, Reading, Recording
from .shots import Shot, Snapshot, ranks_of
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
        self._whole_levels: WholeLevels | None = None
        # These belong to the shot that is under way.
        self._shot: Shot | None = None
        self._first_state: Snapshot | None = None
        self._folder: ShotFolder | None = None
        self._spare_levels: SpareLevels | None = None
        self._snapshot_digests: list[int] = []
        self._has_left_folder = False
        super().__init__(*arguments, **self._options.keywords)

    def _log(self, message: str) -> None:
        if self._options.logs:
            print(f"revolver: {message}", file=sys.stderr)

    def _saved_state(self) -> Any:
        if self._whole_levels is None or self._whole_levels.original is not self.checkpoint:
            varies = self._options.keywords.get("state_size_varies")
            self._whole_levels = None if varies else whole_levels_of(self.checkpoint)
        return self._whole_levels or self.checkpoint

    def _ranks(self) -> Ranks:
        return ranks_of(self.checkpoint, self.fwd_operator)

    def _current_shot(self) -> Shot:
        if self.n_timesteps is None:
            raise Doubt("the number of steps is not known")
        steps = count("n_timesteps", self.n_timesteps)
        return Shot.of(self._saved_state(), self.fwd_operator, self.rev_operator, steps, self._ranks())

    def _find_records(self, *, with_trials: bool) -> Layout | NoRecords:
        try:
            shot = self._current_shot()
            layout = examining.agreed_layout(shot)
            if with_trials and shot.steps:
                examining.try_out(shot)
        except Doubt as doubt:
            if with_trials and isinstance(doubt, IncompleteCheckpoint):
                warnings.warn(f"the gradient may be wrong, as with pyrevolve: {doubt}", RuntimeWarning, stacklevel=5)
            return NoRecords(str(doubt))
        return layout

    def _plan_inputs(self) -> dict[str, Any]:
        return {**super()._plan_inputs(), "found": self._found, "folder": self._folder and self._folder.path}

    def _choose(self, budget: Budget) -> dict[str, Any]:
        """Chooses the contract and the cost of fresh memory. Ranks may see other memory free, so the first decides."""
        ranks = self._ranks()
        if self._options.deriving is not Deriving.NEVER:
            self._found = self._found or self._find_records(with_trials=False)
            choice = budget.choose(self._found, self._options.deriving)
            refusal = ranks.gather(choice if isinstance(choice, NoRecords) else None)[0]
            self._choice = refusal or self._found
        settings = budget.settings_for(self._choice)
        is_a_stencil = bool(time_functions(self.checkpoint))
        touch_cost = ranks.gather(budget.touch_cost(self._choice, is_a_stencil=is_a_stencil))[0]
        return settings if touch_cost is None else {**settings, "touch_cost": touch_cost}

    def _open(
        self, checkpoints: int | None, compression: Mapping[str, Any] | None, settings: Mapping[str, Any]
    ) -> None:
        if self._options.replaces_checkpoints:
            checkpoints = None
        elif checkpoints is None and not gives_ram(settings):
            # The library's default has room for records on top of this, which is pyrevolve's memory.
            checkpoints = self.n_checkpoints
        # The memory of an earlier plan must not count as taken.
        self.close()
        size, dtype = state_layout(self._saved_state())
        settings = sharing.among(self._ranks(), settings, size * dtype.itemsize, is_compressed=compression is not None)
        settings = self._choose(Budget(size, dtype, checkpoints, self.n_timesteps, compression, settings))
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
        self._application.bind(self._saved_state(), forward, reverse, self.profiler)

    def _examine_shot(self, detail: str, veto: NoRecords | None) -> None:
        """`detail` is what else sets this shot's folder apart, and `veto` a reason to use the tape in any case."""
        run_root = self._options.run_root
        self._forget_shot()
        if self._options.deriving is not Deriving.NEVER:
            self._found = veto or self._find_records(with_trials=True)
        try:
            self._shot = self._current_shot()
        except Doubt as doubt:
            if run_root is not None:
                warnings.warn(f"this run cannot be resumed from run_dir, because {doubt}", RuntimeWarning, stacklevel=4)
            return
        if isinstance(self._found, Layout) or run_root is not None:
            self._first_state = Snapshot(self._shot.state(0))
        if run_root is not None:
            folder = self._find_folder(run_root, self._shot, detail)
            self._spare_levels = SpareLevels(self._shot)
            self._folder = folder
            self._enter_folder(folder)

    def _find_folder(self, root: str, shot: Shot, detail: str) -> ShotFolder:
        """A job with less memory, or an older revolver, may have begun the shot on the tape. It then stays there."""
        self._follow_attributes()
        config = self._config

        def folder_for(contract: int, tolerance: float) -> ShotFolder:
            return ShotFolder(root, shot, repr((config.steps, contract, tolerance, config.run_key, detail)))

        if isinstance(self._choice, Layout) and self._options.deriving is Deriving.IF_THEY_SERVE:
            on_the_tape = folder_for(_header.NEEDS_TAPE, 0.0)
            if on_the_tape.exists():
                self._found = NoRecords("an earlier job began this shot with it")
                return on_the_tape
        return folder_for(config.reverse_needs, config.record_tolerance)

    def _forget_shot(self) -> None:
        self._shot = None
        self._first_state = None
        self._folder = None
        self._spare_levels = None
        self._snapshot_digests = []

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
            if self._options.keywords.get("pipeline") and self._choice.obstacle_to_a_pipeline:
                self._log(f"using no pipeline, because {self._choice.obstacle_to_a_pipeline}")
        elif self._options.deriving is Deriving.ALWAYS:
            raise RevolveError(
                f'install was given reverse_needs="records", but {self._choice.reason}; '
                f"leave it out to let such shots use the tape contract",
                _header.ERROR_UNSUPPORTED,
            )
        else:
            self._log(f"using the tape contract, because {self._choice.reason}")

    @contextmanager
    def _watching_halos(self) -> Iterator[None]:
        """Warns if the sweep changes a halo that only revolver saves, as the script's results then change."""
        levels = self._whole_levels
        before = {} if levels is None else levels.outer_halos()
        yield
        after = {} if levels is None else levels.outer_halos()
        changed = [name for name in before if after[name] != before[name]]
        if changed:
            warnings.warn(
                f"the gradient may differ from pyrevolve's, which may be wrong: the forward kernel writes the halo of "
                f"{', '.join(changed)}, as for a free surface, and the checkpoint leaves it out; revolver saves it too",
                RuntimeWarning,
                stacklevel=5,
            )

    def _run_forward(self, detail: str, veto: NoRecords | None = None) -> None:
        self._check_phase("apply_forward", ("ready",))
        # The script may have given its checkpoint other functions.
        self._whole_levels = None
        self._examine_shot(detail, veto)
        self._follow_attributes()
        self._report_contract()
        with self._watching_halos(), self._leaving_folder_on_failure():
            super().apply_forward()
        self._snapshot_digests = self._current_snapshot_digests()
        if self._spare_levels is not None:
            self._spare_levels.restore()

    def _current_snapshot_digests(self) -> list[int]:
        if self._shot is None or not isinstance(self._choice, Layout):
            return []
        return examining.snapshot_digests(self._shot, self._choice)

    def apply_forward(self) -> None:
        """Runs each step once, from state 0, which must be live. On return the final state is."""
        self._run_forward(detail="")

    def _repeat_forward(self, why: str, detail: str, veto: NoRecords | None = None) -> None:
        """Starts the shot again, and keeps whatever the script has made of the receivers since."""
        assert self._shot is not None and self._first_state is not None, "only an examined shot is repeated"
        self._log(f"repeating the forward sweep, because {why}")
        outputs = Snapshot(self._shot.outside_the_state(self._shot.forward))
        sweeps_left = self._sweeps_left
        self._first_state.restore()
        self._leave_folder()
        self.reset()
        self._run_forward(detail, veto)
        self._sweeps_left = sweeps_left
        outputs.restore()

    def _follow_the_script(self) -> None:
        """Between the sweeps a script may replace its operators, and it often computes the residual."""
        if self._shot is None or self._first_state is None:
            return
        ranks = self._shot.ranks
        try:
            current = self._current_shot()
        except Doubt:
            current = None
        veto = None
        if not all(ranks.gather(current is not None and current.is_like(self._shot))):
            self._repeat_forward("an operator or one of its arrays has been replaced", detail="")
        elif any(ranks.gather(self._current_snapshot_digests() != self._snapshot_digests)):
            veto = NoRecords("the script changes its snapshots between the sweeps")
            self._repeat_forward(veto.reason, detail="", veto=veto)
        else:
            # An operator like JUDI's reads its keywords anew, and the script may have changed a number among them.
            self._shot = current
        if self._folder is not None:
            assert self._shot is not None, "a folder is made for a shot"
            digest = self._folder.reverse_digest(self._shot)
            while not self._folder.claim_reverse_sweep(digest):
                why = "its folder holds a reverse sweep with other inputs"
                self._repeat_forward(why, self._folder.key + digest, veto)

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
