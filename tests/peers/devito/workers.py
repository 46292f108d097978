"""Checks that `revolver.install` reaches each worker of a cluster on this machine, whenever that starts."""

import sys

from distributed import Client, LocalCluster

import revolver


def ram_of_a_new_revolver():
    import pyrevolve
    from problem import Problem

    run = pyrevolve.Revolver(*Problem().arguments, 2, 50)
    return run.prediction.ram_bytes if isinstance(run, revolver.Revolver) else None


def import_pyrevolve():
    import pyrevolve

    return pyrevolve.Revolver.__module__


def check(client, workers, least, most):
    client.wait_for_workers(workers)
    for address in client.nthreads():
        assert least < client.submit(ram_of_a_new_revolver, workers=[address], pure=False).result() <= most


if __name__ == "__main__":
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        if sys.argv[1] == "before the client":
            revolver.install(ram_bytes=2000)
        with Client(cluster.scheduler_address) as client:
            if sys.argv[1] == "after the client":
                assert client.submit(import_pyrevolve).result() == "pyrevolve.pyrevolve"
                revolver.install(ram_bytes=2000)
            check(client, 1, 1000, 2000)
            revolver.install(ram_bytes=4000)
            cluster.scale(2)
            check(client, 2, 3000, 4000)
