"""Keywords, and their translation to a revolver_config."""

import ctypes
import numbers
import operator
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _header, _library
from ._keywords import CHOICES, FLAGS, ConfigKeywords
from ._memory import Array
from ._progress import Progress


class Settings(ConfigKeywords, total=False):
    """The keywords of every revolver. None is the default. A size is a number of bytes, or a text such as "4GiB".

    `ram_bytes` may also be a share of the free memory, such as "50%".

    Attributes:
        record_shape:
            The shape of one record, under the records contract.
        record_dtype:
            Its type; by default the checkpoint's.
        data:
            The arrays in which the sweeps accumulate. With `run_dir` they are committed and restored in place. With
            `verify` under the state contract, each step is reversed twice from them, so list all that reverse changes.
        max_over_ranks:
            With `lockstep`, a function that returns the largest integer that any rank has given it, such as
            `lambda size: comm.allreduce(size, op=MPI.MAX)`. It runs on another thread than the caller's.
        progress:
            True for a bar on standard error, which is tqdm's if that is installed. Or a function that takes a
            `Progress`; it runs on the thread of the reverse operator.
        step_costs:
            The cost of each forward step, in any one unit, so that dear steps are run less often.
        expected_state_bytes:
            With `state_size_varies`, the bytes of each state from 0 to `n_timesteps`, as predictions assume them.

    The others are described as in C: a choice is the end of its constant's name in lower case, and 1 is True.
    """

    record_shape: Sequence[int] | int | None
    record_dtype: DTypeLike | None
    data: Sequence[Array] | None
    max_over_ranks: Callable[[int], int] | None
    progress: bool | Callable[[Progress], object] | None
    expected_state_bytes: Sequence[int] | Array | None
    step_costs: ArrayLike | None


# help() does not show what a TypedDict inherits.
Settings.__doc__ = f"{Settings.__doc__}\n    {ConfigKeywords.__doc__}"

_TYPES: dict[str, Any] = {field[0]: field[1] for field in _header.Config._fields_}


def count(name: str, value: Any, least: int = 0) -> int:
    """Checks an integer, which ctypes would wrap around."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} is {value!r}, but must be an integer")
    if not least <= value < 1 << 63:
        raise ValueError(f"{name} is {value}, but must be from {least} to 2^63 - 1")
    return operator.index(value)


def text(name: str, value: Any) -> bytes:
    """Checks a C string, which ctypes would cut at a NUL."""
    if not isinstance(value, (str, bytes, os.PathLike)):
        raise TypeError(f"{name} is {value!r}, but must be a text or a path")
    encoded = os.fsencode(value)
    if b"\0" in encoded:
        raise ValueError(f"{name} is {value!r}, but cannot hold a NUL")
    return encoded


def _translate(name: str, value: Any) -> int | float | bytes:
    if name in CHOICES:
        names = tuple(CHOICES[name])
        if value not in names:
            raise ValueError(f"{name} is {value!r}, but must be one of {names}")
        return CHOICES[name][value]
    if _TYPES[name] is ctypes.c_char_p:
        return text(name, value)
    if name in FLAGS:
        if value not in (False, True):
            raise TypeError(f"{name} is {value!r}, but must be True or False")
        return int(value)
    if _TYPES[name] is ctypes.c_double:
        if not isinstance(value, numbers.Real):
            raise TypeError(f"{name} is {value!r}, but must be a number")
        if name == "ram_share" and value == 0:
            raise ValueError("ram_share is 0, but must be above 0; leave it out for the default")
        # C takes 0 for the default, and here it means free.
        return 1e-9 if value == 0 and name.endswith("_cost") else float(value)
    if name.endswith("_bytes") and isinstance(value, str):
        size = ctypes.c_uint64()
        _library.parse_size(text(name, value), ctypes.byref(size))
        value = size.value
    elif name.endswith("_bytes") and isinstance(value, float) and value.is_integer():
        value = int(value)
    number = count(name, value, least=0 if name.startswith("disk_") or name == "record_offset" else 1)
    if _TYPES[name](number).value != number:
        raise ValueError(f"{name} is {number}, but must fit in {ctypes.sizeof(_TYPES[name])} bytes")
    return number


def _with_share(settings: Mapping[str, Any]) -> Mapping[str, Any]:
    """The settings, with `ram_share` in place of a `ram_bytes` that is a share."""
    budget = settings.get("ram_bytes")
    if not isinstance(budget, str):
        return settings
    share = ctypes.c_double()
    _library.parse_ram(text("ram_bytes", budget), ctypes.byref(ctypes.c_uint64()), ctypes.byref(share))
    if not share.value:
        return settings
    if settings.get("ram_share") is not None:
        raise ValueError("both ram_share and ram_bytes are set; give one")
    return {**settings, "ram_bytes": None, "ram_share": share.value}


def gives_ram(settings: Mapping[str, Any]) -> bool:
    """Whether they have a budget of RAM, as a size or a share."""
    return settings.get("ram_bytes") is not None or settings.get("ram_share") is not None


def _point_to_costs(config: _header.Config, value: Any) -> None:
    """The config keeps its copy of the costs alive."""
    costs = np.asarray(value)
    if costs.ndim != 1 or costs.dtype.kind not in "iuf":
        raise TypeError(f"step_costs has the shape {costs.shape} and the type {costs.dtype}, but must list numbers")
    if config.steps >= 0 and len(costs) != config.steps:
        raise ValueError(f"step_costs has {len(costs)} costs, but there are {config.steps} steps")
    config.step_costs = (ctypes.c_double * len(costs)).from_buffer_copy(costs.astype(np.float64).tobytes())


def _point_to_sizes(config: _header.Config, value: Any) -> None:
    """The config keeps its copy of the sizes alive."""
    sizes = [count("a size in expected_state_bytes", size) for size in value]
    if not sizes:
        raise ValueError("expected_state_bytes is empty, but must list the size of each state")
    config.expected_state_bytes = (ctypes.c_size_t * len(sizes))(*sizes)
    config.expected_state_count = len(sizes)


def configure(steps: int | None, checkpoints: int | None, settings: Mapping[str, Any]) -> _header.Config:
    """The config, but for the sizes, callbacks and compression."""
    config = _header.Config(ctypes.sizeof(_header.Config), -1 if steps is None else count("n_timesteps", steps))
    given = {}
    for name, value in _with_share(settings).items():
        if name not in Settings.__annotations__:
            raise TypeError(f"{name!r} is not a keyword; help(revolver.Settings) lists them")
        if value is not None and name in ConfigKeywords.__annotations__:
            given[name] = _translate(name, value)
            setattr(config, name, given[name])
    if settings.get("step_costs") is not None:
        _point_to_costs(config, settings["step_costs"])
    if settings.get("expected_state_bytes") is not None:
        _point_to_sizes(config, settings["expected_state_bytes"])
    if 0 in (given.get("disk_bytes"), given.get("disk_checkpoints")):
        config.disk_dir = None
    if checkpoints is not None:
        if config.ram_bytes or config.ram_share:
            raise ValueError("RAM is given both as a number of checkpoints and as ram_bytes or ram_share; give one")
        config.ram_checkpoints = count("n_checkpoints", checkpoints, least=0 if steps in (0, 1) else 1)
    return config
