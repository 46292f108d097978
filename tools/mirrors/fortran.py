"""Writes the Fortran modules that follow from revolver.h."""

import textwrap
from dataclasses import dataclass

from .header import DOUBLE, TEXT, Callback, CType, Header, Member, Struct
from .text import NOTICE, WIDTH, joined, wrapped

_NUMBERS = {
    "int": "integer(c_int)",
    "int32_t": "integer(c_int32_t)",
    "uint32_t": "integer(c_int32_t)",
    "int64_t": "integer(c_int64_t)",
    "uint64_t": "integer(c_int64_t)",
    "size_t": "integer(c_size_t)",
    "float": "real(c_float)",
    "double": "real(c_double)",
}

# A macro has no type. These stand for 64-bit values, and all others for 32-bit ones.
_WIDE_CONSTANTS = {"REVOLVER_STEPS_UNKNOWN"}

# Programs may give these by position, so newer texts come after them.
_FIRST_OPTIONS = ["disk_dir", "run_dir", "run_key", "trace_path", "state_fields", "record_fields", "codec"]
_FIRST_OPTIONS += ["thread_cores", "ranks", "step_costs", "expected_state_bytes", "progress"]


@dataclass(frozen=True)
class _Call:
    """A call that takes a config. `target` is in calls.f90, and `arguments` maps names to their declarations."""

    name: str
    target: str
    arguments: dict[str, str]


_CONFIG = "type(revolver_config), intent(in)"
_APPLICATION = "class(revolver_application), intent(inout), target"
_CALLS = [
    _Call(
        "new",
        "new_handle",
        {"config": _CONFIG, "r": "type(revolver_t), intent(out), target", "app": f"{_APPLICATION}, optional"},
    ),
    _Call("schedule_new", "new_schedule", {"config": _CONFIG, "s": "type(revolver_schedule_t), intent(out), target"}),
    _Call("predict", "predict_run", {"config": _CONFIG, "out": "type(revolver_prediction), intent(out), target"}),
    _Call(
        "calibrate",
        "calibrate_costs",
        {"config": "type(revolver_config), intent(inout)", "app": _APPLICATION, "with_reverse": "logical, intent(in)"},
    ),
]


def statement(text: str, indent: str) -> list[str]:
    """A statement, continued over as many lines as it needs."""
    lines = textwrap.wrap(text, WIDTH - 2, initial_indent=indent, subsequent_indent=indent + "    ")
    return [f"{line} &" for line in lines[:-1]] + lines[-1:]


def _component(field: Member, header: Header) -> str:
    name = field.name if field.type.length is None else f"{field.name}({field.type.length})"
    if field.type.is_pointer:
        return f"type(c_ptr) :: {name} = c_null_ptr"
    if field.type.name in _NUMBERS:
        return f"{_NUMBERS[field.type.name]} :: {name} = 0"
    for entry in header.types:
        if entry.name == field.type.name and isinstance(entry, Callback):
            return f"type(c_funptr) :: {name} = c_null_funptr"
        if entry.name == field.type.name:
            return f"type({entry.name}) :: {name}"
    raise ValueError(f"{field.name} is a {field.type.name}, which has no Fortran type; add one to _NUMBERS")


def _config_fields(header: Header, of_type: CType) -> list[str]:
    return [field.name for field in header.struct("revolver_config").fields if field.type == of_type]


def config_texts(header: Header) -> list[str]:
    return _config_fields(header, TEXT)


def types(header: Header) -> str:
    lines = [f"! {NOTICE}", "!", "! The constants and structs.", "module revolver_types"]
    lines += ["  use, intrinsic :: iso_c_binding", "  implicit none", ""]
    for constant in header.constants:
        kind = "c_int64_t" if constant.name in _WIDE_CONSTANTS else "c_int32_t"
        lines += wrapped(constant.comment, "  ! ")
        lines.append(f"  integer({kind}), parameter :: {constant.name} = {constant.value}")
    for struct in header.types:
        if not isinstance(struct, Struct):
            continue
        lines += ["", *wrapped(struct.comment, "  ! "), f"  type, bind(c) :: {struct.name}"]
        for field in struct.fields:
            lines += wrapped(field.comment, "    ! ")
            lines.append(f"    {_component(field, header)}")
        lines.append("  end type")
    return joined([*lines, "end module"])


