"""pyrevolve's schedulers, for a script that runs the actions and stores the checkpoints itself."""

from .base import Action, Architecture, Scheduler
from .crevolve import CAction, CRevolve
from .hrevolve import HAction, HRevolve

__all__ = ["Action", "Architecture", "CAction", "CRevolve", "HAction", "HRevolve", "Revolve", "Scheduler"]

Revolve = CRevolve
