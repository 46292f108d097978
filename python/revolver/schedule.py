"""A schedule alone, as an iterator of actions, for a code that stores its own checkpoints.

Step t takes state t to state t + 1, and spans are half-open.
"""

import enum
import weakref
from ctypes import byref, c_void_p
from dataclasses import dataclass

from typing_extensions import Self, Unpack

from . import _header, _library
from ._planning import ram_budget
from ._reports import Prediction
from ._settings import Settings, configure, count, gives_ram

__all__ = ["Action", "EndSweep", "Forward", "Load", "Reverse", "Save", "Schedule", "Slot", "Tier", "Turn"]

# The size of a state where only checkpoints are counted. One byte of RAM holds none of them.
_NOMINAL_STATE_BYTES = 4096


class Tier(enum.Enum):
    """Where a checkpoint or a window of records is kept."""

    RAM = _header.TIER_RAM
    DISK = _header.TIER_DISK
    DEVICE = _header.TIER_DEVICE


@dataclass(frozen=True)
class Slot:
    """A place in a tier. Checkpoints and records are numbered separately in each tier, from 0."""

    tier: Tier
    index: int


@dataclass(frozen=True)
class Forward:
    """Run the steps from `start` to `end`.

    Attributes:
        recompute: These steps have run before.
        tape: Tape this one step, which is reversed next.
        records: Keep the steps' records in consecutive slots from this one on; or None.
    """

    start: int
    end: int
    recompute: bool
    tape: bool
    records: Slot | None


@dataclass(frozen=True)
class Save:
    """Store the live state, which is state `step`, in place of what the slot held."""

    step: int
    slot: Slot


@dataclass(frozen=True)
class Load:
    """Make state `step` the live one. With `release`, the slot is free afterwards."""

    step: int
    slot: Slot
    release: bool


@dataclass(frozen=True)
class Turn:
    """The forward sweep is over, and the live state is the final one."""


@dataclass(frozen=True)
class Reverse:
    """Undo the steps from `end - 1` down to `start`. Their records, if any, begin at the slot `records`.

    With `keep`, the records stay for the next reverse sweep.
    """

    start: int
    end: int
    records: Slot | None
    keep: bool = False


@dataclass(frozen=True)
class EndSweep:
    """A reverse sweep is over, and the next of `reverse_sweeps` follows. No state is live."""


Action = Forward | Save | Load | Turn | Reverse | EndSweep


def _slot(action: _header.Action) -> Slot:
    return Slot(Tier(action.tier), action.slot)


def _translated(action: _header.Action) -> Action:
    span = action.span
    if action.kind == _header.ACTION_SAVE:
        return Save(span.t_start, _slot(action))
    if action.kind == _header.ACTION_LOAD:
        return Load(span.t_start, _slot(action), release=bool(action.release))
    if action.kind == _header.ACTION_TURN:
        return Turn()
    records = None if action.tier == _header.TIER_NONE else _slot(action)
    if action.kind == _header.ACTION_REVERSE:
        return Reverse(span.t_start, span.t_end, records, keep=records is not None and not action.release)
    return Forward(
        span.t_start,
        span.t_end,
        recompute=bool(span.flags & _header.SPAN_RECOMPUTE),
        tape=bool(span.flags & _header.SPAN_TAPE),
        records=records,
    )


def _require_counts(settings: Settings) -> None:
    for name, value in settings.items():
        if value and name.endswith(("_bytes", "_share")):
            raise ValueError(f"{name} is given, but not state_bytes; give the size of a state, or count checkpoints")


class _Actions:
    """The library's schedule for a config."""

    def __init__(self, config: _header.Config) -> None:
        self._config = config
        self._action = _header.Action()
        self._sweeps_left = config.reverse_sweeps
        self._pointer = c_void_p()
        _library.schedule_new(byref(config), byref(self._pointer))
        weakref.finalize(self, _library.schedule_free, self._pointer)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Action:
        _library.schedule_next(self._pointer, byref(self._action))
        if self._action.kind != _header.ACTION_DONE:
            return _translated(self._action)
        self._sweeps_left -= 1
        if self._sweeps_left > 0:
            return EndSweep()
        raise StopIteration

    def __reduce__(self) -> str:
        raise TypeError("a schedule cannot be copied or pickled; make another from the same arguments")


class Schedule(_Actions):
    """The actions that reverse `n_timesteps` with `n_checkpoints` states in RAM. It stores nothing itself.

    Without `n_timesteps`, the forward sweep goes on until `finish` is called. `disk_checkpoints` or `disk_bytes` adds a
    disk tier, and `n_checkpoints` may then be 0. A budget in bytes needs `state_bytes`, and the records contract needs
    `record_bytes` too. The other keywords are those of `revolver.Settings`. As the storage is the caller's, the
    environment's variables apply only with `ignore_environment=False`.
    """

    def __init__(
        self,
        n_timesteps: int | None,
        n_checkpoints: int | None = None,
        *,
        state_bytes: int | None = None,
        record_bytes: int | None = None,
        **settings: Unpack[Settings],
    ) -> None:
        if state_bytes is None:
            if record_bytes is not None:
                raise ValueError("record_bytes is given, but not state_bytes; give both")
            _require_counts(settings)
            state_bytes = _NOMINAL_STATE_BYTES
        if settings.get("ignore_environment") is None:
            settings["ignore_environment"] = True
        if settings.get("disk_checkpoints") or settings.get("disk_bytes"):
            # The library takes any folder as leave to use a disk, and does not open it.
            settings["disk_dir"] = "."
            if n_checkpoints == 0 and not gives_ram(settings):
                n_checkpoints = None
                settings["ram_bytes"] = 1
        config = configure(n_timesteps, n_checkpoints, settings)
        config.state_bytes = count("state_bytes", state_bytes, least=1)
        if record_bytes is not None:
            config.record_bytes = count("record_bytes", record_bytes, least=1)
        if config.ram_share and not config.lockstep:
            # The prediction is made later, and must be of the same bytes.
            config.ram_bytes = ram_budget(settings) or 1
            config.ram_share = 0
        super().__init__(config)

    def finish(self, n_timesteps: int) -> None:
        """For an unknown length: the `Forward` just given ended the run, at state `n_timesteps`."""
        _library.schedule_finish(self._pointer, count("n_timesteps", n_timesteps))

    def finish_reverse(self) -> None:
        """The `Reverse` just given ends its sweep early."""
        if self._action.kind != _header.ACTION_REVERSE:
            raise _library.RevolveError("finish_reverse must follow a Reverse", _header.ERROR_ORDER)
        _library.schedule_finish(self._pointer, self._action.span.t_start)

    @property
    def prediction(self) -> Prediction:
        """What the whole schedule counts and costs."""
        return _library.report(Prediction, _library.predict, byref(self._config))
