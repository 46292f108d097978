"""Adjoint checkpointing through RAM and disk, with the interface of pyrevolve.

Step t takes state t to state t + 1, and spans are half-open.
"""

from importlib.metadata import version as _version

from ._application import Checkpoint, Operator
from ._drop_in.install import install
from ._library import RevolveError, Suspended
from ._loop import Loop, Used
from ._planning import adjust, calibrate, expense, maxrange, numforw, predict
from ._progress import Progress
from ._reports import Prediction, Stats
from ._revolvers import DiskRevolver, MemoryRevolver, MultiLevelRevolver, Revolver, SingleLevelRevolver
from ._run import BaseRevolver
from ._settings import Settings
from .crevolve import Action, CRevolve
from .profiling import Profiler
from .schedulers import Architecture, HRevolve
from .storage import BytesStorage, DiskStorage, NumpyStorage

__version__ = _version("revolver-checkpoint")
__all__ = [
    "Action",
    "Architecture",
    "BaseRevolver",
    "BytesStorage",
    "CRevolve",
    "Checkpoint",
    "DiskRevolver",
    "DiskStorage",
    "HRevolve",
    "Loop",
    "MemoryRevolver",
    "MultiLevelRevolver",
    "NumpyStorage",
    "Operator",
    "Prediction",
    "Profiler",
    "Progress",
    "RevolveError",
    "Revolver",
    "Settings",
    "SingleLevelRevolver",
    "Stats",
    "Suspended",
    "Used",
    "adjust",
    "calibrate",
    "expense",
    "install",
    "maxrange",
    "numforw",
    "predict",
]
