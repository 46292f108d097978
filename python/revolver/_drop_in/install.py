"""Checks the settings of `revolver.install`, and applies them here and on Dask's workers."""

import importlib.util
import os
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
from typing_extensions import Unpack

from .._planning import predict
from .._settings import Settings, configure
from . import process
from .options import check_for_one_sweep

# The keywords that cannot hold for every revolver of a script, each with the reason.
_REFUSED = {
    "record_shape": "the records are derived from each shot's kernels",
    "record_dtype": "the records are derived from each shot's kernels",
    "record_every": "the script's reverse operator reads every step",
    "record_offset": "the script's reverse operator reads every step",
    "data": "the arrays to commit are found in each shot's kernels",
    "step_costs": "the shots may differ in their steps",
    "device_bytes": "the script's arrays are on the host",
}
_PATHS = "disk_dir", "run_dir", "trace_path"


def _check_writable(name: str, folder: str) -> None:
    if not os.path.isdir(folder) or not os.access(folder, os.W_OK | os.X_OK):
        raise ValueError(f"{name} needs {folder!r} to be a folder that can be written; make it, or name another")


def _check_paths(settings: Mapping[str, Any]) -> None:
    if "disk_dir" in settings:
        _check_writable("disk_dir", settings["disk_dir"])
    if "trace_path" in settings:
        _check_writable("trace_path", os.path.dirname(settings["trace_path"]))
    if "run_dir" in settings:
        # The missing part of the path is made with the first shot's folder.
        existing = settings["run_dir"]
        while not os.path.lexists(existing):
            existing = os.path.dirname(existing)
        _check_writable("run_dir", existing)


def _ask_the_library(settings: Mapping[str, Any]) -> None:
    """It plans a problem that is small enough for any budget, and so refuses only what no problem could use."""
    trial = {"reverse_needs": "records", **settings}
    if trial["reverse_needs"] == "records":
        trial["record_shape"] = 1
    predict(1, np.float64, None, 2, **trial)


def _checked(given: Mapping[str, Any]) -> dict[str, Any]:
    configure(None, None, given)
    settings = {name: value for name, value in given.items() if value is not None}
    for name, reason in _REFUSED.items():
        if name in settings:
            raise ValueError(f"install takes no {name}, as {reason}; give it to a revolver.Revolver of your own")
    for name in _PATHS:
        if name in settings:
            # The script may change its working folder, and workers have their own.
            settings[name] = os.path.abspath(os.fsdecode(settings[name]))
    _check_paths(settings)
    check_for_one_sweep(settings.get("run_dir"), settings)
    _ask_the_library(settings)
    return settings


def _reach_dask(settings: Mapping[str, Any]) -> None:
    process.settings_for_workers = settings
    if sys.modules.get("distributed") is None and importlib.util.find_spec("distributed") is None:
        return
    import dask.config

    # Clients that are made later run this module as they start.
    module = f"{__package__}.cluster"
    preloads = dask.config.get("distributed.client.preload", [])
    preloads = [preloads] if isinstance(preloads, str) else list(preloads)
    if module not in preloads:
        arguments = list(dask.config.get("distributed.client.preload-argv", []))
        if arguments and not isinstance(arguments[0], str):
            arguments.append([])
        dask.config.set(
            {"distributed.client.preload": [*preloads, module], "distributed.client.preload-argv": arguments}
        )
    if "distributed" in sys.modules:
        from .cluster import reach_running_clients

        reach_running_clients()


def install(**settings: Unpack[Settings]) -> None:
    """Makes scripts that were written for pyrevolve, and Devito's solvers, use revolver with these settings.

    Call it once, before or after Devito and pyrevolve are imported. It also reaches the workers of every Dask client
    of this process, present and future. Another call replaces the settings, for the revolvers that are made after it.

    For Devito's classes and JUDI's, it keeps the time levels that the reverse kernel reads as records. Where it cannot
    be sure that they give pyrevolve's result it uses the tape contract, and `log=True` says why. `Settings` lists the
    keywords; these mean something more here:

    - `ram_bytes` replaces the script's number of checkpoints. Without it, a revolver takes the memory of pyrevolve's.
      A share such as "50%" is divided among the MPI ranks and the threads of Dask's workers on a node.
    - `run_dir` gets a folder for each shot, from which the same shot resumes if it is run again.
    - `reverse_needs="records"` makes it an error to fall back on the tape, and another contract derives no records.
    """
    checked = _checked(settings)
    process.activate(checked)
    _reach_dask(checked)
