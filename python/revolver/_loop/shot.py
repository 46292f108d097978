"""What one shot lists, made ready for each call of the library and brought up to date after it."""

from collections.abc import Iterator

from .. import _header
from .listing import Listing
from .loading import Loading
from .places import Lister

STATE = 1 << _header.ROLE_STATE
RECORD = 1 << _header.ROLE_RECORD
DATA = 1 << _header.ROLE_DATA
ALL_ROLES = STATE | RECORD | DATA


class Shot:
    """Its listing fixes the members, types and shapes until the next reset.

    Attributes:
        has_records: It has the records contract.
        reverses_from_state: Its reverse steps read the state.
        may_load_data: A resumed sweep has yet to get its data back.
        watched_roles: The roles to prepare after each step, whether the library needs them or not.
    """

    def __init__(self, listers: dict[str, dict[str, Lister]], config: _header.Config, has_two_loops: bool) -> None:
        self.listing = listing = Listing(listers)
        self.has_records = bool(listing.slots["record"])
        has_state_contract = has_two_loops or config.reverse_needs == _header.NEEDS_STATE
        self.reverses_from_state = has_state_contract and not self.has_records
        self._may_resume = bool(config.run_dir)
        self._may_rehearse = not config.lockstep
        self.may_load_data = self._may_resume
        self._state = Loading(listing.sources["state"], not self._may_resume, self.reverses_from_state)
        self._data = Loading(listing.sources["data"], not self._may_resume, False)
        self._state.watch()
        state_role = STATE if listing.slots["state"] else 0
        self._loaded_roles = state_role | (DATA if listing.slots["data"] else 0)
        self._record_sources = listing.sources["record"]
        self._listed_records: list[object] = []
        self._prepared = 0
        self.watched_roles = state_role

    def start_at(self, step: int) -> None:
        """The first pass is at this step. If it has the first, nothing comes from another job."""
        self.may_load_data = False
        if step == 0:
            self._state.is_from_this_job = True
            self._data.is_from_this_job = True

    def start_sweep(self) -> None:
        self.may_load_data = self._may_resume

    def prepare(self, roles: int, has_stepped: bool, is_in_first_pass: bool) -> None:
        """Points the slots of `roles` at their values. The library loads no state while the first pass goes on."""
        self._prepared = (roles | self.watched_roles if has_stepped else roles) & self._loaded_roles
        if self._prepared & STATE:
            if is_in_first_pass:
                self._state.enter_first_pass()
            self._state.prepare(has_stepped, may_load=bool(roles & STATE) and not is_in_first_pass)
        if self._prepared & DATA:
            self._data.prepare(True, may_load=bool(roles & DATA) and self.may_load_data)
        if roles & RECORD:
            for source in self._record_sources:
                self._listed_records.append(source.update())

    def conclude(self, is_state_read_next: bool, is_taped: bool = False) -> None:
        """Takes over what the library has loaded. `is_taped` says that the latest step was taped."""
        self._listed_records.clear()
        if not self._prepared:
            return
        if self._prepared & STATE:
            self._state.conclude(is_state_read_next, is_taped)
        if self._prepared & DATA:
            self._data.conclude()
        self.watched_roles = STATE * self._state.wants_watching | DATA * self._data.wants_watching

    @property
    def wants_rehearsal(self) -> bool:
        """Ranks in lockstep cannot rehearse, as they must all run the same steps."""
        return self._state.wants_rehearsal and self._may_rehearse

    def rehearse(self) -> Iterator[None]:
        """Yields whenever the step from the live state is to be run for nothing."""
        yield from self._state.rehearse()
        self.watched_roles |= STATE

    def end_loans(self) -> None:
        self._state.end_loans()
