"""The keyword `progress`: a function that gets reports, or a bar."""

import ctypes
import importlib
import sys
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from . import _header, _library


@dataclass(frozen=True)
class Progress:
    """How far a sweep has come.

    Attributes:
        sweep:
            0 for the forward sweep. Reverse sweeps count from 1.
        steps_done:
            The steps that have had their first pass, or that this sweep has reversed. It includes those of the job
            that a run resumes, and stands still while steps are recomputed.
        steps:
            The steps of the run; None until a run of unknown length has ended.
        forward_steps:
            The forward steps of the shot so far, as `Stats` counts them.
        seconds:
            The time since this sweep's first report.
        finished:
            True in the sweep's last report. A sweep that fails or is suspended has none.
    """

    sweep: int = 0
    steps_done: int = 0
    steps: int | None = None
    forward_steps: int = 0
    seconds: float = 0.0
    finished: bool = False


def _name(sweep: int) -> str:
    return {0: "forward", 1: "reverse"}.get(sweep, f"reverse {sweep}")


class _TqdmBar:
    def __init__(self, tqdm: Any, first: Progress) -> None:
        # With miniters at 0, the clock also moves while steps are recomputed.
        self._bar = tqdm(desc=_name(first.sweep), total=first.steps, initial=first.steps_done, unit="step", miniters=0)

    def show(self, progress: Progress) -> None:
        self._bar.total = progress.steps
        self._bar.update(progress.steps_done - self._bar.n)

    def close(self) -> None:
        self._bar.close()


class _PlainBar:
    """On a terminal it redraws one line. In a log it writes a line now and then."""

    WIDTH = 30

    def __init__(self) -> None:
        self._is_terminal = sys.stderr.isatty()
        self._next_seconds = 0.0

    def show(self, progress: Progress) -> None:
        if progress.seconds < self._next_seconds and not progress.finished:
            return
        self._next_seconds = progress.seconds + (0.1 if self._is_terminal else 10.0)
        count = str(progress.steps_done)
        if progress.steps:
            filled = "#" * (self.WIDTH * progress.steps_done // progress.steps)
            count = f"[{filled:{self.WIDTH}}] {count}/{progress.steps}"
        line = f"{_name(progress.sweep)}: {count} steps in {timedelta(seconds=int(progress.seconds))}"
        sys.stderr.write(f"\r{line}" if self._is_terminal else f"{line}\n")
        sys.stderr.flush()

    def close(self) -> None:
        if self._is_terminal:
            sys.stderr.write("\n")


def _open_bar(first: Progress) -> _TqdmBar | _PlainBar:
    try:
        tqdm = importlib.import_module("tqdm.auto").tqdm
    except ImportError:
        return _PlainBar()
    return _TqdmBar(tqdm, first)


class Reports:
    """Takes a handle's reports to the user's function, or to a bar on standard error."""

    def __init__(self, config: _header.Config, progress: Callable[[Progress], object] | None) -> None:
        """Without a function, there is a bar."""
        self._function = progress
        self._bar: _TqdmBar | _PlainBar | None = None
        # Ctrl-C could be lost in a callback on the caller's thread, so the library leaves each report here.
        self._latest = _header.Progress(ctypes.sizeof(_header.Progress), sweep=-1)
        config.context = ctypes.addressof(self._latest)
        config.progress = ctypes.cast(_library.keep_progress, _header.ProgressFn)

    def deliver_latest(self) -> None:
        """Delivers the report that revolver_next has left, if there is one."""
        if self._latest.sweep >= 0:
            try:
                self.deliver(self._latest)
            finally:
                self._latest.sweep = -1

    def deliver(self, report: _header.Progress) -> None:
        progress = Progress(
            sweep=report.sweep,
            steps_done=report.steps_done,
            steps=None if report.steps == _header.STEPS_UNKNOWN else report.steps,
            forward_steps=report.forward_steps,
            seconds=report.seconds,
            finished=bool(report.finished),
        )
        if self._function is not None:
            self._function(progress)
            return
        if self._bar is None:
            self._bar = _open_bar(progress)
        self._bar.show(progress)

    def end_sweep(self) -> None:
        """It is called however the sweep ended."""
        self._latest.sweep = -1
        if self._bar is not None:
            self._bar.close()
            self._bar = None


def connect_progress(config: _header.Config, progress: object) -> Reports | None:
    """`progress` is the keyword. The result must outlive the handle's sweeps."""
    if progress is None or progress is False:
        return None
    if progress is True:
        return Reports(config, None)
    if not callable(progress):
        raise TypeError(f"progress is {progress!r}, but must be True, False or a function that takes a Progress")
    return Reports(config, progress)