def config_parts(header: Header) -> str:
    texts = config_texts(header)
    lines = [
        f"! {NOTICE}",
        "!",
        "! What is done to each text, or each real, of a config.",
        "module revolver_config_parts",
        "  use, intrinsic :: iso_c_binding",
        "  use revolver_types",
        "  implicit none",
        "",
        "  ! The texts as C strings, and the arrays of numbers. One that was not given is not allocated.",
        "  type :: config_texts",
        *(f"    character(kind=c_char), allocatable :: {name}(:)" for name in texts),
        "    real(c_double), allocatable :: step_costs(:)",
        "    integer(c_size_t), allocatable :: expected_state_bytes(:)",
        "  end type",
        "",
        "contains",
        "",
        "  subroutine point_to_texts(config, texts)",
        "    type(revolver_config), intent(inout) :: config",
        "    type(config_texts), intent(in), target :: texts",
        *(f"    if (allocated(texts%{name})) config%{name} = c_loc(texts%{name})" for name in texts),
        "    if (allocated(texts%expected_state_bytes)) then",
        "      config%expected_state_count = size(texts%expected_state_bytes, kind=c_size_t)",
        "      if (config%expected_state_count > 0) config%expected_state_bytes = c_loc(texts%expected_state_bytes)",
        "    end if",
        "    if (.not. allocated(texts%step_costs)) return",
        "    config%step_cost_count = size(texts%step_costs, kind=c_size_t)",
        "    if (config%step_cost_count > 0) config%step_costs = c_loc(texts%step_costs)",
        "  end subroutine",
        "",
        "  subroutine copy_reals(from, to)",
        "    type(revolver_config), intent(in) :: from",
        "    type(revolver_config), intent(inout) :: to",
        *(f"    to%{name} = from%{name}" for name in _config_fields(header, DOUBLE)),
        "  end subroutine",
        "end module",
    ]
    return joined(lines)


def _wrapper(call: _Call, texts: list[str]) -> list[str]:
    options = _FIRST_OPTIONS + [name for name in texts if name not in _FIRST_OPTIONS]
    received = ", ".join([*call.arguments, *options])
    passed = ", ".join([*call.arguments, "texts", "state_fields", "record_fields", "codec", "ranks", "progress"])
    return [
        *statement(f"integer function f_{call.name}({received}) result(status)", "  "),
        *(f"    {declaration} :: {name}" for name, declaration in call.arguments.items()),
        *statement(f"character(*), intent(in), optional :: {', '.join(texts)}", "    "),
        "    type(revolver_field), intent(in), optional :: state_fields(:), record_fields(:)",
        "    class(revolver_codec), intent(in), target, optional :: codec",
        "    class(revolver_ranks), intent(in), target, optional :: ranks",
        "    class(revolver_progress_hook), intent(inout), target, optional :: progress",
        "    real(c_double), intent(in), optional :: step_costs(:)",
        "    integer(c_size_t), intent(in), optional :: expected_state_bytes(:)",
        "    type(config_texts) :: texts",
        "    if (present(step_costs)) allocate (texts%step_costs, source=step_costs)",
        "    if (present(expected_state_bytes)) allocate (texts%expected_state_bytes, source=expected_state_bytes)",
        *(f"    if (present({name})) call to_c_string({name}, texts%{name})" for name in texts),
        *statement(f"status = {call.target}({passed})", "    "),
        "  end function",
    ]


def config_calls(header: Header) -> str:
    lines = [
        f"! {NOTICE}",
        "!",
        "! The calls that take a config. Each also takes its texts, arrays and hooks as optional arguments.",
        "module revolver_config_calls",
        "  use, intrinsic :: iso_c_binding, only: c_double, c_size_t",
        "  use revolver_types",
        "  use revolver_config_parts",
        "  use revolver_c, only: to_c_string",
        "  use revolver_callbacks, only: revolver_application, revolver_codec, revolver_ranks, revolver_progress_hook",
        f"  use revolver_calls, only: revolver_t, revolver_schedule_t, {', '.join(call.target for call in _CALLS)}",
        "  implicit none",
        "  private",
        f"  public :: {', '.join(f'revolver_{call.name}' for call in _CALLS)}",
    ]
    for call in _CALLS:
        lines += ["", f"  interface revolver_{call.name}", f"    module procedure f_{call.name}", "  end interface"]
    lines += ["", "contains"]
    for call in _CALLS:
        lines += ["", *_wrapper(call, config_texts(header))]
    return joined([*lines, "end module"])
