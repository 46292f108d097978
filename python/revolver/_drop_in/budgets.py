"""Whether derived records pay in a revolver's budget, and how much of that budget is worth touching."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .. import _header
from .._library import RevolveError
from .._planning import predict
from .._reports import Prediction
from ..compression import Compression
from .options import RECORD_SETTINGS, Deriving, gives_a_share
from .records import Layout

# A stock solver makes a revolver for each shot, and so touches fresh memory each time. That can be this slow, in forward
# steps for each state. It can also be ten times as fast, and a short trial cannot tell, as it gets pages that were just
# freed. To assume the slow kind costs at most about one forward sweep, and to assume the fast kind can cost many.
_TOUCH_COST = 10.0
# A share is whatever happens to be free, so a plan takes more than this of it only to spare many steps.
_QUICKLY_TOUCHED = 256 << 20
# In a budget that the user has sized, a smaller plan may add only a few steps.
_MOST_ADDED_STEPS = 0.02


@dataclass(frozen=True)
class NoRecords:
    """The tape contract. The reason completes a sentence after "because"."""

    reason: str


@dataclass(frozen=True)
class Budget:
    """What a revolver is asked for, but for the contract."""

    size: int
    dtype: Any
    checkpoints: int | None
    steps: int | None
    compression: Mapping[str, Any] | None
    settings: Mapping[str, Any]

    def _predict(self, settings: Mapping[str, Any]) -> Prediction:
        return predict(self.size, self.dtype, self.checkpoints, self.steps, **settings)

    def _scheme(self) -> str | None:
        return None if self.compression is None else Compression(self.compression).params["scheme"]

    def _with_tape(self) -> dict[str, Any]:
        return {name: value for name, value in self.settings.items() if name not in RECORD_SETTINGS}

    def _with_records(self, layout: Layout) -> dict[str, Any]:
        records = {"reverse_needs": "records", "record_shape": layout.size, "record_dtype": layout.dtype}
        settings = {**self.settings, **records}
        if layout.largest_size is not None and not settings.get("plan_record_bytes"):
            settings["plan_record_bytes"] = layout.largest_size * layout.dtype.itemsize
        if layout.obstacle_to_a_pipeline is not None:
            settings.pop("pipeline", None)
        return settings

    def choose(self, found: Layout | NoRecords, deriving: Deriving) -> Layout | NoRecords:
        """Records take room from the checkpoints, which does not pay in the smallest budgets."""
        if isinstance(found, NoRecords):
            return found
        if self._scheme() in ("zfp", "custom"):
            return NoRecords("compression_params may change the values, and was chosen for states")
        try:
            with_records = self._predict(self._with_records(found))
        except RevolveError as error:
            if error.status not in (_header.ERROR_BUDGET, _header.ERROR_UNSUPPORTED):
                raise
            return NoRecords(f"records cannot be planned: {error}")
        if deriving is Deriving.ALWAYS or any(self.settings.get(name) for name in RECORD_SETTINGS):
            return found
        if self._predict(self._with_tape()).cost < with_records.cost:
            return NoRecords("that is predicted to be faster than records in so little memory")
        return found

    def settings_for(self, choice: Layout | NoRecords | None) -> dict[str, Any]:
        """With None, the contract is the one in the settings."""
        if choice is None:
            return dict(self.settings)
        return self._with_records(choice) if isinstance(choice, Layout) else self._with_tape()

    def touch_cost(self, choice: Layout | NoRecords | None, *, is_a_stencil: bool) -> float | None:
        """The cost of fresh memory to plan with, or None to leave the settings as they are."""
        settings = self.settings_for(choice)
        # Compressed items take only the memory that they need.
        is_packed = self._scheme() or settings.get("record_tolerance")
        if is_packed or self.steps is None or settings.get("touch_cost") is not None:
            return None
        if is_a_stencil and gives_a_share(settings) and self._predict(settings).ram_bytes > _QUICKLY_TOUCHED:
            return _TOUCH_COST
        if not isinstance(choice, Layout):
            return None
        most_steps = (1 + _MOST_ADDED_STEPS) * self._predict(settings).forward_steps
        sparing = self._predict({**settings, "touch_cost": _TOUCH_COST})
        return _TOUCH_COST if sparing.forward_steps <= most_steps else None
