"""The gradient of a 1-D wave's misfit with respect to its velocity, from a plain time loop in bounded memory."""

import numpy as np
from numpy.typing import NDArray

import revolver

Field = NDArray[np.float64]
CELLS, STEPS, RECEIVER = 200, 500, 150


def laplacian(u: Field) -> Field:
    return np.roll(u, 1) - 2 * u + np.roll(u, -1)


def misfit_and_gradient(courant_squared: Field) -> tuple[float, Field]:
    u = np.exp(-0.05 * (np.arange(CELLS) - 50.0) ** 2)
    u_old = u.copy()
    curvature = np.zeros(CELLS)
    adjoint, adjoint_old, gradient = np.zeros((3, CELLS))
    misfit = 0.0

    with revolver.Loop(
        STEPS, state=lambda: (u, u_old), record=lambda: (curvature, u[RECEIVER]), ram_bytes="64k"
    ) as run:
        for _ in run:
            if run.reversing:
                adjoint[RECEIVER] += run.recorded(1)
                gradient += adjoint * run.recorded(0)
                adjoint, adjoint_old = 2 * adjoint + laplacian(courant_squared * adjoint) + adjoint_old, -adjoint
                continue
            curvature = laplacian(u)
            u, u_old = 2 * u - u_old + courant_squared * curvature, u
            if run.first_pass:
                misfit += 0.5 * u[RECEIVER] ** 2
    return misfit, gradient


def main() -> None:
    model = np.full(CELLS, 0.25)
    change = 1e-7 * np.cos(np.arange(CELLS) / 30)
    _, gradient = misfit_and_gradient(model)
    difference = (misfit_and_gradient(model + change)[0] - misfit_and_gradient(model - change)[0]) / 2
    assert np.isclose(gradient @ change, difference, rtol=1e-5, atol=0)
    print("the gradient matches a finite difference")


if __name__ == "__main__":
    main()
