"""What every revolver does, whatever its budget."""

import os
from collections.abc import Mapping
from ctypes import byref, c_uint64
from typing import Any

from typing_extensions import Self

from . import _codecs, _header, _library, _sweeps
from ._application import Application
from ._library import RevolveError
from ._memory import Handle
from ._progress import connect_progress
from ._reports import Prediction, Stats
from ._settings import configure, count, text
from .profiling import Profiler
from .schedule import Save, Tier, _Actions
from .storage import DiskStorage, Storage

# What to say of a call that does not suit the phase.
_PHASES = {
    "ready": "the forward sweep has not run; call apply_forward first",
    "running": "a sweep is running",
    "turned": "the forward sweep has run already; call apply_reverse, or reset",
    "done": "both sweeps have run; call reset for the next shot, and raise reverse_sweeps to reverse more often",
    "failed": "an earlier sweep failed; call reset",
    "forked": "the revolver had started before this process was forked; make a new one",
    "closed": "the revolver is closed",
}
_IDLE = "ready", "turned", "done", "failed"


class BaseRevolver:
    """A plan with its memory, scratch file and threads. Make one of the subclasses."""

    storage_list: list[Storage]
    _sweeps_left = 0

    def __init__(
        self,
        checkpoint: Any,
        fwd_operator: Any,
        rev_operator: Any,
        n_timesteps: int | None,
        timings: Any,
        profiler: Profiler | None,
    ) -> None:
        self.checkpoint, self.fwd_operator, self.rev_operator = checkpoint, fwd_operator, rev_operator
        self.n_timesteps, self.timings = n_timesteps, timings
        self.profiler = Profiler() if profiler is None else profiler
        self._handle: Handle | None = None
        self._phase = "closed"
        # What `_plan_inputs` gave when the plan was made, or None if there is no plan that still serves.
        self._planned_from: dict[str, Any] | None = None
        # What the handle was told after it was made, which a new one must be told again.
        self._run_key: bytes | None = None
        self._resume_point: int | None = None
        self._final_stats: Stats | None = None

    def _plan(self) -> None:
        """Works out the budget from the attributes, and calls `_open`."""
        raise NotImplementedError

    def _plan_inputs(self) -> dict[str, Any]:
        """The attributes that the plan is made from."""
        return {"n_timesteps": self.n_timesteps}

    def _saved_state(self) -> Any:
        """The checkpoint that the plan is made for, and that is saved and loaded."""
        return self.checkpoint

    def _open(
        self, checkpoints: int | None, compression: Mapping[str, Any] | None, settings: Mapping[str, Any]
    ) -> None:
        self.close()
        self._config = config = configure(self.n_timesteps, checkpoints, settings)
        self._application = Application(self._saved_state(), config, settings)
        self._bind()
        self._application.offer_found_data(config)
        _codecs.compress(config, compression, self._application)
        _codecs.declare_rounded_records(config, self._application.record_shapes, self._application.record_dtype)
        _codecs.connect_ranks(config, settings.get("max_over_ranks"), self._application.failures)
        self._reports = connect_progress(config, settings.get("progress"))
        self._callbacks = _sweeps.Callbacks(config, self._application, self._reports) if config.pipeline else None
        self._make_handle()
        self._phase = "ready"
        self._planned_from = self._plan_inputs()
        self._run_key = None
        self._resume_point = None

    def _make_handle(self) -> None:
        def make() -> None:
            self._handle = Handle(self._config)

        if self._config.max_over_ranks:
            # The ranks agree here on a share of the memory.
            _sweeps.on_another_thread(make, self._application.failures)
        else:
            make()

    def _follow_attributes(self) -> None:
        """Before a shot, plans anew if an attribute has changed. If that fails, the next call tries again."""
        if self._phase != "ready" or self._plan_inputs() == self._planned_from:
            return
        run_key = self._run_key
        resume_point = self._resume_point
        self.close()
        self._planned_from = None
        try:
            self._plan()
        finally:
            self._phase = "ready"
            self._run_key = run_key
            self._resume_point = resume_point
        if run_key is not None:
            _library.set_run_key(self._handle, run_key)
        if resume_point is not None:
            _library.resume_from(self._handle, resume_point)

    def _bind(self) -> None:
        self._application.bind(self._saved_state(), self.fwd_operator, self.rev_operator, self.profiler)

    def _expect(self, call: str, *phases: str) -> Handle:
        self._follow_attributes()
        if self._handle is not None and self._handle.process != os.getpid():
            # A forked child has none of the handle's threads.
            if self._phase == "ready":
                self._make_handle()
            else:
                self._handle, self._phase = None, "forked"
        self._check_phase(call, phases)
        assert self._handle is not None, "only a closed or forked revolver has no handle"
        return self._handle

    def _check_phase(self, call: str, phases: tuple[str, ...]) -> None:
        if self._phase not in phases:
            raise RevolveError(f"{call} was called out of order: {_PHASES[self._phase]}", _header.ERROR_ORDER)

    def _sweep(self, name: str, before: str, after: str) -> None:
        handle, outcome = self._expect(f"apply_{name}", before), "failed"
        if self.fwd_operator is None or (self.rev_operator is None and name == "reverse"):
            raise TypeError(f"{'fwd' if self.fwd_operator is None else 'rev'}_operator is None; set it first")
        self._bind()
        try:
            self._phase, self._application.section = "running", name
            if self._callbacks is None:
                _sweeps.in_a_loop(handle, self._application, self._config, self._reports)
            else:
                self._callbacks.during(lambda: getattr(_library, name)(handle), handle)
            outcome = after
        finally:
            self._phase = outcome
            if self._reports is not None:
                self._reports.end_sweep()

    def apply_forward(self) -> None:
        """Runs each step once, from state 0, which must be live. On return the final state is."""
        self._expect("apply_forward", "ready")
        self._bind()
        if self._application.has_outgrown(self._config):
            self._planned_from = None
        self._sweep("forward", "ready", "turned")
        self._sweeps_left = max(self._config.reverse_sweeps, 1)

    def apply_reverse(self) -> None:
        """Reverses each step once, from the last to the first. It may be called `reverse_sweeps` times."""
        if self._phase == "turned" and self._config.steps >= 0 and self.n_timesteps != self._config.steps:
            raise RevolveError(
                f"n_timesteps is {self.n_timesteps}, but the forward sweep ran {self._config.steps} steps; "
                f"set it back, or call reset and run both sweeps",
                _header.ERROR_ORDER,
            )
        self._sweep("reverse", "turned", "turned" if self._sweeps_left > 1 else "done")
        self._sweeps_left -= 1

    def finish_reverse(self, step: int | None = None) -> None:
        """From `rev_operator.apply`: ends this reverse sweep when that returns, as a success.

        `step` is the last one that the call has undone, if that is not its `t_start`.
        """
        self._application.finish_reverse(step)

    def reset(self) -> None:
        """Starts the next shot, with the same plan, memory and file unless an attribute that they follow has changed."""
        _library.reset(self._expect("reset", *_IDLE))
        self._application.failures.clear()
        self._application.states.forget()
        self._resume_point = None
        self._phase = "ready"
        self._follow_attributes()

    def close(self) -> None:
        """Frees the memory and the file, as soon as no view of a state or record is left."""
        if self._handle is not None and self._handle.process == os.getpid():
            self._check_phase("close", _IDLE)
            self._final_stats = _library.report(Stats, _library.get_stats, self._handle)
            self._handle.close()
        self._handle, self._phase = None, "closed"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def stats(self) -> Stats:
        """What the run has done since it was made or reset. It can still be read after `close`."""
        if self._phase == "closed" and self._final_stats is not None:
            return self._final_stats
        return _library.report(Stats, _library.get_stats, self._expect("stats", "running", *_IDLE))

    @property
    def prediction(self) -> Prediction:
        """What the run will count and take."""
        self._follow_attributes()
        is_busy = self._phase == "running" and self._callbacks is not None
        if self._handle is not None and self._handle.process == os.getpid() and not is_busy:
            return _library.report(Prediction, _library.get_prediction, self._handle)
        return _library.report(Prediction, _library.predict, byref(self._config))

    @property
    def ratio(self) -> float:
        """The forward steps that are planned beyond the first pass, for each step."""
        prediction = self.prediction
        return prediction.forward_steps / self._config.steps - 1 if self._config.steps > 0 else 0.0

    @property
    def makespan(self) -> float:
        """The predicted time, in forward steps."""
        return self.prediction.cost

    def storage_ckps(self, k: int = 0) -> list[int]:
        """The states that the plan saves to the tier of `storage_list[k]`, in order."""
        self._follow_attributes()
        if self._config.steps < 0:
            raise ValueError("n_timesteps is None, so the checkpoints are not known in advance")
        tier = Tier.DISK if isinstance(self.storage_list[k], DiskStorage) else Tier.RAM
        config = _header.Config.from_buffer_copy(self._config)
        if config.ram_share:
            config.ram_bytes = self.prediction.ram_budget_bytes
            config.ram_share = 0
        saves = (action for action in _Actions(config) if isinstance(action, Save))
        return [save.step for save in saves if save.slot.tier == tier]

    def suspend(self) -> None:
        """Asks the sweep to commit soon and raise `Suspended`. Call it from a signal handler, operator or thread."""
        if _library.suspend(self._expect("suspend", "running", *_IDLE)):
            raise RevolveError("suspend needs a run folder; set run_dir")

    def get_resume_points(self) -> tuple[int, int]:
        """Before a shot: the run folder's newest commit and the one before it, or 0 for none."""
        newest, previous = c_uint64(), c_uint64()
        _library.get_resume_points(self._expect("get_resume_points", "ready"), byref(newest), byref(previous))
        return newest.value, previous.value

    def resume_from(self, point: int) -> None:
        """Before a shot: resume from this commit, and not the newest. With 0 the shot starts anew."""
        _library.resume_from(self._expect("resume_from", "ready"), count("point", point))
        self._resume_point = point

    def set_run_key(self, key: str) -> None:
        """Before a shot: replaces `run_key`."""
        _library.set_run_key(self._expect("set_run_key", "ready"), text("key", key))
        self._run_key = text("key", key)
