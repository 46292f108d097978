"""Several reverse sweeps after one forward sweep, and a reverse sweep that ends early."""

import pytest
from numpy.testing import assert_array_equal
from problem import RECORDS, STEPS, Problem, expected

import revolver
from revolver.schedule import EndSweep, Reverse, Schedule

CONTRACTS = [{}, {"reverse_needs": "state"}, RECORDS, {**RECORDS, "pipeline": True}]


class Stopping:
    """A reverse operator that ends the sweep with its first call, if `run` is set."""

    def __init__(self, problem):
        self.inner = problem.operators[1]
        self.run = None

    def apply(self, **span):
        self.inner.apply(**span)
        if self.run is not None:
            self.run.finish_reverse()


@pytest.mark.parametrize("contract", CONTRACTS)
@pytest.mark.parametrize("steps", [STEPS, None])
def test_each_sweep_gives_the_gradient_even_after_an_early_end(contract, steps):
    problem = Problem()
    problem.open_ended = steps is None
    stopping = Stopping(problem)
    run = revolver.Revolver(problem, problem.operators[0], stopping, 8, steps, reverse_sweeps=3, **contract)
    run.apply_forward()
    stopping.run = run
    run.apply_reverse()
    reversed_spans = [call for call in problem.calls if call[0] == "reverse"]
    assert len(reversed_spans) == run.stats.reverse_calls == 1
    stopping.run = None
    for _ in range(2):
        problem.gradient[...] = 0
        run.apply_reverse()
        assert_array_equal(problem.gradient, expected())
    with pytest.raises(revolver.RevolveError, match="raise reverse_sweeps"):
        run.apply_reverse()


def test_only_the_reverse_operator_can_end_its_sweep():
    run = revolver.Revolver(*Problem().arguments, 4, STEPS)
    run.apply_forward()
    with pytest.raises(revolver.RevolveError, match="outside rev_operator"):
        run.finish_reverse()


def test_a_schedule_says_where_each_sweep_ends():
    schedule = Schedule(20, 4, reverse_sweeps=2)
    reversed_steps = [[]]
    for action in schedule:
        if isinstance(action, EndSweep):
            reversed_steps.append([])
        elif isinstance(action, Reverse):
            reversed_steps[-1].append(action.start)
            if len(reversed_steps) == 1 and action.start == 17:
                schedule.finish_reverse()
    assert reversed_steps == [[19, 18, 17], list(range(19, -1, -1))]
