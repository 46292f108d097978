"""Keep and recall."""

import gc
import os
import runpy
import signal
import subprocess
import sys
import zlib
from collections import namedtuple
from pathlib import Path

import numpy as np
import pytest

import revolver
from revolver.compression import CompressedObject

STEPS = 40


class Wave:
    """Each step rebinds its arrays."""

    def __init__(self, shape=(6, 5), order="C"):
        self.u = np.asarray(np.linspace(0, 1, np.prod(shape)).reshape(shape), order=order)
        self.u_old = np.zeros_like(self.u)
        self.time = 0
        self.steps_run = 0

    def step(self, _t):
        self.time += 0.25
        self.u, self.u_old = np.sin(self.u - 0.5 * self.u_old + self.time), self.u
        self.steps_run += 1

    def loop(self, recomputes, steps=STEPS, **settings):
        if recomputes:
            settings = {"step": self.step, "n_checkpoints": 3} | settings
        run = revolver.Loop(steps, **settings)
        self.register(run, recomputes)
        return run

    def register(self, run, recomputes):
        run.record("u", lambda: self.u[1:-1])
        if recomputes:
            run.state("levels", lambda: (self.u, self.u_old))
            run.state("time", lambda: self.time)

    def forward(self, run, steps=STEPS):
        for t in range(run.begin(), steps):
            self.step(t)
            run.keep(t)


def snapshots(steps=STEPS, **arguments):
    wave = Wave(**arguments)
    return [wave.step(t) or wave.u[1:-1] for t in range(steps)]


def assert_recalls(run, expected, steps=None):
    for t in reversed(range(len(expected))) if steps is None else steps:
        np.testing.assert_array_equal(run.recall(t), expected[t])


both_ways = pytest.mark.parametrize("recomputes", [False, True], ids=["store", "recomputing"])
ZLIB = {
    "scheme": "custom",
    "compressor": lambda _, array: CompressedObject(zlib.compress(array)),
    "decompressor": lambda _, packed: np.frombuffer(zlib.decompress(packed.data), np.uint8),
}


@both_ways
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"steps": None},
        {"verify": True},
        {"compression_params": {"scheme": "zstd"}},
        {"compression_params": ZLIB},
        {"lockstep": True, "max_over_ranks": lambda size: size},
    ],
)
def test_it_matches_storing_everything(recomputes, order, settings):
    wave = Wave(order=order)
    with wave.loop(recomputes, **settings) as run:
        wave.forward(run)
        assert_recalls(run, snapshots())
    assert (wave.steps_run > STEPS) == recomputes


def test_it_recomputes_no_more_than_the_one_loop():
    one, two = Wave(), Wave()
    with two.loop(True) as run:
        two.forward(run)
        assert_recalls(run, snapshots())
    with one.loop(True, step=None) as run:
        for t in run:
            if run.reversing:
                np.testing.assert_array_equal(run.recorded("u"), snapshots()[t])
            else:
                one.step(t)
    assert two.steps_run == one.steps_run


@both_ways
def test_record_every_and_record_offset_choose_the_steps(recomputes):
    wave = Wave()
    expected = [snapshot if t % 4 == 3 else None for t, snapshot in enumerate(snapshots())]
    with wave.loop(recomputes, record_every=4, record_offset=3) as run:
        wave.forward(run)
        assert_recalls(run, expected)


@both_ways
def test_steps_may_be_skipped_and_swept_again(recomputes):
    wave = Wave()
    with wave.loop(recomputes, reverse_sweeps=2) as run:
        wave.forward(run)
        assert_recalls(run, snapshots(), np.array([37, 36, 36, 20, 9]))
        assert_recalls(run, snapshots())


@both_ways
def test_records_are_rounded(recomputes):
    wave = Wave(shape=(40, 40))
    expected = snapshots(shape=(40, 40))
    with wave.loop(recomputes, record_tolerance=1e-3) as run:
        wave.forward(run)
        error = max(np.abs(run.recall(t) - expected[t]).max() for t in reversed(range(STEPS)))
    assert 0 < error <= 1e-3


