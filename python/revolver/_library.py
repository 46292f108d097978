"""The functions of revolver.h, for ctypes."""

import ctypes
import dataclasses
from ctypes import byref, c_char_p, c_double, c_int, c_int32, c_int64, c_size_t, c_uint64, c_void_p
from pathlib import Path
from typing import Any, TypeVar

from . import _header
from ._reports import Prediction, Stats


class RevolveError(Exception):
    """A failure of the library. `status` is its code in revolver.h."""

    def __init__(self, message: str, status: int = _header.ERROR_INVALID) -> None:
        super().__init__(message)
        self.status = status


class Suspended(RevolveError):
    """The sweep stopped on `suspend`, and can be resumed from its run folder."""


REPORTS: dict[type, type[ctypes.Structure]] = {Stats: _header.Stats, Prediction: _header.Prediction}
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


def check(status: int, *_: Any) -> int:
    """Raises the error that the latest call has failed with."""
    if status:
        raise (Suspended if status == _header.SUSPENDED else RevolveError)(
            last_error().decode(errors="replace"), status
        )
    return status


def _checked(name: str, *arguments: Any) -> Any:
    function = _function(name, c_int32, *arguments)
    function.errcheck = check
    return function


new = _checked("new", c_void_p, c_void_p)
new_manual = _checked("new_manual", c_void_p, c_void_p)
forward = _checked("forward", c_void_p)
reverse = _checked("reverse", c_void_p)
next_action = _checked("next", c_void_p, c_void_p)
finish = _checked("finish", c_void_p, c_int64)
set_state_size = _checked("set_state_size", c_void_p, c_size_t)
get_state_size = _checked("get_state_size", c_void_p, c_void_p)
fail = _function("fail", c_int32, c_void_p, c_int)
reset = _checked("reset", c_void_p)
get_stats = _checked("get_stats", c_void_p, c_void_p)
get_prediction = _checked("get_prediction", c_void_p, c_void_p)
keep_progress = _function("keep_progress", c_int, c_void_p, c_void_p)
free = _function("free", None, c_void_p)
copy = _checked("copy", c_void_p, c_void_p, c_size_t)
predict = _checked("predict", c_void_p, c_void_p)
calibrate = _checked("calibrate", c_void_p, c_int32)
parse_size = _checked("parse_size", c_char_p, c_void_p)
parse_ram = _checked("parse_ram", c_char_p, c_void_p, c_void_p)
suspend = _function("suspend", c_int32, c_void_p)
get_resume_points = _checked("get_resume_points", c_void_p, c_void_p, c_void_p)
resume_from = _checked("resume_from", c_void_p, c_uint64)
set_run_key = _checked("set_run_key", c_void_p, c_char_p)
schedule_new = _checked("schedule_new", c_void_p, c_void_p)
schedule_next = _checked("schedule_next", c_void_p, c_void_p)
schedule_finish = _checked("schedule_finish", c_void_p, c_int64)
schedule_free = _function("schedule_free", None, c_void_p)
loop_new = _function("loop_new", c_void_p, c_void_p, c_void_p)
loop_next = _function("loop_next", c_int, c_void_p, c_void_p, c_size_t)
loop_recorded = _function("loop_recorded", c_void_p, c_void_p, c_size_t)
loop_register = _checked("loop_register", c_void_p, c_char_p, c_void_p)
loop_set_step = _checked("loop_set_step", c_void_p, c_void_p, c_void_p)
loop_begin = _function("loop_begin", c_int64, c_void_p)
loop_keep = _function("loop_keep", c_int32, c_void_p, c_int64)
loop_turn = _function("loop_turn", c_int64, c_void_p)
loop_recall = _function("loop_recall", c_void_p, c_void_p, c_int64)
loop_recorded_named = _function("loop_recorded_named", c_void_p, c_void_p, c_char_p)
loop_hand_over = _function("loop_hand_over", c_int32, c_void_p)
loop_set_steps = _checked("loop_set_steps", c_void_p, c_int64)
loop_finish = _function("loop_finish", c_int32, c_void_p)
loop_cancel = _checked("loop_cancel", c_void_p)
loop_reset = _checked("loop_reset", c_void_p)
loop_calibrate = _checked("loop_calibrate", c_void_p)
loop_set_run_key = _checked("loop_set_run_key", c_void_p, c_char_p)
loop_resume_from = _checked("loop_resume_from", c_void_p, c_uint64)
loop_suspend = _function("loop_suspend", c_int32, c_void_p)
loop_get_stats = _checked("loop_get_stats", c_void_p, c_void_p)
loop_free = _function("loop_free", c_int32, c_void_p)
adjust = _function("adjust", c_int64, c_int64)
numforw = _function("numforw", c_int64, c_int64, c_int64)
maxrange = _function("maxrange", c_int64, c_int64, c_int64)
expense = _function("expense", c_double, c_int64, c_int64)

# These are behind Revolve's headers and pyrevolve's compressors, and not in revolver.h.
compat_new_multistage = _function("compat_new_multistage", c_void_p, c_int, c_int, c_int)
compat_new_online = _function("compat_new_online", c_void_p, c_int)
compat_free = _function("compat_free", None, c_void_p)
compat_next = _function("compat_next", c_int, c_void_p)
compat_turn = _function("compat_turn", None, c_void_p, c_int)
compat_get = _function("compat_get", c_int, c_void_p, c_int)
compat_pack = _checked("compat_pack", c_void_p, c_void_p, c_void_p, c_void_p)
compat_unpack = _checked("compat_unpack", c_void_p, c_void_p, c_size_t, c_void_p)
