"""The problem that the benchmarks give Devito: 112^3 points, order 8, 1615 steps."""

import os
from pathlib import Path
from typing import Any

os.environ.update(DEVITO_LANGUAGE="openmp", DEVITO_LOGGING="ERROR", OMP_NUM_THREADS="2")

from devito import CheckpointOperator, DevitoCheckpoint, Function, TimeFunction
from examples.seismic import AcquisitionGeometry, demo_model, setup_geometry
from examples.seismic.acoustic import AcousticWaveSolver

STEPS, CHECKPOINTS = 1615, 57
LAYER = 20


def survey(preset: str, space_order: int, points: int = 112, steps: int = STEPS) -> tuple[Any, Any]:
    """A model of two layers, with `points` along each axis, and its geometry."""
    inner = points - 2 * LAYER
    model = demo_model(preset, shape=(inner,) * 3, spacing=(10.0,) * 3, nbl=LAYER, space_order=space_order, nlayers=2)
    end = model.critical_dt * (steps + 0.5)
    layout = setup_geometry(model, end)
    # A line of receivers, as revolver's kernel has.
    line = layout.rec_positions[inner // 2 :: inner]
    return model, AcquisitionGeometry(model, line, layout.src_positions, 0.0, end, f0=0.015, src_type="Ricker")


def solver(points: int = 112) -> Any:
    wave = AcousticWaveSolver(*survey("layers-isotropic", space_order=8, points=points), space_order=8)
    wave.residual = wave.forward()[0]
    return wave


def take_peak_rss() -> int:
    """The peak RSS in bytes since the last call. It needs Linux."""
    status = Path("/proc/self/status").read_text()
    Path("/proc/self/clear_refs").write_text("5")
    return 1024 * int(status.split("VmHWM:")[1].split()[0])


class Gradient:
    """Fresh fields, with Devito's checkpoint and its compiled operators."""

    def __init__(self, wave: Any, threads: int = 2) -> None:
        grid, shared = wave.model.grid, {"dt": wave.dt, "nthreads": threads}
        self.u, self.v = (TimeFunction(name=name, grid=grid, time_order=2, space_order=8) for name in "uv")
        self.image, self.residual = Function(name="grad", grid=grid), wave.residual
        self.state = DevitoCheckpoint([self.u])
        self.forward = CheckpointOperator(wave.op_fwd(save=False), u=self.u, **shared)
        fields = {"u": self.u, "v": self.v, "rec": self.residual, "grad": self.image}
        self.reverse = CheckpointOperator(wave.op_grad(save=False), **fields, **shared)
        assert self.forward.op.cfunction and self.reverse.op.cfunction
