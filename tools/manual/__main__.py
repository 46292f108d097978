"""Checks the manual's links and code. With --run, it also runs the commands that the pages mark."""

import argparse
import sys
from pathlib import Path

from . import code, commands, links
from .pages import read_all


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--run", type=Path, metavar="PREFIX", help="where revolver is installed")
    parser.add_argument("--root", type=Path, default=Path(__file__).parents[2], help="the checkout")
    arguments = parser.parse_args()
    root = arguments.root.resolve()
    pages = read_all(root)
    faults = [
        *links.broken_in_pages(pages),
        *links.broken_in_sources(root, pages),
        *links.missing_from_index(root, pages),
        *code.unchecked(root, pages),
    ]
    if arguments.run:
        faults += commands.failing(root, pages, arguments.run.resolve())
    if faults:
        sys.exit("\n".join(f"{fault.path.relative_to(root)}:{fault.line}: {fault.cause}" for fault in faults))
    print(f"the {len(pages)} pages of the manual are in order")


main()
