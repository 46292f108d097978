"""Devito's own checkpoint and operators, unmodified, give the gradient of storing every step."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from devito import CheckpointOperator, DevitoCheckpoint, Function, TimeFunction
from examples.seismic import demo_model, setup_geometry
from examples.seismic.acoustic import AcousticWaveSolver
from numpy.testing import assert_array_equal
from problem import sweep

import revolver


@pytest.fixture(scope="module")
def shot():
    model = demo_model("layers-isotropic", shape=(40, 40), spacing=(10.0, 10.0), nbl=10, space_order=4)
    wave = AcousticWaveSolver(model, setup_geometry(model, 400.0), space_order=4)
    residual, everything, _ = wave.forward(save=True)
    expected = np.array(wave.gradient(residual, everything)[0].data)
    assert np.abs(expected).max() > 0
    return wave, residual, expected


@pytest.mark.parametrize(
    "kind, settings",
    [
        (revolver.Revolver, {}),
        (revolver.Revolver, {"reverse_needs": "state", "verify": True}),
        (revolver.Revolver, {"compression_params": {"scheme": "blosc"}}),
        (revolver.DiskRevolver, {}),
    ],
)
def test_devitos_classes(shot, kind, settings, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wave, residual, expected = shot
    u, v = (TimeFunction(name=name, grid=wave.model.grid, time_order=2, space_order=4) for name in "uv")
    gradient = Function(name="grad", grid=wave.model.grid)
    forward = CheckpointOperator(wave.op_fwd(save=False), u=u, dt=wave.dt)
    reverse = CheckpointOperator(wave.op_grad(save=False), u=u, v=v, rec=residual, grad=gradient, dt=wave.dt)
    sweep(kind(DevitoCheckpoint([u]), forward, reverse, 6, wave.geometry.nt - 2, **settings))
    assert_array_equal(gradient.data, expected)


def test_the_records_example():
    example = Path(__file__).parents[1] / "examples/devito_records.py"
    assert "differs from store-everything by" in subprocess.check_output([sys.executable, example], text=True)


def test_devitos_solver_without_pyrevolve():
    script = """if True:
        import sys, revolver
        sys.modules["pyrevolve"] = revolver
        import devito, numpy
        from examples.seismic.acoustic import acoustic_setup
        assert devito.Revolver is revolver.Revolver
        wave = acoustic_setup(shape=(40, 40), spacing=(10.0, 10.0), nbl=10, tn=200.0)
        residual, everything, _ = wave.forward(save=True)
        expected, found = (wave.gradient(residual, everything, checkpointing=flag)[0].data for flag in (False, True))
        assert expected.any() and numpy.array_equal(found, expected)
    """
    subprocess.run([sys.executable, "-c", script], check=True)
