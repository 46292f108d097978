"""revolver.h for ctypes."""

import ctypes
import dataclasses
from ctypes import (
    CFUNCTYPE,
    POINTER,
    Structure,
    byref,
    c_char_p,
    c_double,
    c_int,
    c_int32,
    c_int64,
    c_size_t,
    c_uint32,
    c_uint64,
    c_void_p,
)
from pathlib import Path
from typing import Any, TypeVar

SPAN_RECOMPUTE, SPAN_TAPE = 1, 2
ERROR_INVALID, ERROR_ORDER, SUSPENDED = 1, 6, 11
ACTION_DONE, ACTION_FORWARD, ACTION_SAVE, ACTION_LOAD = range(4)
ACTION_TURN, ACTION_REVERSE, ACTION_SAVE_DATA, ACTION_LOAD_DATA = range(4, 8)
COMPRESSION_LZ4, COMPRESSION_ZSTD, COMPRESSION_ZFP_TOLERANCE, COMPRESSION_ZFP_RATE, COMPRESSION_CUSTOM = range(1, 6)
TIER_RAM, TIER_DISK = 1, 2


class RevolveError(Exception):
    """A failure of the library. `status` is its code in revolver.h."""

    def __init__(self, message: str, status: int = ERROR_INVALID) -> None:
        super().__init__(message)
        self.status = status


class Suspended(RevolveError):
    """The sweep stopped on `suspend`, and can be resumed from its run folder."""


@dataclasses.dataclass(frozen=True)
class Stats:
    """What a run has done, as revolver_stats in revolver.h."""

    forward_steps: int
    reverse_steps: int
    saves: int
    loads: int
    disk_writes: int
    disk_reads: int
    ram_peak_bytes: int
    stall_seconds: float
    forward_calls: int
    reverse_calls: int
    disk_bytes_written: int
    disk_bytes_read: int
    losses: int
    recovery_steps: int
    bytes_before_compression: int
    bytes_after_compression: int
    disk_in_memory: int


@dataclasses.dataclass(frozen=True)
class Prediction:
    """What a run will count and take, as revolver_prediction in revolver.h."""

    forward_steps: int
    reverse_steps: int
    forward_calls: int
    reverse_calls: int
    saves: int
    loads: int
    disk_writes: int
    disk_reads: int
    ram_bytes: int
    disk_bytes: int
    disk_bytes_written: int
    cost: float
    store_everything_cost: float
    seconds: float
    fingerprint: int


def _fields(*groups: tuple[Any, str]) -> list[tuple[str, Any]]:
    return [(name, kind) for kind, names in groups for name in names.split()]


class Span(Structure):
    _fields_ = _fields((c_int64, "t_start t_end"), (c_void_p, "records"), (c_uint32, "flags"), (c_int32, "finished"))


class Action(Structure):
    _fields_ = _fields(
        (c_int32, "kind tier"), (Span, "span"), (c_void_p, "state"), (c_uint64, "slot"), (c_int32, "release")
    )


class Field(Structure):
    _fields_ = _fields((c_size_t, "offset"), (c_int32, "value_bytes rank"), (c_size_t * 4, "shape"))


CopyFn = CFUNCTYPE(c_int, c_void_p, c_int64, c_void_p, c_size_t)
ApplyFn = CFUNCTYPE(c_int, c_void_p, POINTER(Span))
CodecFn = CFUNCTYPE(c_int, c_void_p, c_void_p, c_size_t, c_void_p, POINTER(c_size_t))


