"""Makes Devito's `CheckpointOperator` keep alive the functions that it is given.

It holds only their addresses. Once a script drops a function, a collection frees the memory under the kernel. Under
`install` that memory is also read for digests and commits, even after the script has replaced the operator.
"""

import functools
import sys
from typing import Any

from .. import _application
from .._devito import CHECKPOINT_MODULE


def _hold_arguments(kind: type[Any]) -> None:
    initialize = kind.__init__

    @functools.wraps(initialize)
    def initialize_and_hold(self: Any, /, *arguments: Any, **overrides: Any) -> None:
        initialize(self, *arguments, **overrides)
        self._held_by_revolver = overrides

    kind.__init__ = initialize_and_hold


class Operator(_application.Operator):
    """`revolver.Operator`, as the base of the class that a later import of Devito defines."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if cls.__module__ == CHECKPOINT_MODULE:
            _hold_arguments(cls)


def reach_imported_devito() -> None:
    """Call it once, before `Operator` takes the place of pyrevolve's."""
    stock = getattr(sys.modules.get(CHECKPOINT_MODULE), "CheckpointOperator", None)
    if stock is not None:
        _hold_arguments(stock)
