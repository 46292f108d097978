"""Brings what the library loads into the program's state or data.

The library loads straight into an array only if that is sure to be right. Otherwise it is given a copy, and if it
changes that, the array is written here, as a loan. The list is then read again, to see that the load has held.
"""

from collections import Counter
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from .._memory import Array
from .cells import Cell, Pin, count_references
from .listing import Source
from .loans import Loans
from .places import Rebinder, can_rebind
from .slots import AbsentSlot, ArraySlot, EncodedSlot, NumberSlot, Slot, address_of

# A program that rotates its buffers is taken to have no more than this many outside the state.
_MOST_SPARES = 2


class _Found(NamedTuple):
    """What is in a slot now. It is private if nothing refers to it but the variable that the function reads."""

    cell: Cell
    references: int
    is_private: bool


def _refuse_temporary(slot: Slot) -> ValueError:
    if isinstance(slot, ArraySlot):
        return ValueError(
            f"{slot.label} is a temporary copy, so loading it would change nothing; list the array itself or a slice "
            f"of it, and not what flatten, astype, arithmetic or a list index gives"
        )
    return ValueError(
        f"{slot.label} is made anew whenever it is listed, so loading it would change nothing; list the variable "
        f"itself, or a dict or an object that holds it and lasts"
    )


def _refuse_table(slot: Slot) -> ValueError:
    return ValueError(
        f"{slot.label} is taken from an array or a table that the program keeps, so a load would overwrite that; have "
        f"the step take a copy of it"
    )


def _is_empty(slot: Slot) -> bool:
    return isinstance(slot, AbsentSlot) or (isinstance(slot, ArraySlot) and slot.nbytes == 0)


