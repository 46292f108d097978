"""Writes the procedures of the Fortran loop that have many forms or many arguments."""

from dataclasses import dataclass
from itertools import product

from .fortran import config_texts, statement
from .header import Header
from .text import NOTICE, joined, wrapped


@dataclass(frozen=True)
class _Series:
    """Arguments of `next` that are named `first`, `first_2` and so on."""

    first: str
    count: int
    role: str
    intent: str

    def names(self) -> list[str]:
        return _numbered(self.first, self.count)


_STATES = _Series("state", 48, "STATE", "inout")
_RECORDS = _Series("record", 12, "RECORD", "in")
_DATA = _Series("data", 48, "DATA", "inout")
_VARYING = _Series("varying", 8, "STATE", "inout")
# Programs may give them by position, in this order.
_ALL_SERIES = [_STATES, _RECORDS, _DATA, _VARYING]

_STEP_KINDS = {"32": "c_int32_t", "64": "c_int64_t"}
_TYPES = {
    "r4": "real(c_float)",
    "r8": "real(c_double)",
    "c4": "complex(c_float)",
    "c8": "complex(c_double)",
    "i1": "integer(c_int8_t)",
    "i2": "integer(c_int16_t)",
    "i4": "integer(c_int32_t)",
    "i8": "integer(c_int64_t)",
    "l": "logical",
    "b": "logical(c_bool)",
}
_RANKS = range(8)
_ROLES = ["state", "record", "data"]
# The ways to say which record is meant, with the declaration of the argument that says it.
_CHOICES = {"which": "integer, intent(in), optional", "name": "character(*), intent(in)"}

_ABOUT_START = (
    "`ram` and `disk` are sizes such as '2G', and `config` has all other settings. Errors go to on_error. "
    "`step` and `arrays` are routines for keep and recall."
)
_ABOUT_REGISTERING = (
    "These register an array for keep and recall. With `used`, only so much of its last dimension is in use. "
    "The address outlives the call, so the dummy is a pointer: only a pointer or a target then compiles. "
    "Compilers do hold other arrays in registers and temporaries, where keep would not see them. "
    "It is asynchronous because gfortran would else pass a copy for a vector subscript."
)
_ABOUT_RANKS = (
    "gfortran 12 reads beyond a descriptor when it passes an array as class(*). That can crash if the descriptor is "
    "the application's, in a module or on the heap. Selecting the rank makes a copy of it on the stack."
)
_ABOUT_RECORDED = (
    "While reversing: an array of the record, in place and with lower bounds of 1. It has the type and the rank of "
    "`mold`. Of several, it is the one of that number or name, or else the registered one that lies in `mold`. "
    "With `step`, that iteration is recalled first."
)


def _numbered(name: str, count: int) -> list[str]:
    return [name, *(f"{name}_{number}" for number in range(2, count + 1))]


def _start(suffix: str, kind: str, texts: list[str]) -> list[str]:
    options = ["ram", "disk", "config", *texts, "codec", "ranks", "step_costs", "progress", "step", "arrays"]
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
        "    procedure(stepping), optional :: step",
        "    procedure(registering), optional :: arrays",
        "    type(revolver_config) :: settings",
        "    type(config_texts) :: texts",
        "    settings = renewed(run, int(steps, c_int64_t), on_error, ram, disk, config)",
        *(f"    if (present({name})) call to_c_string({name}, texts%{name})" for name in texts),
        "    if (present(step_costs)) allocate (texts%step_costs, source=step_costs)",
        "    call prepare(run%link, settings, texts=texts, codec=codec, ranks=ranks, progress=progress)",
        "    call make_handle(run, step, arrays)",
        "  end subroutine",
    ]


def _arrays_of_next() -> list[str]:
    return [name for series in _ALL_SERIES for name in series.names()]


def _next() -> list[str]:
    arrays = _arrays_of_next()
    used = _numbered("used", _VARYING.count)
    lines = [
        "  ! The state follows `it`. Then come record=, record_2= and so on, and data=, data_2= and so on. A part of the",
        "  ! state whose size changes is varying=, with used= for how much of its last dimension is in use.",
        *statement(f"recursive logical function next({', '.join(['run', 'it', *arrays, *used])})", "  "),
        "    class(revolver_loop), intent(inout) :: run",
        "    integer, intent(out) :: it",
    ]
    for series in _ALL_SERIES:
        declaration = f"class(*), dimension(..), intent({series.intent}), target, optional"
        lines += statement(f"{declaration} :: {', '.join(series.names())}", "    ")
    lines += [f"    integer, intent(in), optional :: {', '.join(used)}", "    integer(c_int32_t) :: roles"]
    lines.append("    roles = begin_list(run)")
    counts = {name: f", {count}" for name, count in zip(_VARYING.names(), used, strict=True)}
    for series in _ALL_SERIES:
        role = f"REVOLVER_ROLE_{series.role}"
        lines += [f"    if (btest(roles, {role})) then", "      run%listed_of_series = 0"]
        for number, name in enumerate(series.names(), start=1):
            passed = f"{role}, {arrays.index(name) + 1}, {number}, {name}{counts.get(name, '')}"
            lines.append(f"      if (present({name})) call list(run, {passed})")
        lines.append("    end if")
    return [*lines, "    next = take_turn(run, it)", "  end function"]


