"""What `revolver.install` does for a Devito shot: records, budgets and resuming. tests/peers/devito has more kernels."""

import gc
import itertools
import math
import weakref
from contextlib import contextmanager
from unittest import mock

import numpy as np
import pytest
from devito import CheckpointOperator, ConditionalDimension, Eq, TimeFunction
from devito_problem import STEPS, Script, Wave, assert_same, installed
from problem import Problem, expected, sweep

import revolver
from revolver._drop_in import budgets, revolvers


@pytest.fixture(scope="module")
def kernels():
    wave = Wave()
    return wave, wave.forward(), wave.imaging(wave.u)


@pytest.fixture
def wave(kernels):
    return kernels[0]


@pytest.fixture
def script(kernels):
    """The tests share the kernels' arrays, so each that runs them takes this, which puts their values back."""
    wave, forward, reverse = kernels
    script = Script([wave.u], forward, reverse)
    yield script
    script.rewind()


@pytest.mark.parametrize(
    "settings", [{}, {"verify": True}, {"pipeline": True}, {"ram_bytes": "12KiB"}, {"reverse_needs": "records"}]
)
def test_records_leave_what_pyrevolve_leaves(script, capfd, settings):
    assert "using records of 1 time level of u" in script.check(capfd, checkpoints=16, **settings)
    assert settings or script.run.stats.forward_steps < 2 * STEPS


@pytest.mark.parametrize("steps", [2, 3, 4, 5])
def test_short_runs(script, capfd, steps):
    assert "using records" in script.check(capfd, steps=steps, reverse_needs="records")


def test_a_first_state_that_is_not_zero(kernels, script, capfd):
    wave, forward, reverse = kernels
    wave.u.data_with_halo[:] = np.random.default_rng(1).random(wave.u.shape_with_halo)
    assert "using records" in Script([wave.u], forward, reverse).check(capfd)


def test_overridden_arguments(kernels, script, capfd):
    wave, forward, reverse = kernels
    other = wave.field("other")
    arguments = {"u": other, "x_M": 10}
    assert "using records" in Script([other], forward, reverse, arguments, arguments).check(capfd)
    assert other.data.any()
    assert not wave.u.data.any()


def test_two_levels(kernels, script, capfd):
    wave, forward, _ = kernels
    two_levels = Script([wave.u], forward, wave.imaging(wave.u.forward - wave.u))
    assert "using records of 2 time levels of u" in two_levels.check(capfd, checkpoints=16)


@pytest.mark.parametrize("levels", [1, 2])
def test_kernels_are_only_pointed_at_memory_that_is_held(kernels, script, capfd, monkeypatch, levels):
    wave, forward, _ = kernels
    if levels == 2:
        script = Script([wave.u], forward, wave.imaging(wave.u.forward - wave.u))
    expected = script.under_pyrevolve()
    of_the_script = {array.ctypes.data for array in script.arrays.values()}
    pointed = []

    def after_a_collection(kernel):
        def call(*arguments):
            gc.collect(1)
            for struct in (getattr(argument, "_obj", None) for argument in arguments):
                if hasattr(struct, "dsize") and struct.data.value not in of_the_script:
                    held = struct.underlying_array
                    level_bytes = held.itemsize * math.prod(struct.size[1 : held.ndim])
                    assert held.ctypes.data - struct.data.value in (0, level_bytes, 2 * level_bytes)
                    pointed.append(weakref.ref(held))
            kernel(*arguments)

        return call

    for op in script.forward.op, script.reverse.op:
        monkeypatch.setattr(op, "_cfunction", after_a_collection(op.cfunction))
    with installed(), script.start(checkpoints=16) as run:
        assert_same(script.finish(run), expected)
    assert "using records" in capfd.readouterr().err
    del run
    assert len(pointed) > STEPS / 3
    assert not any(memory() is not None for memory in pointed), "the memory must go with the revolver"


