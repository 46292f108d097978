"""What glibc's allocator does to a tape of tensors on the CPU."""

import ctypes
import functools
import platform

import numpy as np

# glibc maps larger blocks, and so never leaves them as holes in its heap.
_LARGEST_HEAP_BYTES = 32 << 20


@functools.cache
def _allocator_is_glibcs() -> bool:
    """It is not where another, such as jemalloc, has been preloaded."""
    if platform.libc_ver()[0] != "glibc":
        return False
    in_use, glibcs = (ctypes.cast(ctypes.CDLL(name).malloc, ctypes.c_void_p) for name in (None, "libc.so.6"))
    return in_use.value == glibcs.value


def leaves_a_hole(nbytes: int) -> bool:
    """Whether an intermediate result of this size on the CPU takes memory for as long as its tape lives.

    glibc cannot reuse a freed tensor's memory for an aligned one of the same size once graph nodes lie on both sides
    of it. So there a tape holds the memory of every intermediate result, and not only of those that autograd saves.
    """
    return nbytes < _LARGEST_HEAP_BYTES and _allocator_is_glibcs()


def keep_freed_memory() -> None:
    """Lets each block's tape reuse the pages of the last, where it would otherwise fault them in again.

    glibc gives the top of its heap back once that is twice the largest mapped block that was ever freed; see
    M_MMAP_THRESHOLD in mallopt(3). So this frees such a block, untouched. A user's own thresholds are not changed.
    """
    if _allocator_is_glibcs():
        np.empty(_LARGEST_HEAP_BYTES - (1 << 20), dtype=np.uint8)
