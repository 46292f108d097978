"""Keep and recall: two loops of the user's own, between which the library recomputes what does not fit."""

from collections.abc import Callable
from ctypes import addressof, byref, sizeof
from typing import Any

from .. import _header, _library
from .._library import RevolveError
from .._memory import Array
from .._settings import text
from .session import Session
from .shot import ALL_ROLES, RECORD, STATE, Shot
from .slots import ROLES, Slot


class TwoLoops:
    """Drives one shot.

    The library never runs a step for us. It returns with `step_wanted` set, and the call is then repeated. So an
    exception in the step routine has no C to cross.
    """

    def __init__(self, session: Session, shot: Shot, step: Callable[[int], object] | None) -> None:
        self._session = session
        self.shot = shot
        self._step = step
        slots = shot.listing.slots
        self._slots = [slot for role in ROLES for slot in slots[role]]
        self._names = {slot: self._name_of(slot) for slot in self._slots}
        self._is_store = not slots["state"]
        # The library wants to be told the count of entries in use after every step.
        self._always_needed = STATE if any(slot.described.size_changes for slot in slots["state"]) else 0
        self._record_offset: int = session.config.record_offset
        self._length: int = session.steps
        self._next_kept: int | None = None
        self._latest_recalled: int | None = None
        self._sweeps_left = max(session.config.reverse_sweeps, 1)
        self._register_all()
        # If the library has ever had only one record, and that is a whole function's, it shows its address unasked.
        records = slots["record"]
        is_alone = (
            len(records)
            == len(shot.listing.sources["record"])
            == 1
            == sum(role == "record" for role, _ in session.registered)
        )
        self._only_record = records[0] if is_alone and not records[0].leaf.path else None

    def _name_of(self, slot: Slot) -> bytes:
        """A run folder knows its arrays by name and shape, so a job with other orders of the axes needs other names."""
        is_marked = self._session.config.run_dir and slot.described.index_order == _header.INDEX_REVERSED
        return text("a name", slot.leaf.name + (" (in Fortran's order)" if is_marked else ""))

    def _register_all(self) -> None:
        """The library reads each address from our description, so a rebound name needs no further call."""
        names = set()
        for slot in self._slots:
            if (slot.role, self._names[slot]) in names:
                raise ValueError(f"two arrays of the {slot.role} have the name {slot.leaf.name}; rename one")
            names.add((slot.role, self._names[slot]))
            slot.described.variable = addressof(slot.described) + _header.Array.values.offset
            self._register(slot)
        # The library still has the arrays of earlier shots.
        for role, name in self._session.registered - names:
            absent = _header.Array(sizeof(_header.Array), ROLES[role], value_bytes=1, rank=1)
            _library.loop_register(self._session.handle(), name, byref(absent))
        self._session.registered |= names

    def _register(self, slot: Slot) -> None:
        _library.loop_register(self._session.handle(), self._names[slot], byref(slot.described))
        slot.is_stale = False

    def _prepare(self, roles: int, has_stepped: bool, is_in_first_pass: bool) -> None:
        self.shot.prepare(roles | self._always_needed, has_stepped, is_in_first_pass)
        for slot in self._slots:
            if slot.is_stale:
                self._register(slot)

    def keep(self, step: int) -> None:
        session = self._session
        handle = session.usable_handle()
        roles = session.fields.needed_roles if step == self._next_kept else ALL_ROLES
        self._next_kept = step + 1
        if step == 0:
            self.shot.start_at(0)
        self._prepare(roles, True, step + 1 != session.steps)
        # A store does not show where its spans end, and only there does the library call back.
        session.call(self._is_store or bool(roles & STATE), _library.loop_keep, handle, step)
        self.shot.conclude(True)
        if session.has_callbacks:
            session.deliver_reports()

    def _call(self, roles: int, function: Callable[..., Any], *arguments: int) -> Any:
        """Repeats a call until it wants no more steps. `roles` are those that its first attempt may use."""
        session = self._session
        shot = self.shot
        has_stepped = False
        # Only a step brings a record to copy, so the reverse loop is free to do anything with the record's names.
        roles &= ~RECORD
        while True:
            handle = session.usable_handle()
            fields = session.fields
            if roles or has_stepped:
                self._prepare(roles, has_stepped, False)
            # Within a span the library asks for no state, and calls nothing back.
            result = session.call(bool(roles & STATE), function, handle, *arguments)
            if roles or has_stepped:
                shot.conclude(fields.step_wanted or not (shot.has_records and fields.reversing))
            if session.has_callbacks:
                session.deliver_reports()
            if not fields.step_wanted:
                return result
            if shot.wants_rehearsal:
                self._rehearse(fields.step)
            self._run_step(fields.step)
            has_stepped = True
            roles = session.fields.needed_roles

    def _run_step(self, step: int) -> None:
        assert self._step is not None, "only a loop with a state wants steps"
        self._session.is_stepping = True
        try:
            self._step(step)
        finally:
            self._session.is_stepping = False

    def _rehearse(self, step: int) -> None:
        for _ in self._session.rehearse(self.shot.rehearse(), step):
            self._run_step(step)

    def _rehearse_from(self, state: int) -> None:
        """The program is about to be handed this state."""
        if self.shot.wants_rehearsal and state < self._known_length():
            self._rehearse(state)

    def _known_length(self) -> int:
        return max(self._length, self._next_kept or 0)

    def begin(self) -> int:
        first: int = self._call(ALL_ROLES, _library.loop_begin)
        self._next_kept = first
        if self._session.fields.first_pass:
            self._length = max(self._length, first + 1)
            self._rehearse_from(first)
            self.shot.start_at(first)
        return first

    def turn(self) -> int:
        self._end_sweep()
        last: int = self._call(ALL_ROLES, _library.loop_turn)
        return last

    def finish(self) -> None:
        self._end_sweep()
        self._call(ALL_ROLES, _library.loop_finish)

    @property
    def owes_last_report(self) -> bool:
        """The reverse loop has come to its end, of which only `finish` tells the progress hook."""
        fields = self._session.fields
        has_ended = bool(fields.reversing) and fields.step <= self._record_offset
        return has_ended and bool(self._session.config.progress)

    def _end_sweep(self) -> None:
        if self._latest_recalled is not None:
            self._sweeps_left -= 1
        self._latest_recalled = None
        self.shot.start_sweep()

    def recall(self, step: int) -> Any:
        session = self._session
        shot = self.shot
        if step + 1 == self._latest_recalled:
            roles = session.fields.needed_roles
        else:
            roles = ALL_ROLES
            self._length = max(self._length, step + 1)
            if self._latest_recalled is None or step > self._latest_recalled:
                self._end_sweep()
        if roles & ~RECORD:
            self._call(roles, _library.loop_recall, step)
        else:
            # The step's record is at hand, so no step will be wanted.
            session.call(False, _library.loop_recall, session.usable_handle(), step)
        self._latest_recalled = step
        shot.may_load_data = False
        if shot.reverses_from_state:
            self._rehearse_from(step + 1)
        elif step <= self._record_offset and self._sweeps_left == 1:
            shot.end_loans()
        address = session.fields.recorded
        if not address:
            return None
        if self._only_record is not None:
            return self._only_record.copy_from(address)
        return shot.listing.sources["record"][0].rebuild(self.recorded)

    def recorded(self, index: int) -> Array | None:
        slots = self.shot.listing.slots["record"]
        if index >= len(slots):
            raise RevolveError(f"array {index} of the record was asked for, but the record has {len(slots)}")
        session = self._session
        name = self._names[slots[index]]
        return slots[index].copy_from(session.call(False, _library.loop_recorded_named, session.usable_handle(), name))
