"""Writes the mirrors, or with --check, fails if one is stale."""

import argparse
import sys
from pathlib import Path

from . import fortran, fortran_loop, python, settings
from .header import parse

ROOT = Path(__file__).parents[2]
MIRRORS = {
    "docs/reference/settings.md": settings.page,
    "include/revolver/fortran/types.f90": fortran.types,
    "include/revolver/fortran/config_parts.f90": fortran.config_parts,
    "include/revolver/fortran/config_calls.f90": fortran.config_calls,
    "include/revolver/fortran/loop_arguments.inc": fortran_loop.argument_names,
    "include/revolver/fortran/loop_generics.inc": fortran_loop.generics,
    "include/revolver/fortran/loop_calls.inc": fortran_loop.calls,
    "python/revolver/_header.py": python.structs,
    "python/revolver/_keywords.py": python.keywords,
    "python/revolver/_reports.py": python.reports,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="write nothing")
    check = parser.parse_args().check
    header = parse((ROOT / "include/revolver.h").read_text(encoding="utf-8"))
    for name, generate in MIRRORS.items():
        path = ROOT / name
        text = generate(header)
        if path.exists() and path.read_text(encoding="utf-8") == text:
            continue
        if check:
            sys.exit(f"{name} does not match include/revolver.h; run `make header`")
        path.write_text(text, encoding="utf-8")


main()
