"""What the schedulers share."""

import json
from collections.abc import Sequence
from typing import Any, ClassVar

from ..storage import Storage

__all__ = ["Action", "Architecture", "Scheduler"]


class Action:
    """One thing to do. It takes the live state from `old_capo` to `capo`, and `ckp` names the checkpoint."""

    ADVANCE = 0  # Run the steps from old_capo to capo.
    TAKESHOT = 1  # Store the live state.
    RESTORE = 2  # Load state capo.
    LASTFW = 3  # Tape step capo, which is the last.
    REVERSE = 4  # Tape step capo, and reverse it.
    CPDEL = 5  # Drop the newest checkpoint of a level.
    TERMINATE = 6  # Every step is reversed.
    REVSTART = 15  # Reverse the step that LASTFW taped.

    type_names: ClassVar[dict[int, str]] = {
        ADVANCE: "ADVANCE",
        TAKESHOT: "TAKESHOT",
        RESTORE: "RESTORE",
        LASTFW: "LASTFW",
        REVERSE: "REVERSE",
        CPDEL: "CPDEL",
        TERMINATE: "TERMINATE",
        REVSTART: "REVSTART",
    }

    def __init__(self, action_type: int, capo: int, old_capo: int, ckp: int) -> None:
        self.type = action_type
        self.capo = capo
        self.old_capo = old_capo
        self.ckp = ckp

    def storageIndex(self) -> int:
        """The level that holds the checkpoint."""
        return 0

    def __repr__(self) -> str:
        return json.dumps({"type": self.type_names[self.type], "from": self.old_capo, "to": self.capo, "ckp": self.ckp})


class Scheduler:
    """Gives the actions that reverse `n_timesteps`. Its properties describe the last one given."""

    def __init__(self, n_checkpoints: int, n_timesteps: int) -> None:
        self.n_checkpoints = n_checkpoints
        self.n_timesteps = n_timesteps

    def next(self) -> Action:
        """Gives the next action; after the last, TERMINATE again."""
        raise NotImplementedError

    @property
    def capo(self) -> int:
        """The live state after the action."""
        return 0

    @property
    def old_capo(self) -> int:
        """Where an ADVANCE starts."""
        return 0

    @property
    def cp_pointer(self) -> int:
        """The key of the checkpoint to store or load."""
        return 0

    @property
    def oplist(self) -> Sequence[Any] | None:
        """All the actions, from the first."""
        return None


class Architecture:
    """Levels of storage, from the nearest: `sizes` checkpoints each, that cost `wd` to write and `rd` to read.

    They are those of `storage_list`, unless that is None.
    """

    def __init__(
        self,
        storage_list: Sequence[Storage] | None = None,
        wd: Sequence[float] = (1,),
        rd: Sequence[float] = (1,),
        sizes: Sequence[int] = (1,),
    ) -> None:
        if storage_list is not None:
            wd = [level.wd for level in storage_list]
            rd = [level.rd for level in storage_list]
            sizes = [level.nckp for level in storage_list]
        if not len(wd) == len(rd) == len(sizes):
            raise ValueError(f"there are {len(sizes)} sizes, but {len(wd)} costs in wd and {len(rd)} in rd")
        self.wd = list(wd)
        self.rd = list(rd)
        self.sizes = list(sizes)
        self.nblevels = len(sizes)

    def __repr__(self) -> str:
        return repr(list(zip(self.sizes, self.wd, self.rd, strict=True)))
