"""What glibc's allocator does to a tape of tensors on the CPU."""

import ctypes
import functools
import math
import platform
import re

import numpy as np

from ._captured import Graph

# glibc maps larger blocks, and so never leaves them as holes in its heap.
_LARGEST_HEAP_BYTES = 32 << 20
# The nodes of operations that allocate nothing.
_VIEW = re.compile(
    r"(Alias|AsStrided|Expand|Permute|Select|Slice|Split|Squeeze|T|Transpose|Unbind|Unsqueeze|View)Backward|.*CopySlices"
)


@functools.cache
def _allocator_is_glibcs() -> bool:
    """It is not where another, such as jemalloc, has been preloaded."""
    if platform.libc_ver()[0] != "glibc":
        return False
    in_use, glibcs = (ctypes.cast(ctypes.CDLL(name).malloc, ctypes.c_void_p) for name in (None, "libc.so.6"))
    return in_use.value == glibcs.value


def held_bytes(graph: Graph) -> int:
    """All that the graph's operations have allocated on the heap.

    glibc cannot reuse a freed tensor's memory for an aligned one of the same size once graph nodes lie on both sides
    of it. So there a tape holds the memory of every intermediate result, and not only of those that autograd saves.
    """
    if not _allocator_is_glibcs():
        return 0
    results = (result for node in graph.nodes if not _VIEW.match(node.name()) for result in node._input_metadata)
    sizes = (math.prod(result.shape) * result.dtype.itemsize for result in results if result.device.type == "cpu")
    return sum(size for size in sizes if size < _LARGEST_HEAP_BYTES)


def keep_freed_memory() -> None:
    """Lets each block's tape reuse the pages of the last, where it would otherwise fault them in again.

    glibc gives the top of its heap back once that is twice the largest mapped block that was ever freed; see
    M_MMAP_THRESHOLD in mallopt(3). So this frees such a block, untouched. A user's own thresholds are not changed.
    """
    if _allocator_is_glibcs():
        np.empty(_LARGEST_HEAP_BYTES - (1 << 20), dtype=np.uint8)
