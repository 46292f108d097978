"""The loop that lists its arrays."""

import runpy
import zlib
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import revolver
from revolver.compression import CompressedObject

STEPS = 40


@dataclass
class Clock:
    time: float = 0
    is_odd: bool = False
    phase: complex = 1j
    gain: float = 1.0


def migrate(order="C", suspend_at=None, stores_everything=False, steps=STEPS, **settings):
    """Names are rebound at each step, and the time starts as an integer."""
    u = np.zeros((12, 9), np.float32, order=order)
    u_old = u.copy(order)
    counts = np.zeros(10, np.int16)
    clock = Clock()
    sums = {"image": np.zeros((8, 3)), "energy": 0}

    def advance(t):
        nonlocal u, u_old
        clock.time += 0.25
        clock.is_odd = not clock.is_odd
        clock.phase *= 0.6 + 0.8j
        clock.gain = np.float32(np.cos(clock.gain))
        counts[::-2] += t
        push = clock.time + clock.is_odd + clock.phase.real + int(counts[1])
        u, u_old = np.sin(np.roll(u, 1) - clock.gain * u_old + push + np.arange(9, dtype=np.float32)), u

    def reverse(snapshot, time):
        sums["image"] = 0.5 * sums["image"] + snapshot * float(time)

    if stores_everything:
        history = []
        for t in range(STEPS):
            advance(t)
            sums["energy"] += float(u[3, 3])
            history.append((u[2:-2, ::3], clock.time))
        for t in reversed(range(0, STEPS, settings.get("record_every", 1))):
            reverse(*history[t])
        return sums

    with revolver.Loop(
        steps,
        state=lambda: (u, u_old, counts[::-2], clock),
        record=lambda: (u[2:-2, ::3], float(clock.time)),
        data=lambda: sums,
        n_checkpoints=2,
        **settings,
    ) as run:
        for turn, t in enumerate(run):
            if turn == suspend_at:
                run.suspend()
            if run.reversing:
                assert run.turning == (t == STEPS - 1)
                if run.has_record:
                    reverse(run.recorded(), run.recorded(1))
                continue
            advance(t)
            if run.first_pass:
                sums["energy"] += float(u[3, 3])
            if t == STEPS - 1:
                run.finish()
    assert run.stats.reverse_steps > 0
    assert run.stats.loads > 0
    return sums


def assert_same(sums, expected):
    assert sums["energy"] == expected["energy"]
    np.testing.assert_array_equal(sums["image"], expected["image"])


ZLIB = {
    "scheme": "custom",
    "compressor": lambda _, array: CompressedObject(zlib.compress(array)),
    "decompressor": lambda _, packed: np.frombuffer(zlib.decompress(packed.data), np.uint8),
}


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"order": "F"},
        {"steps": None},
        {"verify": True},
        {"record_every": 2},
        {"compression_params": {"scheme": "zstd"}},
        {"compression_params": ZLIB},
        {"lockstep": True, "max_over_ranks": lambda size: size},
    ],
)
def test_it_matches_storing_everything(settings):
    assert_same(migrate(**settings), migrate(stores_everything=True, **settings))


def test_progress_is_reported_for_both_sweeps(capsys):
    reports = []
    assert_same(migrate(progress=reports.append, progress_every=5), migrate(stores_everything=True))
    assert [(report.sweep, report.steps_done) for report in reports if report.finished] == [(0, STEPS), (1, STEPS)]
    assert len(reports) >= 2 * STEPS // 5
    migrate(progress=True)
    assert "reverse" in capsys.readouterr().err


def test_lossy_codecs_need_no_fields():
    expected = migrate(stores_everything=True)["image"]
    error = np.abs(migrate(record_tolerance=1e-3, record_every=1)["image"] - expected).max()
    assert 0 < error < 2 * 10 * 1e-3


@pytest.mark.parametrize("suspend_at", [10, 70])
def test_it_resumes_with_its_data(tmp_path, suspend_at):
    with pytest.raises(revolver.Suspended):
        migrate(suspend_at=suspend_at, run_dir=tmp_path, commit_every=4)
    assert (tmp_path / "manifest").exists()
    assert_same(migrate(run_dir=tmp_path, commit_every=4), migrate(stores_everything=True))
    assert not (tmp_path / "manifest").exists()


