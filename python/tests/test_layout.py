"""Holds the ctypes structs, constants and keywords to revolver.h."""

import ctypes
import os
import re
import subprocess
from pathlib import Path

from revolver import Prediction, Settings, Stats, _header, _keywords, _library

STRUCTS = {
    "span": _header.Span,
    "action": _header.Action,
    "field": _header.Field,
    "progress": _header.Progress,
    "config": _header.Config,
    "stats": _library.REPORTS[Stats],
    "prediction": _library.REPORTS[Prediction],
}


def test_the_compiler_agrees():
    facts = [f"REVOLVER_{name} == {value}" for name, value in vars(_header).items() if type(value) is int]
    for keyword, prefix in ("reverse_needs", "NEEDS"), ("schedule", "SCHEDULE"), ("disk_io", "DISK_IO"):
        facts += [f"REVOLVER_{prefix}_{name.upper()} == {nth}" for name, nth in _keywords.CHOICES[keyword].items()]
    for name, struct in STRUCTS.items():
        facts.append(f"sizeof(revolver_{name}) == {ctypes.sizeof(struct)}")
        for field, kind in struct._fields_:
            member = f"((revolver_{name} *)0)->{field}"
            facts.append(f"offsetof(revolver_{name}, {field}) == {getattr(struct, field).offset}")
            facts.append(f"sizeof {member} == {ctypes.sizeof(kind)}")
            facts.append(f"_Generic({member}, double: 1, default: 0) == {int(kind is ctypes.c_double)}")
    source = "\n".join(["#include <revolver.h>", *(f'_Static_assert({fact}, "{fact}");' for fact in facts)])
    include = Path(__file__).parents[2] / "include"
    subprocess.run(
        [os.getenv("CC", "cc"), "-fsyntax-only", f"-I{include}", "-xc", "-"], input=source.encode(), check=True
    )


def test_help_describes_every_keyword_and_report_field():
    for documented in Settings, Stats, Prediction:
        for name in documented.__annotations__:
            assert re.search(rf"^ +{name}:\n +\S", documented.__doc__, re.MULTILINE), name
