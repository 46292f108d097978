"""Whether derived records pay in a revolver's budget, and the settings that follow from that."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .. import _header
from .._library import RevolveError
from .._planning import predict
from .._reports import Prediction
from ..compression import Compression
from .options import RECORD_SETTINGS, Deriving
from .records import Layout

# A stock solver makes a revolver for each shot, and so touches fresh memory each time. That can be this slow, in
# forward steps for each state. It can also be ten times as fast, so a smaller plan may add only a few steps.
_TOUCH_COST = 10.0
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
        return {**self.settings, "reverse_needs": "records", "record_shape": layout.size, "record_dtype": layout.dtype}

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

    def settings_for(self, choice: Layout | NoRecords) -> dict[str, Any]:
        if isinstance(choice, NoRecords):
            return self._with_tape()
        settings = self._with_records(choice)
        if self._scheme() or settings.get("record_tolerance") or settings.get("touch_cost") is not None:
            return settings
        thrifty = {**settings, "touch_cost": _TOUCH_COST}
        most_steps = (1 + _MOST_ADDED_STEPS) * self._predict(settings).forward_steps
        return thrifty if self._predict(thrifty).forward_steps <= most_steps else settings
