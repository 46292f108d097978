"""Reads a Markdown page into its links, its anchors and its fenced blocks."""

import re
from dataclasses import dataclass, field
from pathlib import Path

_FENCE = re.compile(r"(?P<indent> *)```(?P<words>.*)")
_HEADING = re.compile(r"#+ (.*)")
_CODE_SPAN = re.compile(r"`[^`]*`")
_LINK = re.compile(r'\]\(([^)\s]+)\)|\b(?:src|href)="([^"]+)"')


@dataclass(frozen=True)
class Fault:
    path: Path
    line: int
    cause: str


@dataclass(frozen=True)
class Link:
    line: int
    target: str


@dataclass(frozen=True)
class Block:
    """`marks` are the words after the language: `from=x.c` gives {"from": "x.c"}, and `run` gives {"run": ""}."""

    line: int
    language: str
    marks: dict[str, str]
    lines: list[str]


@dataclass(frozen=True)
class Page:
    path: Path
    links: list[Link] = field(default_factory=list)
    anchors: set[str] = field(default_factory=set)
    blocks: list[Block] = field(default_factory=list)


def _anchor(heading: str, taken: set[str]) -> str:
    """The anchor that GitHub gives a heading."""
    text = re.sub(r"\]\([^)]*\)", "", heading)
    name = re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-")
    anchor = name
    repeats = 0
    while anchor in taken:
        repeats += 1
        anchor = f"{name}-{repeats}"
    return anchor


def read(path: Path) -> Page:
    page = Page(path)
    lines = enumerate(path.read_text(encoding="utf-8").splitlines(), start=1)
    for number, line in lines:
        if fence := _FENCE.fullmatch(line):
            language, *words = fence["words"].split() or [""]
            marks = {name: value for name, _, value in (word.partition("=") for word in words)}
            block = Block(number, language, marks, [])
            page.blocks.append(block)
            for _, inner in lines:
                if inner.strip() == "```":
                    break
                block.lines.append(inner.removeprefix(fence["indent"]))
            continue
        if heading := _HEADING.fullmatch(line):
            page.anchors.add(_anchor(heading[1], page.anchors))
        for link in _LINK.finditer(_CODE_SPAN.sub("", line)):
            page.links.append(Link(number, link[1] or link[2]))
    return page


def read_all(root: Path) -> list[Page]:
    paths = [*root.glob("*.md"), *root.glob("docs/**/*.md"), *root.glob("tests/data/*.md")]
    return [read(path) for path in sorted(paths)]
