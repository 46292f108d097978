"""The library's memory as NumPy arrays, and the handle that owns it."""

import os
import threading
import weakref
from collections.abc import Callable
from ctypes import byref, c_void_p
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _header, _library

Array = NDArray[Any]

# `is_set` exists on the threads that have run a codec. None of them is the user's.
library_thread = threading.local()


def free_safely(free: Callable[[Any], object], pointer: object, process: int, config: _header.Config) -> None:
    """Frees a handle for the collector. `config` keeps the callbacks alive until the library's threads have ended."""
    if hasattr(library_thread, "is_set"):
        # The collector ran on a thread that freeing waits for.
        threading.Thread(target=free_safely, args=(free, pointer, process, config)).start()
    elif process == os.getpid():  # A forked child has the handle, but not its threads.
        free(pointer)


class _Allocation:
    """The library's handle lives as long as this does."""


class Handle:
    """A revolver_t, which is freed once this is closed or dropped, and no view of its memory is left."""

    def __init__(self, config: _header.Config) -> None:
        self._as_parameter_ = pointer = c_void_p()
        self.process = os.getpid()
        self.allocation: _Allocation | None = _Allocation()
        weakref.finalize(self.allocation, free_safely, _library.free, pointer, self.process, config)
        (_library.new if config.pipeline else _library.new_manual)(byref(config), byref(pointer))

    def close(self) -> None:
        self._as_parameter_, self.allocation = c_void_p(), None


class _Region:
    def __init__(self, address: int, size: int, writeable: bool, owner: Handle | None) -> None:
        self.__array_interface__ = {"version": 3, "typestr": "|u1", "shape": (size,), "data": (address, not writeable)}
        self.allocation = owner and owner.allocation


def view(address: int, size: int, writeable: bool, owner: Handle | None = None) -> Array:
    """The bytes at `address`. The array keeps the memory of `owner` alive."""
    return np.asarray(_Region(address, size, writeable, owner))


def copy(dst: Array, src: Array) -> None:
    plain = src.dtype == dst.dtype and src.flags.c_contiguous and dst.flags.c_contiguous and dst.flags.writeable
    if plain and not np.may_share_memory(dst, src):
        _library.copy(dst.ctypes.data, src.ctypes.data, src.nbytes)
    else:
        np.copyto(dst, src)