def _register(role: str, suffix: str, of_type: str) -> list[str]:
    used = ", used" if role == "state" else ""
    constant = f"REVOLVER_ROLE_{role.upper()}"
    return [
        f"  recursive subroutine {role}_{suffix}(run, name, values{used})",
        "    class(revolver_loop), intent(inout) :: run",
        "    character(*), intent(in) :: name",
        f"    {of_type}, pointer, asynchronous, intent(in) :: values(..)",
        *(["    integer, intent(in), optional :: used"] if used else []),
        f"    if (btest(run%wanted_roles, {constant})) call register_{suffix}(run, {constant}, name, values{used})",
        "  end subroutine",
    ]


def _register_by_rank(suffix: str, of_type: str) -> list[str]:
    lines = [
        f"  recursive subroutine register_{suffix}(run, role, name, values, used)",
        "    class(revolver_loop), intent(inout) :: run",
        "    integer(c_int32_t), intent(in) :: role",
        "    character(*), intent(in) :: name",
        f"    {of_type}, pointer, asynchronous, intent(in) :: values(..)",
        "    integer, intent(in), optional :: used",
        "    if (.not. associated(values)) then",
        "      call register(run, role, name)",
        "      return",
        "    end if",
        "    select rank (values)",
    ]
    for case in [*(f"({rank})" for rank in _RANKS), "default"]:
        lines += [f"    rank {case}", "      call register(run, role, name, values, used)"]
    return [*lines, "    end select", "  end subroutine"]


def _recorded(choice: str, suffix: str, of_type: str, rank: int) -> list[str]:
    dimensions = f"({', '.join(':' * rank)})" if rank else ""
    return [
        f"  recursive function recorded_{choice}_{suffix}_{rank}(run, mold, {choice}, step) result(values)",
        "    class(revolver_loop), intent(inout), target :: run",
        f"    {of_type}, intent(in), target :: mold{dimensions}",
        f"    {_CHOICES[choice]} :: {choice}",
        "    integer, intent(in), optional :: step",
        f"    {of_type}, pointer{', contiguous' if rank else ''} :: values{dimensions}",
        f"    integer(c_int64_t) :: lengths({rank})",
        "    type(c_ptr) :: address",
        f"    address = record_address(run, mold, lengths, step, {choice}={choice})",
        f"    call c_f_pointer(address, values{', lengths' if rank else ''})",
        "  end function",
    ]


def argument_names(_header: Header) -> str:
    names = _arrays_of_next()
    of_type = f"character({max(map(len, names)) + 1}, c_char)"
    values = ", ".join(f"'{name}'//c_null_char" for name in names)
    lines = [f"! {NOTICE}", "!", "! The names of the arrays of `next`, as C strings. They never change."]
    lines += statement(f"{of_type}, target :: argument_names({len(names)}) = [{of_type} :: {values}]", "  ")
    return joined(lines)


def generics(_header: Header) -> str:
    specifics = {
        "start": [f"start_{suffix}" for suffix in _STEP_KINDS],
        **{role: [f"{role}_{suffix}" for suffix in _TYPES] for role in _ROLES},
        "recorded": [
            f"recorded_{choice}_{suffix}_{rank}" for choice, suffix, rank in product(_CHOICES, _TYPES, _RANKS)
        ],
    }
    lines = [f"! {NOTICE}", "!", "! The bindings of revolver_loop that have many forms."]
    for name, forms in specifics.items():
        lines += statement(f"procedure, private :: {', '.join(forms)}", "    ")
        lines += statement(f"generic :: {name} => {', '.join(forms)}", "    ")
    return joined(lines)


def calls(header: Header) -> str:
    lines = [f"! {NOTICE}", "!", "! The procedures of revolver_loop that have many forms or many arguments.", ""]
    lines += wrapped(_ABOUT_START, "  ! ")
    for suffix, kind in _STEP_KINDS.items():
        lines += [*_start(suffix, kind, config_texts(header)), ""]
    lines += [*_next(), "", *wrapped(_ABOUT_REGISTERING, "  ! ")]
    for role, (suffix, of_type) in product(_ROLES, _TYPES.items()):
        lines += [*_register(role, suffix, of_type), ""]
    lines += wrapped(_ABOUT_RANKS, "  ! ")
    for suffix, of_type in _TYPES.items():
        lines += [*_register_by_rank(suffix, of_type), ""]
    lines += wrapped(_ABOUT_RECORDED, "  ! ")
    for choice, (suffix, of_type), rank in product(_CHOICES, _TYPES.items(), _RANKS):
        lines += [*_recorded(choice, suffix, of_type, rank), ""]
    return joined(lines[:-1])
