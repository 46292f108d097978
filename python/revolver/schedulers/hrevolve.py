"""The hierarchical schedule, as a `Scheduler`."""

from collections.abc import Iterator

from .._settings import Settings, count
from ..schedule import Forward, Load, Reverse, Save, Schedule, Slot, Tier
from .base import Action, Architecture, Scheduler

__all__ = ["HAction", "HRevolve"]


class HAction(Action):
    """An action of `HRevolve`. Each level is a stack: TAKESHOT pushes, RESTORE reads the top, and CPDEL pops."""

    def __init__(
        self, action_type: int = Action.TERMINATE, *, capo: int = 0, old_capo: int = 0, level: int = 0
    ) -> None:
        super().__init__(action_type, capo, old_capo, 0)
        self._level = level

    def storageIndex(self) -> int:
        return self._level


class HRevolve(Scheduler):
    """Reverses `n_timesteps` over the levels of `architecture`. A forward step costs `uf`, and a reverse step `ub`.

    The forward sweep advances to the final state, and a REVERSE of step `n_timesteps` only marks its end.
    `n_checkpoints` and `up` have no effect.

    The plan has two tiers: the first level, and all others together at the highest of their costs.
    """

    def __init__(
        self,
        n_checkpoints: int,
        n_timesteps: int,
        architecture: Architecture | None = None,
        uf: float = 1,
        ub: float = 1,
        up: float = 1,
    ) -> None:
        super().__init__(n_checkpoints, count("n_timesteps", n_timesteps))
        if not uf > 0:
            raise ValueError(f"uf is {uf}, but must be above 0")
        self.architecture = Architecture() if architecture is None else architecture
        self.uf = uf
        self.ub = ub
        self.up = up
        sizes = [count("the size of a level", size) for size in self.architecture.sizes]
        self._levels = [level for level, size in enumerate(sizes) if size > 0]
        if not self._levels:
            raise ValueError("the architecture has no room for a checkpoint")
        self._actions = list(self._translate())
        self.n_ops = len(self._actions)
        self.resetSequence()

    def _plan(self) -> Schedule:
        near, *far = self._levels
        sizes, wd, rd = self.architecture.sizes, self.architecture.wd, self.architecture.rd
        settings: Settings = {
            "schedule": "hierarchical",
            "reverse_cost": self.ub / self.uf,
            "copy_cost": (wd[near] + rd[near]) / 2 / self.uf,
        }
        if far:
            settings["disk_checkpoints"] = sum(sizes[level] for level in far)
            settings["disk_write_cost"] = max(wd[level] for level in far) / self.uf
            settings["disk_read_cost"] = max(rd[level] for level in far) / self.uf
        # The turn counts as one more step.
        return Schedule(self.n_timesteps + 1, sizes[near], **settings)

    def _assign_levels(self, slots: set[Slot]) -> dict[Slot, int]:
        """The disk's last slots are its busiest, so they go to the nearest of its levels."""
        near, *far = self._levels
        places = (level for level in far for _ in range(self.architecture.sizes[level]))
        busiest_first = sorted(slots, key=lambda slot: slot.index, reverse=True)
        return {slot: next(places) if slot.tier is Tier.DISK else near for slot in busiest_first}

    def _translate(self) -> Iterator[HAction]:
        planned = list(self._plan())
        levels = self._assign_levels({action.slot for action in planned if isinstance(action, Save)})
        for action in planned:
            match action:
                case Forward(start, end, tape=False):
                    yield HAction(Action.ADVANCE, capo=end, old_capo=start)
                case Reverse(start):
                    yield HAction(Action.REVERSE, capo=start, old_capo=start)
                case Save(step, slot):
                    yield HAction(Action.TAKESHOT, capo=step, old_capo=step, level=levels[slot])
                case Load(step, slot, release):
                    yield HAction(Action.RESTORE, capo=step, old_capo=step, level=levels[slot])
                    if release:
                        yield HAction(Action.CPDEL, capo=step, old_capo=step, level=levels[slot])

    def resetSequence(self) -> None:
        """Starts again from the first action."""
        self._left = iter(self._actions)
        self._last = HAction()

    def next(self) -> HAction:
        self._last = next(self._left, HAction(Action.TERMINATE))
        return self._last

    @property
    def capo(self) -> int:
        return self._last.capo

    @property
    def old_capo(self) -> int:
        return self._last.old_capo

    @property
    def cp_pointer(self) -> int:
        return self._last.capo

    @property
    def oplist(self) -> list[HAction]:
        return self._actions

    def _cost(self, action: HAction) -> float:
        costs = {
            Action.ADVANCE: self.uf * (action.capo - action.old_capo),
            Action.REVERSE: self.ub,
            Action.TAKESHOT: self.architecture.wd[action.storageIndex()],
            Action.RESTORE: self.architecture.rd[action.storageIndex()],
        }
        return costs.get(action.type, 0)

    @property
    def makespan(self) -> float:
        """The cost of all actions."""
        return sum(map(self._cost, self._actions))

    @property
    def ratio(self) -> float:
        """The steps of all ADVANCE actions, for each step."""
        advanced = sum(action.capo - action.old_capo for action in self._actions)
        return advanced / self.n_timesteps if self.n_timesteps else 0.0

    def storage(self, k: int) -> list[int] | None:
        """The states that are stored at level `k`, in order; None if there is no such level."""
        if k >= self.architecture.nblevels:
            return None
        stores = (action for action in self._actions if action.type == Action.TAKESHOT)
        return [action.capo for action in stores if action.storageIndex() == k]