def test_a_store_spills_to_disk_or_is_refused(tmp_path):
    wave = Wave(shape=(66, 64))
    with pytest.raises(revolver.RevolveError, match="disk_dir"), wave.loop(False, ram_bytes="400k") as run:
        run.keep(0)
    with wave.loop(False, ram_bytes="400k", disk_dir=tmp_path) as run:
        wave.forward(run)
        assert_recalls(run, snapshots(shape=(66, 64)))
    assert run.stats.disk_writes > 0


@both_ways
def test_progress_is_reported_for_both_sweeps(recomputes):
    wave = Wave()
    reports = []
    with wave.loop(recomputes, progress=reports.append, progress_every=5) as run:
        wave.forward(run)
        assert_recalls(run, snapshots())
    assert [(report.sweep, report.steps_done) for report in reports if report.finished] == [(0, STEPS), (1, STEPS)]


def test_a_calibration_runs_its_steps_in_begin():
    wave = Wave()
    with wave.loop(True) as run:
        run.calibrate()
        assert run.begin() == 0
        assert wave.steps_run > 0
        for t in range(STEPS):
            wave.step(t)
            run.keep(t)
        assert_recalls(run, snapshots())


def test_records_come_back_in_the_form_in_which_they_were_listed():
    Pair = namedtuple("Pair", "p v")
    p = np.zeros(3)
    with revolver.Loop(3) as run:
        run.record("pair", lambda: Pair(p, None))
        run.record("more", lambda: {"twice": 2 * p, "first": float(p[0])})
        for t in range(3):
            p = p + 1
            run.keep(t)
        # A store does not look at the names again.
        p = None
        for t in 2, 1, 0:
            pair = run.recall(t)
            assert (list(pair.p), pair.v) == ([t + 1] * 3, None)
            assert run.recorded("more")["first"] == t + 1
            assert list(run.recorded(2)) == [2 * t + 2] * 3
        with pytest.raises(revolver.RevolveError, match=r"'less'; it has \['pair', 'more'\]"):
            run.recorded("less")


def test_without_a_record_recall_makes_the_state_live_whatever_its_size():
    particles = np.zeros((STEPS, 2), int)
    count = 0

    def step(t):
        nonlocal count
        particles[count] = t
        count += t % 2
        # The step routine may hold the call that wrote the snapshot.
        run.keep(t)
        first_passes.append(run.first_pass or run.turning)

    first_passes = []
    run = revolver.Loop(STEPS, step=step, n_checkpoints=3)
    run.state("particles", lambda: (revolver.Used(particles, count), count))
    for t in range(run.begin(), STEPS):
        step(t)
    for t in reversed(range(STEPS)):
        assert run.recall(t) is None
        assert list(particles[:count, 0]) == list(range(1, t + 1, 2))
    run.close()
    assert first_passes == [True] * STEPS + [False] * (run.stats.forward_steps - STEPS)


@both_ways
def test_shots_may_differ_in_shape_length_and_members(recomputes):
    wave = Wave()
    with wave.loop(recomputes) as run:
        for steps, shape, extra in (STEPS, (6, 5), "a"), (17, (9, 2), "b"), (55, (3, 3), "a"):
            wave.__init__(shape)
            run.record("extra", lambda extra=extra: {extra: wave.u[0]})
            run.set_steps(steps)
            wave.forward(run, steps)
            assert_recalls(run, snapshots(steps, shape=shape))
            assert list(run.recorded("extra")) == [extra]
            run.reset()


def test_the_one_loops_shots_may_differ_in_shape_and_length():
    wave = Wave()
    with wave.loop(True, step=None) as run:
        for steps, shape in (STEPS, (6, 5)), (17, (9, 2)):
            wave.__init__(shape)
            run.set_steps(steps)
            seen = [run.recorded() for t in run if run.reversing or wave.step(t)]
            np.testing.assert_array_equal(seen[::-1], snapshots(steps, shape=shape))
            run.reset()


def test_a_name_that_is_given_again_gets_the_new_function():
    with revolver.Loop(3) as run:
        for t in range(3):
            run.record("u", lambda t=t: np.full(2, t))
            run.keep(t)
        assert [run.recall(t)[0] for t in (2, 1, 0)] == [2, 1, 0]


