"""A Devito script's checkpoint and operators, as the arrays that they work on."""

import copy
import ctypes
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._devito import CHECKPOINT_MODULE, call_arrays, runs_only_its_kernel, uses_stock_methods
from .._memory import Array


class Doubt(Exception):
    """What keeps us from being sure about a script. The message completes a sentence after "because"."""


def overlaps(array: Array, others: list[Array]) -> bool:
    return any(np.may_share_memory(array, other) for other in others)


def as_bytes(array: Array) -> Array:
    return np.ascontiguousarray(array).reshape(-1).view(np.uint8)


def communicator(operator: Any) -> Any:
    """The MPI communicator of a Devito operator that runs on several ranks, or None."""
    distributor = getattr(getattr(getattr(operator, "args", None), "grid", None), "distributor", None)
    return distributor.comm if distributor is not None and distributor.is_parallel else None


class Call:
    """A `CheckpointOperator`: a kernel with its arguments. `arrays` are by the kernel's names for them."""

    def __init__(self, role: str, operator: Any) -> None:
        if not runs_only_its_kernel(operator):
            raise Doubt(f"the {role} operator is not Devito's own CheckpointOperator")
        arrays = call_arrays(operator)
        if arrays is None:
            raise Doubt("this version of Devito passes its arrays in an unknown way")
        self.role = role
        self.operator = operator
        self.arrays = arrays
        self._kernel = operator.op
        self._first_time = operator.start_offset
        self.written = [function.name for function in operator.op.writes if function.name in arrays]

    @property
    def written_arrays(self) -> list[Array]:
        return [self.arrays[name] for name in self.written]

    def is_like(self, other: "Call") -> bool:
        """Whether both were made from one operator, with the same kernel, first step and arrays."""
        return (
            self.operator is other.operator
            and self._kernel is other._kernel
            and self._first_time == other._first_time
            and all(
                array.__array_interface__ == other.arrays[name].__array_interface__
                for name, array in self.arrays.items()
            )
        )

    def pointed_at(self, name: str, memory: Array, offset: int = 0, shape: tuple[int, ...] | None = None) -> Any:
        """The argument for this array, which starts `offset` bytes from `memory` instead, and keeps that alive."""
        shape = shape or memory.shape
        original = self.operator.args[name]._obj
        argument = type(original).from_buffer_copy(original)
        argument.underlying_array = memory
        argument.data = memory.ctypes.data + offset
        argument.size = (ctypes.c_int * len(shape))(*shape)
        return ctypes.byref(argument)

    def apply_with(self, arguments: Mapping[str, Any], t_start: int, t_end: int) -> None:
        """Runs these steps with some arguments replaced. The script's operator stays as it is."""
        operator = copy.copy(self.operator)
        operator.args = {**operator.args, **arguments}
        operator.apply(t_start=t_start, t_end=t_end)


@dataclass(frozen=True)
class Shot:
    """Devito's own classes, which do nothing but run their kernels and list their levels."""

    checkpoint: Any
    forward: Call
    reverse: Call
    steps: int

    @staticmethod
    def of(checkpoint: Any, fwd_operator: Any, rev_operator: Any, steps: int) -> "Shot":
        forward = Call("forward", fwd_operator)
        reverse = Call("reverse", rev_operator)
        stock = sys.modules[CHECKPOINT_MODULE].DevitoCheckpoint
        if not uses_stock_methods(checkpoint, stock, ("get_data", "get_data_location")):
            raise Doubt("the checkpoint is not Devito's own DevitoCheckpoint")
        return Shot(checkpoint, forward, reverse, steps)

    def is_like(self, other: "Shot") -> bool:
        return (
            self.checkpoint is other.checkpoint
            and self.forward.is_like(other.forward)
            and self.reverse.is_like(other.reverse)
        )

    def state(self, step: int) -> list[Array]:
        """The time levels that the checkpoint saves as this state."""
        return [np.asarray(level) for level in self.checkpoint.get_data(step)]

    def outside_the_state(self, call: Call) -> list[Array]:
        """What the call writes and the checkpoint never saves, such as receivers, adjoint fields and the gradient."""
        state = self.state(0)
        return [array for array in call.written_arrays if not overlaps(array, state)]


class Snapshot:
    """The values that some arrays have now. Arrays of zeros, as most initial states are, take no memory."""

    def __init__(self, arrays: list[Array]) -> None:
        self._arrays = arrays
        self._values = [array.copy() if as_bytes(array).any() else 0 for array in arrays]

    def restore(self) -> None:
        for array, values in zip(self._arrays, self._values, strict=True):
            array[...] = values
