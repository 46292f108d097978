"""Finds links that lead nowhere, and pages that the index leaves out."""

import re
from collections.abc import Iterator
from pathlib import Path

from .pages import Fault, Page

_SOURCE_FOLDERS = ("benches", "c-examples", "fortran-examples", "fuzz", "include", "python", "src", "tests", "tools")
_SOURCE_SUFFIXES = {".c", ".cpp", ".f90", ".h", ".hpp", ".py", ".rs", ".sh"}
_PAGE_IN_SOURCE = re.compile(r"\bdocs/[\w/-]+\.md(?:#[\w-]+)?")


def _destination(start: Path, target: str) -> Path:
    name = target.partition("#")[0]
    return (start.parent / name).resolve() if name else start


def _why_broken(start: Path, target: str, pages: list[Page]) -> str | None:
    destination = _destination(start, target)
    anchor = target.partition("#")[2]
    if not destination.exists():
        return f"{target} leads to no file"
    if anchor and not any(page.path == destination and anchor in page.anchors for page in pages):
        return f"{target} leads to no heading"
    return None


def broken_in_pages(pages: list[Page]) -> Iterator[Fault]:
    """Links to other sites are not followed, as the check must work without a network."""
    for page in pages:
        for link in page.links:
            if "://" not in link.target and (cause := _why_broken(page.path, link.target, pages)):
                yield Fault(page.path, link.line, cause)


def broken_in_sources(root: Path, pages: list[Page]) -> Iterator[Fault]:
    """A comment or a message names a page by its path from the root."""
    paths = [path for folder in _SOURCE_FOLDERS for path in (root / folder).rglob("*")]
    for path in sorted(path for path in paths if path.suffix in _SOURCE_SUFFIXES):
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), start=1):
            for target in _PAGE_IN_SOURCE.findall(line):
                if cause := _why_broken(root / "README.md", target, pages):
                    yield Fault(path, number, cause)


def missing_from_index(root: Path, pages: list[Page]) -> Iterator[Fault]:
    """An index is a README.md under docs."""
    manual = [page for page in pages if page.path.is_relative_to(root / "docs")]
    indexes = [page for page in manual if page.path.name == "README.md"]
    listed = {root / "docs" / "README.md"}
    listed |= {_destination(index.path, link.target) for index in indexes for link in index.links}
    for page in manual:
        if page.path not in listed:
            yield Fault(page.path, 1, "the index, docs/README.md, does not list this page")
