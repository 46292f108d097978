"""The library's memory as NumPy arrays, and the handle that owns it."""

import os
import threading
import weakref
from collections.abc import Iterable, Iterator
from ctypes import byref, c_void_p
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _library

Array = NDArray[Any]

# Smaller arrays gain nothing from the library's copy.
_LARGE_BYTES = 4 << 20

# `is_set` exists on the library's own threads, once they have run a codec.
library_thread = threading.local()


def _free(pointer: c_void_p, process: int, config: _library.Config) -> None:
    """`config` keeps the callbacks alive until the library's threads have ended."""
    if hasattr(library_thread, "is_set"):
        # The collector ran on a thread that freeing waits for.
        threading.Thread(target=_free, args=(pointer, process, config)).start()
    elif process == os.getpid():  # A forked child has the handle, but not its threads.
        _library.free(pointer)


class Handle:
    """A revolver_t, which is freed once nothing refers to it or to a view of its memory."""

    def __init__(self, config: _library.Config) -> None:
        self._as_parameter_ = pointer = c_void_p()
        weakref.finalize(self, _free, pointer, os.getpid(), config)
        (_library.new if config.pipeline else _library.new_manual)(byref(config), byref(pointer))


class _Region:
    def __init__(self, address: int, size: int, writeable: bool, owner: object) -> None:
        self.__array_interface__ = {"version": 3, "typestr": "|u1", "shape": (size,), "data": (address, not writeable)}
        self.owner = owner


def view(address: int, size: int, writeable: bool, owner: object = None) -> Array:
    """The bytes at `address`. The array keeps `owner` alive."""
    return np.asarray(_Region(address, size, writeable, owner))


def places(memory: Array, arrays: Iterable[Array], dtype: np.dtype[Any] | None) -> Iterator[tuple[Array, Array]]:
    """Each array with its place in `memory`, where they lie end to end as `dtype` or as their own."""
    start = 0
    for array in arrays:
        stored = array.dtype if dtype is None else dtype
        end = start + array.size * stored.itemsize
        if end > memory.size:
            raise ValueError(
                f"the checkpoint's arrays hold more than its size, {memory.size // stored.itemsize} values; raise size"
            )
        yield array, memory[start:end].view(stored).reshape(array.shape)
        start = end


def copy(dst: Array, src: Array) -> None:
    plain = src.dtype == dst.dtype and src.flags.c_contiguous and dst.flags.c_contiguous and dst.flags.writeable
    if src.nbytes >= _LARGE_BYTES and plain and not np.may_share_memory(dst, src):
        _library.copy(dst.ctypes.data, src.ctypes.data, src.nbytes)
    else:
        np.copyto(dst, src)
