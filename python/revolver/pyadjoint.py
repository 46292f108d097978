"""A schedule for pyadjoint and Firedrake. It needs the package checkpoint_schedules."""

import math
import numbers
from collections.abc import Iterator
from typing import Any

import checkpoint_schedules as theirs

from ._settings import count
from .schedule import Forward, Load, Reverse, Save, Schedule, Tier, Turn

__all__ = ["HRevolve"]

_STORAGE = {Tier.RAM: theirs.StorageType.RAM, Tier.DISK: theirs.StorageType.DISK}
_WORK = theirs.StorageType.WORK
# Where a taped step waits to be reversed. In working storage, pyadjoint would drop the step's inputs before the adjoint
# reads them, and silently take the values that their objects last had.
_TAPE = theirs.StorageType.RAM


def _forward(action: Forward, save: Save | None) -> Any:
    if action.tape:
        return theirs.Forward(action.start, action.end, write_ics=False, write_adj_deps=True, storage=_TAPE)
    storage = _WORK if save is None else _STORAGE[save.slot.tier]
    return theirs.Forward(action.start, action.end, write_ics=save is not None, write_adj_deps=False, storage=storage)


def _cost(name: str, value: float) -> float:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} is {value!r}, but must be a number")
    if not 0 <= value < math.inf:
        raise ValueError(f"{name} is {value}, but must be finite and not negative")
    return float(value)


class HRevolve(theirs.CheckpointSchedule):  # type: ignore[misc]
    """The hierarchical schedule, for `tape.enable_checkpointing`, with the arguments of checkpoint_schedules' class.

    Args:
        max_n: The number of time steps.
        snapshots_in_ram: The most checkpoints in RAM, beside one taped step. It may be 0 if there are some on disk.
        snapshots_on_disk: The most checkpoints on disk. With none, this is the binomial schedule.
        uf: The cost of a forward step, in any unit.
        ub: The cost of a reverse step, which changes no plan.
        wd: The cost of writing a checkpoint to disk.
        rd: The cost of reading one.
    """

    def __init__(
        self,
        max_n: int,
        snapshots_in_ram: int,
        snapshots_on_disk: int = 0,
        uf: float = 1,
        ub: float = 1,
        wd: float = 2,
        rd: float = 2,
    ) -> None:
        if max_n is None:
            raise ValueError(
                "max_n is None, but pyadjoint cannot drop a checkpoint while it tapes, as a run of unknown length "
                "must; give the number of time steps"
            )
        super().__init__(count("max_n", max_n, least=1))
        on_disk = count("snapshots_on_disk", snapshots_on_disk)
        in_ram = count("snapshots_in_ram", snapshots_in_ram, least=0 if on_disk or max_n == 1 else 1)
        if _cost("uf", uf) == 0:
            raise ValueError("uf is 0, but a forward step must cost something")
        _cost("ub", ub)
        self._storages = {_TAPE, theirs.StorageType.DISK} if on_disk else {_TAPE}
        self._started = False
        self._exhausted = False
        # pyadjoint waits for each transfer, which is the cost model of the hierarchical schedule.
        self._actions = Schedule(
            max_n,
            in_ram,
            schedule="hierarchical",
            disk_checkpoints=on_disk,
            disk_write_cost=_cost("wd", wd) / uf,
            disk_read_cost=_cost("rd", rd) / uf,
        )

    def _iterator(self) -> Iterator[Any]:
        """The base class reports `_n`, the live state, and `_r`, the steps that are reversed."""
        self._started = True
        # In their vocabulary, a save is part of the advance that follows it.
        save: Save | None = None
        for action in self._actions:
            match action:
                case Save():
                    save = action
                case Forward():
                    self._n = action.end
                    yield _forward(action, save)
                    save = None
                case Load():
                    self._n = action.step
                    load = theirs.Move if action.release else theirs.Copy
                    yield load(action.step, _STORAGE[action.slot.tier], _WORK)
                case Turn():
                    yield theirs.EndForward()
                case Reverse():
                    yield theirs.Move(action.start, _TAPE, _WORK)
                    self._r += 1
                    yield theirs.Reverse(action.end, action.start, clear_adj_deps=True)
        self._exhausted = True
        yield theirs.EndReverse()

    @property
    def is_running(self) -> bool:
        """Whether it has given an action."""
        return self._started

    @property
    def is_exhausted(self) -> bool:
        """Whether it has given its last action."""
        return self._exhausted

    def uses_storage_type(self, storage_type: Any) -> bool:
        """Whether it may keep anything there."""
        return storage_type in self._storages