def test_particles_are_taped_over_two_shots_after_a_calibration():
    particles = np.zeros((STEPS, 2), int)
    cloud = SimpleNamespace(count=0)
    with revolver.Loop(STEPS, lambda: (cloud, revolver.Used(particles, cloud.count)), n_checkpoints=3) as run:
        run.calibrate()
        for shot in 1, 2:
            cloud.count = 0
            tapes = []
            for t in run:
                if run.reversing:
                    particles[:] = -1
                    continue
                if run.taping:
                    tapes.append(particles[: cloud.count].sum())
                particles[cloud.count] = shot * t
                cloud.count += 1
            assert tapes[-STEPS:] == [shot * t * (t - 1) for t in reversed(range(STEPS))]
            run.reset()


def test_each_further_for_is_another_reverse_sweep():
    total = np.zeros((), int)
    settings = {"n_checkpoints": 6, "reverse_sweeps": 2, "step_costs": range(1, STEPS + 1)}
    with revolver.Loop(STEPS, lambda: total, lambda: total, **settings) as run:
        for last in 30, 0:
            seen = []
            for t in run:
                if not run.reversing:
                    total += 2
                    continue
                seen.append(run.recorded())
                if t == last:
                    run.finish()
            assert seen == list(range(2 * STEPS, 2 * last, -2))
        with pytest.raises(revolver.RevolveError, match="raise reverse_sweeps"):
            list(run)


def run_through(**arguments):
    with revolver.Loop(STEPS, **arguments) as run:
        for _ in run:
            pass


U = np.zeros((4, 3))
READ_ONLY = np.broadcast_to(U, U.shape)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"state": U}, TypeError, "must be a function"),
        ({"state": lambda: (U, 0.5)}, TypeError, "cannot be changed in place"),
        ({"state": lambda: "text"}, TypeError, "lists a str"),
        ({"state": lambda: np.array([None])}, TypeError, "array of numbers"),
        ({"state": lambda: {"count": 1 << 70}}, ValueError, "64 bits"),
        ({"state": U.flatten}, ValueError, "temporary copy"),
        ({"state": lambda: U, "data": lambda: U[[0, 2]]}, ValueError, "array 0 of data is a temporary copy"),
        ({"state": lambda: READ_ONLY}, ValueError, "read-only"),
        ({"state": lambda: (U, U)}, revolver.RevolveError, "share their memory"),
        ({"state": lambda: U, "record_shape": 3}, TypeError, "derives it"),
        ({"state": lambda: U, "pipeline": True}, revolver.RevolveError, "pipeline"),
        ({"state": lambda: U, "ram_bytes": 8}, revolver.RevolveError, "ram_bytes"),
    ],
)
def test_bad_input_is_refused(arguments, error, words):
    with pytest.raises(error, match=words):
        run_through(**arguments)


def test_an_array_keeps_its_type():
    u = np.zeros(3, np.float32)
    with pytest.raises(ValueError, match="was float32"), revolver.Loop(STEPS, lambda: u) as run:
        for _ in run:
            u = u + np.ones(3)


def test_leaving_early_is_an_error_unless_cancelled():
    with pytest.raises(revolver.RevolveError, match="the loop was left"), revolver.Loop(STEPS, lambda: U) as run:
        for _ in run:
            break
    with revolver.Loop(STEPS, lambda: U) as run:
        next(iter(run))
        with pytest.raises(revolver.RevolveError, match="the loop was left"):
            list(run)
        with pytest.raises(revolver.RevolveError, match="has failed"):
            list(run)
        run.reset()
        next(iter(run))
        run.cancel()
    with pytest.raises(revolver.RevolveError, match="only inside `with"):
        list(run)


def test_an_exception_passes_and_keeps_the_run_folder(tmp_path):
    image = np.zeros(3)
    with pytest.raises(KeyError), revolver.Loop(STEPS, lambda: U, data=lambda: image, run_dir=tmp_path) as run:
        for _ in run:
            if run.reversing:
                raise KeyError
    assert (tmp_path / "manifest").exists()


def test_the_example():
    runpy.run_path(str(Path(__file__).parents[1] / "examples/wave_loop.py"), run_name="__main__")
