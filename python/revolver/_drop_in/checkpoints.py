"""Mends a script's checkpoint that lists time levels of Devito's functions without their halos, as JUDI's does.

A kernel may write a halo and read it in the next step, as it does for a free surface. Such a checkpoint also claims the
size of whole time buffers, so that most of a budget in bytes would go unused.
"""

import math
import sys
import zlib
from typing import Any

import numpy as np

from .._application import lists_arrays, state_layout
from .._arrays import listed
from .._devito import CHECKPOINT_MODULE, uses_stock_methods
from .._memory import Array
from .doubts import Doubt
from .ranks import Boxes


def time_functions(checkpoint: Any) -> list[Any]:
    """Those among the checkpoint's attributes, or in lists there."""
    # If Devito has not been imported, the checkpoint holds none of its functions.
    kind = getattr(sys.modules.get("devito"), "TimeFunction", ())
    values = getattr(checkpoint, "__dict__", {}).values()
    items = [item for value in values for item in (value if isinstance(value, (list, tuple)) else [value])]
    return [item for item in items if isinstance(item, kind)]


def is_devitos(checkpoint: Any) -> bool:
    stock = getattr(sys.modules.get(CHECKPOINT_MODULE), "DevitoCheckpoint", None)
    return stock is not None and uses_stock_methods(checkpoint, stock, ("get_data", "get_data_location"))


def _place(array: Array) -> tuple[object, ...]:
    return array.ctypes.data, array.shape, array.strides, array.dtype


class WholeLevels:
    """A checkpoint that lists what the script's does, with the whole of each time level in place of its domain."""

    def __init__(self, checkpoint: Any, functions: list[Any]) -> None:
        self.original = checkpoint
        self._functions = functions
        self._levels: dict[tuple[object, ...], Array] = {}
        for function in functions:
            # Asking for the domain allocates the function.
            domains = np.asarray(function.data)
            self._levels.update(zip(map(_place, domains), np.asarray(function._data), strict=True))
        self._period = math.lcm(*(len(function.data) for function in functions))
        claimed_size, self.dtype = state_layout(checkpoint)
        states = [listed("get_data", checkpoint.get_data(step)) for step in range(self._period)]
        are_levels = [_place(array) in self._levels for state in states for array in state]
        self.lists_levels = any(are_levels)
        self._lists_only_levels = all(are_levels)
        sizes = [sum(array.size for array in self._widened(state)) for state in states]
        if not self._lists_only_levels:
            # Its other arrays may be larger in later steps.
            own_sizes = [sum(array.size for array in state) for state in states]
            sizes = [claimed_size + size - own for size, own in zip(sizes, own_sizes, strict=True)]
        self.size = max(sizes)

    def _widened(self, arrays: list[Array]) -> list[Array]:
        return [self._levels.get(_place(array), array) for array in arrays]

    def get_data(self, timestep: int) -> list[Array]:
        return self._widened(listed("get_data", self.original.get_data(timestep)))

    def get_data_location(self, timestep: int) -> list[Array]:
        return self._widened(listed("get_data_location", self.original.get_data_location(timestep)))

    def check_that_levels_take_turns(self, steps: int) -> None:
        """Records are derived from the first steps, which must then stand for all."""
        states = [[_place(level) for level in self.get_data(step)] for step in range(steps + 1)]
        if not self._lists_only_levels or states[self._period :] != states[: -self._period]:
            raise Doubt("the checkpoint lists something other than time levels that take turns")

    def outer_halos(self) -> dict[str, int]:
        """A digest of each function's."""
        digests = {}
        for function in self._functions:
            levels = np.array(function._data)
            levels[(slice(None), *Boxes.of(function, levels.shape).with_inner_halo)] = 0
            digests[function.name] = zlib.crc32(levels.data)
        return digests


def whole_levels_of(checkpoint: Any) -> WholeLevels | None:
    """None unless the checkpoint lists time levels without their halos."""
    functions = [function for function in time_functions(checkpoint) if function.dimensions[0].is_Stepping]
    if not functions or is_devitos(checkpoint) or not lists_arrays(checkpoint):
        return None
    whole_levels = WholeLevels(checkpoint, functions)
    return whole_levels if whole_levels.lists_levels else None
