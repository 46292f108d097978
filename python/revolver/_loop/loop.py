"""The public class, which a shot drives either as one loop or by keep and recall."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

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


class Loop(Unlisted):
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
        self._listers: dict[str, dict[str, Lister]] = {role: {} for role in ROLES}
        for role, lister in ("state", state), ("record", record), ("data", data):
            if lister is None:
                continue
            if not callable(lister):
                raise TypeError(
                    f"{role} must be a function, so that it sees names that are rebound: {role}=lambda: ..."
                )
            self._listers[role][role] = lister
        for name in "record_shape", "record_dtype":
            if name in settings:
                raise TypeError(f"{name} is given, but a loop derives it from its arrays; leave it out")
        self._session = Session(n_timesteps, n_checkpoints, compression_params, settings)
        # What the program is told of its step. That is the library's fields, but for a step that is rehearsed.
        self._shown = self._session.fields
        self._driver: OneLoop | None = None
        self._rehearsed_steps = 0

    def __enter__(self) -> Self:
        if self._session.is_open:
            raise RevolveError("the loop is in use by another `with`", _header.ERROR_ORDER)
        self._session.open()
        self._forget_shot()
        return self

    def __exit__(self, raised: type[BaseException] | None, *_: object) -> None:
        session = self._session
        if session.is_forked:
            return
        if raised is not None and self._driver is not None and session.fields.step >= 0:
            self._driver.shot.end_loans()
        was_reported = raised is not None or session.fields.status
        status = session.close()
        self._driver = None
        self._shown = session.fields
        if not was_reported:
            _library.check(status)

    def _forget_shot(self) -> None:
        self._driver = None
        self._shown = self._session.fields
        self._rehearsed_steps = 0

    def __iter__(self) -> Iterator[int]:
        """Gives each step, as often as it is to be run or reversed. State 0 must be live.

        With `reverse_sweeps`, each further `for` is another reverse sweep.
        """
        session = self._session
        if session.fields.step >= 0:
            # An earlier `for` was left. A reset then fails, and says so.
            self.reset()
        while True:
            try:
                driver = self._driver or self._start_one_loop()
                rehearsed = driver.take_turn()
                if rehearsed is not None:
                    yield from self._rehearse(driver.shot, rehearsed)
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
        self._driver = OneLoop(session, Shot(self._listers, session.config, has_two_loops=False))
        return self._driver

    def _give_up(self) -> None:
        """An exception ends the shot."""
        if self._session.is_open and not self._session.is_forked:
            self.cancel()

    def _rehearse(self, shot: Shot, step: int) -> Iterator[int]:
        """Gives `step` as often as it is to be run for nothing, and shows it as one that is recomputed."""
        self._shown = shown = _header.LoopT(step=step)
        try:
            for _ in shot.rehearse():
                self._rehearsed_steps += 1
                yield step
                if self._shown is not shown:
                    # The shot has been given up.
                    return
        finally:
            self._shown = self._session.fields

    @property
    def reversing(self) -> bool:
        """The step is to be reversed, and not run."""
        return bool(self._shown.reversing)

    @property
    def first_pass(self) -> bool:
        """The step runs for the first time. Only then may it record receivers, sum or print."""
        return bool(self._shown.first_pass)

    @property
    def turning(self) -> bool:
        """This is the first step to be reversed, so the code between the sweeps comes before it."""
        return bool(self._shown.turning)

    @property
    def taping(self) -> bool:
        """Under the tape contract: the step is to be run and taped, as it is reversed next."""
        return bool(self._shown.taping)

    @property
    def has_record(self) -> bool:
        """The step is being reversed, and is a multiple of `record_every`."""
        return bool(self._shown.recorded)

    def recorded(self, index: int = 0) -> Any:
        """While reversing: the record's array number `index`. It is a copy, and yours to keep."""
        address = _library.loop_recorded(self._session.usable_handle(), count("index", index))
        _library.check(self._session.fields.status)
        assert self._driver is not None, "only a loop that has listed its arrays has a step"
        return self._driver.shot.listing.slots["record"][index].copy_from(address)

    def finish(self) -> None:
        """Makes this step the last of a reverse sweep, or of a run of unknown length. Stay in the loop afterwards."""
        if self._shown is not self._session.fields:
            # The step is only rehearsed, and will be given again.
            return
        if self._driver is None:
            # The library says why that is an error.
            _library.loop_finish(self._session.usable_handle())
        else:
            self._driver.finish()

    def cancel(self) -> None:
        """Gives up the shot on purpose, so that leaving the loop is no error. Its run folder is kept."""
        self._session.end_reports()
        self._shown = self._session.fields
        if self._driver is not None:
            self._driver.shot.end_loans()
        if not self._session.fields.status:
            _library.loop_cancel(self._session.handle())

    def reset(self) -> None:
        """Readies the next shot, also after an error. It has the same plan and memory, unless its shapes differ."""
        self._session.failures.clear()
        self._forget_shot()
        _library.loop_reset(self._session.handle())

    def calibrate(self) -> None:
        """Before the first shot: has the loop begin by timing some forward steps, and plan by those costs."""
        _library.loop_calibrate(self._session.usable_handle())

    def set_run_key(self, key: str) -> None:
        """Before a shot: replaces `run_key`."""
        _library.loop_set_run_key(self._session.usable_handle(), text("key", key))

    def resume_from(self, point: int) -> None:
        """Before a shot: resume from this commit, and not the newest. With 0 the shot starts anew."""
        _library.loop_resume_from(self._session.usable_handle(), count("point", point))

    def suspend(self) -> None:
        """Asks the loop to commit soon and raise `Suspended`. Call it from a signal handler, the body or a thread."""
        if _library.loop_suspend(self._session.handle()):
            raise RevolveError("suspend needs a run folder; set run_dir")

    @property
    def stats(self) -> Stats:
        """What the shot has done so far. It can still be read after the `with`."""
        stats = self._session.stats()
        return dataclasses.replace(stats, forward_steps=stats.forward_steps + self._rehearsed_steps)
