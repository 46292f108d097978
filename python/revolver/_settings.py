"""Keywords, and their translation to a revolver_config."""

import ctypes
import numbers
import operator
import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

from numpy.typing import DTypeLike

from . import _library
from ._memory import Array

Path = str | os.PathLike[str]


class Settings(TypedDict, total=False):
    """The keywords of every revolver. None is the default; most are fields of revolver_config in revolver.h.

    A size is a number of bytes, or a text such as "4GiB".
    """

    reverse_needs: Literal["tape", "state", "records"] | None
    schedule: Literal["auto", "binomial", "hierarchical", "periodic"] | None
    ram_bytes: int | str | None
    disk_dir: Path | None
    disk_checkpoints: int | None
    disk_bytes: int | str | None
    disk_io: Literal["mapped", "direct"] | None
    record_shape: Sequence[int] | int | None
    """The shape of one record, under the records contract."""
    record_dtype: DTypeLike | None
    """Its type; by default the checkpoint's."""
    record_every: int | None
    pipeline: bool | None
    period: int | None
    disk_write_cost: float | None
    disk_read_cost: float | None
    copy_cost: float | None
    record_cost: float | None
    reverse_cost: float | None
    step_seconds: float | None
    compression_ratio: float | None
    plan_state_bytes: int | str | None
    plan_record_bytes: int | str | None
    lockstep: bool | None
    verify: bool | None
    log: bool | None
    trace_path: Path | None
    ignore_environment: bool | None
    run_dir: Path | None
    run_key: str | None
    commit_every: int | None
    data: Sequence[Array] | None
    """With `run_dir`: the arrays in which the sweeps accumulate, which are committed and restored in place."""


# help() shows no annotations.
Settings.__doc__ = f"{Settings.__doc__}\n    " + "\n    ".join(Settings.__annotations__)

_CHOICES = {
    "reverse_needs": ("tape", "state", "records"),
    "schedule": ("auto", "binomial", "hierarchical", "periodic"),
    "disk_io": ("mapped", "direct"),
}
_TYPES = {field[0]: field[1] for field in _library.Config._fields_}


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
    if name in _CHOICES:
        if value not in _CHOICES[name]:
            raise ValueError(f"{name} is {value!r}, but must be one of {_CHOICES[name]}")
        return _CHOICES[name].index(value)
    if _TYPES[name] is ctypes.c_char_p:
        return text(name, value)
    if _TYPES[name] is ctypes.c_int32:
        if value not in (False, True):
            raise TypeError(f"{name} is {value!r}, but must be True or False")
        return int(value)
    if _TYPES[name] is ctypes.c_double:
        if not isinstance(value, numbers.Real):
            raise TypeError(f"{name} is {value!r}, but must be a number")
        # C takes 0 for the default, and here it means free.
        return 1e-9 if value == 0 and name.endswith("_cost") else float(value)
    if name.endswith("_bytes") and isinstance(value, str):
        size = ctypes.c_uint64()
        _library.parse_size(text(name, value), ctypes.byref(size))
        value = size.value
    elif name.endswith("_bytes") and isinstance(value, float) and value.is_integer():
        value = int(value)
    return count(name, value, least=0 if name.startswith("disk_") else 1)


def configure(steps: int | None, checkpoints: int | None, settings: Mapping[str, Any]) -> _library.Config:
    """The config, but for the sizes, callbacks and compression."""
    config = _library.Config(ctypes.sizeof(_library.Config), -1 if steps is None else count("n_timesteps", steps))
    given = {}
    for name, value in settings.items():
        if name not in Settings.__annotations__:
            raise TypeError(f"{name!r} is not a keyword; help(revolver.Settings) lists them")
        if value is not None and name in _TYPES:
            given[name] = _translate(name, value)
            setattr(config, name, given[name])
    if 0 in (given.get("disk_bytes"), given.get("disk_checkpoints")):
        config.disk_dir = None
    if checkpoints is not None:
        if config.ram_bytes:
            raise ValueError("RAM is given both as a number of checkpoints and as ram_bytes; give one")
        config.ram_checkpoints = count("n_checkpoints", checkpoints, least=0 if steps in (0, 1) else 1)
    return config
