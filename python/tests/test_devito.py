"""Devito's own checkpoint and operators, unmodified, give the gradient of storing every step."""

import gc
import subprocess
import sys
import weakref
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from devito import CheckpointOperator, DevitoCheckpoint, Function, Inc, Operator, SparseTimeFunction, TimeFunction
from examples.seismic import demo_model, setup_geometry
from examples.seismic.acoustic import AcousticWaveSolver
from examples.seismic.acoustic.operators import iso_stencil
from examples.seismic.viscoacoustic import viscoacoustic_setup, wavesolver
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


class Imaging:
    """An adjoint that is given its functions as overrides, and also sums into a sparse one."""

    def __init__(self, wave, residual, condition):
        self.wave = wave
        model = wave.model
        u, v, image, probe = self.functions()
        source = residual.inject(field=v.backward, expr=residual * model.grid.stepping_dim.spacing**2 / model.m)
        adjoint = iso_stencil(v, model, "OT2", forward=False)
        equations = [*adjoint, source, Inc(image, condition(u, v)), probe.interpolate(v, increment=True)]
        self.kernel = Operator(equations, subs=model.spacing_map)

    def functions(self):
        grid = self.wave.model.grid
        return (
            TimeFunction(name="u", grid=grid, time_order=2, space_order=4),
            TimeFunction(name="v", grid=grid, time_order=2, space_order=4),
            Function(name="image", grid=grid),
            SparseTimeFunction(name="probe", grid=grid, npoint=1, nt=self.wave.geometry.nt, coordinates=[(99.0, 99.0)]),
        )

    def start(self, kind=CheckpointOperator):
        """The arguments of a revolver. The results will be in `image` and `probe`."""
        wave = self.wave
        # A CheckpointOperator keeps none of its functions alive. The checkpoint holds u.
        u, self.v, self.image, self.probe = self.functions()
        forward = CheckpointOperator(wave.op_fwd(save=False), u=u, dt=wave.dt)
        reverse = kind(self.kernel, u=u, v=self.v, image=self.image, probe=self.probe, dt=wave.dt)
        return [DevitoCheckpoint([u]), forward, reverse, 6, wave.geometry.nt - 2]

    def results(self):
        assert self.image.data.any() and self.probe.data.any()
        return self.image.data.tobytes(), self.probe.data.tobytes()


@pytest.fixture(scope="module")
def saved_levels(shot):
    return Imaging(*shot[:2], lambda u, v: u * v)


@pytest.fixture(scope="module")
def unsaved_level(shot):
    return Imaging(*shot[:2], lambda u, v: u.dt2 * v)


def test_the_imaging_of_these_tests_holds_its_functions(saved_levels, monkeypatch):
    functions = saved_levels.functions()
    watched = [weakref.ref(function) for function in functions]
    with monkeypatch.context() as patch:
        patch.setattr(saved_levels, "functions", [functions].pop)
        arguments = saved_levels.start()
    del functions
    gc.collect()
    assert all(function() is not None for function in watched)
    sweep(revolver.Revolver(*arguments))
    saved_levels.results()


@pytest.mark.parametrize("with_folder", [False, True])
def test_verify_reverses_a_right_kernel_twice_to_the_same_bits(saved_levels, with_folder, tmp_path):
    sweep(revolver.Revolver(*saved_levels.start()))
    taped = saved_levels.results()
    run_dir = tmp_path if with_folder else None
    run = sweep(revolver.Revolver(*saved_levels.start(), reverse_needs="state", verify=True, run_dir=run_dir))
    assert run.stats.verified_reverse_steps == run.n_timesteps
    assert saved_levels.results() == taped


@pytest.mark.parametrize("how", ["keyword", "environment", "operator set later"])
def test_verify_finds_a_kernel_that_reads_an_unsaved_level(unsaved_level, how, monkeypatch):
    checkpoint, forward, reverse, *counts = unsaved_level.start()
    if how == "environment":
        monkeypatch.setenv("REVOLVER_VERIFY", "1")
    first_reverse = None if how == "operator set later" else reverse
    run = revolver.Revolver(
        checkpoint, forward, first_reverse, *counts, reverse_needs="state", verify=how != "environment"
    )
    run.rev_operator = reverse
    with pytest.raises(revolver.RevolveError, match="reverse reads something that forward writes"):
        sweep(run)


def test_an_operator_with_its_own_apply_is_reversed_once(saved_levels):
    steps = []

    class Counting(CheckpointOperator):
        def apply(self, t_start, t_end):
            steps.append(t_start)
            super().apply(t_start, t_end)

    run = sweep(revolver.Revolver(*saved_levels.start(Counting), reverse_needs="state", verify=True))
    assert run.stats.verified_reverse_steps == 0
    assert len(steps) == run.n_timesteps


def test_verify_refuses_an_operator_that_it_cannot_undo(saved_levels):
    run = revolver.Revolver(*saved_levels.start(), reverse_needs="state", verify=True)
    run.apply_forward()
    run.rev_operator = SimpleNamespace(apply=run.rev_operator.apply)
    with pytest.raises(ValueError, match="planned for another rev_operator"):
        run.apply_reverse()


def test_verify_finds_the_viscoacoustic_gradient_of_first_order(monkeypatch):
    monkeypatch.setattr(wavesolver, "Revolver", partial(revolver.Revolver, reverse_needs="state", verify=True))
    wave = viscoacoustic_setup(shape=(20, 20), spacing=(10.0, 10.0), nbl=4, tn=60.0, kernel="sls", time_order=1)
    residual = wave.geometry.rec
    residual.data[:] = 1
    with pytest.raises(revolver.RevolveError, match="reverse reads something that forward writes"):
        wave.jacobian_adjoint(residual, None, checkpointing=True)
