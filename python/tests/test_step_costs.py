"""Steps of uneven cost."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from problem import RECORDS, STEPS, Problem, expected, sweep

import revolver

COSTS = [50] * 5 + [1] * (STEPS - 5)


def work(**settings):
    problem = Problem()
    sweep(revolver.Revolver(*problem.arguments, 3, STEPS, **settings))
    assert_array_equal(problem.gradient, expected())
    return sum(sum(COSTS[call[1] : call[2]]) for call in problem.calls if call[0] == "forward")


@pytest.mark.parametrize("contract", [{}, {"reverse_needs": "state"}, RECORDS])
def test_dear_steps_run_less_often(contract):
    assert work(step_costs=COSTS, **contract) < work(**contract)


def test_any_array_of_numbers_gives_the_same_plan():
    strided = np.repeat(np.float32(COSTS), 2)[::2]
    forms = [COSTS, tuple(COSTS), strided, np.array(COSTS, ">i2"), np.array(COSTS) / 7]
    assert len({revolver.predict(9, "f4", 3, STEPS, step_costs=costs).fingerprint for costs in forms}) == 1


@pytest.mark.parametrize(
    ("steps", "costs", "error", "words"),
    [
        (STEPS, COSTS[1:], ValueError, "has 49 costs, but there are 50 steps"),
        (STEPS, [], ValueError, "has 0 costs"),
        (STEPS, [COSTS], TypeError, "must list numbers"),
        (STEPS, ["1"] * STEPS, TypeError, "must list numbers"),
        (STEPS, [-1, *COSTS[1:]], revolver.RevolveError, "is -1 for step 0"),
        (None, COSTS, revolver.RevolveError, "the number of steps is unknown"),
    ],
)
def test_bad_costs_are_refused(steps, costs, error, words):
    with pytest.raises(error, match=words):
        revolver.predict(9, "f4", 3, steps, step_costs=costs)
