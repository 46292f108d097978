"""Writes the manual's reference of the settings.

A field's comment is its meaning. Besides the conventions that python.py lists, it gives:

- the default, as in "...; 8 by default.", "By default a quarter of steps." or "With neither, there are 16.";
- the variable, as in "REVOLVER_LOG overrides it."

A default or a variable that is said of "neither" or "both" is also that of the field's twin: ram_checkpoints and
ram_bytes are twins.
"""

import re

from .header import TEXT, Callback, Header, Member
from .python import choices_of, is_flag, meaningful_fields
from .text import NOTICE, joined

_INTRODUCTION = """\
# Settings

These are the fields of `revolver_config`. Zero the struct, set `struct_size` to its size, and then set what you need. A
field that is left at 0 has its default. The [glossary](glossary.md) explains the words.

Most programs set only `steps` and `ram_bytes`, and perhaps `disk_dir`. A [loop that lists its arrays](../guides/keep-and-recall.md)
works out the sizes, the fields and the callbacks by itself.

The names are the same in C++ and [Fortran](../guides/fortran.md), and as [Python's keywords](../guides/python.md#keywords).
Rust's `Config` groups some of them, as `cargo doc --open` shows. A variable of the [environment](environment.md) overrides
the program's own setting."""

# A field goes under the first heading whose pattern matches its whole name.
_GROUPS = {
    "The run": r"steps|reverse_needs|record_(every|offset)|reverse_sweeps",
    "RAM and disk": r"(ram|disk)_(bytes|checkpoints)|ram_share|node_processes|disk_dir|(keep_)?disk_io",
    "Checking and watching": r"verify.*|log|trace_path|progress.*|ignore_environment",
    "Callbacks and sizes": r"context|save|load|forward|reverse|(state|record)_bytes",
    "Compression": r"record_tolerance|(de)?compress.*|.*_fields|.*_field_count",
    "Resuming": r"run_.*|commit_every|data_bytes|.*_data",
    "Ranks, threads and devices": r"lockstep|plan_.*|max_over_ranks|pipeline|thread_cores|device.*",
    "States whose size varies": r"state_size.*|expected_state_.*",
    "The schedule and its costs": r"schedule|period|.*_cost.*|step_seconds|touch_ahead",
}

_VARIABLE = re.compile(r" (?P<name>REVOLVER_\w+)(?:=[\w ]+)? overrides (?P<scope>it|both)\.")
_DEFAULTS = [
    re.compile(r"; (?P<value>[^;]+?) by default(?=\.)"),
    re.compile(r"\. By default,? (?:they are )?(?P<value>.+?)(?=\.(?: |$))"),
    re.compile(r"[.;] [Ww]ith (?P<twin>neither), (?:there are )?(?P<value>.+?)(?=\.(?: |$))"),
]
_CODE = re.compile(r"\b(?:[A-Za-z][A-Za-z0-9]*_)+\w*(?:\(\w*\))?")


def _twin(field: Member, fields: list[Member]) -> Member | None:
    stem, _, unit = field.name.rpartition("_")
    other_unit = {"bytes": "checkpoints", "checkpoints": "bytes"}.get(unit)
    return next((other for other in fields if other.name == f"{stem}_{other_unit}"), None)


def _stated_default(field: Member) -> re.Match[str] | None:
    return next((match for pattern in _DEFAULTS if (match := pattern.search(field.comment))), None)


def _is_callback(field: Member, header: Header) -> bool:
    return any(isinstance(entry, Callback) and entry.name == field.type.name for entry in header.types)


def _default(field: Member, twin: Member | None, header: Header) -> str:
    if stated := _stated_default(field):
        value = stated["value"]
        return value if _CODE.match(value) else value[0].upper() + value[1:]
    if twin and (stated := _stated_default(twin)) and "twin" in stated.groupdict():
        return f"See {twin.name}"
    if choices := choices_of(field, header):
        return next(f"`{name.upper()}`" for name, value in choices.items() if value == 0)
    if is_flag(field):
        return "Off"
    return "None" if field.type.is_pointer or _is_callback(field, header) else "0"


def _variable(field: Member, twin: Member | None) -> str:
    match = _VARIABLE.search(field.comment)
    if match is None and twin is not None:
        match = _VARIABLE.search(twin.comment)
        return match["name"] if match and match["scope"] == "both" else ""
    return match["name"] if match else ""


def _meaning(field: Member) -> str:
    """The comment, without what the other columns say."""
    text = field.comment
    if stated := _stated_default(field):
        text = text[: stated.start()] + text[stated.end() :]
    return re.sub(r"^1(?=[:,])", "If 1", _VARIABLE.sub("", text))


def _type(field: Member) -> str:
    if field.type == TEXT:
        return "`char *`"
    return f"`{field.type.name} *`" if field.type.is_pointer else f"`{field.type.name}`"


def _row(*cells: str) -> str:
    """Names are set as code, in each cell that has none yet."""
    marked = [cell if "`" in cell else _CODE.sub(r"`\g<0>`", cell) for cell in cells]
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in marked) + " |"


def _group(field: Member) -> str:
    headings = (heading for heading, pattern in _GROUPS.items() if re.fullmatch(pattern, field.name))
    return next(headings, "Other settings")


def _values(field: Member, header: Header) -> list[str]:
    """The table of a choice's constants; for any other field, nothing."""
    prefix = re.search(r"(REVOLVER_\w+_) value", field.comment)
    if prefix is None:
        return []
    family = [constant for constant in header.constants if constant.name.startswith(prefix[1])]
    rows = [_row(constant.name, constant.comment) for constant in family]
    return ["", f"| Value of `{field.name}` | Meaning |", "|---|---|", *rows]


def page(header: Header) -> str:
    fields = meaningful_fields(header.struct("revolver_config"))
    lines = [f"<!-- {NOTICE} -->", _INTRODUCTION]
    for heading in dict.fromkeys([*_GROUPS, *map(_group, fields)]):
        group = [field for field in fields if _group(field) == heading]
        lines += ["", f"## {heading}", "", "| Setting | Type | Default | Variable | Meaning |", "|---|---|---|---|---|"]
        for field in group:
            twin = _twin(field, fields)
            default = _default(field, twin, header)
            lines.append(_row(f"`{field.name}`", _type(field), default, _variable(field, twin), _meaning(field)))
        for field in group:
            lines += _values(field, header)
    return joined(lines)
