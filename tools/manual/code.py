"""Holds each block of code to a file that the tests run, or to a command on its page that runs it."""

import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

from .pages import Block, Fault, Page

_PROGRAM_LANGUAGES = {"c", "cpp", "fortran", "python", "rust"}
_MARKS_OF_OTHERS = {"sh": {"run"}, "text": {"output"}, "cmake": {"from"}}
_TESTED_FOLDERS = ("tests/", "python/tests/", "src/")
_EXAMPLE_FOLDERS = ("c-examples/", "fortran-examples/", "python/examples/", "examples/")
_GAP = re.compile(r"\s*(/\* \.\.\. .*\*/|(//|!|#) \.\.\.( .*)?)")
_DOC_COMMENT = re.compile(r"\s*//[/!] ?(.*)")


def _doc_tests(lines: list[str]) -> list[str]:
    """The lines of a Rust file that are fenced in its doc comments."""
    comments = "\n".join(match[1] for line in lines if (match := _DOC_COMMENT.fullmatch(line)))
    return "".join(comments.split("```")[1::2]).splitlines()


def _dedented(lines: list[str]) -> str:
    return textwrap.dedent("\n".join(lines))


def _pieces(lines: list[str]) -> list[list[str]]:
    """The runs of lines between those that stand for a gap."""
    pieces: list[list[str]] = [[]]
    for line in lines:
        if _GAP.fullmatch(line):
            pieces.append([])
        else:
            pieces[-1].append(line)
    return [piece for piece in pieces if piece]


def _is_tested(root: Path, name: str) -> bool:
    """An example counts if the Makefile or a test names it."""
    if not name.startswith(_EXAMPLE_FOLDERS):
        return name.startswith(_TESTED_FOLDERS)
    runners = [root / "Makefile", *root.glob("tests/**/*.sh"), *root.glob("tests/**/*.py")]
    runners += root.glob("python/tests/*.py")
    mention = re.compile(rf"\b{re.escape(Path(name).stem)}\b")
    return any(mention.search(path.read_text(encoding="utf-8")) for path in runners if path.exists())


def _why_no_excerpt(root: Path, block: Block) -> str | None:
    name = block.marks["from"]
    if not (root / name).is_file():
        return f"there is no file {name}"
    if not _is_tested(root, name):
        return f"no test runs {name}"
    source = (root / name).read_text(encoding="utf-8").splitlines()
    if name.startswith("src/"):
        source = _doc_tests(source)
    searched = 0
    for piece in _pieces(block.lines):
        wanted = _dedented(piece)
        ends = range(searched + len(piece), len(source) + 1)
        end = next((end for end in ends if _dedented(source[end - len(piece) : end]) == wanted), None)
        if end is None:
            return f"{name} does not have these lines in this order:\n{wanted}"
        searched = end
    return None


def _why_unchecked(root: Path, page: Page, block: Block) -> str | None:
    is_program = block.language in _PROGRAM_LANGUAGES
    if not is_program and block.language not in _MARKS_OF_OTHERS:
        return f"give this block one of these languages: {', '.join(sorted([*_PROGRAM_LANGUAGES, *_MARKS_OF_OTHERS]))}"
    allowed = {"from", "file"} if is_program else _MARKS_OF_OTHERS[block.language]
    if unknown := block.marks.keys() - allowed:
        return f"a {block.language} block cannot be marked {min(unknown)}"
    if "from" in block.marks:
        return _why_no_excerpt(root, block)
    if "file" in block.marks:
        name = block.marks["file"]
        commands = [later for later in page.blocks if later.line > block.line and "run" in later.marks]
        words = [word for command in commands for line in command.lines for word in line.split()]
        if not any(Path(word).name == name for word in words):
            return f"no later block that is marked run uses {name}"
        return None
    if "output" in block.marks:
        earlier = [other for other in page.blocks if other.line < block.line]
        return None if earlier and "run" in earlier[-1].marks else "output must follow a block that is marked run"
    return "no test runs this code; mark it from=PATH or file=NAME" if is_program else None


def unchecked(root: Path, pages: list[Page]) -> Iterator[Fault]:
    for page in pages:
        for block in page.blocks:
            if cause := _why_unchecked(root, page, block):
                yield Fault(page.path, block.line, cause)
