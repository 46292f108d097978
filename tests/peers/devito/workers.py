"""Checks that `revolver.install` reaches each worker of a cluster on this machine, whenever that starts, and that
the workers divide a share of the free memory."""

import sys

from distributed import Client, LocalCluster

import revolver


def ram_of_a_new_revolver():
    import pyrevolve
    from problem import Problem

    run = pyrevolve.Revolver(*Problem().arguments, 2, 50)
    return run.prediction.ram_bytes if isinstance(run, revolver.Revolver) else None


def share_of_a_new_revolver():
    """Its budget, over that of a process that has the node to itself."""
    import pyrevolve
    from problem import Problem

    alone = revolver.predict(1, "float32", None, 2, ram_share=0.5).ram_budget_bytes
    budget = pyrevolve.Revolver(*Problem().arguments, 2, 50).prediction.ram_budget_bytes
    return budget, budget / alone


def check_shares():
    revolver.install(ram_bytes="50%")
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=2, memory_limit=0, **local) as cluster, Client(cluster) as client:
        for workers in 1, 2:
            cluster.scale(workers)
            client.wait_for_workers(workers)
            _, part = client.submit(share_of_a_new_revolver, pure=False).result()
            assert 0.8 < part * 2 * workers < 1.2, part
    limit = 1 << 30
    with LocalCluster(n_workers=1, threads_per_worker=1, memory_limit=limit, **local) as cluster:
        with Client(cluster) as client:
            budget, _ = client.submit(share_of_a_new_revolver).result()
        assert limit / 8 < budget < limit / 2, budget


def import_pyrevolve():
    import pyrevolve

    return pyrevolve.Revolver.__module__


def check(client, workers, least, most):
    client.wait_for_workers(workers)
    for address in client.nthreads():
        assert least < client.submit(ram_of_a_new_revolver, workers=[address], pure=False).result() <= most


def check_settings(when):
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        if when == "before the client":
            revolver.install(ram_bytes=2000)
        with Client(cluster.scheduler_address) as client:
            if when == "after the client":
                assert client.submit(import_pyrevolve).result() == "pyrevolve.pyrevolve"
                revolver.install(ram_bytes=2000)
            check(client, 1, 1000, 2000)
            revolver.install(ram_bytes=4000)
            cluster.scale(2)
            check(client, 2, 3000, 4000)


if __name__ == "__main__":
    if sys.argv[1] == "shares":
        check_shares()
    else:
        check_settings(sys.argv[1])
