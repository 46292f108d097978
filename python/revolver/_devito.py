"""Looks into Devito's operators, to find the arrays that they are called with."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._memory import Array

CHECKPOINT_MODULE = "devito.checkpointing.checkpoint"


def uses_stock_methods(instance: Any, stock: type, names: Sequence[str]) -> bool:
    """Whether this is an instance of Devito's class, and has replaced none of these methods."""
    return isinstance(instance, stock) and all(
        getattr(getattr(instance, name, None), "__func__", None) is getattr(stock, name, NotImplemented)
        for name in names
    )


def runs_only_its_kernel(operator: Any) -> bool:
    """Whether this is Devito's CheckpointOperator. One with methods of its own may change more than its kernel does."""
    # If Devito has not been imported, the operator cannot be one of its own.
    stock = getattr(sys.modules.get(CHECKPOINT_MODULE), "CheckpointOperator", None)
    return stock is not None and uses_stock_methods(operator, stock, ("apply", "_prepare_args"))


def call_arrays(operator: Any) -> dict[str, Array] | None:
    """A CheckpointOperator's arrays by name, with halos and padding; or None if Devito passes them in an unknown way.

    They differ from the kernel's own functions where an argument overrides one, and for sparse functions under MPI.
    """
    try:
        return {
            parameter.name: np.asarray(operator.args[parameter.name]._obj.underlying_array)
            for parameter in operator.op.parameters
            if getattr(parameter, "is_DiscreteFunction", False)
        }
    except (AttributeError, KeyError):
        return None


def written_arrays(operator: Any) -> list[Array] | None:
    """All that the operator writes, or None if that is not known. It lets verify do without `data`."""
    arrays = call_arrays(operator) if runs_only_its_kernel(operator) else None
    if arrays is None:
        return None
    return [arrays[function.name] for function in operator.op.writes if function.name in arrays]
