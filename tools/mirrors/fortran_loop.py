"""Writes the procedures of the Fortran loop that have many forms or many arguments."""

from .fortran import config_texts, statement
from .header import Header
from .text import NOTICE, joined

# How many arrays of each kind `next` takes.
_STATES = 48
_RECORDS = 12
_DATA = 48
_VARYING = 8

_STEP_KINDS = {"32": "c_int32_t", "64": "c_int64_t"}
_RECORD_TYPES = {
    "r4": "real(c_float)",
    "r8": "real(c_double)",
    "c4": "complex(c_float)",
    "c8": "complex(c_double)",
    "i4": "integer(c_int32_t)",
    "i8": "integer(c_int64_t)",
    "l": "logical",
}
_RECORD_RANKS = range(5)


def _numbered(name: str, count: int) -> list[str]:
    return [name, *(f"{name}_{number}" for number in range(2, count + 1))]


def _start(suffix: str, kind: str, texts: list[str]) -> list[str]:
    options = ["ram", "disk", "config", *texts, "codec", "ranks", "step_costs", "progress"]
    arguments = ", ".join(["run", "steps", "on_error", *options])
    return [
        *statement(f"recursive subroutine start_{suffix}({arguments})", "  "),
        "    class(revolver_loop), intent(inout) :: run",
        f"    integer({kind}), intent(in) :: steps",
        "    procedure(handling) :: on_error",
        *statement(f"character(*), intent(in), optional :: ram, disk, {', '.join(texts)}", "    "),
        "    type(revolver_config), intent(in), optional :: config",
        "    class(revolver_codec), intent(in), target, optional :: codec",
        "    class(revolver_ranks), intent(in), target, optional :: ranks",
        "    real(c_double), intent(in), optional :: step_costs(:)",
        "    class(revolver_progress_hook), intent(inout), target, optional :: progress",
        "    type(revolver_config) :: settings",
        "    type(config_texts) :: texts",
        "    settings = renewed(run, int(steps, c_int64_t), on_error, ram, disk, config)",
        *(f"    if (present({name})) call to_c_string({name}, texts%{name})" for name in texts),
        "    if (present(step_costs)) allocate (texts%step_costs, source=step_costs)",
        "    call prepare(run%link, settings, texts=texts, codec=codec, ranks=ranks, progress=progress)",
        f"    call make_handle(run, {_STATES + _RECORDS + _DATA + _VARYING})",
        "  end subroutine",
    ]


def _next() -> list[str]:
    states = _numbered("state", _STATES)
    records = _numbered("record", _RECORDS)
    data = _numbered("data", _DATA)
    varying = _numbered("varying", _VARYING)
    used = _numbered("used", _VARYING)
    arguments = ", ".join(["run", "it", *states, *records, *data, *varying, *used])
    lines = [
        "  ! The state follows `it`. Then come record=, record_2= and so on, and data=, data_2= and so on. A part of the",
        "  ! state whose size changes is varying=, with used= for how much of its last dimension is in use.",
        *statement(f"recursive logical function next({arguments})", "  "),
        "    class(revolver_loop), intent(inout) :: run",
        "    integer, intent(out) :: it",
    ]
    for intent, names in ("inout", states), ("in", records), ("inout", data), ("inout", varying):
        declaration = f"class(*), dimension(..), intent({intent}), target, optional :: {', '.join(names)}"
        lines += statement(declaration, "    ")
    lines += [f"    integer, intent(in), optional :: {', '.join(used)}", "    integer(c_int32_t) :: roles"]
    lines.append("    roles = begin_list(run)")
    counts = {name: f", {count}" for name, count in zip(varying, used, strict=True)}
    for role, names in ("STATE", states + varying), ("RECORD", records), ("DATA", data):
        lines.append(f"    if (btest(roles, REVOLVER_ROLE_{role})) then")
        for name in names:
            passed = f"REVOLVER_ROLE_{role}, '{name}', {name}{counts.get(name, '')}"
            lines.append(f"      if (present({name})) call list(run, {passed})")
        lines.append("    end if")
    return [*lines, "    next = take_turn(run, it)", "  end function"]


def _recorded(suffix: str, of_type: str, rank: int) -> list[str]:
    dimensions = f"({', '.join(':' * rank)})" if rank else ""
    return [
        f"  recursive function recorded_{suffix}_{rank}(run, mold, which) result(values)",
        "    class(revolver_loop), intent(inout) :: run",
        f"    {of_type}, intent(in) :: mold{dimensions}",
        "    integer, intent(in), optional :: which",
        f"    {of_type}, pointer{', contiguous' if rank else ''} :: values{dimensions}",
        f"    integer(c_int64_t) :: lengths({rank})",
        "    type(c_ptr) :: address",
        "    address = record_address(run, mold, which, lengths)",
        f"    call c_f_pointer(address, values{', lengths' if rank else ''})",
        "  end function",
    ]


def generics(_header: Header) -> str:
    starts = ", ".join(f"start_{suffix}" for suffix in _STEP_KINDS)
    records = ", ".join(f"recorded_{suffix}_{rank}" for suffix in _RECORD_TYPES for rank in _RECORD_RANKS)
    lines = [f"! {NOTICE}", "!", "! The bindings of revolver_loop that have many forms."]
    for name, forms in ("start", starts), ("recorded", records):
        lines += statement(f"procedure, private :: {forms}", "    ")
        lines += statement(f"generic :: {name} => {forms}", "    ")
    return joined(lines)


def calls(header: Header) -> str:
    lines = [f"! {NOTICE}", "!", "! The procedures of revolver_loop that have many forms or many arguments.", ""]
    lines.append(
        "  ! `ram` and `disk` are sizes such as '2G', and `config` has all other settings. Errors go to on_error."
    )
    for suffix, kind in _STEP_KINDS.items():
        lines += [*_start(suffix, kind, config_texts(header)), ""]
    lines += [*_next(), ""]
    lines.append(
        "  ! While reversing: the record's array number `which`, in place and with lower bounds of 1. Only the type"
    )
    lines.append("  ! and the rank of `mold` count. `which` may be left out if the record has one array.")
    for suffix, of_type in _RECORD_TYPES.items():
        for rank in _RECORD_RANKS:
            lines += [*_recorded(suffix, of_type, rank), ""]
    return joined(lines[:-1])
