"""The two ways to drive the library.

An exception cannot leave a ctypes callback, and Ctrl-C can raise one on the main thread before any `try` begins.
So a sweep is a Python loop, and a call of the library that can call back is made on a thread that takes no signals.
"""

import threading
import weakref
from collections.abc import Callable
from ctypes import byref, c_size_t
from functools import partial
from typing import Any

from . import _header, _library
from ._application import Application
from ._memory import Handle
from ._progress import Reports


def raise_first(failures: list[BaseException]) -> None:
    if failures:
        try:
            raise failures[0]
        finally:
            failures.clear()


def on_another_thread(call: Callable[[], object], failures: list[BaseException]) -> None:
    """Makes a call of the library that can call back, and waits for it even if it is interrupted."""
    done = threading.Lock()
    done.acquire()
    ended: list[bool] = []

    def work() -> None:
        try:
            call()
        except BaseException as failure:
            failures.append(failure)
        finally:
            ended.append(True)
            done.release()

    thread = threading.Thread(target=work, name="revolver")
    started = False
    while True:
        try:
            if not started:
                started = True
                thread.start()
            # A wait without a timeout misses a signal that comes just before it.
            while not ended and thread in threading.enumerate():
                done.acquire(timeout=0.05)
            break
        except BaseException as interrupt:
            failures.insert(0, interrupt)
    raise_first(failures)


def in_a_loop(handle: Handle, application: Application, config: _header.Config, reports: Reports | None = None) -> None:
    """Runs to the end of the current sweep."""
    action = _header.Action()
    pointer, span = byref(action), action.span
    copies = {
        _header.ACTION_SAVE: application.save,
        _header.ACTION_LOAD: application.load,
        _header.ACTION_SAVE_DATA: application.save_data,
        _header.ACTION_LOAD_DATA: application.load_data,
    }
    next_action = partial(_library.next_action, handle, pointer)
    if config.compress or config.max_over_ranks:
        next_action = partial(on_another_thread, next_action, application.failures)
    length = c_size_t(config.state_bytes)
    try:
        while True:
            next_action()
            if reports is not None:
                reports.deliver_latest()
            if action.kind == _header.ACTION_FORWARD:
                application.forward(span, handle)
                if span.finished:
                    _library.finish(handle, span.t_end)
            elif action.kind == _header.ACTION_REVERSE:
                application.reverse(span, handle)
                if span.finished:
                    _library.finish(handle, span.t_start)
            elif action.kind in copies:
                if application.varies and action.kind in (_header.ACTION_SAVE, _header.ACTION_LOAD):
                    _library.get_state_size(handle, byref(length))
                copies[action.kind](span.t_start, action.state, length.value, handle)
            elif action.kind == _header.ACTION_STATE_SIZE:
                _library.set_state_size(handle, application.state_size(span.t_start))
            else:
                return
    except BaseException:
        _library.fail(handle, 1)
        raise


def guarded(call: Callable[..., None], failures: list[BaseException]) -> Callable[..., int]:
    """`call` as a C callback, without its context. Once one has failed, they all do."""

    def callback(_context: object, *arguments: Any) -> int:
        try:
            if not failures:
                call(*arguments)
        except BaseException as failure:
            failures.append(failure)
        return 1 if failures else 0

    return callback


class Callbacks:
    """Sets a config's callbacks. They refer to the application weakly, as the handle's finalizer holds them."""

    def __init__(self, config: _header.Config, application: Application, reports: Reports | None = None) -> None:
        self._failures, self._handle = application.failures, list[Handle | None]([None])
        weak, handle = weakref.proxy(application), self._handle

        def copying(name: str) -> Callable[..., None]:
            return lambda step, address, length: getattr(weak, name)(step, address, length, handle[0])

        def applying(name: str) -> Callable[..., None]:
            return lambda span: getattr(weak, name)(span.contents, handle[0])

        def measure(step: int, length: Any) -> None:
            length[0] = weak.state_size(step)

        if application.varies:
            config.state_size = _header.SizeFn(guarded(measure, self._failures))
        for name in "save", "save_data":
            setattr(config, name, _header.SaveFn(guarded(copying(name), self._failures)))
        for name in "load", "load_data":
            setattr(config, name, _header.LoadFn(guarded(copying(name), self._failures)))
        for name in "forward", "reverse":
            setattr(config, name, _header.ApplyFn(guarded(applying(name), self._failures)))
        if reports is not None:
            receiver = weakref.proxy(reports)
            config.progress = _header.ProgressFn(guarded(lambda report: receiver.deliver(report[0]), self._failures))

    def during(self, call: Callable[[], object], handle: Handle | None = None) -> None:
        """Makes a call of the library that runs the callbacks."""
        try:
            self._handle[0] = handle
            on_another_thread(call, self._failures)
        finally:
            self._handle[0] = None
