"""A budget that is a share of the free memory. tests/c/ram_share.c checks how many bytes that is."""

import threading

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from problem import STEPS, Problem, expected, sweep

import revolver
from revolver._planning import ram_budget
from revolver.schedule import Schedule

# What max_over_ranks is given by a rank whose budget is three of the problem's states.
POORER_RANK = 2**63 - 1 - 3 * 27 * 8


@pytest.mark.parametrize("budget", [{"ram_bytes": "10%"}, {"ram_share": 0.1}])
def test_a_share_replaces_the_default_checkpoints(budget):
    problem = Problem()
    run = sweep(revolver.Revolver(*problem.arguments, None, STEPS, **budget))
    assert_array_equal(problem.gradient, expected())
    assert run.stats.forward_steps == revolver.predict(27, float, STEPS, STEPS).forward_steps


def test_a_disk_revolver_takes_a_share(tmp_path):
    problem = Problem()
    run = sweep(revolver.DiskRevolver(*problem.arguments, 4, STEPS, filedir=tmp_path, ram_share=0.1))
    assert_array_equal(problem.gradient, expected())
    assert run.prediction.ram_budget_bytes > 1 << 20


def test_the_prediction_is_of_the_bytes_that_the_ranks_agreed_on():
    threads = []

    def largest(value):
        threads.append(threading.current_thread())
        return max(value, POORER_RANK)

    problem = Problem()
    run = revolver.Revolver(*problem.arguments, None, STEPS, ram_bytes="50%", lockstep=True, max_over_ranks=largest)
    assert run.prediction.ram_budget_bytes == 3 * 27 * 8
    assert sweep(run).stats.forward_steps == run.prediction.forward_steps
    assert run.storage_ckps() == [call[1] for call in problem.calls if call[0] == "save"]
    assert len(threads) == 1 and threads[0] is not threading.current_thread()


def test_a_failure_of_the_ranks_is_raised_as_it_was():
    def largest(value):
        raise ConnectionError("a rank is gone")

    with pytest.raises(ConnectionError, match="a rank is gone"):
        revolver.Revolver(*Problem().arguments, None, STEPS, ram_bytes="50%", lockstep=True, max_over_ranks=largest)


def test_a_loop_and_a_schedule_take_a_share():
    u = np.zeros(1)
    with revolver.Loop(STEPS, state=lambda: u, record=lambda: u, ram_bytes="1%") as run:
        for _ in run:
            u += not run.reversing
    assert run.stats.forward_steps == STEPS
    assert Schedule(STEPS, state_bytes=64, ram_bytes="1%").prediction.forward_steps == 2 * STEPS - 1
    with pytest.raises(ValueError, match="not state_bytes"):
        Schedule(STEPS, ram_share=0.5)


def test_the_bytes_of_a_budget(monkeypatch):
    assert ram_budget({}) is None
    assert ram_budget({"ram_bytes": "2K", "verify": True}) == 2048
    monkeypatch.setenv("REVOLVER_RAM", "10%")
    assert ram_budget({"ram_bytes": "2K"}) > 32 * ram_budget({"node_processes": 65536}) > 0


@pytest.mark.parametrize(
    ("checkpoints", "settings", "error", "words"),
    [
        (3, {"ram_bytes": "50%"}, ValueError, "give one"),
        (None, {"ram_bytes": "50%", "ram_share": 0.5}, ValueError, "give one"),
        (None, {"ram_share": 0}, ValueError, "above 0"),
        (None, {"ram_share": 50}, revolver.RevolveError, "half is 0.5"),
        (None, {"ram_bytes": "150%"}, revolver.RevolveError, "at most 100"),
        (None, {"disk_bytes": "50%"}, revolver.RevolveError, "only the budget of RAM"),
        (None, {"ram_bytes": "50%", "lockstep": True}, revolver.RevolveError, "needs max_over_ranks"),
    ],
)
def test_a_bad_share_is_refused(checkpoints, settings, error, words):
    with pytest.raises(error, match=words):
        revolver.Revolver(*Problem().arguments, checkpoints, STEPS, **settings)
