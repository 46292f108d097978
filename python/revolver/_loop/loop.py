"""The public class, which a shot drives either as one loop or by keep and recall."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from typing_extensions import Self

from .. import _header, _library
from .._library import RevolveError
from .._reports import Stats
from .._settings import count, text
from .members import Unlisted
from .one_loop import OneLoop
from .places import Lister
from .session import Session
from .shot import Shot
from .slots import ROLES
from .two_loops import TwoLoops

Result = TypeVar("Result")


class Loop(Unlisted):
    """Keeps the records of your own time loops, and recomputes those that do not fit.

    Keep your two loops, and replace the calls that wrote and read a snapshot:

        run = revolver.Loop(nt, step=step, ram_bytes="2G")
        run.record("u", lambda: u[20:-20])
        run.state("levels", lambda: (u, u_old))  # Without this and `step`, all records must fit.
        for t in range(run.begin(), nt):
            step(t)
            run.keep(t)
        for t in reversed(range(nt)):
            ...  # Undo step t, from run.recall(t).
        run.close()

    Or write one loop, which is told at each turn what to do. Leaving it early is an error, unless by an exception or
    after `cancel`:

        with revolver.Loop(nt, state=lambda: (u, u_old), record=lambda: u[20:-20], ram_bytes="2G") as run:
            for t in run:
                if run.reversing:
                    ...  # Undo step t, from run.recorded().
                    continue
                ...  # Run step t.

    The arrays are listed by functions, which are called again and again, so names may be rebound. Each returns an
    array, a number, a random generator or None; or a tuple, list, deque, dict, dataclass or plain object of them.

    Args:
        n_timesteps: The number of steps, or None if it is not known before the forward loop ends.
        state: Lists all that a step reads and an earlier step wrote.
        record: Lists what a reverse step needs of its forward step. Without it, `reverse_needs` is the contract of
            the one loop, and `recall` makes the state live.
        data: Lists what the sweeps accumulate. Only `run_dir` and `verify` need it.
        step: Runs step t again for `recall`. It does all that the forward loop does to the state and the record.
        n_checkpoints: RAM for this many states, in place of `ram_bytes`.
        compression_params: As `revolver.compression` describes it. A custom codec gets whole items, as bytes.
        settings: Those of `Settings`, but for the record's shape and type.
    """

    def __init__(
        self,
        n_timesteps: int | None,
        state: Lister | None = None,
        record: Lister | None = None,
        data: Lister | None = None,
        *,
        step: Callable[[int], object] | None = None,
        n_checkpoints: int | None = None,
        compression_params: Mapping[str, Any] | None = None,
        **settings: Any,
    ) -> None:
        self._listers: dict[str, dict[str, Lister]] = {role: {} for role in ROLES}
        self._driver: OneLoop | TwoLoops | None = None
        for role, lister in ("state", state), ("record", record), ("data", data):
            if lister is not None:
                self._list(role, role, lister)
        if step is not None and not callable(step):
            raise TypeError(f"step is {step!r}, but must be a function that takes the number of the step to run")
        for name in "record_shape", "record_dtype":
            if name in settings:
                raise TypeError(f"{name} is given, but a loop derives it from its arrays; leave it out")
        self._step = step
        self._session = Session(n_timesteps, n_checkpoints, compression_params, settings)
        self._is_in_a_with = False
        self._is_closed = False

    def state(self, name: str, lister: Lister) -> None:
        """Adds to the state, which is all that a step reads and an earlier step wrote: `run.state("u", lambda: u)`."""
        self._list("state", name, lister)

    def record(self, name: str, lister: Lister) -> None:
        """Adds to the record, which is what a reverse step needs of its forward step."""
        self._list("record", name, lister)

    def data(self, name: str, lister: Lister) -> None:
        """Adds to the data, which is what the sweeps accumulate. Only `run_dir` and `verify` need it."""
        self._list("data", name, lister)

    def _list(self, role: str, name: str, lister: Lister) -> None:
        """A name that is given again gets the new function, also within a shot."""
        if not isinstance(name, str) or not name:
            raise TypeError(f'the name is {name!r}, but must be a text: run.{role}("u", lambda: u)')
        if not callable(lister):
            example = f"{role}=lambda: ..." if name == role else f"run.{role}({name!r}, lambda: ...)"
            raise TypeError(f"{role} must be a function, so that it sees names that are rebound: {example}")
        if self._driver is not None:
            if name not in self._listers[role]:
                raise RevolveError(
                    f"{name!r} is added to the {role} too late; the list is fixed from the start of a shot until reset",
                    _header.ERROR_ORDER,
                )
            self._driver.shot.listing.source(role, name).replace_lister(lister)
        self._listers[role][name] = lister

    def __enter__(self) -> Self:
        if self._is_in_a_with:
            raise RevolveError("the loop is in use by another `with`", _header.ERROR_ORDER)
        self._is_closed = False
        self._open()
        self._is_in_a_with = True
        return self

    def __exit__(self, raised: type[BaseException] | None, *_: object) -> None:
        self._is_in_a_with = False
        is_open = self._session.is_open and not self._session.is_forked
        if raised is not None and is_open and isinstance(self._driver, OneLoop) and self._session.fields.step >= 0:
            self._driver.shot.end_loans()
        self._close(is_reported=raised is not None)

    def _open(self) -> Session:
        """The handle is made at its first use, so that two loops need no `with` around them."""
        session = self._session
        if not (session.is_open or self._is_closed):
            session.open()
            if self._step is not None:
                _library.loop_set_step(session.handle(), None, None)
        return session

    def close(self) -> None:
        """Frees the memory. It empties the run folder of a finished shot, so write your results first.

        The end of a `with` does the same, and so does the collector for a loop that is dropped.
        """
        self._refuse_within_step("close")
        self._close(is_reported=False)

    def _close(self, is_reported: bool) -> None:
        session = self._session
        self._is_closed = True
        if not session.is_open or session.is_forked:
            return
        try:
            if not is_reported:
                self._report_end()
        finally:
            is_reported = is_reported or bool(session.fields.status)
            status = session.close()
            self._driver = None
        if not is_reported:
            _library.check(status)

    def _report_end(self) -> None:
        if isinstance(self._driver, TwoLoops) and self._driver.owes_last_report:
            self.finish()

    def _give_up(self) -> None:
        """An exception ends the shot."""
        if self._session.is_open and not self._session.is_forked:
            self.cancel()

    def __iter__(self) -> Iterator[int]:
        """Gives each step of the one loop, as often as it is to be run or reversed. State 0 must be live.

        With `reverse_sweeps`, each further `for` is another reverse sweep.
        """
        session = self._session
        if not self._is_in_a_with:
            # Nothing else could report a `break`.
            raise RevolveError(
                "`for t in run` works only inside `with revolver.Loop(...) as run:`", _header.ERROR_ORDER
            )
        if session.fields.step >= 0 and isinstance(self._driver, OneLoop):
            # An earlier `for` was left. A reset then fails, and says so.
            self.reset()
        while True:
            try:
                driver = self._driver if isinstance(self._driver, OneLoop) else self._start_one_loop()
                rehearsed = driver.take_turn()
                if rehearsed is not None:
                    yield from session.rehearse(driver.shot.rehearse(), rehearsed)
            except GeneratorExit:
                raise
            except BaseException:
                self._give_up()
                raise
            if session.fields.step < 0:
                return
            yield session.fields.step

    def _start_one_loop(self) -> OneLoop:
        session = self._session
        session.usable_handle()
        if self._driver is not None:
            raise RevolveError("keep and recall drive this shot, so `for` cannot; call reset", _header.ERROR_ORDER)
        if self._step is not None:
            raise TypeError("step is given, but the body of `for t in run` runs the steps itself; leave it out")
        self._driver = OneLoop(session, Shot(self._listers, session.config, has_two_loops=False))
        return self._driver

    def _start_two_loops(self, call: str) -> TwoLoops:
        session = self._open()
        session.usable_handle()
        if self._driver is not None:
            raise RevolveError(f"`for t in run` drives this shot, so {call} cannot; call reset", _header.ERROR_ORDER)
        if self._listers["state"] and self._step is None:
            raise TypeError("a state is listed, but no step routine to recompute it; give Loop(..., step=)")
        if self._step is not None and not self._listers["state"]:
            raise TypeError('step is given, but no state to run it from; list that with run.state("u", lambda: u)')
        shot = Shot(self._listers, session.config, has_two_loops=True)
        self._driver = TwoLoops(session, shot, self._step)
        return self._driver

    def _refuse_within_step(self, call: str) -> None:
        if self._session.is_stepping:
            raise RevolveError(f"{call} was called from within the step routine", _header.ERROR_ORDER)

    def _drive(self, call: Callable[..., Result], *arguments: int) -> Result:
        """Calls a method of `TwoLoops`."""
        try:
            if self._session.is_stepping:
                self._refuse_within_step(call.__name__)
            driver = self._driver if isinstance(self._driver, TwoLoops) else self._start_two_loops(call.__name__)
            return call(driver, *arguments)
        except BaseException:
            self._give_up()
            raise

    def begin(self) -> int:
        """Starts a shot that has a state, with state 0 live. An adjoint job does not call it.

        It returns the step at which the forward loop starts, which is later than 0 if a run folder resumes.
        """
        return self._drive(TwoLoops.begin)

    def keep(self, step: int) -> None:
        """Takes the place of writing a snapshot, after each step. Within a step that is recomputed it does nothing."""
        if not self._session.is_stepping:
            self._drive(TwoLoops.keep, count("step", step))

    def turn(self) -> int:
        """Returns the step at which the reverse loop starts: the last, unless a run folder resumes a sweep with data."""
        return self._drive(TwoLoops.turn)

    def recall(self, step: int) -> Any:
        """Takes the place of reading a snapshot. Steps are recalled from the last to the first, and may be skipped.

        It returns a copy of the record that was listed first, as it was after `step`, or None if the step has none.
        With a state and no record, it makes the state after `step` live. Recomputation overwrites the state, so the
        adjoint needs arrays of its own.
        """
        return self._drive(TwoLoops.recall, count("step", step))

    def hand_over(self) -> None:
        """Ends the shot after its forward sweep, and leaves it in the run folder for an adjoint job.

        Call it after the last `keep`; or before the one loop, which then ends at its turn.
        """
        if isinstance(self._driver, TwoLoops):
            self._drive(TwoLoops.finish)
        session = self._open()
        session.call(True, _library.loop_hand_over, session.usable_handle())
        session.deliver_reports()

    @property
    def reversing(self) -> bool:
        """The step is to be reversed, and not run."""
        return bool(self._session.shown.reversing)

    @property
    def first_pass(self) -> bool:
        """The step runs for the first time. Only then may it record receivers, sum or print."""
        return bool(self._session.shown.first_pass)

    @property
    def turning(self) -> bool:
        """This is the first step to be reversed, so the code between the sweeps comes before it.

        With keep and recall: a sweep is over, and the next has not begun.
        """
        return bool(self._session.shown.turning)

    @property
    def taping(self) -> bool:
        """Under the tape contract: the step is to be run and taped, as it is reversed next."""
        return bool(self._session.shown.taping)

    @property
    def has_record(self) -> bool:
        """The step is being reversed, and is one of those that `record_every` and `record_offset` give a record."""
        return bool(self._session.shown.recorded)

    def recorded(self, index: int | str = 0) -> Any:
        """While reversing: the record's array with this number, or all that was listed under this name.

        It is a copy, and yours to keep. Arrays are numbered in the order in which they were listed.
        """
        driver = self._driver
        if driver is None:
            self._open().usable_handle()
            raise RevolveError("there is no current step: the loop has not begun", _header.ERROR_ORDER)
        if isinstance(index, str):
            return driver.shot.listing.source("record", index).rebuild(driver.recorded)
        return driver.recorded(count("index", index))

    def finish(self) -> None:
        """Makes this step the last of a reverse sweep, or of a run of unknown length. Stay in the loop afterwards.

        With keep and recall, call it after a loop, to end that. Only a reverse loop whose data is to be committed
        before another sweep needs it.
        """
        session = self._open()
        if self._driver is None:
            # The library says why that is an error.
            session.call(False, _library.loop_finish, session.usable_handle())
        elif isinstance(self._driver, TwoLoops):
            self._drive(TwoLoops.finish)
        elif session.shown is session.fields:
            # A step that is only rehearsed will be given again.
            self._driver.finish()

    def cancel(self) -> None:
        """Gives up the shot on purpose, so that leaving the loop is no error. Its run folder is kept."""
        session = self._open()
        session.end_reports()
        session.shown = session.fields
        if self._driver is not None:
            self._driver.shot.end_loans()
        if not session.fields.status:
            _library.loop_cancel(session.handle())

    def reset(self) -> None:
        """Readies the next shot, also after an error. It has the same plan and memory, unless its sizes differ."""
        self._refuse_within_step("reset")
        self._report_end()
        self._driver = None
        self._open().reset()

    def set_steps(self, n_timesteps: int | None) -> None:
        """Before a shot: replaces its number of steps."""
        steps = -1 if n_timesteps is None else count("n_timesteps", n_timesteps)
        _library.loop_set_steps(self._open().usable_handle(), steps)
        self._session.steps = steps

    def calibrate(self) -> None:
        """Before the first shot: has the loop begin by timing some forward steps, and plan by those costs."""
        _library.loop_calibrate(self._open().usable_handle())

    def set_run_key(self, key: str) -> None:
        """Before a shot: replaces `run_key`."""
        _library.loop_set_run_key(self._open().usable_handle(), text("key", key))

    def resume_from(self, point: int) -> None:
        """Before a shot: resume from this commit, and not the newest. With 0 the shot starts anew."""
        _library.loop_resume_from(self._open().usable_handle(), count("point", point))

    def suspend(self) -> None:
        """Asks the loop to commit soon and raise `Suspended`. Call it from a signal handler, the body or a thread."""
        if _library.loop_suspend(self._open().handle()):
            raise RevolveError("suspend needs a run folder; set run_dir")

    @property
    def stats(self) -> Stats:
        """What the shot has done so far. It can still be read after the loop is closed."""
        return self._session.stats()
