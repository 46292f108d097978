"""Makes the name `pyrevolve` lead here, in later imports and in those that have already run."""

import importlib
import pkgutil
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from .._devito import CHECKPOINT_MODULE
from . import holding, revolvers

# Ours have the same names.
_SUBMODULES = "compression", "crevolve", "profiling", "schedulers", "storage"
_CLASSES = {
    "Operator": holding.Operator,
    "Revolver": revolvers.Revolver,
    "MemoryRevolver": revolvers.Revolver,
    "SingleLevelRevolver": revolvers.SingleLevelRevolver,
    "DiskRevolver": revolvers.DiskRevolver,
    "MultiLevelRevolver": revolvers.MultiLevelRevolver,
}


def _public(module: ModuleType) -> dict[str, Any]:
    return {name: getattr(module, name) for name in module.__all__}


def _modules() -> dict[str, ModuleType]:
    """Our modules, by the names that they have in pyrevolve."""
    ours = sys.modules["revolver"]
    package = ModuleType("pyrevolve", "pyrevolve's interface, served by revolver.")
    package.__spec__ = ModuleSpec("pyrevolve", loader=None, is_package=True)
    package.__path__ = []
    modules = {"pyrevolve": package, "pyrevolve.pyrevolve": package}
    for name in _SUBMODULES:
        module = modules[f"pyrevolve.{name}"] = importlib.import_module(f"revolver.{name}")
        setattr(package, name, module)
        for inner in pkgutil.iter_modules(getattr(module, "__path__", [])):
            modules[f"pyrevolve.{name}.{inner.name}"] = importlib.import_module(f"revolver.{name}.{inner.name}")
    names = {**_public(ours), **_CLASSES}
    vars(package).update(names, __all__=list(names), __version__=ours.__version__, pyrevolve=package)
    return modules


def _is_in(name: str, package: str) -> bool:
    return name.partition(".")[0] == package


def _pyrevolve_replacements(old: dict[str, Any], new: dict[str, ModuleType]) -> dict[int, Any]:
    """What takes the place of pyrevolve's modules, classes and functions, by their ids."""
    replacements: dict[int, Any] = {}
    for name in old.keys() & new.keys():
        if old[name] is None:
            continue
        if old[name] is not sys.modules["revolver"]:
            replacements[id(old[name])] = new[name]
        for attribute, value in vars(old[name]).items():
            is_pyrevolves = _is_in(getattr(value, "__module__", None) or "", "pyrevolve")
            if (is_pyrevolves or attribute in _CLASSES) and hasattr(new[name], attribute):
                replacements[id(value)] = getattr(new[name], attribute)
    return replacements


def _devito_replacements() -> dict[int, Any]:
    """Without pyrevolve, Devito has put classes that only raise in the place of three of its own."""
    package = sys.modules.get("devito.checkpointing")
    if package is None or hasattr(package, "DevitoCheckpoint"):
        return {}
    module = importlib.import_module(CHECKPOINT_MODULE)
    vars(package).update(DevitoCheckpoint=module.DevitoCheckpoint, CheckpointOperator=module.CheckpointOperator)
    return {
        id(package.NoopCheckpoint): module.DevitoCheckpoint,
        id(package.NoopCheckpointOperator): module.CheckpointOperator,
        id(package.NoopRevolver): revolvers.Revolver,
    }


def _rebind(modules: list[Any], replacements: dict[int, Any]) -> None:
    """Changes the global names that stand for replaced objects, in all of these modules but our own."""
    # Asking a lazy module for its attributes in the usual way would load it.
    spaces = [object.__getattribute__(module, "__dict__") for module in modules if issubclass(type(module), ModuleType)]
    changes = [
        (space, name, value)
        for space in spaces
        if not _is_in(space.get("__name__", ""), "revolver")
        for name, value in list(space.items())
        if id(value) in replacements
    ]
    for space, name, value in changes:
        space[name] = replacements[id(value)]


def replace_pyrevolve() -> None:
    """The inner modules of a pyrevolve that was imported stay as they are, so that its objects keep working."""
    if getattr(sys.modules.get("pyrevolve"), "Revolver", None) is revolvers.Revolver:
        return
    holding.reach_imported_devito()
    new = _modules()
    old = {name: sys.modules.pop(name) for name in list(sys.modules) if _is_in(name, "pyrevolve")}
    sys.modules.update(new)
    replacements = {**_pyrevolve_replacements(old, new), **_devito_replacements()}
    # A function may hold the old package in a local variable.
    _rebind([*sys.modules.values(), old.get("pyrevolve")], replacements)
