"""pyrevolve's constructors, each as a budget."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from typing_extensions import Unpack

from ._application import retained, state_bytes, state_layout
from ._keywords import Path
from ._planning import adjust
from ._run import BaseRevolver
from ._settings import Settings, count, gives_ram
from .compression import Compression
from .profiling import Profiler
from .storage import BytesStorage, DiskStorage, NumpyStorage, Storage


def _on_disk(folder: Path, checkpoints: int | None, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings, over those of a disk tier. As in pyrevolve, the folder is made if it is missing."""
    given = {name: value for name, value in settings.items() if value is not None}
    if "disk_dir" not in given:
        os.makedirs(folder, exist_ok=True)
    return {"disk_dir": folder, "disk_checkpoints": None if "disk_bytes" in given else checkpoints, **given}


def _least_ram(checkpoint: Any, compression: Mapping[str, Any] | None, settings: dict[str, Any]) -> int | None:
    """For disk only, sets ram_bytes to one state of staging. Compression needs a checkpoint instead."""
    if gives_ram(settings):
        return None
    if compression is not None and Compression(compression).params["scheme"]:
        return 1
    settings["ram_bytes"] = state_bytes(*state_layout(checkpoint))
    return None


class SingleLevelRevolver(BaseRevolver):
    """`Revolver`, or with `diskstorage`, `DiskRevolver`."""

    def __init__(
        self,
        checkpoint: Any,
        fwd_operator: Any,
        rev_operator: Any,
        n_checkpoints: int | None = None,
        n_timesteps: int | None = None,
        timings: Any = None,
        profiler: Profiler | None = None,
        compression_params: Mapping[str, Any] | None = None,
        diskstorage: bool = False,
        filedir: Path = "./",
        singlefile: bool = True,
        **settings: Unpack[Settings],
    ) -> None:
        super().__init__(checkpoint, fwd_operator, rev_operator, n_timesteps, timings, profiler)
        self.compression_params, self.filedir, self.singlefile = compression_params, filedir, singlefile
        self.n_checkpoints = n_checkpoints
        self._diskstorage = diskstorage
        self._settings = retained(settings)
        # What n_checkpoints was set to for want of a budget. Unless it is changed, it follows n_timesteps.
        self._default_checkpoints: int | None = None
        self._plan()

    def _plan_inputs(self) -> dict[str, Any]:
        params = self.compression_params
        return {
            **super()._plan_inputs(),
            "n_checkpoints": self.n_checkpoints,
            "compression_params": dict(params) if isinstance(params, Mapping) else params,
            "filedir": self.filedir,
        }

    def _plan(self) -> None:
        given = None if self.n_checkpoints == self._default_checkpoints else self.n_checkpoints
        has_budget = self._settings.get("disk_bytes") is not None if self._diskstorage else gives_ram(self._settings)
        self._default_checkpoints = None
        if given is None and not has_budget and self.n_timesteps is not None:
            self._default_checkpoints = adjust(count("n_timesteps", self.n_timesteps))
        self.n_checkpoints = self._default_checkpoints if given is None else given
        size, dtype = state_layout(self.checkpoint)
        slots = count("n_checkpoints", self.n_checkpoints, 1) if self.n_checkpoints else 0
        compression = self.compression_params
        if self._diskstorage:
            self.storage_list = [DiskStorage(size, slots, dtype, self.profiler, self.filedir, self.singlefile)]
            spilling = {"schedule": "binomial", **_on_disk(self.filedir, self.n_checkpoints, self._settings)}
            self._open(_least_ram(self._saved_state(), compression, spilling), compression, spilling)
        else:
            self.storage_list = [NumpyStorage(size, slots, dtype, self.profiler)]
            self._open(given, compression, self._settings)


class Revolver(SingleLevelRevolver):
    """Reverses `n_timesteps` in the RAM of `n_checkpoints` states.

    `checkpoint` is as `Checkpoint` describes, and the operators as `Operator`. Without `n_checkpoints`, the budget
    is `ram_bytes` or `adjust(n_timesteps)` states. Without `n_timesteps`, the forward operator says when to stop.
    `Settings` lists the keywords, and `revolver.compression` the `compression_params`.
    """

    def __init__(
        self,
        checkpoint: Any,
        fwd_operator: Any,
        rev_operator: Any,
        n_checkpoints: int | None = None,
        n_timesteps: int | None = None,
        timings: Any = None,
        profiler: Profiler | None = None,
        compression_params: Mapping[str, Any] | None = None,
        **settings: Unpack[Settings],
    ) -> None:
        problem = checkpoint, fwd_operator, rev_operator, n_checkpoints, n_timesteps
        super().__init__(*problem, timings, profiler, compression_params, **settings)