@pytest.mark.parametrize("is_ctrl_c", [False, True])
def test_an_exception_in_the_step_routine_comes_through_whole(is_ctrl_c):
    wave = Wave()
    failure = ZeroDivisionError("from the step")
    fails = True

    def failing_step(t):
        if fails and is_ctrl_c:
            signal.raise_signal(signal.SIGINT)
        if fails:
            raise failure
        wave.step(t)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with wave.loop(True, step=failing_step, progress=lambda _: None) as run:
        wave.forward(run)
        with pytest.raises(KeyboardInterrupt if is_ctrl_c else ZeroDivisionError) as raised:
            assert_recalls(run, snapshots())
        signal.signal(signal.SIGINT, handler)
        assert is_ctrl_c or raised.value is failure
        assert "failing_step" in [entry.name for entry in raised.traceback]
        with pytest.raises(revolver.RevolveError, match="call reset"):
            run.recall(0)
        run.reset()
        fails = False
        wave.__init__()
        wave.forward(run)
        assert_recalls(run, snapshots())


def migrate(folder, recomputes, suspend_at=None):
    """Returns the image, the trace and the number of steps that this job has kept or recalled."""
    wave = Wave()
    image = np.zeros_like(wave.u[1:-1])
    trace = np.zeros(STEPS)
    calls = 0
    with wave.loop(recomputes, run_dir=folder, commit_every=10) as run:
        run.data("sums", lambda: {"image": image, "trace": trace})
        for t in range(run.begin(), STEPS):
            wave.step(t)
            trace[t] = wave.u[2, 2]
            calls += 1
            if calls == suspend_at:
                run.suspend()
            run.keep(t)
        for t in range(run.turn(), -1, -1):
            calls += 1
            if calls == suspend_at:
                run.suspend()
            snapshot = run.recall(t)
            image = 0.5 * image + trace[t] * snapshot
    return image.tolist(), trace.tolist(), calls


@pytest.mark.parametrize(("recomputes", "suspend_at"), [(True, 15), (True, 40), (True, 41), (True, 60), (False, 60)])
def test_it_resumes_with_its_data(tmp_path, recomputes, suspend_at):
    *expected, all_calls = migrate(tmp_path, recomputes)
    with pytest.raises(revolver.Suspended):
        migrate(tmp_path, recomputes, suspend_at)
    *results, calls = migrate(tmp_path, recomputes)
    assert results == expected
    assert calls <= all_calls - suspend_at + 1


def forward_job(folder, recomputes, order="C"):
    wave = Wave(order=order, shape=(7, 5))
    run = wave.loop(recomputes, run_dir=folder)
    wave.forward(run)
    run.hand_over()


@both_ways
def test_a_forward_job_hands_over_to_adjoint_jobs(tmp_path, recomputes):
    code = f"import sys, test_loop_keep; test_loop_keep.forward_job(sys.argv[1], {recomputes})"
    paths = os.pathsep.join([str(Path(__file__).parent), *sys.path])
    subprocess.run([sys.executable, "-c", code, tmp_path], env=os.environ | {"PYTHONPATH": paths}, check=True)
    for _ in range(2):
        wave = Wave(shape=(7, 5))
        with wave.loop(recomputes, run_dir=tmp_path) as run:
            assert_recalls(run, snapshots(shape=(7, 5)))
        assert (wave.steps_run > 0) == recomputes


def test_an_adjoint_job_with_another_order_of_the_axes_is_refused(tmp_path):
    forward_job(tmp_path, False, order="F")
    with pytest.raises(revolver.RevolveError, match="in Fortran"):
        Wave(shape=(7, 5)).loop(False, run_dir=tmp_path).recall(STEPS - 1)


def test_the_one_loop_hands_over(tmp_path):
    seen = []
    for is_forward_job in True, False:
        wave = Wave()
        image = np.zeros(1)
        with wave.loop(True, step=None, run_dir=tmp_path, data=lambda image=image: image) as run:
            if is_forward_job:
                run.hand_over()
            seen.append([run.recorded() for t in run if run.reversing or wave.step(t)])
    assert seen[0] == []
    np.testing.assert_array_equal(seen[1][::-1], snapshots())