class Config(Structure):
    _fields_ = _fields(
        (c_size_t, "struct_size"),
        (c_int64, "steps"),
        (c_size_t, "state_bytes record_bytes"),
        (c_void_p, "context"),
        (CopyFn, "save load"),
        (ApplyFn, "forward reverse"),
        (c_int32, "reverse_needs schedule"),
        (c_uint64, "ram_checkpoints ram_bytes"),
        (c_char_p, "disk_dir"),
        (c_uint64, "disk_checkpoints disk_bytes"),
        (c_double, "disk_write_cost disk_read_cost"),
        (c_int32, "pipeline reserved"),
        (c_uint64, "record_every period"),
        (c_double, "copy_cost record_cost reverse_cost step_seconds"),
        (c_size_t, "plan_state_bytes plan_record_bytes"),
        (c_int32, "disk_io lockstep verify log ignore_environment compression"),
        (c_double, "compression_parameter compression_ratio"),
        (POINTER(Field), "state_fields"),
        (c_size_t, "state_field_count"),
        (POINTER(Field), "record_fields"),
        (c_size_t, "record_field_count"),
        (CodecFn, "compress decompress"),
        (c_char_p, "trace_path run_dir run_key"),
        (c_uint64, "commit_every"),
        (c_size_t, "data_bytes"),
        (CopyFn, "save_data load_data"),
    )


def _struct_of(report: Any) -> type[Structure]:
    numbers = [(field.name, c_double if field.type is float else c_uint64) for field in dataclasses.fields(report)]
    return type(report.__name__, (Structure,), {"_fields_": [("struct_size", c_size_t), *numbers]})


REPORTS = {report: _struct_of(report) for report in (Stats, Prediction)}
Report = TypeVar("Report", Stats, Prediction)


def report(kind: type[Report], call: Any, subject: Any) -> Report:
    """What `call(subject, out)` fills."""
    out = REPORTS[kind](ctypes.sizeof(REPORTS[kind]))
    call(subject, byref(out))
    return kind(*(getattr(out, field.name) for field in dataclasses.fields(kind)))


_library = ctypes.CDLL(str(Path(__file__).with_name("librevolver.so")))


def _function(name: str, result: Any, *arguments: Any) -> Any:
    function = _library[f"revolver_{name}"]
    function.restype, function.argtypes = result, arguments
    return function


last_error = _function("last_error", c_char_p)


def _raise(status: int, *_: Any) -> int:
    if status:
        raise (Suspended if status == SUSPENDED else RevolveError)(last_error().decode(errors="replace"), status)
    return status


def _checked(name: str, *arguments: Any) -> Any:
    function = _function(name, c_int32, *arguments)
    function.errcheck = _raise
    return function


new = _checked("new", c_void_p, c_void_p)
new_manual = _checked("new_manual", c_void_p, c_void_p)
forward = _checked("forward", c_void_p)
reverse = _checked("reverse", c_void_p)
next_action = _checked("next", c_void_p, c_void_p)
finish = _checked("finish", c_void_p, c_int64)
fail = _function("fail", c_int32, c_void_p, c_int)
reset = _checked("reset", c_void_p)
get_stats = _checked("get_stats", c_void_p, c_void_p)
free = _function("free", None, c_void_p)
copy = _checked("copy", c_void_p, c_void_p, c_size_t)
predict = _checked("predict", c_void_p, c_void_p)
calibrate = _checked("calibrate", c_void_p, c_int32)
parse_size = _checked("parse_size", c_char_p, c_void_p)
suspend = _function("suspend", c_int32, c_void_p)
get_resume_points = _checked("get_resume_points", c_void_p, c_void_p, c_void_p)
resume_from = _checked("resume_from", c_void_p, c_uint64)
set_run_key = _checked("set_run_key", c_void_p, c_char_p)
schedule_new = _checked("schedule_new", c_void_p, c_void_p)
schedule_next = _checked("schedule_next", c_void_p, c_void_p)
schedule_free = _function("schedule_free", None, c_void_p)
adjust = _function("adjust", c_int64, c_int64)
numforw = _function("numforw", c_int64, c_int64, c_int64)
maxrange = _function("maxrange", c_int64, c_int64, c_int64)
expense = _function("expense", c_double, c_int64, c_int64)