def test_the_memory_is_pyrevolves_unless_it_is_given(script):
    state_bytes = script.checkpoint.size * 4
    with installed():
        assert script.start(checkpoints=None).prediction.ram_bytes <= revolver.adjust(STEPS) * state_bytes
    with installed(ram_bytes="1MiB"):
        assert sweep(script.start(checkpoints=2)).stats.forward_steps == STEPS


@pytest.mark.parametrize("given", [{"ram_bytes": "50%"}, {"ram_share": 0.5}, {}])
def test_a_share_of_the_free_memory(script, capfd, monkeypatch, given):
    if not given:
        monkeypatch.setenv("REVOLVER_RAM", "50%")
    log = script.check(capfd, checkpoints=2, **given)
    assert "a ram_share of 0.5 comes to" in log
    assert "using records" in log
    assert script.run.stats.forward_steps == STEPS


def test_live_revolvers_count_what_the_others_have_planned(script, capfd):
    gc.collect()
    with installed(ram_bytes="50%"):
        first = script.start()
        capfd.readouterr()
        second = sweep(script.start())
    assert "other runs of this process have claimed" in capfd.readouterr().err
    # A stock solver drops its revolver, which must then give its memory back without a collection.
    watched = [weakref.ref(first), weakref.ref(second)]
    del first, second
    assert not any(run() is not None for run in watched)


@pytest.mark.parametrize("contract", [None, "tape"])
def test_a_share_touches_much_memory_only_on_request(script, capfd, monkeypatch, contract):
    monkeypatch.setattr(budgets, "_QUICKLY_TOUCHED", 1024)

    def stats(**settings):
        script.check(capfd, reverse_needs=contract, **settings)
        return script.run.stats

    all_of_it = stats(ram_bytes="50%", touch_cost=0)
    spared = stats(ram_bytes="50%")
    assert spared.ram_peak_bytes < all_of_it.ram_peak_bytes / 2
    assert spared.forward_steps > all_of_it.forward_steps
    assert stats(ram_bytes="1MiB").forward_steps == all_of_it.forward_steps


@pytest.mark.parametrize("checkpoints, reason", [(1, "records cannot be planned"), (2, "predicted to be faster")])
def test_the_smallest_budgets_use_the_tape(script, capfd, checkpoints, reason):
    assert reason in script.check(capfd, checkpoints)


def test_a_disk(script, capfd, tmp_path):
    assert "using records" in script.check(capfd, 4, disk_dir=tmp_path, disk_write_cost=0.1, disk_read_cost=0.1)
    assert script.run.stats.disk_writes > 0


def test_pyrevolves_other_classes(script, capfd, tmp_path):
    exact = script.under_pyrevolve()
    size = script.checkpoint.size
    levels = [revolver.NumpyStorage(size, 8, np.float32), revolver.DiskStorage(size, 4, np.float32, filedir=tmp_path)]

    def multi_level(checkpoint, forward, reverse, _checkpoints, steps):
        return revolvers.MultiLevelRevolver(checkpoint, forward, reverse, steps, levels)

    with installed():
        assert_same(script.finish(script.start(multi_level)), exact)
        assert_same(script.finish(script.start(compression_params={"scheme": "blosc"})), exact)
        assert capfd.readouterr().err.count("using records") == 2
        assert_same(script.finish(script.start(revolvers.DiskRevolver, filedir=tmp_path)), exact)


def test_rounded_records(wave, script):
    script.under_pyrevolve()
    exact = np.array(wave.gradient.data)
    with installed(record_tolerance=1e-3):
        sweep(script.start())
    assert 0 < np.linalg.norm(wave.gradient.data - exact) < 1e-2 * np.linalg.norm(exact)


def test_a_reverse_kernel_that_writes_the_forward_field(kernels, script, capfd):
    wave, forward, _ = kernels
    writing = Script([wave.u], forward, wave.reverse(Eq(wave.u.backward, wave.u * wave.v)))
    log = writing.check(capfd, record_tolerance=1e-3, pipeline=True)
    assert "using the tape contract, because the reverse kernel writes u" in log
    with pytest.raises(revolver.RevolveError, match="but the reverse kernel writes u"):
        writing.check(capfd, reverse_needs="records")


