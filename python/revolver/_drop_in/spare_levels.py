"""The time levels that a Devito field holds beyond those that its checkpoint saves."""

from typing import Any

import numpy as np

from .._memory import Array
from .shots import Shot, overlaps


class SpareLevels:
    """Copies of those levels at the end of the forward sweep, which are committed with the data.

    A resumed run loads the final state, which lacks them, and the script may read them between its sweeps.
    """

    def __init__(self, shot: Shot) -> None:
        state = shot.state(shot.steps)
        buffers = [array for array in shot.forward.written_arrays if overlaps(array, state)]
        self._live = [level for buffer in buffers for level in buffer if not overlaps(level, state)]
        self._steps = shot.steps
        self._operator: Any = None
        self.copies: list[Array] = [np.array(level) for level in self._live]

    def watching(self, operator: Any) -> "SpareLevels":
        """Stands in for this forward operator."""
        self._operator = operator
        return self

    def apply(self, t_start: int, t_end: int, **records: Array | None) -> None:
        self._operator.apply(t_start=t_start, t_end=t_end, **records)
        if t_end == self._steps:
            for kept, level in zip(self.copies, self._live, strict=True):
                kept[...] = level

    def restore(self) -> None:
        for kept, level in zip(self.copies, self._live, strict=True):
            level[...] = kept
