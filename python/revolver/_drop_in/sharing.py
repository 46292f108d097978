"""The settings of a revolver whose process is one of several: an MPI rank, or a Dask worker."""

import math
import sys
from collections.abc import Mapping
from typing import Any

from .._planning import ram_budget
from . import options
from .ranks import Ranks


def _dask_sharers() -> int:
    """Into how many parts a task must divide the node's free memory. Outside a task of a Dask worker it is 1."""
    if sys.modules.get("distributed") is None:
        return 1
    from .worker_room import current_worker

    worker = current_worker()
    if worker is None:
        return 1
    if worker.free_bytes is None:
        return worker.threads_on_the_node
    # Dask kills a worker that passes its own limit, which its threads share.
    free_on_the_node = ram_budget({"ram_share": 1.0, "node_processes": 1, "ignore_environment": True}) or 0
    return max(worker.threads_on_the_node, math.ceil(worker.threads * free_on_the_node / worker.free_bytes))


def _dividing_the_node(ranks: Ranks, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The library counts the ranks that a launcher names, of which a shot's may be only a few. The larger count holds."""
    sharers = max(ranks.gather_those_on_this_node(), _dask_sharers())
    if sharers == 1 or settings.get("node_processes") is not None:
        return dict(settings)
    divided = {**settings, "node_processes": sharers}
    return divided if (ram_budget(divided) or 0) < (ram_budget(settings) or 0) else dict(settings)


def among(ranks: Ranks, settings: Mapping[str, Any], state_bytes: int, *, is_compressed: bool) -> dict[str, Any]:
    """Ranks that exchange halos must get the same plan, though their states and their free memory differ."""
    is_a_share = options.gives_a_share(settings)
    shared = _dividing_the_node(ranks, settings) if is_a_share else dict(settings)
    if not ranks.are_several:
        return shared
    largest_state = ranks.gather_largest(state_bytes)
    shared.update(lockstep=True, plan_state_bytes=settings.get("plan_state_bytes") or largest_state)
    must_agree = is_a_share or is_compressed or settings.get("record_tolerance")
    if must_agree and settings.get("max_over_ranks") is None and ranks.can_gather_on_any_thread():
        shared["max_over_ranks"] = ranks.gather_largest
    return shared