MemoryRevolver = Revolver


class DiskRevolver(SingleLevelRevolver):
    """As `Revolver`, with the checkpoints in `filedir`. It takes one state of RAM, unless `ram_bytes` gives more."""

    def __init__(
        self,
        checkpoint: Any,
        fwd_operator: Any,
        rev_operator: Any,
        n_checkpoints: int | None = None,
        n_timesteps: int | None = None,
        timings: Any = None,
        profiler: Profiler | None = None,
        filedir: Path = "./",
        singlefile: bool = True,
        **settings: Unpack[Settings],
    ) -> None:
        problem = checkpoint, fwd_operator, rev_operator, n_checkpoints, n_timesteps
        super().__init__(*problem, timings, profiler, None, True, filedir, singlefile, **settings)


class MultiLevelRevolver(BaseRevolver):
    """The hierarchical schedule over RAM and disk. `uf` and `ub` are the costs of a forward and a reverse step.

    There are two tiers. The levels in RAM add up, and cost nothing. So do the levels in the first disk's folder, at
    the highest of their costs; those in other folders are not used. A `BytesStorage` compresses both tiers.
    """

    def __init__(
        self,
        checkpoint: Any,
        fwd_operator: Any,
        rev_operator: Any,
        n_timesteps: int | None,
        storage_list: Sequence[Storage],
        timings: Any = None,
        profiler: Profiler | None = None,
        uf: float = 1,
        ub: float = 1,
        up: float = 1,
        **settings: Unpack[Settings],
    ) -> None:
        super().__init__(checkpoint, fwd_operator, rev_operator, n_timesteps, timings, profiler)
        self.storage_list = list(storage_list)
        self._settings = retained(settings)
        self.reload_scheduler(uf, ub, up)

    def _plan_inputs(self) -> dict[str, Any]:
        return {**super()._plan_inputs(), "uf": self.uf, "ub": self.ub}

    def _plan(self) -> None:
        self.reload_scheduler(self.uf, self.ub, self.up)

    def addStorage(self, new_storage: Storage) -> None:
        """Adds a level, from the next `reload_scheduler` on."""
        self.storage_list.append(new_storage)

    def removeStorage(self, st_idx: int) -> None:
        """Removes a level, likewise."""
        del self.storage_list[st_idx]

    def resetStorageList(self) -> None:
        """Removes them all, likewise."""
        self.storage_list.clear()

    def reload_scheduler(self, uf: float = 1, ub: float = 1, up: float = 1) -> None:
        """Plans anew for these costs and `storage_list`, and starts a new shot."""
        if not uf > 0:
            raise ValueError(f"uf is {uf}, but must be above 0")
        if not all(isinstance(level, Storage) for level in self.storage_list):
            raise TypeError("storage_list must hold revolver's NumpyStorage, DiskStorage or BytesStorage")
        levels = [level for level in self.storage_list if level.n_ckp > 0]
        if not levels:
            raise ValueError("storage_list has no room for a checkpoint")
        in_ram = sum(level.n_ckp for level in levels if not isinstance(level, DiskStorage))
        disks = [level for level in levels if isinstance(level, DiskStorage)]
        disks = [disk for disk in disks if os.path.abspath(disk.filedir) == os.path.abspath(disks[0].filedir)]
        on_disk = sum(disk.n_ckp for disk in disks)
        compression = next((level.compression_params for level in levels if isinstance(level, BytesStorage)), None)
        settings: dict[str, Any] = {"schedule": "hierarchical", "reverse_cost": ub / uf, **self._settings}
        if disks:
            settings = _on_disk(disks[0].filedir, on_disk, settings)
            settings.setdefault("disk_write_cost", max(disk.wd for disk in disks) / uf)
            settings.setdefault("disk_read_cost", max(disk.rd for disk in disks) / uf)
        self.uf: float = uf
        self.ub: float = ub
        self.up: float = up
        self.n_checkpoints = in_ram + on_disk
        self._open(in_ram or _least_ram(self._saved_state(), compression, settings), compression, settings)