class Loading:
    """The state or the data of one shot. Call `prepare` before each call of the library, and `conclude` after it.

    Attributes:
        is_from_this_job: All that can be loaded has been saved in this shot by this process.
        wants_watching: It should be prepared at each step, even if the library has no use for it.
        wants_rehearsal: A load has written to an array that the program seems to keep.
    """

    def __init__(self, sources: list[Source], is_from_this_job: bool, is_read_in_reverse: bool) -> None:
        self._sources = sources
        self._slots = [slot for source in sources for slot in source.slots if not _is_empty(slot)]
        self._encoded = [slot for slot in self._slots if isinstance(slot, EncodedSlot)]
        self._loans = Loans(len(self._slots))
        self._rebinder = Rebinder()
        self.is_from_this_job = is_from_this_job
        self.wants_watching = False
        # No step follows a load for a reverse step, so one loan of what the first pass has made could last long.
        self._rehearses_any_loan = is_read_in_reverse
        self.wants_rehearsal = False
        # What was listed is kept alive for the library, and what was found in the slots that are in doubt.
        self._listed: list[tuple[Any, list[Any]]] = []
        self._found: dict[Slot, _Found] = {}
        self._copies: dict[Slot, Array] = {}
        # What the references were like whenever no array needed a loan, and whether all else could be written too.
        self._harmless_fingerprints: dict[Hashable, bool] = {}
        self._can_write_all = False
        # The slots whose loan no rehearsal has ended, with its key; and the memory that they have had since.
        self._kept: dict[Slot, Hashable] = {}
        self._had: dict[Slot, WeakValueDictionary[Hashable, Array]] = {}
        # The slots that have had the same memory at every listing.
        self._unmoved = {slot: found.cell for slot, found in self._survey_all().items()}
        self._check_first_listing()

    def _check_first_listing(self) -> None:
        # The first listing is still alive, so a copy cannot have the same address in the second.
        self._update()
        for slot in self._slots:
            if isinstance(slot, NumberSlot):
                self._check_number(slot)
            elif slot.key != self._unmoved[slot].key:
                raise _refuse_temporary(slot)
        self._listed = []

    def _check_number(self, slot: NumberSlot) -> None:
        """A number in a dict that is made anew may be a constant, so only a load that changes it can fail."""
        is_in_a_tuple = isinstance(self._unmoved[slot].owner.target, tuple)
        is_in_a_new_list = isinstance(self._unmoved[slot].owner.target, list) and slot.key != self._unmoved[slot].key
        if (is_in_a_tuple or is_in_a_new_list) and not can_rebind(slot.lister, slot.leaf.path):
            raise TypeError(
                f"{slot.label} is the number {slot.decode(slot.stored)!r}, which cannot be changed in place, and is "
                f"no variable that the function reads; keep it in a dict or an object, and list that"
            )

    def _update(self) -> None:
        self._listed = [source.update() for source in self._sources]

    def _present(self) -> set[Hashable]:
        return {slot.key for slot in self._slots}

    def _sure_cell(self, slot: Slot) -> Cell | None:
        """The slot's cell, if a load may simply write to it.

        That is so for memory that the slot has had at every save, since a load then only undoes the program's writes.
        """
        cell = self._unmoved.get(slot)
        if cell is not None and cell.key != slot.key:
            del self._unmoved[slot]
        elif cell is not None and self.is_from_this_job:
            return cell
        return self._loans.buffers.get(slot.key)

    def _survey_all(self) -> dict[Slot, _Found]:
        self._update()
        return self._survey(set(self._slots))

    def _survey(self, slots: set[Slot]) -> dict[Slot, _Found]:
        """Counts the references to what these slots have. The rest of the listing is let go."""
        routes = self._routes(slots)
        self._listed = []
        self._loans.forget_unheld(self._present())
        counts = count_references(route for _, route in routes.values())
        return {
            slot: _Found(slot.cell(route), count, count == 1 and _is_a_variable(slot, source, route))
            for (slot, (source, route)), count in zip(routes.items(), counts, strict=True)
        }

    def _routes(self, slots: set[Slot]) -> dict[Slot, tuple[Source, list[Pin]]]:
        listed = zip(self._sources, self._listed, strict=True)
        return {
            slot: (source, slot.route(root)) for source, (root, _) in listed for slot in source.slots if slot in slots
        }

    def watch(self) -> None:
        """Has the coming steps watched, to learn which arrays need no loan."""
        self._loans.watch()
        self.wants_watching = bool(self._slots)

    def enter_first_pass(self) -> None:
        self._loans.enter_first_pass()
        self._had.clear()
        self._harmless_fingerprints.clear()

    def prepare(self, has_stepped: bool, may_load: bool) -> None:
        """Points the slots at what the library is to copy."""
        loans = self._loans
        if has_stepped:
            loans.count_step()
        self._update()
        doubtful = {slot for slot in self._slots if self._sure_cell(slot) is None}
        if doubtful and (may_load or loans.is_watching):
            self._examine(doubtful, may_load)
        if self.wants_watching:
            # Only a step shows that a slot keeps its memory.
            self.wants_watching = loans.is_watching and (bool(doubtful) or not has_stepped)

    def _examine(self, doubtful: set[Slot], may_load: bool) -> None:
        """Surveys the slots in doubt, unless their references are as they were when they last needed no loan."""
        fingerprints = None
        if may_load and self._loans.is_at_rest and not self._copies:
            fingerprints = self._fingerprints(doubtful)
            if fingerprints in self._harmless_fingerprints:
                self._can_write_all = self._harmless_fingerprints[fingerprints]
                return
        self._found = self._survey(doubtful)
        self._sight_and_copy(may_load)
        if self._kept and may_load:
            self._look_for_tables()
        if fingerprints is not None:
            needy = [slot for slot in doubtful if self._needs_loan(slot) or not self._has_lasting_home(slot)]
            if not any(isinstance(slot, ArraySlot) for slot in needy):
                self._harmless_fingerprints[fingerprints] = not needy

    def _fingerprints(self, slots: set[Slot]) -> Hashable:
        return tuple(
            [
                slot.fingerprint(root, value) if slot in slots else None
                for source, (root, values) in zip(self._sources, self._listed, strict=True)
                for slot, value in zip(source.slots, values, strict=True)
            ]
        )

    def _has_lasting_home(self, slot: Slot) -> bool:
        """A number has none in a tuple, or in a holder that is made anew. An array may be a view of foreign memory."""
        cell, references, _ = self._found[slot]
        return isinstance(slot, ArraySlot) or (references > 0 and not isinstance(cell.owner.target, tuple))

    def _sight_and_copy(self, may_load: bool) -> None:
        # The library refuses two arrays that share their memory, if it is shown them.
        sharing = Counter(slot.key for slot in self._found)
        for slot, (cell, references, is_private) in self._found.items():
            if is_private and slot not in self._copies and not self._loans.is_lent(slot.key):
                continue
            if self._loans.is_watching:
                self._loans.sight(slot, cell, references)
            if not isinstance(slot, ArraySlot) or sharing[slot.key] > 1:
                continue
            if slot not in self._copies and may_load and self._loans.needs_loan(slot, references):
                self._copies[slot] = cell.copy()
            if slot in self._copies:
                slot.aim(address_of(self._copies[slot]), self._copies[slot].strides[:-1])

    def _look_for_tables(self) -> None:
        """Refuses a table that no rehearsal has shown: the arrays that recomputed steps bring outlive the state."""
        present = self._present()
        for slot in self._kept.keys() & self._found.keys():
            if isinstance(slot, ArraySlot):
                had = self._had.setdefault(slot, WeakValueDictionary())
                had[slot.key] = self._found[slot].cell.owner.target
                if len(set(had) - present - self._loans.buffers.keys()) > _MOST_SPARES:
                    raise _refuse_table(slot)

    def conclude(self, is_read_next: bool = True, is_taped: bool = False) -> None:
        """Takes over what the library has loaded.

        Args:
            is_read_next: The program goes on to read these arrays. Until it does, the copies stand in for them.
            is_taped: The arrays that the latest step has put out of the state may be its tape.
        """
        if not (self._encoded or self._found or self._copies or self._loans.has_sightings):
            self._can_write_all = False
            self._listed = []
            return
        if not is_taped:
            self._review()
        loaded: dict[Slot, Array] = {slot: slot.stored.copy() for slot in self._encoded if slot.was_loaded()}
        if self._copies:
            self._copies = {slot: copy for slot, copy in self._copies.items() if not self._cell(slot).holds(copy)}
            if is_read_next:
                loaded |= self._copies
                self._copies = {}
        if loaded:
            self._take_over(loaded)
            self._rehearses_any_loan = False
        self._can_write_all = False
        self._listed = []
        self._found = {}

    def _take_over(self, loaded: dict[Slot, Array]) -> None:
        if self._can_write_all:
            for slot, (_, route) in self._routes(set(loaded)).items():
                slot.cell(route).write(loaded[slot])
            return
        if any(slot not in self._found and self._sure_cell(slot) is None for slot in loaded):
            self._found = self._survey_all()
        self._write(loaded)

    def _review(self) -> None:
        self._rebinder.review()
        if self._loans.has_sightings:
            self._loans.review(self._present())

    def _cell(self, slot: Slot) -> Cell:
        cell = self._found[slot].cell if slot in self._found else self._sure_cell(slot)
        assert cell is not None, "a slot in doubt is surveyed before a load"
        return cell

    def _write(self, loaded: dict[Slot, Array]) -> None:
        doubtful = {slot: values for slot, values in loaded.items() if self._sure_cell(slot) is None}
        for slot, values in loaded.items():
            if slot in doubtful and self._needs_loan(slot):
                self._lend(slot, values)
            else:
                self._cell(slot).write(values)
        if doubtful:
            self._confirm(doubtful)

    def _needs_loan(self, slot: Slot) -> bool:
        _, references, is_private = self._found[slot]
        if not self._has_lasting_home(slot):
            return False
        return self._loans.is_lent(slot.key) or (not is_private and self._loans.needs_loan(slot, references))

    def _lend(self, slot: Slot, values: Array) -> None:
        cell, references, _ = self._found[slot]
        is_new = not self._loans.is_lent(slot.key)
        self._loans.lend(slot, cell, references, values)
        self.wants_watching = self._loans.is_watching
        seems_kept = self._loans.seems_kept(slot, references) or (self._rehearses_any_loan and references > 1)
        if is_new and seems_kept and self._loans.is_lent(slot.key):
            self.wants_rehearsal = True
            if not self._loans.is_rehearsing:
                self._kept[slot] = slot.key

    def _confirm(self, loaded: dict[Slot, Array]) -> None:
        """Lists again, to see that each slot has its values. A number that has not is put into its variable."""
        found = self._survey_all()
        for slot, values in loaded.items():
            if found[slot].cell.holds(values):
                continue
            if isinstance(slot, NumberSlot) and self._rebinder.rebind(slot.lister, slot.leaf.path, slot.decode(values)):
                continue
            if found[slot].references == 0 or not isinstance(slot, ArraySlot):
                raise _refuse_temporary(slot)
            raise ValueError(
                f"{slot.label} does not have the values that were just loaded into it, so it overlaps another array, "
                f"or is a copy, or is chosen by a number that was loaded too; list each array once, in a fixed order"
            )

    def rehearse(self) -> Iterator[None]:
        """Yields whenever the program is to run the coming step for nothing, and then loads the state again.

        A step puts new arrays in place of those that the program keeps, and moves every second name along. So the
        loans end before anything that counts can read them.
        """
        loans = self._loans
        state = {slot: found.cell.copy() for slot, found in self._survey_all().items()}
        first = self._present()
        loans.is_rehearsing = True
        for rehearsed in range(len(self._slots) + 1):
            before = {slot: slot.key for slot in self._slots}
            yield
            self._found = self._survey_all()
            for slot, key in before.items():
                if slot.key == key and key not in first and loans.is_lent(key) and not loans.was_written(key):
                    raise _refuse_table(slot)
            present = self._present()
            self._kept = {slot: key for slot, key in self._kept.items() if key in present}
            self._review()
            self._write({slot: values for slot, values in state.items() if not self._cell(slot).holds(values)})
            self._found = {}
            if present == set(before.values()) or (rehearsed > 0 and not self._kept):
                break
        loans.is_rehearsing = False
        self.wants_rehearsal = False

    def end_loans(self) -> None:
        """Gives back all that is lent, as the state has no more use."""
        self._loans.end_all()
        self._copies = {}


def _is_a_variable(slot: Slot, source: Source, route: list[Pin]) -> bool:
    """A part of an array does not count, as the variable then has more in it than the state."""
    owner = route[-1].target
    if isinstance(slot, ArraySlot) and (owner.base is not None or owner.nbytes != slot.nbytes):
        return False
    stops = {id(stop.target) for stop in route}
    return any(id(variable.get()) in stops for variable in source.variables)