def test_a_reverse_kernel_that_reads_the_receivers(kernels, script, capfd):
    wave, forward, reverse = kernels
    sharing = Script([wave.u], forward, reverse, reverse_arguments={"residual": wave.receiver})
    assert "because the reverse kernel reads residual, which the forward kernel writes" in sharing.check(capfd)


@pytest.fixture(scope="module")
def subsampling():
    """The forward kernel saves every fourth step, and the reverse kernel images those."""
    wave = Wave()
    fourth = ConditionalDimension("fourth", parent=wave.grid.time_dim, factor=4)
    snapshots = TimeFunction(name="snapshots", grid=wave.grid, time_dim=fourth, save=STEPS)
    return snapshots, Script([wave.u], wave.forward(Eq(snapshots, wave.u)), wave.imaging(snapshots))


@pytest.mark.parametrize("settings", [{}, {"record_tolerance": 1e-3, "ram_bytes": "1MiB"}, {"pipeline": True}])
def test_snapshots_need_no_recomputation(subsampling, capfd, settings):
    _, script = subsampling
    log = script.check(capfd, **settings)
    assert "using records of no time level, beside the snapshots in snapshots" in log
    assert ("using no pipeline" in log) == ("pipeline" in settings)
    assert script.run.stats.forward_steps == STEPS


def test_snapshots_that_change_between_the_sweeps(subsampling, capfd):
    snapshots, script = subsampling

    def negate():
        snapshots.data[:] *= -1

    expected = script.under_pyrevolve(negate)
    with installed():
        assert_same(script.finish(script.start(), negate), expected)
    assert "using the tape contract, because the script changes its snapshots" in capfd.readouterr().err


def test_a_checkpoint_that_saves_the_wrong_levels(kernels, script, capfd):
    wave, forward, reverse = kernels
    shifted = Script([wave.u], forward, reverse, {"time_m": 2}, {"time_m": 2})
    with pytest.warns(RuntimeWarning, match="reads a time level of u that is not saved"):
        assert "using the tape contract" in shifted.check(capfd)


def test_a_source_that_reaches_the_halo(kernels, script, capfd):
    wave, forward, reverse = kernels
    wave.source.coordinates.data[0, 0] = -0.5
    with pytest.warns(RuntimeWarning, match="a source reaches the halo"):
        assert "using the tape contract" in Script([wave.u], forward, reverse).check(capfd)


@pytest.mark.parametrize("when", ["before the sweeps", "between the sweeps"])
def test_an_operator_that_is_replaced(script, capfd, when):
    class Own(CheckpointOperator):
        def apply(self, t_start, t_end):
            super().apply(t_start, t_end)

    exact = script.under_pyrevolve()
    with installed():
        run = script.start()

    def replace():
        run.rev_operator = Own(script.reverse.op)

    if when == "before the sweeps":
        replace()
    assert_same(script.finish(run, replace if when == "between the sweeps" else lambda: None), exact)
    assert "because the reverse operator is not Devito's own" in capfd.readouterr().err


def test_progress(script, capfd):
    reports = []
    assert "using records" in script.check(capfd, progress=reports.append, progress_every=3)
    assert len(reports) > STEPS / 3
    assert reports[-1].finished


def test_two_reverse_sweeps(wave, script):
    once = script.under_pyrevolve()[1]
    with installed(reverse_sweeps=2):
        run = sweep(script.start())
    wave.v.data_with_halo[:] = 0
    wave.gradient.data[:] = 0
    run.apply_reverse()
    assert script.contents() == once


