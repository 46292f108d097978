"""Keeps a load from changing an array for good that the program holds for other ends.

A load writes in place, so that every name for the state sees it. But a program that rebinds its names may also hold the
array as its input, or as a trace that it has appended. Counting references cannot tell those from a second name for the
state. What happens next does: a second name follows the state to its next array, and a trace stays behind.

So such memory is only lent to the state. Its values are set aside, and it gets them back when it leaves the state. To
spare most programs that work, the steps at the start of a shot and after a loan are watched, and two things are learnt:

- Memory that stays in the state or comes back to it, and that the steps write to, is a buffer of the program's.
- If an array is freed when it leaves its slot, its references were all second names, and so many are usual there.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field

from .._memory import Array
from .cells import Cell
from .slots import Slot

# An array that a step makes is taken to pass through no more time levels than this.
_MOST_LEVELS = 16


@dataclass
class _Sighting:
    """Memory that has been in the state.

    Attributes:
        since: The clock when it was first seen.
        next_check: The age from which it is worth asking again whether it is a buffer.
        is_typical: A real step has brought it, so that others will be like it.
        references: How many it had in each slot that it was in.
        lasts: It has been in the state for longer than a time level is.
        set_aside: Its own values, while it is lent.
    """

    cell: Cell
    checksum: int
    since: int
    next_check: int
    is_typical: bool
    references: dict[Slot, int] = field(default_factory=dict)
    lasts: bool = False
    was_lent: bool = False
    set_aside: Array | None = None

    def was_written(self) -> bool:
        return self.cell.checksum() != self.checksum

    def give_back(self) -> None:
        if self.set_aside is not None:
            self.cell.write(self.set_aside)
            self.checksum = self.cell.checksum()
            self.set_aside = None


class Loans:
    """The loans of one role in one shot.

    Attributes:
        buffers: The memory that a load may simply write to, by its key.
        is_rehearsing: The steps that run now do not count, and neither does what they write.
    """

    def __init__(self, slots: int) -> None:
        self.buffers: dict[Hashable, Cell] = {}
        self.is_rehearsing = False
        self._sightings: dict[Hashable, _Sighting] = {}
        self._levels = min(slots, _MOST_LEVELS)
        # The steps that have been seen, and how many of them are to be watched.
        self._clock = 0
        self._watch_until = 0
        # For each slot: the most references that an array has had and lost, in any pass and after a loan.
        self._usual: dict[Slot, int] = defaultdict(int)
        self._harmless: dict[Slot, int] = defaultdict(int)

    def watch(self) -> None:
        self._watch_until = self._clock + 2 * self._levels + 4

    @property
    def is_watching(self) -> bool:
        return self._clock < self._watch_until

    @property
    def has_sightings(self) -> bool:
        return bool(self._sightings)

    @property
    def is_at_rest(self) -> bool:
        """Nothing is lent or watched."""
        return not self._sightings and self._clock >= self._watch_until

    def count_step(self) -> None:
        self._clock += 1

    def enter_first_pass(self) -> None:
        """The first pass keeps what other passes do not, so what they have shown does not hold for it."""
        self._harmless.clear()

    def is_lent(self, key: Hashable) -> bool:
        return key in self._sightings and self._sightings[key].set_aside is not None

    def needs_loan(self, slot: Slot, references: int) -> bool:
        """It does if it may be a temporary, too, which has no references."""
        return not 0 < references <= self._harmless[slot] or self.is_lent(slot.key)

    def seems_kept(self, slot: Slot, references: int) -> bool:
        return references > self._usual[slot]

    def was_written(self, key: Hashable) -> bool:
        return self._sightings[key].was_written()

    def sight(self, slot: Slot, cell: Cell, references: int) -> None:
        if cell.key not in self._sightings:
            is_typical = self._clock > 0 and not self.is_rehearsing
            sighting = _Sighting(cell, cell.checksum(), self._clock, self._levels + 1, is_typical)
            self._sightings[cell.key] = sighting
        if not self.is_rehearsing:
            self._sightings[cell.key].references[slot] = references

    def lend(self, slot: Slot, cell: Cell, references: int, values: Array) -> None:
        """Writes `values` to the cell, and sets its own aside unless it turns out to be a buffer."""
        self.sight(slot, cell, references)
        sighting = self._sightings[cell.key]
        was_written = not self.is_rehearsing and sighting.was_written()
        if was_written and self._age(sighting) > self._levels:
            self._take_for_buffer(sighting)
        elif sighting.set_aside is None or was_written:
            sighting.cell = cell
            sighting.set_aside = cell.copy()
            sighting.was_lent = True
            self.watch()
        cell.write(values)
        sighting.checksum = cell.checksum()

    def _age(self, sighting: _Sighting) -> int:
        return self._clock - sighting.since

    def _take_for_buffer(self, sighting: _Sighting) -> None:
        del self._sightings[sighting.cell.key]
        self.buffers[sighting.cell.key] = sighting.cell

    def forget_unheld(self, present: set[Hashable]) -> None:
        """Lets go of what has left the state, and is held by nothing else."""
        for key in self.buffers.keys() - present:
            if self.buffers[key].owner.references() == 0:
                del self.buffers[key]
        # Letting go of a holder can free its arrays.
        while unheld := [key for key in self._sightings.keys() - present if self._is_unheld(key)]:
            for key in unheld:
                self._learn_from(self._sightings.pop(key))

    def _is_unheld(self, key: Hashable) -> bool:
        sighting = self._sightings[key]
        # Memory that is not NumPy's own can outlive its array, so a loan of it has to be given back first.
        may_outlive = sighting.set_aside is not None and getattr(sighting.cell.owner.target, "base", None) is not None
        return not may_outlive and sighting.cell.owner.references() == 0

    def _learn_from(self, sighting: _Sighting) -> None:
        if not sighting.is_typical:
            return
        for slot, references in sighting.references.items():
            self._usual[slot] = max(self._usual[slot], references)
            if sighting.was_lent and not self.is_rehearsing:
                self._harmless[slot] = max(self._harmless[slot], references)

    def review(self, present: set[Hashable]) -> None:
        """Gives back what has left the state, and finds the buffers among what is in it."""
        for key, sighting in reversed(list(self._sightings.items())):
            if key not in present:
                self._end_loan(sighting)
            elif self._age(sighting) >= sighting.next_check and not self.is_rehearsing:
                sighting.lasts = True
                sighting.next_check = 2 * self._age(sighting)
                if sighting.was_written():
                    self._take_for_buffer(sighting)
                    continue
            if not (self.is_watching or sighting.lasts or sighting.set_aside is not None):
                del self._sightings[key]

    def _end_loan(self, sighting: _Sighting) -> None:
        """What a step has written there in the meantime is the program's result, and stays."""
        if sighting.set_aside is not None and (self.is_rehearsing or not sighting.was_written()):
            sighting.give_back()
        sighting.set_aside = None

    def end_all(self) -> None:
        for sighting in reversed(self._sightings.values()):
            self._end_loan(sighting)
