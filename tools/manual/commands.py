"""Runs the commands that the pages mark, as a reader would, and compares what they print with the page.

The reader has installed revolver in `$HOME/.local`, and stands in the checkout. Here both are temporary folders. Pages
whose names start with a number continue one another, and every other page starts afresh.
"""

import os
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .pages import Block, Fault, Page

_TIMEOUT_SECONDS = 300


def _missing_line(expected: list[str], printed: str) -> str | None:
    """The first expected line that was not printed in its turn. In a line, `...` stands for any text."""
    remaining = iter(printed.splitlines())
    for line in expected:
        pattern = re.compile(".*".join(re.escape(part) for part in line.split("...")))
        if not any(pattern.fullmatch(candidate) for candidate in remaining):
            return line
    return None


class _Shell:
    """Keeps the current folder and the exported variables from one block to the next."""

    def __init__(self, root: Path, prefix: Path, home: Path) -> None:
        self.home = home
        self.folder = home / "revolver"
        self.folder.mkdir()
        (home / ".local").symlink_to(prefix)
        for examples in root.glob("*-examples"):
            (self.folder / examples.name).symlink_to(examples)
        self.variables = {"HOME": str(home), "PATH": f"{home}/.local/bin:{os.environ['PATH']}", "LC_ALL": "C.UTF-8"}

    def run(self, block: Block) -> subprocess.CompletedProcess[str]:
        result = subprocess.run(
            ["sh", "-ec", "\n".join([*block.lines, 'env -0 > "$HOME/variables"'])],
            cwd=self.folder,
            env=self.variables,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            timeout=_TIMEOUT_SECONDS,
            check=False,
        )
        if result.returncode == 0:
            entries = (self.home / "variables").read_text(encoding="utf-8").split("\0")
            self.variables = dict(entry.split("=", 1) for entry in entries if entry)
            self.folder = Path(self.variables["PWD"])
        return result


def _first_fault(shell: _Shell, pages: list[Page]) -> Fault | None:
    printed = ""
    for page in pages:
        for block in page.blocks:
            if "file" in block.marks:
                (shell.folder / block.marks["file"]).write_text("\n".join(block.lines) + "\n", encoding="utf-8")
            elif "run" in block.marks:
                result = shell.run(block)
                printed = result.stdout
                if result.returncode != 0:
                    return Fault(page.path, block.line, f"these commands failed, and printed:\n{printed}")
            elif "output" in block.marks and (line := _missing_line(block.lines, printed)) is not None:
                return Fault(page.path, block.line, f"the commands did not print\n{line}\nbut\n{printed}")
    return None


def failing(root: Path, pages: list[Page], prefix: Path) -> Iterator[Fault]:
    sessions: dict[Path, list[Page]] = {}
    for page in pages:
        is_numbered = page.path.name[0].isdigit()
        sessions.setdefault(page.path.parent if is_numbered else page.path, []).append(page)
    for session in sessions.values():
        with tempfile.TemporaryDirectory() as home:
            if fault := _first_fault(_Shell(root, prefix, Path(home)), session):
                yield fault
