"""The gradient of a 1-D wave's misfit with respect to its velocity, from a forward and an adjoint routine."""

import numpy as np
from numpy.typing import NDArray

import revolver

Field = NDArray[np.float64]
CELLS, STEPS, RECEIVER = 200, 500, 150


def laplacian(u: Field) -> Field:
    return np.roll(u, 1) - 2 * u + np.roll(u, -1)


def forward(courant_squared: Field) -> tuple[Field, revolver.Loop]:
    """Returns the receiver's trace, and the loop from which the adjoint recalls the wave."""
    u = np.exp(-0.05 * (np.arange(CELLS) - 50.0) ** 2)
    u_old = u.copy()
    curvature = np.zeros(CELLS)
    trace = np.zeros(STEPS)

    def step(_t: int) -> None:
        nonlocal u, u_old, curvature
        curvature = laplacian(u)
        u, u_old = 2 * u - u_old + courant_squared * curvature, u

    run = revolver.Loop(STEPS, step=step, ram_bytes="64k")
    run.record("curvature", lambda: curvature)
    run.state("levels", lambda: (u, u_old))
    for t in range(run.begin(), STEPS):
        step(t)
        trace[t] = u[RECEIVER]
        run.keep(t)
    return trace, run


def adjoint(courant_squared: Field, residual: Field, run: revolver.Loop) -> Field:
    q, q_old, gradient = np.zeros((3, CELLS))
    for t in reversed(range(STEPS)):
        q[RECEIVER] += residual[t]
        gradient += q * run.recall(t)
        q, q_old = 2 * q + laplacian(courant_squared * q) + q_old, -q
    run.close()
    return np.asarray(gradient)


def misfit(courant_squared: Field) -> float:
    trace, run = forward(courant_squared)
    run.cancel()
    return float(0.5 * trace @ trace)


def main() -> None:
    model = np.full(CELLS, 0.25)
    change = 1e-7 * np.cos(np.arange(CELLS) / 30)
    gradient = adjoint(model, *forward(model))
    difference = (misfit(model + change) - misfit(model - change)) / 2
    assert np.isclose(gradient @ change, difference, rtol=1e-5, atol=0)
    print("the gradient matches a finite difference")


if __name__ == "__main__":
    main()
