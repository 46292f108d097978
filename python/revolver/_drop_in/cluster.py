"""Carries the installed settings to Dask's workers, and asks what a worker shares. It needs the package `distributed`.

A scheduler runs a worker plugin on the workers that it has, and on each that joins later, before any task.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from distributed import Client, Worker, WorkerPlugin, get_client, get_worker
from distributed.comm import get_address_host

from . import process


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


class _Install(WorkerPlugin):  # type: ignore[misc]
    # A plugin replaces an earlier one of its name.
    name = "revolver.install"

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._settings = dict(settings)

    def setup(self, worker: Worker) -> None:
        process.activate(self._settings)


async def dask_setup(client: Client) -> None:
    """Dask calls this as each client starts, once this module is among its preloads."""
    # Worker processes inherit the preloads, and their own clients must leave the cluster as it is.
    if process.settings_for_workers is not None:
        await client.register_plugin(_Install(process.settings_for_workers))


def reach_running_clients() -> None:
    for client in list(Client._instances):
        if client.status != "running":
            continue
        if client.asynchronous:
            client.loop.add_callback(dask_setup, client)
        else:
            client.sync(dask_setup, client)
