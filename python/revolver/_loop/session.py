"""The library's handle of a loop, and the calls on it that can call back."""

import dataclasses
import os
import weakref
from collections.abc import Callable, Iterator, Mapping
from ctypes import byref
from typing import Any

from .. import _codecs, _header, _library
from .._library import RevolveError
from .._memory import free_safely
from .._progress import connect_progress
from .._reports import Stats
from .._settings import configure
from .._sweeps import guarded, on_another_thread


class Session:
    """A loop's config, and between `open` and `close` its revolver_loop_t.

    Attributes:
        fields: The public fields of that.
        shown: What the program is told of its step. It is `fields`, but for a step that is rehearsed.
        steps: The length of the shot, or -1 if that is not known.
        is_stepping: The step routine is running.
        registered: The role and name of each array that has been registered with it, in any shot.
        has_callbacks: The library may call Python, so its calls are made on another thread.
    """

    def __init__(
        self,
        steps: int | None,
        checkpoints: int | None,
        compression: Mapping[str, Any] | None,
        settings: Mapping[str, Any],
    ) -> None:
        self.failures: list[BaseException] = []
        self.config = config = configure(steps, checkpoints, settings)
        _codecs.compress_whole_items(config, compression, self.failures)
        _codecs.connect_ranks(config, settings.get("max_over_ranks"), self.failures)
        self._reports = connect_progress(config, settings.get("progress"))
        # One call can bring the last report of a sweep and the first of the next, so they wait here.
        self._new_reports: list[_header.Progress] = []
        if self._reports is not None:
            keep = self._new_reports.append
            hook = guarded(lambda report: keep(_header.Progress.from_buffer_copy(report[0])), self.failures)
            config.progress = _header.ProgressFn(hook)
        self.has_callbacks = bool(config.compress or config.max_over_ranks or config.progress)
        self.fields = self.shown = _header.LoopT(step=-1)
        self.steps: int = config.steps
        self.is_stepping = False
        self._rehearsed_steps = 0
        self.registered: set[tuple[str, bytes]] = set()
        self._handle: int | None = None
        self._process = os.getpid()
        self._final_stats = Stats()

    @property
    def is_open(self) -> bool:
        return self._handle is not None

    @property
    def is_forked(self) -> bool:
        """A forked child has the handle, but not its threads."""
        return self._process != os.getpid()

    def open(self) -> None:
        handle = _library.loop_new(byref(self.config), None)
        fields = _header.LoopT.from_address(handle)
        if fields.status:
            _library.check(_library.loop_free(handle))
        self._handle = handle
        self.registered = set()
        self.fields = self.shown = fields
        self.steps = self.config.steps
        self._rehearsed_steps = 0
        self._process = os.getpid()
        self._finalizer = weakref.finalize(self, free_safely, _library.loop_free, handle, self._process, self.config)

    def close(self) -> int:
        """Frees the handle, and returns the status of that."""
        self.end_reports()
        self._final_stats = self.stats()
        handle = self.handle()
        self._handle = None
        self.fields = self.shown = _header.LoopT(step=-1)
        self._finalizer.detach()
        status: int = _library.loop_free(handle)
        return status

    def handle(self) -> int:
        if self._handle is None:
            raise RevolveError("the loop is closed; it works only inside `with`, or until close", _header.ERROR_ORDER)
        if self._process != os.getpid():
            raise RevolveError("the loop was made before this process was forked; make a new one", _header.ERROR_ORDER)
        return self._handle

    def usable_handle(self) -> int:
        if self.fields.status:
            raise RevolveError("the loop has failed; call reset for the next shot", _header.ERROR_ORDER)
        handle = self._handle
        return handle if handle is not None and self._process == os.getpid() else self.handle()

    def call(self, may_call_back: bool, function: Callable[..., Any], *arguments: Any) -> Any:
        """Calls a function of the library that reports its errors in the field `status`."""
        if not (may_call_back and self.has_callbacks):
            result = function(*arguments)
            if self.fields.status:
                _library.check(self.fields.status)
            return result
        results: list[Any] = []
        on_another_thread(lambda: results.append(self.call(False, function, *arguments)), self.failures)
        return results[0]

    def reset(self) -> None:
        self.failures.clear()
        self.shown = self.fields
        self._rehearsed_steps = 0
        _library.loop_reset(self.handle())

    def rehearse(self, rehearsals: Iterator[None], step: int) -> Iterator[int]:
        """Gives `step` for each rehearsal, and shows it as one that is recomputed. The library knows nothing of it."""
        self.shown = shown = _header.LoopT(step=step)
        try:
            for _ in rehearsals:
                self._rehearsed_steps += 1
                yield step
                if self.shown is not shown:
                    # The shot has been given up.
                    return
        finally:
            self.shown = self.fields

    def deliver_reports(self) -> None:
        while self._reports is not None and self._new_reports:
            report = self._new_reports.pop(0)
            self._reports.deliver(report)
            if report.finished:
                self._reports.end_sweep()

    def end_reports(self) -> None:
        self._new_reports.clear()
        if self._reports is not None:
            self._reports.end_sweep()

    def stats(self) -> Stats:
        if self._handle is None:
            return self._final_stats
        stats = _library.report(Stats, _library.loop_get_stats, self.handle())
        return dataclasses.replace(stats, forward_steps=stats.forward_steps + self._rehearsed_steps)
