"""Asks what a Dask worker shares with the others on its node. It needs the package `distributed`."""

from dataclasses import dataclass

from distributed import get_client, get_worker
from distributed.comm import get_address_host


@dataclass(frozen=True)
class WorkerRoom:
    """Each thread of a worker may run a shot. `free_bytes` is what its `memory_limit` leaves, if it has one."""

    threads: int
    threads_on_the_node: int
    free_bytes: int | None


def current_worker() -> WorkerRoom | None:
    """That of the worker whose task this thread runs, if any. Workers come and go, so the scheduler is asked each time."""
    try:
        worker = get_worker()
    except ValueError:
        return None
    threads = get_client().nthreads()
    node = get_address_host(worker.address)
    limit = worker.memory_manager.memory_limit
    return WorkerRoom(
        threads=threads.get(worker.address, 1),
        threads_on_the_node=sum(count for address, count in threads.items() if get_address_host(address) == node),
        free_bytes=max(limit - worker.monitor.get_process_memory(), 1) if limit else None,
    )
