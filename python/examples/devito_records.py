"""A Devito gradient under the records contract, checked against storing every step.

The forward kernel writes each wavefield straight into revolver's memory, and the gradient kernel reads whole
windows of them. It needs `pip install devito pyrevolve scipy matplotlib pytest`, for Devito's seismic examples.
"""

from typing import Any

import numpy as np
from devito import CheckpointOperator, Constant, DevitoCheckpoint, Dimension, Eq, Function, Inc, Operator, TimeFunction
from examples.seismic import demo_model, setup_geometry
from examples.seismic.acoustic import AcousticWaveSolver
from examples.seismic.acoustic.operators import iso_stencil
from numpy.typing import NDArray

import revolver


class WindowOperator:
    """Runs `windowed` on a span that has records, and `plain` on one that has none."""

    def __init__(self, windowed: Any, plain: Any = None, **arguments: Any) -> None:
        self.windowed, self.arguments = windowed, arguments
        self.plain = plain and CheckpointOperator(plain, **arguments)

    def apply(self, t_start: int, t_end: int, records: NDArray[np.float32] | None) -> None:
        if records is None:
            self.plain.apply(t_start, t_end)
        else:
            # Devito counts these steps from 1, and includes the last.
            self.windowed.apply(time_m=t_start + 1, time_M=t_end, first=t_start + 1, window=records, **self.arguments)


def operators(wave: Any, u: Any, v: Any, gradient: Any, residual: Any) -> tuple[WindowOperator, WindowOperator]:
    """The forward and gradient operators of Devito's acoustic solver, with a record in place of `u`."""
    model, grid, source, receivers = wave.model, wave.model.grid, wave.geometry.src, wave.geometry.rec
    # A stand-in of one row, which each call replaces with revolver's records.
    rows = Dimension(name="row")
    window = Function(
        name="window", dimensions=(rows, *grid.dimensions), shape=(1, *grid.shape), space_order=0, grid=grid
    )
    record = window[(grid.time_dim - Constant(name="first", dtype=np.int32), *grid.dimensions)]
    scale = grid.stepping_dim.spacing**2 / model.m

    step = iso_stencil(u, model, "OT2")
    sparse = source.inject(field=u.forward, expr=source * scale) + receivers.interpolate(expr=u)
    plain = Operator(step + sparse, subs=model.spacing_map, name="Forward")
    recording = Operator([*step, Eq(record, u), *sparse], subs=model.spacing_map, name="Recording")

    adjoint = iso_stencil(v, model, "OT2", forward=False) + residual.inject(field=v.backward, expr=residual * scale)
    imaging = Operator([*adjoint, Inc(gradient, -record * v.dt2)], subs=model.spacing_map, name="Imaging")
    return WindowOperator(recording, plain, dt=wave.dt), WindowOperator(imaging, dt=wave.dt)


def main() -> None:
    model = demo_model("layers-isotropic", shape=(60, 60), spacing=(10.0, 10.0), nbl=10, space_order=4)
    wave = AcousticWaveSolver(model, setup_geometry(model, 500.0), space_order=4)
    residual, everything, _ = wave.forward(save=True)
    expected = wave.gradient(residual, everything)[0].data

    u, v = (TimeFunction(name=name, grid=model.grid, time_order=2, space_order=4) for name in "uv")
    gradient = Function(name="gradient", grid=model.grid)
    with revolver.Revolver(
        DevitoCheckpoint([u]),
        *operators(wave, u, v, gradient, residual),
        n_timesteps=wave.geometry.nt - 2,
        ram_bytes="1MiB",
        reverse_needs="records",
        record_shape=model.grid.shape,
    ) as run:
        run.apply_forward()
        run.apply_reverse()
        print(f"{run.stats.forward_steps} forward steps for {run.n_timesteps}, in {run.stats.ram_peak_bytes} bytes")
    error = np.linalg.norm(gradient.data - expected) / np.linalg.norm(expected)
    print(f"the gradient differs from store-everything by {error:.1e}")
    if not error < 1e-5:
        raise SystemExit("that is more than rounding")


if __name__ == "__main__":
    main()
