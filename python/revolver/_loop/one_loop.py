"""The one loop, whose body is told at each turn which step to run or to reverse."""

from .. import _library
from .._memory import Array
from .session import Session
from .shot import STATE, Shot


class OneLoop:
    """Drives one shot."""

    def __init__(self, session: Session, shot: Shot) -> None:
        self._session = session
        self.shot = shot
        self._is_finishing = False
        self._sweeps_left = max(session.config.reverse_sweeps, 1)

    def take_turn(self) -> int | None:
        """Moves the library's fields on to the next step. It returns the step to rehearse before that, if any."""
        session = self._session
        handle = session.usable_handle()
        fields = session.fields
        shot = self.shot
        roles = fields.needed_roles
        if not roles and (fields.reversing or not shot.watched_roles):
            if not _library.loop_next(handle, None, 0):
                _library.check(fields.status)
            return None
        was_taping = fields.taping
        is_last = self._is_finishing or fields.step + 1 == session.steps
        self._is_finishing = False
        shot.prepare(roles, fields.step >= 0 and not fields.reversing, fields.first_pass and not is_last)
        described = shot.listing.described
        # Within a span the library asks for no state, and calls nothing back.
        session.call(bool(roles & STATE), _library.loop_next, handle, described, len(described))
        shot.conclude(not (shot.has_records and fields.reversing) or fields.turning, was_taping)
        return self._end_span() if roles & STATE else None

    def _end_span(self) -> int | None:
        fields = self._session.fields
        shot = self.shot
        self._session.deliver_reports()
        step: int = fields.step
        if step < 0:
            self._end_sweep()
            return None
        if fields.first_pass:
            shot.start_at(step)
        if not fields.reversing:
            return step if shot.wants_rehearsal else None
        shot.may_load_data = False
        return step + 1 if shot.wants_rehearsal and shot.reverses_from_state and not fields.turning else None

    def _end_sweep(self) -> None:
        self.shot.start_sweep()
        self._sweeps_left -= 1
        if self._sweeps_left == 0:
            self.shot.end_loans()

    def finish(self) -> None:
        self._session.call(False, _library.loop_finish, self._session.usable_handle())
        self._is_finishing = True

    def recorded(self, index: int) -> Array | None:
        address = self._session.call(False, _library.loop_recorded, self._session.usable_handle(), index)
        return self.shot.listing.slots["record"][index].copy_from(address)
