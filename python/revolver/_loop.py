"""A time loop of the user's own, which lists its arrays and leaves the copies to the library."""

import os
from collections.abc import Iterator, Mapping
from ctypes import byref
from functools import partial
from typing import Any

from typing_extensions import Self

from . import _codecs, _header, _library
from ._library import RevolveError
from ._loop_arrays import Lister, Listing
from ._memory import Array
from ._progress import connect_progress
from ._reports import Stats
from ._settings import configure, count, text
from ._sweeps import guarded, on_another_thread


class Loop:
    """Drives your own time loop through both sweeps, and saves, loads and records its arrays.

        with revolver.Loop(nt, state=lambda: (u, u_old), record=lambda: u[20:-20], ram_bytes="2G") as run:
            for t in run:
                if run.reversing:
                    ...  # Undo step t, from run.recorded().
                    continue
                ...  # Run step t.

    `state`, `record` and `data` are functions, which are called again and again, so names may be rebound. Each returns
    an array, or a tuple, list, dict, SimpleNamespace or dataclass of them; the last three may hold numbers too. Arrays
    are loaded in place, so copy one that is to outlast its step.

    Leaving the `for` early is an error, unless by an exception or after `cancel`. The end of the `with` empties the run
    folder of a finished shot, so write your results before it.

    Args:
        n_timesteps: The number of steps, or None if the loop will call `finish`.
        state: Lists all that a step reads and an earlier step wrote.
        record: Lists what a reverse step needs of its forward step. Without it, `reverse_needs` is the contract.
        data: Lists what the sweeps accumulate. Only `run_dir` and `verify` need it.
        n_checkpoints: RAM for this many states, in place of `ram_bytes`.
        compression_params: As `revolver.compression` describes it. A custom codec gets whole items, as bytes.
        settings: Those of `Settings`, but for the record's shape and type.
    """

    def __init__(
        self,
        n_timesteps: int | None,
        state: Lister,
        record: Lister | None = None,
        data: Lister | None = None,
        *,
        n_checkpoints: int | None = None,
        compression_params: Mapping[str, Any] | None = None,
        **settings: Any,
    ) -> None:
        given = {"state": state, "record": record, "data": data}
        self._listers = {role: lister for role, lister in given.items() if lister is not None}
        for role, lister in self._listers.items():
            if not callable(lister):
                raise TypeError(
                    f"{role} must be a function, so that it sees names that are rebound: {role}=lambda: ..."
                )
        for name in "record_shape", "record_dtype":
            if name in settings:
                raise TypeError(f"{name} is given, but a loop derives it from its arrays; leave it out")
        self._failures: list[BaseException] = []
        self._config = configure(n_timesteps, n_checkpoints, settings)
        _codecs.compress_whole_items(self._config, compression_params, self._failures)
        _codecs.connect_ranks(self._config, settings.get("max_over_ranks"), self._failures)
        self._reports = connect_progress(self._config, settings.get("progress"))
        # One turn can bring the last report of a sweep and the first of the next, so they wait here.
        self._new_reports: list[_header.Progress] = []
        if self._reports is not None:
            keep = self._new_reports.append
            hook = guarded(lambda report: keep(_header.Progress.from_buffer_copy(report[0])), self._failures)
            self._config.progress = _header.ProgressFn(hook)
        self._has_callbacks = bool(self._config.compress or self._config.max_over_ranks or self._config.progress)
        # The address of the revolver_loop_t and its fields, inside the `with`; and the process that has made it.
        self._handle: int | None = None
        self._fields = _header.LoopT(step=-1)
        self._process = os.getpid()
        self._listing: Listing | None = None
        self._final_stats = Stats()

    def __enter__(self) -> Self:
        if self._handle is not None:
            raise RevolveError("the loop is in use by another `with`", _header.ERROR_ORDER)
        handle = _library.loop_new(byref(self._config), None)
        fields = _header.LoopT.from_address(handle)
        if fields.status:
            _library.check(_library.loop_free(handle))
        self._handle = handle
        self._fields = fields
        self._process = os.getpid()
        return self

    def __exit__(self, raised: type[BaseException] | None, *_: object) -> None:
        # A forked child has the handle, but not its threads.
        if self._process != os.getpid():
            return
        self._close_reports()
        self._final_stats = self.stats
        handle = self._open_handle()
        was_reported = raised is not None or self._fields.status
        self._handle = None
        self._fields = _header.LoopT(step=-1)
        self._listing = None
        status = _library.loop_free(handle)
        if not was_reported:
            _library.check(status)

    def _open_handle(self) -> int:
        if self._handle is None:
            raise RevolveError("a loop works only inside `with revolver.Loop(...) as run:`", _header.ERROR_ORDER)
        if self._process != os.getpid():
            raise RevolveError("the loop was made before this process was forked; make a new one", _header.ERROR_ORDER)
        return self._handle

    def _usable_handle(self) -> int:
        if self._fields.status:
            raise RevolveError("the loop has failed; call reset for the next shot", _header.ERROR_ORDER)
        return self._open_handle()

    def __iter__(self) -> Iterator[int]:
        """Gives each step, as often as it is to be run or reversed. State 0 must be live.

        With `reverse_sweeps`, each further `for` is another reverse sweep.
        """
        if self._fields.step >= 0:
            # An earlier `for` was left. A reset then fails, and says so.
            self.reset()
        while True:
            self._take_turn()
            if self._fields.step < 0:
                return
            yield self._fields.step

    def _take_turn(self) -> None:
        handle = self._usable_handle()
        roles = self._fields.needed_roles
        if not roles:
            _library.loop_next(handle, None, 0)
            _library.check(self._fields.status)
            return
        try:
            self._listing = self._listing or Listing(self._listers)
            described = self._listing.described

            def call() -> None:
                _library.loop_next(handle, described, len(described))
                _library.check(self._fields.status)

            # Within a span the library asks for no state, and calls nothing back.
            may_call_back = self._has_callbacks and roles >> _header.ROLE_STATE & 1
            self._listing.during(roles, partial(on_another_thread, call, self._failures) if may_call_back else call)
            self._deliver_reports()
        except BaseException:
            self.cancel()
            raise

    def _deliver_reports(self) -> None:
        while self._reports is not None and self._new_reports:
            report = self._new_reports.pop(0)
            self._reports.deliver(report)
            if report.finished:
                self._reports.end_sweep()

    def _close_reports(self) -> None:
        self._new_reports.clear()
        if self._reports is not None:
            self._reports.end_sweep()

    @property
    def reversing(self) -> bool:
        """The step is to be reversed, and not run."""
        return bool(self._fields.reversing)

    @property
    def first_pass(self) -> bool:
        """The step runs for the first time. Only then may it record receivers, sum or print."""
        return bool(self._fields.first_pass)

    @property
    def turning(self) -> bool:
        """This is the first step to be reversed, so the code between the sweeps comes before it."""
        return bool(self._fields.turning)

    @property
    def taping(self) -> bool:
        """Under the tape contract: the step is to be run and taped, as it is reversed next."""
        return bool(self._fields.taping)

    @property
    def has_record(self) -> bool:
        """The step is being reversed, and is a multiple of `record_every`."""
        return bool(self._fields.recorded)

    def recorded(self, index: int = 0) -> Array:
        """While reversing: the record's array number `index`. It is a copy, and yours to keep."""
        address = _library.loop_recorded(self._usable_handle(), count("index", index))
        _library.check(self._fields.status)
        assert self._listing is not None, "only a loop that has listed its arrays has a step"
        return self._listing.records[index].copy_from(address)

    def finish(self) -> None:
        """Makes this step the last of a reverse sweep, or of a run of unknown length. Stay in the loop afterwards."""
        _library.loop_finish(self._usable_handle())

    def cancel(self) -> None:
        """Gives up the shot on purpose, so that leaving the loop is no error. Its run folder is kept."""
        self._close_reports()
        if not self._fields.status:
            _library.loop_cancel(self._open_handle())

    def reset(self) -> None:
        """Readies the next shot, with the same plan and memory, also after an error."""
        self._failures.clear()
        _library.loop_reset(self._open_handle())

    def calibrate(self) -> None:
        """Before the first shot: has the loop begin by timing some forward steps, and plan by those costs."""
        _library.loop_calibrate(self._usable_handle())

    def set_run_key(self, key: str) -> None:
        """Before a shot: replaces `run_key`."""
        _library.loop_set_run_key(self._usable_handle(), text("key", key))

    def resume_from(self, point: int) -> None:
        """Before a shot: resume from this commit, and not the newest. With 0 the shot starts anew."""
        _library.loop_resume_from(self._usable_handle(), count("point", point))

    def suspend(self) -> None:
        """Asks the loop to commit soon and raise `Suspended`. Call it from a signal handler, the body or a thread."""
        if _library.loop_suspend(self._open_handle()):
            raise RevolveError("suspend needs a run folder; set run_dir")

    @property
    def stats(self) -> Stats:
        """What the shot has done so far. It can still be read after the `with`."""
        if self._handle is None:
            return self._final_stats
        return _library.report(Stats, _library.loop_get_stats, self._open_handle())
