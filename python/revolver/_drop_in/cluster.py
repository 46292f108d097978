"""Carries the installed settings to Dask's workers. It needs the package `distributed`.

A scheduler runs a worker plugin on the workers that it has, and on each that joins later, before any task.
"""

from collections.abc import Mapping
from typing import Any

from distributed import Client, Worker, WorkerPlugin

from . import process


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
