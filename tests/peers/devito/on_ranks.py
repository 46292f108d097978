"""Run under MPI, this checks that derived records leave pyrevolve's bits in each rank's part of the grid."""

import contextlib
import io
import os
import warnings
from unittest import mock

import numpy as np
import pytest
from devito import ConditionalDimension, Eq, TimeFunction, configuration
from devito_problem import STEPS, Script, Wave, installed
from problem import sweep

import revolver

configuration["log-level"] = "ERROR"
warnings.simplefilter("error", RuntimeWarning)
# The ranks' parts differ in size, and the source lies between two of them.
wave = Wave((11, 9))
wave.source.coordinates.data[:] = np.array([[5.4, 4.3]])
forward = wave.forward()


def results(script):
    receivers = script.arrays["forward receiver"]
    return [np.array(array).tobytes() for array in (wave.gradient.data, wave.u.data, wave.v.data, receivers)]


def run(script, **settings):
    """The revolver after its sweeps, and its log."""
    with installed(**settings), contextlib.redirect_stderr(io.StringIO()) as log:
        return sweep(script.start(checkpoints=12)), log.getvalue()


def check(script, logged, **settings):
    script.under_pyrevolve(checkpoints=12)
    expected = results(script)
    done, log = run(script, **settings)
    assert logged in log, log
    assert results(script) == expected
    script.rewind()
    return done


def pointwise_imaging():
    script = Script([wave.u], forward, wave.imaging(wave.u))
    assert check(script, "using records of 1 time level of u").stats.forward_steps < 2.5 * STEPS
    check(script, "using no pipeline", pipeline=True, ram_bytes="8KiB")

    script.under_pyrevolve()
    exact = np.array(wave.gradient.data)
    assert "using records" in run(script, record_tolerance=1e-3, ram_bytes="16KiB")[1]
    assert 0 < np.linalg.norm(np.array(wave.gradient.data) - exact) < 1e-2 * np.linalg.norm(exact)
    script.rewind()


def a_share_of_the_free_memory():
    """The ranks agree on the bytes, and divide the node even if their launcher does not say how many they are."""
    comm = wave.grid.distributor.comm
    script = Script([wave.u], forward, wave.imaging(wave.u))
    alone = revolver.predict(1, np.float32, None, 2, ram_share=0.5, node_processes=1).ram_budget_bytes
    for environment in dict(os.environ), {name: os.environ[name] for name in ("PATH", "HOME")}:
        with mock.patch.dict(os.environ, environment, clear=True):
            budget = check(script, "using records", ram_bytes="50%").prediction.ram_budget_bytes
        assert len(set(comm.allgather(budget))) == 1
        assert budget == pytest.approx(alone / comm.size, rel=0.3)


def imaging_that_reads_an_exchanged_halo():
    script = Script([wave.u], forward, wave.imaging(wave.u.laplace + wave.u.forward))
    check(script, "using records of 2 time levels of u")


def imaging_that_reads_a_stale_halo():
    script = Script([wave.u], forward, wave.imaging(wave.u.forward.laplace))
    with pytest.warns(RuntimeWarning, match="a halo of a forward field that the ranks have not exchanged"):
        check(script, "using the tape contract")


def subsampled_snapshots():
    fourth = ConditionalDimension("fourth", parent=wave.grid.time_dim, factor=4)
    snapshots = TimeFunction(name="snapshots", grid=wave.grid, time_dim=fourth, save=STEPS)
    script = Script([wave.u], wave.forward(Eq(snapshots, wave.u)), wave.imaging(snapshots))
    assert check(script, "beside the snapshots").stats.forward_steps == STEPS


def a_doubt_on_one_rank():
    wave.source.coordinates.data[:] = np.array([[-0.5, 1.3]])
    script = Script([wave.u], forward, wave.imaging(wave.u))
    with pytest.warns(RuntimeWarning, match="a source reaches the halo"):
        check(script, "using the tape contract")


pointwise_imaging()
a_share_of_the_free_memory()
imaging_that_reads_an_exchanged_halo()
imaging_that_reads_a_stale_halo()
subsampled_snapshots()
a_doubt_on_one_rank()
