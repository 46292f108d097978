"""Full-waveform inversion with Devito's stock solver, with its shots in parallel on a Dask cluster.

The call of `revolver.install` is the only line that knows of revolver. Give a scheduler's address to use that
cluster, whose workers must have one thread each; without one, it starts two workers on this machine.
It needs `pip install devito distributed scipy matplotlib pytest`, for Devito's seismic examples.
"""

import argparse
from typing import Any

import numpy as np
from distributed import Client, LocalCluster, get_worker
from numpy.typing import NDArray

import revolver

Array = NDArray[np.float32]

SHAPE = (41, 41)
SPACING = 10.0
LAYER = 10
SOURCE_DEPTHS = (50.0, 150.0, 250.0, 350.0)


def make_solver() -> Any:
    """Sources in a well on the left, and receivers in one on the right."""
    from examples.seismic import AcquisitionGeometry, Model
    from examples.seismic.acoustic import AcousticWaveSolver

    # The fastest velocity that the inversion may reach sets the time step, in km/s.
    fastest = np.full(SHAPE, 3.5, np.float32)
    model = Model(vp=fastest, origin=(0, 0), shape=SHAPE, spacing=(SPACING,) * 2, space_order=4, nbl=LAYER, bcs="damp")
    receivers = np.array([(380.0, depth) for depth in np.linspace(0, 400, 21)])
    geometry = AcquisitionGeometry(model, receivers, np.zeros((1, 2)), 0.0, 350.0, f0=0.02, src_type="Ricker")
    return AcousticWaveSolver(model, geometry, space_order=4)


def solver_for(velocity: Array, depth: float) -> Any:
    """A worker keeps its solver, as generating the kernels takes longer than a small shot."""
    worker: Any = get_worker()
    if not hasattr(worker, "solver"):
        worker.solver = make_solver()
    solver = worker.solver
    solver.model.vp.data[:] = np.pad(velocity, LAYER, mode="edge")
    solver.geometry.src_positions[0] = (20.0, depth)
    return solver


def observe(depth: float, velocity: Array) -> Array:
    solver = solver_for(velocity, depth)
    return np.array(solver.forward(dt=solver.geometry.dt)[0].data)


def shot_gradient(depth: float, observed: Array, velocity: Array) -> tuple[float, Array]:
    """One shot's misfit, and its gradient with respect to the squared slowness."""
    solver = solver_for(velocity, depth)
    residual = solver.forward(dt=solver.geometry.dt)[0]
    residual.data[:] -= observed
    gradient = solver.jacobian_adjoint(residual, None, checkpointing=True, dt=solver.geometry.dt)[0]
    misfit = 0.5 * float(np.sum(np.square(np.array(residual.data))))
    return misfit, np.array(gradient.data[LAYER:-LAYER, LAYER:-LAYER])


def invert(client: Any, iterations: int) -> None:
    x, z = np.indices(SHAPE)
    truth = np.where(np.hypot(x - 20, z - 20) < 8, 2.8, 2.5).astype(np.float32)
    observed = client.map(observe, SOURCE_DEPTHS, velocity=truth)
    velocity = np.full(SHAPE, 2.5, np.float32)
    for iteration in range(iterations):
        shots = client.gather(client.map(shot_gradient, SOURCE_DEPTHS, observed, velocity=velocity))
        print(f"iteration {iteration}: misfit {sum(misfit for misfit, _ in shots):.1f}")
        gradient = sum(gradient for _, gradient in shots)
        # Less slowness is more velocity. No point changes by more than 50 m/s.
        velocity = np.clip(velocity + 0.05 * gradient / np.abs(gradient).max(), 2.0, 3.5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scheduler", nargs="?", help="its address, such as tcp://node1:8786")
    parser.add_argument("--iterations", type=int, default=3)
    parser.add_argument("--run-dir", help="a folder that all workers see, from which killed shots resume")
    options = parser.parse_args()

    revolver.install(ram_bytes="50%", run_dir=options.run_dir)

    if options.scheduler:
        with Client(options.scheduler) as client:
            invert(client, options.iterations)
        return
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        invert(client, options.iterations)


if __name__ == "__main__":
    main()
