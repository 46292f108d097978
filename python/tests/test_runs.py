"""Every contract, budget and style of checkpoint gives the store-everything gradient."""

import gc
import os

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from problem import RECORDS, STEPS, Problem, expected, sweep

import revolver

CONTRACTS = [{}, {"reverse_needs": "state"}, RECORDS, {**RECORDS, "pipeline": True}]


@pytest.mark.parametrize("contract", CONTRACTS)
@pytest.mark.parametrize(
    "budget", [{}, {"n_checkpoints": 3}, {"ram_bytes": "2KiB"}, {"ram_bytes": 500, "disk_dir": "."}]
)
@pytest.mark.parametrize("steps", [STEPS, None])
def test_the_gradient_is_exact(contract, budget, steps, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = Problem()
    problem.open_ended = steps is None
    run = sweep(revolver.Revolver(*problem.arguments, n_timesteps=steps, **contract, **budget))
    assert_array_equal(problem.gradient, expected())
    assert run.stats.reverse_steps == STEPS
    # A run of unknown length is too short here for the disk to pay.
    assert steps is None or (run.stats.disk_writes > 0) == ("disk_dir" in budget)
    assert run.prediction.forward_steps == (run.stats.forward_steps if steps else 0)


@pytest.mark.parametrize("steps", [0, 1, 2])
def test_the_shortest_runs(steps):
    problem = Problem(steps=steps)
    sweep(revolver.Revolver(*problem.arguments, None, steps))
    assert_array_equal(problem.gradient, expected(steps=steps))


def test_the_papers_checkpoint():
    problem = Problem()

    class Paper(revolver.Checkpoint):
        size = problem.size

        def save(self, ptr):
            ptr[:24], ptr[24:] = problem.u.flat, problem.memory

        def load(self, ptr):
            assert not ptr.flags.writeable
            problem.u.flat, problem.memory[:] = ptr[:24], ptr[24:]

    sweep(revolver.Revolver(Paper(), *problem.operators, 4, STEPS))
    assert_array_equal(problem.gradient, expected())
    assert Paper().nbytes == 27 * 8


@pytest.mark.parametrize("order", "CF")
def test_large_arrays_in_either_order(order):
    problem = Problem((800, 700), 5)
    problem.u = np.asarray(problem.u, order=order)
    sweep(revolver.Revolver(*problem.arguments, 2, 5))
    assert_array_equal(problem.gradient, expected((800, 700), 5))


def test_sparse_records_of_another_type():
    problem = Problem()
    problem.every = 3
    sweep(revolver.Revolver(*problem.arguments, 3, STEPS, record_every=3, record_dtype=np.float32, **RECORDS))
    assert_allclose(problem.gradient, expected(every=3), rtol=1e-6)


def test_the_flags_go_to_an_operator_that_names_them():
    problem, first_pass, taped = Problem(), [], []

    class Forward:
        def apply(self, t_start, t_end, recompute, tape):
            first_pass.extend([] if recompute else range(t_start, t_end))
            taped.extend([t_start] if tape else [])

    sweep(revolver.Revolver(problem, Forward(), problem.operators[1], 3, STEPS))
    assert first_pass == taped[::-1] == list(range(STEPS))


@pytest.mark.parametrize("pipeline", [False, True])
def test_records_are_views_that_outlive_the_revolver(pipeline):
    problem, kept = Problem(), []
    problem.operators[1].apply = lambda t_start, t_end, records: kept.append(records)
    with revolver.Revolver(*problem.arguments, 100, STEPS, pipeline=pipeline, **RECORDS) as run:
        sweep(run)
    del run
    gc.collect()
    (records,) = kept
    assert not records.flags.owndata and not records.flags.writeable
    assert_array_equal(records[-1], problem.u)


def test_reset_runs_the_next_shot():
    problem = Problem()
    run = sweep(revolver.Revolver(*problem.arguments, 3, STEPS))
    problem.u[...], problem.memory[:], problem.gradient[...] = Problem().u, 0, 0
    run.reset()
    assert sweep(run).stats.forward_steps == STEPS + revolver.numforw(STEPS, 3)
    assert_array_equal(problem.gradient, expected())


@pytest.mark.parametrize("contract", CONTRACTS)
def test_closing_frees_the_file_and_threads_at_once(contract, tmp_path):
    def files():
        links = (os.path.realpath(f"/proc/self/fd/{name}") for name in os.listdir("/proc/self/fd"))
        return [link for link in links if link.startswith(str(tmp_path))]

    with revolver.Revolver(*Problem().arguments, None, STEPS, ram_bytes=500, disk_dir=tmp_path, **contract) as run:
        sweep(run)
        assert files()
    assert not files()


def test_a_forked_child_gets_a_handle_of_its_own(tmp_path):
    problem = Problem()
    run, started = (revolver.DiskRevolver(*one.arguments, 4, STEPS, filedir=tmp_path) for one in (problem, Problem()))
    started.apply_forward()
    if (child := os.fork()) == 0:
        try:
            with pytest.raises(revolver.RevolveError, match="forked"):
                started.apply_reverse()
            sweep(run).close()
            os._exit(int(not np.array_equal(problem.gradient, expected())))
        finally:
            os._exit(2)
    assert os.waitpid(child, 0)[1] == 0
    sweep(run)
    assert_array_equal(problem.gradient, expected())


@pytest.mark.parametrize("contract", CONTRACTS)
def test_a_caught_suspension_does_not_hold_the_folder(contract, tmp_path):
    problem = Problem()
    with (
        pytest.raises(revolver.Suspended) as caught,
        revolver.Revolver(*problem.arguments, 4, STEPS, run_dir=tmp_path, **contract) as run,
    ):
        run.suspend()
        sweep(run)
    sweep(revolver.Revolver(*problem.arguments, 4, STEPS, run_dir=tmp_path, **contract))
    assert caught.value.status == 11
    assert_array_equal(problem.gradient, expected())


@pytest.mark.parametrize("contract", CONTRACTS)
@pytest.mark.parametrize("stop", [revolver.Suspended, ZeroDivisionError])
def test_a_stopped_run_resumes(contract, stop, tmp_path):
    def start(problem):
        folder = {"run_dir": tmp_path, "commit_every": 8, "data": [problem.gradient]}
        return revolver.Revolver(*problem.arguments, 4, STEPS, **folder, **contract)

    first, second = Problem(), Problem()
    reverse = first.operators[1].apply

    def stopping(t_start, **others):
        if t_start < 25:
            run.suspend() if stop is revolver.Suspended else 1 / 0
        reverse(t_start, **others)

    first.operators[1].apply = stopping
    with start(first) as run:
        run.set_run_key("shot 7")
        try:
            sweep(run)
        except stop:
            run.reset()  # It must keep the folder.
    gc.collect()
    with start(second) as run:
        run.set_run_key("shot 7")
        run.resume_from(run.get_resume_points()[0])
        assert 0 < sweep(run).stats.reverse_steps < 35
    assert_array_equal(second.gradient, expected())


def test_planning_and_calibration():
    assert revolver.predict(10**9, np.float32, 57, 1615).forward_steps == 4786
    assert (revolver.adjust(1615), revolver.maxrange(3, 4), revolver.expense(10, 3)) == (7, 35, 1.5)
    problem = Problem()
    settings = revolver.calibrate(*problem.arguments, STEPS, ram_bytes="2KiB", **RECORDS)
    assert sweep(revolver.Revolver(*problem.arguments, None, STEPS, **settings)).prediction.seconds > 0
    assert_array_equal(problem.gradient, expected())


def test_calibration_keeps_a_chosen_disk(tmp_path):
    for disk_io in "mapped", "direct":
        given = {"disk_dir": tmp_path, "disk_io": disk_io, **RECORDS}
        settings = revolver.calibrate(*Problem().arguments, STEPS, **given)
        assert settings["disk_io"] == disk_io
        assert settings["disk_write_cost"] > 0


def test_a_retry_on_the_same_handle_resumes(tmp_path):
    problem = Problem()
    run = revolver.Revolver(*problem.arguments, 4, STEPS, run_dir=tmp_path, run_key="a", data=[problem.gradient])
    run.apply_forward()
    run.suspend()
    with pytest.raises(revolver.Suspended):
        run.apply_reverse()
    problem.u[...] = 0
    run.reset()
    run.set_run_key("a")
    sweep(run)
    assert_array_equal(problem.gradient, expected())
