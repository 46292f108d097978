"""Questions that need no revolver."""

from collections.abc import Mapping
from ctypes import byref
from typing import Any, cast

from typing_extensions import Unpack

from . import _library
from ._application import Application, retained, size_records, state_bytes
from ._codecs import connect_ranks, declare_rounded_records
from ._library import RevolveError
from ._progress import connect_progress
from ._reports import Prediction
from ._settings import Settings, configure, count
from ._sweeps import Callbacks
from .profiling import Profiler

_COSTS = [name for name in Settings.__annotations__ if name.endswith(("_cost", "_seconds", "_ahead"))]


def _counted(function: Any, **arguments: int) -> float:
    answer: float = function(*(count(name, value) for name, value in arguments.items()))
    if answer < 0:
        raise RevolveError(_library.last_error().decode())
    return answer


def adjust(timesteps: int) -> int:
    """The number of checkpoints at which memory and recomputation grow alike."""
    return int(_counted(_library.adjust, timesteps=timesteps))


def maxrange(snapshots: int, timefactor: int) -> int:
    """The most steps that can be reversed if none is advanced over more than `timefactor` times."""
    return int(_counted(_library.maxrange, snapshots=snapshots, timefactor=timefactor))


def numforw(timesteps: int, snapshots: int) -> int:
    """The fewest plain forward steps that reverse `timesteps`; the tape contract adds one for each."""
    return int(_counted(_library.numforw, timesteps=timesteps, snapshots=snapshots))


def expense(timesteps: int, snapshots: int) -> float:
    """`numforw` for each step."""
    return _counted(_library.expense, timesteps=timesteps, snapshots=snapshots)


def predict(
    size: int, dtype: Any, n_checkpoints: int | None, n_timesteps: int | None, **settings: Unpack[Settings]
) -> Prediction:
    """What a `Revolver` would do for a checkpoint of this size and dtype. It allocates nothing."""
    config = configure(n_timesteps, n_checkpoints, settings)
    config.state_bytes = state_bytes(size, dtype)
    record_shape, record_dtype = size_records(config, settings, dtype)
    declare_rounded_records(config, [record_shape], record_dtype)
    connect_ranks(config, settings.get("max_over_ranks"), [])
    connect_progress(config, settings.get("progress"))
    return _library.report(Prediction, _library.predict, byref(config))


def ram_budget(settings: Mapping[str, Any]) -> int | None:
    """The bytes that `ram_bytes`, `ram_share` or REVOLVER_RAM come to now on this rank; None if none is set."""
    names = "ram_bytes", "ram_share", "node_processes", "ignore_environment"
    of_ram: dict[str, Any] = {name: settings.get(name) for name in names}
    return predict(1, "uint8", None, 0, **of_ram).ram_budget_bytes or None


def calibrate(
    checkpoint: Any,
    fwd_operator: Any,
    rev_operator: Any,
    n_timesteps: int | None,
    with_reverse: bool = False,
    **settings: Unpack[Settings],
) -> Settings:
    """Times some steps, copies, memory, the codec and the disk, and returns the settings with those costs.

    State 0 must be live, and is live afterwards. The operators run on another thread. With `with_reverse` the
    reverse operator runs too, so clear the adjoint state afterwards.
    """
    config = configure(n_timesteps, None, settings)
    application = Application(checkpoint, config, retained(settings))
    declare_rounded_records(config, application.record_shapes, application.record_dtype)
    connect_ranks(config, settings.get("max_over_ranks"), application.failures)
    application.bind(checkpoint, fwd_operator, rev_operator, Profiler())
    given_io = config.disk_io
    if settings.get("disk_io") is not None:
        config.keep_disk_io = 1
    Callbacks(config, application).during(lambda: _library.calibrate(byref(config), bool(with_reverse)))
    # In the config, a cost of 0 is one that was not measured. As a keyword it would mean free.
    measured = {name: getattr(config, name) for name in _COSTS if getattr(config, name)}
    if config.disk_io != given_io:
        measured["disk_io"] = "direct"
    others = {name: value for name, value in settings.items() if name not in _COSTS}
    return cast(Settings, {**others, **measured})
