"""The keyword progress, as a function and as a bar."""

import sys
import threading

import numpy as np
import pytest
from problem import RECORDS, STEPS, Problem, expected, sweep

import revolver

WAYS = [{}, RECORDS, {**RECORDS, "pipeline": True}, {"compression_params": {"scheme": "lz4"}}]


@pytest.mark.parametrize("settings", WAYS)
def test_a_function_sees_both_sweeps_to_their_end(settings):
    problem = Problem()
    reports = []
    run = sweep(revolver.Revolver(*problem.arguments, 8, STEPS, progress=reports.append, progress_every=10, **settings))
    assert np.array_equal(problem.gradient, expected())
    for number in 0, 1:
        steps_done = [report.steps_done for report in reports if report.sweep == number]
        assert steps_done == sorted(steps_done)
        assert set(steps_done) >= set(range(0, STEPS + 1, 10))
    assert [(report.sweep, report.steps) for report in reports if report.finished] == [(0, STEPS), (1, STEPS)]
    assert reports[-1].forward_steps == run.stats.forward_steps


def test_a_function_runs_on_the_callers_thread_and_learns_an_unknown_length():
    problem = Problem()
    problem.open_ended = True
    seen = []

    def note(report):
        seen.append((threading.current_thread(), report.steps))

    revolver.Revolver(*problem.arguments, 4, None, progress=note).apply_forward()
    assert seen[0] == (threading.current_thread(), None)
    assert seen[-1] == (threading.current_thread(), STEPS)


def test_a_prediction_counts_the_calls_of_cut_spans():
    problem = Problem()
    settings = {**RECORDS, "progress": lambda _report: None}
    run = sweep(revolver.Revolver(*problem.arguments, 60, STEPS, **settings))
    assert revolver.predict(problem.size, problem.dtype, 60, STEPS, **settings).reverse_calls == STEPS
    assert run.stats.reverse_calls == STEPS


@pytest.mark.parametrize("settings", WAYS)
def test_an_exception_in_the_function_stops_the_sweep(settings):
    def interrupt(report):
        if report.sweep == 1 and report.steps_done >= 20:
            raise KeyboardInterrupt

    run = revolver.Revolver(*Problem().arguments, 8, STEPS, progress=interrupt, **settings)
    with pytest.raises(KeyboardInterrupt):
        sweep(run)
    assert run.stats.reverse_steps < STEPS


@pytest.mark.parametrize("has_tqdm", [True, False])
def test_the_bar_goes_to_standard_error(has_tqdm, capfd, monkeypatch):
    if not has_tqdm:
        monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    sweep(revolver.Revolver(*Problem().arguments, 4, STEPS, progress=True))
    printed = capfd.readouterr()
    last_lines = [line.split("\r")[-1] for line in printed.err.split("\n") if f"{STEPS}/{STEPS}" in line]
    assert [line.split(":")[0] for line in last_lines] == ["forward", "reverse"]
    assert ("100%|" in printed.err) == has_tqdm
    assert printed.out == ""


def test_nothing_is_printed_unasked(capfd):
    sweep(revolver.Revolver(*Problem().arguments, 4, STEPS, progress=False, progress_every=5))
    assert capfd.readouterr() == ("", "")


def test_other_values_are_refused():
    with pytest.raises(TypeError, match="progress is 'bar'"):
        revolver.Revolver(*Problem().arguments, 4, STEPS, progress="bar")
