"""A time loop for PyTorch that is differentiated within a memory budget. It needs the package torch."""

from ._scan import scan

__all__ = ["scan"]
