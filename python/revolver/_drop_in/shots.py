"""A Devito script's checkpoint and operators, as the arrays that they work on."""

import copy
import ctypes
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._devito import call_arrays, runs_only_its_kernel
from .._memory import Array
from .checkpoints import WholeLevels, is_devitos, time_functions
from .doubts import Doubt
from .operators import PreparedOperator
from .ranks import Ranks


def overlaps(array: Array, others: list[Array]) -> bool:
    return any(np.may_share_memory(array, other) for other in others)


def as_bytes(array: Array) -> Array:
    return np.ascontiguousarray(array).reshape(-1).view(np.uint8)


def ranks_of(checkpoint: Any, operator: Any) -> Ranks:
    """Devito's own operator knows its grid. Another may run on the grid of the checkpoint's functions."""
    grids = [getattr(getattr(operator, "args", None), "grid", None)]
    grids += [function.grid for function in time_functions(checkpoint)]
    return Ranks(next((grid for grid in grids if grid is not None), None))


class Call:
    """A `CheckpointOperator`: a kernel with its arguments. `arrays` and `functions` are by the kernel's names."""

    def __init__(self, role: str, operator: Any, steps: int, ranks: Ranks) -> None:
        self._of_the_script = operator
        if not runs_only_its_kernel(operator):
            if ranks.are_several:
                # One like JUDI's would scatter its sparse functions anew for each call.
                raise Doubt(f"the {role} operator is not Devito's own CheckpointOperator, and runs under MPI")
            operator = PreparedOperator(role, operator, steps)
        arrays = call_arrays(operator)
        if arrays is None:
            raise Doubt("this version of Devito passes its arrays in an unknown way")
        self.role = role
        self.operator = operator
        self.arrays = arrays
        self.functions = {function.name: function for function in operator.op.parameters if function.name in arrays}
        self._kernel = operator.op
        self._first_time = operator.start_offset
        self.written = [function.name for function in operator.op.writes if function.name in arrays]

    @property
    def written_arrays(self) -> list[Array]:
        return [self.arrays[name] for name in self.written]

    def is_like(self, other: "Call") -> bool:
        """Whether both were made from one operator, with the same kernel, first step and arrays."""
        return (
            self._of_the_script is other._of_the_script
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
    """Operators that do nothing but run their kernels, and a checkpoint that lists whole time levels."""

    checkpoint: Any
    forward: Call
    reverse: Call
    steps: int
    ranks: Ranks

    @staticmethod
    def of(checkpoint: Any, fwd_operator: Any, rev_operator: Any, steps: int, ranks: Ranks) -> "Shot":
        forward = Call("forward", fwd_operator, steps, ranks)
        reverse = Call("reverse", rev_operator, steps, ranks)
        if not is_devitos(checkpoint) and not isinstance(checkpoint, WholeLevels):
            raise Doubt("the checkpoint is not Devito's own DevitoCheckpoint, nor one like JUDI's")
        return Shot(checkpoint, forward, reverse, steps, ranks)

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
