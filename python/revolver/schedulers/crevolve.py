"""The binomial schedule, as a `Scheduler`."""

from functools import cached_property

from .. import crevolve
from .._planning import expense
from .._settings import count
from .base import Action, Scheduler

__all__ = ["CAction", "CRevolve"]

_TYPES = {
    crevolve.Action.advance: Action.ADVANCE,
    crevolve.Action.takeshot: Action.TAKESHOT,
    crevolve.Action.restore: Action.RESTORE,
    crevolve.Action.firstrun: Action.LASTFW,
    crevolve.Action.youturn: Action.REVERSE,
    crevolve.Action.terminate: Action.TERMINATE,
}


class CAction(Action):
    """An action of `CRevolve`, whose `ckp` is a slot below `n_checkpoints`."""


class CRevolve(Scheduler):
    """Reverses `n_timesteps` with `n_checkpoints` slots, in the fewest forward steps."""

    def __init__(self, n_checkpoints: int, n_timesteps: int) -> None:
        super().__init__(n_checkpoints, count("n_timesteps", n_timesteps))
        self.revolve = crevolve.CRevolve(n_checkpoints, n_timesteps)
        self._last_type: int | None = None

    def next(self) -> CAction:
        # Revolve's first turn is two actions here, so that the forward sweep can end between them.
        if self._last_type == Action.LASTFW:
            self._last_type = Action.REVSTART
        else:
            self._last_type = _TYPES[self.revolve.revolve()]
        return CAction(self._last_type, self.capo, self.old_capo, self.cp_pointer)

    @property
    def capo(self) -> int:
        return self.revolve.capo

    @property
    def old_capo(self) -> int:
        return self.revolve.oldcapo

    @property
    def cp_pointer(self) -> int:
        return self.revolve.check

    @cached_property
    def oplist(self) -> list[CAction]:
        fresh = CRevolve(self.n_checkpoints, self.n_timesteps)
        actions = [fresh.next()]
        while actions[-1].type != Action.TERMINATE:
            actions.append(fresh.next())
        return actions

    @property
    def ratio(self) -> float:
        """The steps of all ADVANCE actions, for each step."""
        return expense(self.n_timesteps, self.n_checkpoints) if self.n_timesteps else 0.0

    def storage(self, k: int) -> list[int]:
        """The states that are stored, in order. There is one level, whatever `k` is."""
        return [action.capo for action in self.oplist if action.type == Action.TAKESHOT]
