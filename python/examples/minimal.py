"""The derivative of sin(sin(... sin(x))) over 1000 steps, with 8 checkpoints."""

import numpy as np
from numpy.typing import NDArray

import revolver

x, before, derivative = np.linspace(0.5, 1.5, 100), np.empty(100), np.ones(100)


class State(revolver.Checkpoint):
    size, dtype = x.size, x.dtype

    def get_data(self, timestep: int) -> list[NDArray[np.float64]]:
        return [x]

    get_data_location = get_data


class Forward(revolver.Operator):
    def apply(self, t_start: int, t_end: int) -> None:
        for _ in range(t_start, t_end):
            before[:] = x
            np.sin(x, out=x)


class Reverse(revolver.Operator):
    def apply(self, t_start: int, t_end: int) -> None:
        derivative[:] *= np.cos(before)


# The same derivative, taken forwards.
y, tangent = x.copy(), np.ones(100)
for _ in range(1000):
    y, tangent = np.sin(y), tangent * np.cos(y)

run = revolver.Revolver(State(), Forward(), Reverse(), n_checkpoints=8, n_timesteps=1000)
run.apply_forward()
run.apply_reverse()
np.testing.assert_allclose(derivative, tangent, rtol=1e-12)
print(f"the adjoint equals the tangent, after {run.stats.forward_steps} forward steps")