def test_a_script_without_devito(tmp_path, capfd):
    problem = Problem()
    with installed(record_tolerance=1e-3, run_dir=str(tmp_path)), pytest.warns(RuntimeWarning, match="be resumed"):
        sweep(revolvers.Revolver(*problem.arguments, 5, problem.steps))
    assert np.array_equal(problem.gradient, expected())
    assert "using the tape contract" in capfd.readouterr().err
    assert not list(tmp_path.iterdir())


class Interrupted(Exception):
    pass


@contextmanager
def interrupted(operator, call):
    """The operator's kernel raises when it is called for this time."""
    kernel = operator.op.cfunction
    calls = itertools.count(1)

    def failing(*arguments):
        if next(calls) == call:
            raise Interrupted
        kernel(*arguments)

    with mock.patch.object(operator.op, "_cfunction", failing), pytest.raises(Interrupted):
        yield


@pytest.fixture
def resumable(tmp_path):
    with installed(run_dir=str(tmp_path), commit_every=4):
        yield tmp_path


@pytest.mark.parametrize("contract", [None, "tape"])
@pytest.mark.parametrize("role", ["forward", "reverse"])
def test_resuming_restores_every_array(wave, script, capfd, tmp_path, role, contract):
    def compute_residual():
        wave.residual.data[:] = wave.receiver.data - 1

    exact = script.under_pyrevolve(compute_residual)
    with installed(run_dir=str(tmp_path), commit_every=4, reverse_needs=contract):
        whole = script.start()
        assert_same(script.finish(whole, compute_residual), exact)
        with interrupted(getattr(script, role), 7):
            script.finish(script.start(), compute_residual)
        resumed = script.start()
    assert_same(script.finish(resumed, compute_residual), exact)
    assert "resuming from" in capfd.readouterr().err
    assert resumed.stats.forward_steps < whole.stats.forward_steps
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("tolerance", [None, 1e-3])
def test_a_shot_that_began_on_the_tape_resumes_there(script, capfd, tmp_path, tolerance):
    exact = script.under_pyrevolve()
    with installed(run_dir=str(tmp_path), commit_every=4, reverse_needs="tape"), interrupted(script.reverse, 7):
        sweep(script.start())
    with installed(run_dir=str(tmp_path), commit_every=4, record_tolerance=tolerance):
        resumed = script.start()
    assert_same(script.finish(resumed), exact)
    log = capfd.readouterr().err
    assert "because an earlier job began this shot with it" in log
    assert "resuming from" in log
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("changed", ["source", "residual", "gradient", "u"])
def test_another_problem_gets_another_folder(kernels, script, capfd, resumable, changed):
    wave, forward, reverse = kernels
    with interrupted(script.reverse, 7):
        sweep(script.start())
    script.rewind()
    getattr(wave, changed).data[1, 0] += 1
    assert "resuming from" not in Script([wave.u], forward, reverse).check(capfd, run_dir=str(resumable))
    assert "resuming from" in script.check(capfd, run_dir=str(resumable))


def test_another_residual_is_not_resumed(wave, script, capfd, resumable):
    def compute_residual():
        wave.residual.data[:] = wave.receiver.data - 1

    exact = script.under_pyrevolve(compute_residual)
    with interrupted(script.reverse, 7):
        sweep(script.start())
    assert_same(script.finish(script.start(), compute_residual), exact)
    assert "repeating the forward sweep" in capfd.readouterr().err


def test_the_same_shot_twice_at_once(script, resumable):
    exact = script.under_pyrevolve()
    first = script.start()
    first.apply_forward()
    assert_same(script.finish(script.start()), exact)
    assert len(list(resumable.iterdir())) == 1


@pytest.mark.parametrize("with_folder", [False, True])
def test_one_revolver_for_several_shots(script, tmp_path, with_folder):
    exact = script.under_pyrevolve()
    with installed(run_dir=str(tmp_path) if with_folder else None):
        run = script.start()
    for _ in range(2):
        assert_same(script.finish(run), exact)
        assert run.stats.reverse_steps == STEPS
        run.reset()
        script.rewind()
    assert not list(tmp_path.iterdir())
