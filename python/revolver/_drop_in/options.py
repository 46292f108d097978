"""The settings of `revolver.install`, merged with the keywords that a script gives to one revolver."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from .._settings import gives_ram

# What the last `install` in this process was given.
installed_settings: dict[str, Any] = {}

# The settings that need records, and are left out under another contract.
RECORD_SETTINGS = "record_tolerance", "pipeline"
_RAM_SETTINGS = "ram_bytes", "ram_share"


class Deriving(Enum):
    """When records are derived."""

    NEVER = auto()
    IF_THEY_SERVE = auto()
    ALWAYS = auto()


@dataclass(frozen=True)
class Options:
    """How one revolver is to work.

    Attributes:
        keywords: Those of the revolver, without what is decided for each shot.
        replaces_checkpoints: The installed budget takes the place of the script's number of checkpoints.
        run_root: The folder in which each shot gets a run folder.
    """

    keywords: dict[str, Any]
    deriving: Deriving
    replaces_checkpoints: bool
    run_root: str | None

    @property
    def logs(self) -> bool:
        """Whether the library's own log is on."""
        variable = _variable("REVOLVER_LOG", self.keywords)
        return variable.strip().lower() in ("1", "true", "yes", "on") if variable else bool(self.keywords.get("log"))


def _variable(name: str, settings: Mapping[str, Any]) -> str:
    return "" if settings.get("ignore_environment") else os.environ.get(name, "")


def gives_a_share(settings: Mapping[str, Any]) -> bool:
    """Whether the budget is a share of the free memory. The environment prevails over the keywords."""
    budget = _variable("REVOLVER_RAM", settings) or settings.get("ram_bytes")
    return settings.get("ram_share") is not None if budget is None else "%" in str(budget)


def check_for_one_sweep(run_root: str | None, keywords: Mapping[str, Any]) -> None:
    if run_root is not None and (keywords.get("reverse_sweeps") or 1) != 1:
        raise ValueError(
            "install's run_dir resumes one reverse sweep, but reverse_sweeps asks for more; "
            "give run_dir and data to a revolver.Revolver of your own"
        )


def merge(keywords: Mapping[str, Any]) -> Options:
    """The script's keywords prevail. One that names a contract or a run folder takes care of that matter itself."""
    own = {name: value for name, value in keywords.items() if value is not None}
    installed = dict(installed_settings)
    contract = own.get("reverse_needs", installed.get("reverse_needs"))
    if contract is None:
        deriving = Deriving.IF_THEY_SERVE
    elif contract != "records":
        deriving = Deriving.NEVER
        installed = {name: value for name, value in installed.items() if name not in RECORD_SETTINGS}
    elif "reverse_needs" in own:
        deriving = Deriving.NEVER
    else:
        deriving = Deriving.ALWAYS
        del installed["reverse_needs"]
    run_root = installed.pop("run_dir", None)
    if "run_dir" in own:
        run_root = None
    if gives_ram(own):
        installed = {name: value for name, value in installed.items() if name not in _RAM_SETTINGS}
    merged = {**keywords, **installed, **own}
    check_for_one_sweep(run_root, merged)
    return Options(merged, deriving, gives_ram(installed), run_root)
