"""pyrevolve's `crevolve`: Revolve's actions, one at a time, for a script that stores its own checkpoints."""

import warnings
import weakref
from enum import Enum, IntEnum

from . import _library
from ._library import RevolveError
from ._planning import adjust, expense, maxrange, numforw
from ._settings import count

__all__ = ["Action", "CRevolve", "RevolveError", "adjust", "expense", "maxrange", "numforw"]

_INT_MAX = 2**31 - 1


class Action(Enum):
    """What `CRevolve.revolve` asks for."""

    advance = 1  # Run the steps from oldcapo to capo.
    takeshot = 2  # Store the live state in slot check.
    restore = 3  # Load slot check, which holds state capo.
    firstrun = 4  # Tape step capo, which is the last; start the adjoint, and reverse that step.
    youturn = 5  # Tape step capo, and reverse it.
    terminate = 6  # Every step is reversed.
    error = 7  # Never returned, as RevolveError is raised instead.


class _Value(IntEnum):
    """The REVOLVER_COMPAT_ constants of revolve_c.h."""

    CHECK = 0
    CHECK_RAM = 1
    CHECK_ROM = 2
    WHERE = 3
    CAPO = 4
    OLD_CAPO = 5
    FINE = 6
    ADVANCES = 7
    INFO = 8


def _int(name: str, value: int) -> int:
    """Checks a count, which ctypes would wrap around."""
    if count(name, value) > _INT_MAX:
        raise OverflowError(f"{name} is {value}, but Revolve counts only to {_INT_MAX}")
    return int(value)


class CRevolve:
    """Reverses `timesteps` with `snapshots` checkpoints. Without `timesteps`, `turn` says where the run ends.

    With `snapshots_disk`, so many of the slots are in RAM, and the others on disk. The name says otherwise, but
    that is what pyrevolve does.
    """

    def __init__(self, snapshots: int, timesteps: int | None = None, snapshots_disk: int | None = None) -> None:
        snapshots = _int("snapshots", snapshots)
        if timesteps is None:
            if snapshots_disk is not None:
                warnings.warn("snapshots_disk is ignored without timesteps: every slot is in RAM", stacklevel=2)
            self._handle = _library.compat_new_online(snapshots)
        else:
            in_ram = snapshots if snapshots_disk is None else _int("snapshots_disk", snapshots_disk)
            self._handle = _library.compat_new_multistage(_int("timesteps", timesteps), snapshots, in_ram)
        if self._handle is None:
            raise RevolveError(_library.last_error().decode())
        # A thread or an exit handler may still use the handle while the interpreter ends.
        weakref.finalize(self, _library.compat_free, self._handle).atexit = False

    def __reduce__(self) -> str:
        raise TypeError("a CRevolve cannot be copied or pickled")

    def revolve(self) -> Action:
        """Gives the next action."""
        action = Action(_library.compat_next(self._handle) + 1)
        if action is Action.error:
            raise RevolveError(_library.last_error().decode())
        return action

    def turn(self, final: int) -> None:
        """A run of unknown length has `final` steps, and state `final - 1` is live: `firstrun` comes next."""
        _library.compat_turn(self._handle, _int("final", final))

    def _get(self, what: _Value) -> int:
        return int(_library.compat_get(self._handle, what))

    @property
    def check(self) -> int:
        """The slot to store or load."""
        return self._get(_Value.CHECK)

    @property
    def where(self) -> int:
        """1 if that slot is in RAM, and 0 if on disk."""
        return self._get(_Value.WHERE)

    @property
    def checkram(self) -> int:
        """Its number among those in RAM."""
        return self._get(_Value.CHECK_RAM)

    @property
    def checkrom(self) -> int:
        """Its number among those on disk."""
        return self._get(_Value.CHECK_ROM)

    @property
    def capo(self) -> int:
        """The live state after the action."""
        return self._get(_Value.CAPO)

    @property
    def oldcapo(self) -> int:
        """The live state before it."""
        return self._get(_Value.OLD_CAPO)

    @property
    def fine(self) -> int:
        """The steps that are left to reverse; -1 while that is unknown."""
        return self._get(_Value.FINE)

    @property
    def advances(self) -> int:
        """The steps advanced so far."""
        return self._get(_Value.ADVANCES)

    @property
    def info(self) -> int:
        """Always 0. A failure's cause is in its RevolveError."""
        return self._get(_Value.INFO)