def test_a_loop_that_is_dropped_frees_its_run_folder_and_keeps_what_it_holds(tmp_path):
    wave = Wave()
    run = wave.loop(True, run_dir=tmp_path, commit_every=10, data=lambda: wave.steps_run)
    wave.forward(run, 25)
    del run
    gc.collect()
    with Wave().loop(True, run_dir=tmp_path, commit_every=10, data=lambda: wave.steps_run) as run:
        assert 0 < run.begin() <= 25
        run.cancel()


@pytest.mark.parametrize("has_two_loops", [False, True])
@pytest.mark.parametrize("order", "CF")
def test_verify_names_the_member_and_its_index(has_two_loops, order):
    fields = {"p": np.zeros((4, 3), order=order), "v": np.zeros((4, 3), order=order)}
    forgotten = 0

    def step(_):
        nonlocal forgotten
        forgotten += 1
        fields["v"][3, 1] += forgotten

    run = revolver.Loop(STEPS, step=step if has_two_loops else None, n_checkpoints=3, verify=True)
    run.state("fields", lambda: fields)
    with pytest.raises(revolver.RevolveError, match=r"fields\[.?'v.?'\]\[3, 1\]"), run:
        if has_two_loops:
            for t in range(run.begin(), STEPS):
                step(t)
                run.keep(t)
            for t in reversed(range(STEPS)):
                run.recall(t)
        else:
            for t in run:
                if not run.reversing:
                    step(t)


def test_verify_names_the_variable_of_a_function_without_a_name():
    pressure = np.zeros(3)
    run = revolver.Loop(STEPS, lambda: (pressure,), n_checkpoints=3, verify=True)
    with pytest.raises(revolver.RevolveError, match=r"pressure\[2\]"), run:
        for turn, _ in enumerate(run):
            pressure[2] += 0 if run.reversing else turn


U = np.zeros(3)


def recall_within_the_step():
    run = revolver.Loop(STEPS, lambda: U, step=lambda t: run.recall(t), n_checkpoints=2)
    for t in range(run.begin(), STEPS):
        run.keep(t)
    for t in reversed(range(STEPS)):
        run.recall(t)


def in_order(*calls, **arguments):
    run = revolver.Loop(STEPS, **arguments)
    for name, *given in calls:
        getattr(run, name)(*given)


RECORD = "record", "u", lambda: U


@pytest.mark.parametrize(
    ("misuse", "error", "words"),
    [
        (lambda: in_order(("record", "u", U)), TypeError, r"sees names that are rebound: run.record\('u', lambda"),
        (lambda: in_order(("record", lambda: U, "u")), TypeError, "must be a text"),
        (lambda: in_order(step=3), TypeError, "must be a function"),
        (lambda: in_order(("begin",), state=lambda: U), TypeError, "no step routine"),
        (lambda: in_order(RECORD, ("begin",), step=print), TypeError, "no state"),
        (lambda: in_order(("keep", 0), state=lambda: U, step=print), revolver.RevolveError, "call begin"),
        (lambda: in_order(("keep", 0)), revolver.RevolveError, "record"),
        (lambda: in_order(RECORD, ("keep", -1)), ValueError, "step is -1"),
        (lambda: in_order(RECORD, ("keep", 0), ("keep", 2)), revolver.RevolveError, "not for step 1"),
        (lambda: in_order(RECORD, ("keep", 0), ("recall", 0)), revolver.RevolveError, "was not kept"),
        (lambda: in_order(RECORD, ("keep", 0), ("record", "v", lambda: U)), revolver.RevolveError, "too late"),
        (lambda: in_order(RECORD, ("keep", 0), ("set_steps", 3)), revolver.RevolveError, "set_steps"),
        (lambda: in_order(RECORD, ("hand_over",)), revolver.RevolveError, "run_dir"),
        (lambda: in_order(RECORD, ("close",), ("keep", 0)), revolver.RevolveError, "closed"),
        (lambda: list(revolver.Loop(STEPS, lambda: U)), revolver.RevolveError, "only inside `with"),
        (recall_within_the_step, revolver.RevolveError, "from within the step routine"),
    ],
)
def test_misuse_is_refused(misuse, error, words):
    with pytest.raises(error, match=words):
        misuse()


def test_the_example():
    runpy.run_path(str(Path(__file__).parents[1] / "examples/wave_keep.py"), run_name="__main__")
