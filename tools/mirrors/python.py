"""Writes the Python modules that follow from revolver.h.

A plain field of the config becomes a keyword. Its type follows from its C type, and from these conventions:

- a choice has a comment that names its constants, as in "A REVOLVER_SCHEDULE_ value";
- a flag is an int32_t whose comment starts with what 1 means, as in "1: check ...";
- a size has a name that ends in _bytes, and a path one that ends in _dir or _path.
"""

import re

from .header import TEXT, Callback, CType, Header, Member, Struct
from .text import NOTICE, joined, wrapped

_INTEGERS = {"int", "int32_t", "uint32_t", "int64_t", "uint64_t", "size_t"}
_REALS = {"float", "double"}

# The package works these out from the checkpoint and the other arguments.
_DERIVED = {
    "struct_size",
    "steps",
    "state_bytes",
    "record_bytes",
    "ram_checkpoints",
    "compression",
    "compression_parameter",
    "state_field_count",
    "record_field_count",
    "step_cost_count",
    "expected_state_count",
    "data_bytes",
    "verify_data_bytes",
}


def _class_name(c_name: str) -> str:
    return c_name.removeprefix("revolver_").title().replace("_", "")


def _ctype(c_type: CType) -> str:
    if c_type.length is not None:
        return f"{_ctype(CType(c_type.name, c_type.is_pointer))} * {c_type.length}"
    if c_type == TEXT:
        return "ctypes.c_char_p"
    if c_type.name == "void":
        return "ctypes.c_void_p" if c_type.is_pointer else "None"
    if c_type.is_pointer:
        return f"ctypes.POINTER({_ctype(CType(c_type.name))})"
    if c_type.name in _INTEGERS | _REALS:
        return "ctypes.c_" + re.sub(r"(\d)_t$", r"\1", c_type.name)
    return _class_name(c_type.name)


def _docstring(summary: str, fields: list[Member]) -> list[str]:
    """A class's docstring. It describes the fields, as help() shows nothing that follows an annotation."""
    lines = [f'    """{summary}', "", "    Attributes:"]
    for field in fields:
        lines += [f"        {field.name}:", *wrapped(field.comment, " " * 12)]
    return [*lines, '    """', ""]


def _struct(struct: Struct) -> list[str]:
    lines = [*wrapped(struct.comment, "# "), f"class {_class_name(struct.name)}(ctypes.Structure):", "    _fields_ = ("]
    for field in struct.fields:
        lines += wrapped(field.comment, "        # ")
        lines.append(f'        ("{field.name}", {_ctype(field.type)}),')
    return [*lines, "    )"]


def _callback(callback: Callback) -> list[str]:
    return [
        *wrapped(callback.comment, "# "),
        f"{_class_name(callback.name)} = ctypes.CFUNCTYPE(",
        f"    {_ctype(callback.result)},",
        *(f"    {_ctype(parameter.type)},  # {parameter.name}" for parameter in callback.parameters),
        ")",
    ]


def structs(header: Header) -> str:
    lines = [f"# {NOTICE}", '"""The constants, callback types and structs, for ctypes."""', "", "import ctypes", ""]
    for constant in header.constants:
        lines += wrapped(constant.comment, "# ")
        lines.append(f"{constant.name.removeprefix('REVOLVER_')} = {constant.value}")
    for entry in header.types:
        lines += ["", ""]
        lines += _struct(entry) if isinstance(entry, Struct) else _callback(entry)
    return joined(lines)


def _is_number(field: Member) -> bool:
    return field.type == CType(field.type.name) and field.type.name in _INTEGERS | _REALS


def meaningful_fields(struct: Struct) -> list[Member]:
    return [field for field in struct.fields if not field.name.startswith(("struct_size", "reserved"))]


def _report(struct: Struct, summary: str) -> list[str]:
    """Each field has a default, so that a program that makes a report keeps working when the struct grows."""
    fields = meaningful_fields(struct)
    lines = ["", "", "@dataclass(frozen=True)", f"class {_class_name(struct.name)}:", *_docstring(summary, fields)]
    for field in fields:
        if not _is_number(field):
            raise ValueError(f"{struct.name}.{field.name} is not a number, and a report holds only numbers")
        lines.append(f"    {field.name}: float = 0.0" if field.type.name in _REALS else f"    {field.name}: int = 0")
    return lines


def reports(header: Header) -> str:
    lines = [f"# {NOTICE}", '"""What the library reports."""', "", "from dataclasses import dataclass"]
    lines += _report(header.struct("revolver_stats"), "What a run has done since it was made or reset.")
    lines += _report(header.struct("revolver_prediction"), "What a run will count and take.")
    return joined(lines)


def choices_of(field: Member, header: Header) -> dict[str, int]:
    """The names and values of a choice; for any other field, nothing."""
    prefix = re.search(r"(REVOLVER_\w+_) value", field.comment)
    if prefix is None:
        return {}
    family = [constant for constant in header.constants if constant.name.startswith(prefix[1])]
    return {constant.name.removeprefix(prefix[1]).lower(): constant.value for constant in family}


def is_flag(field: Member) -> bool:
    return field.type.name == "int32_t" and re.match(r"1\b", field.comment) is not None


def _annotation(field: Member, header: Header) -> str:
    if choices := choices_of(field, header):
        return "Literal[" + ", ".join(f'"{name}"' for name in choices) + "]"
    if is_flag(field):
        return "bool"
    if field.type == TEXT:
        return "Path" if field.name.endswith(("_dir", "_path")) else "str"
    if field.type.name in _REALS:
        return "float"
    return "int | str" if field.name.endswith("_bytes") else "int"


def keywords(header: Header) -> str:
    fields = [
        field
        for field in meaningful_fields(header.struct("revolver_config"))
        if (_is_number(field) or field.type == TEXT) and field.name not in _DERIVED
    ]
    lines = [f"# {NOTICE}", '"""The fields of revolver_config that are keywords."""', ""]
    lines += ["import os", "from typing import Literal, TypedDict", "", "Path = str | os.PathLike[str]", "", ""]
    lines += ["class ConfigKeywords(TypedDict, total=False):", *_docstring("The fields of revolver_config.", fields)]
    lines += [f"    {field.name}: {_annotation(field, header)} | None" for field in fields]
    lines += ["", "", "# The keywords that are True or False.", "FLAGS = {"]
    lines += [f'    "{field.name}",' for field in fields if is_flag(field)]
    lines += ["}", "", "# The keywords that take a name, and the constant for each name.", "CHOICES = {"]
    for field in fields:
        if choices := choices_of(field, header):
            lines.append(f'    "{field.name}": {{')
            lines += [f'        "{name}": {value},' for name, value in choices.items()]
            lines.append("    },")
    return joined([*lines, "}"])
