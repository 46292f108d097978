"""The settings of a revolver whose process is one of several: an MPI rank, or a Dask worker."""

from collections.abc import Mapping
from typing import Any

from .ranks import Ranks


def among(ranks: Ranks, settings: Mapping[str, Any], state_bytes: int, *, is_compressed: bool) -> dict[str, Any]:
    """Ranks that exchange halos must get the same plan, though their states differ in size."""
    shared = dict(settings)
    if not ranks.are_several:
        return shared
    largest_state = ranks.gather_largest(state_bytes)
    shared.update(lockstep=True, plan_state_bytes=settings.get("plan_state_bytes") or largest_state)
    must_agree = is_compressed or settings.get("record_tolerance")
    if must_agree and settings.get("max_over_ranks") is None and ranks.can_gather_on_any_thread():
        shared["max_over_ranks"] = ranks.gather_largest
    return shared
