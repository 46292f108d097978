"""The schedule's actions are valid, and cost no more than those of checkpoint_schedules."""

import random

import checkpoint_schedules
import pytest
from replay import check, cost

from revolver.pyadjoint import HRevolve


def test_random_schedules_are_valid():
    draw = random.Random(1)
    for _ in range(500):
        on_disk = draw.choice([0, 1, 2, 7, 1000])
        sizes = draw.randint(1, 150), draw.randint(0 if on_disk else 1, 8), on_disk
        costs = {"wd": draw.choice([0, 0.5, 2, 30]), "rd": draw.choice([0, 0.5, 2, 30])}
        check(HRevolve(*sizes, **costs), *sizes)


@pytest.mark.parametrize("sizes", [(2, 1, 1), (10, 1, 2), (50, 2, 3), (120, 3, 0), (200, 4, 10)])
@pytest.mark.parametrize("costs", [{"wd": 2, "rd": 2}, {"wd": 10, "rd": 3}])
def test_it_costs_no_more_than_theirs(sizes, costs):
    theirs = cost(checkpoint_schedules.HRevolve(*sizes, **costs), **costs)
    assert cost(HRevolve(*sizes, **costs), **costs) <= theirs


def test_costs_are_in_the_unit_of_uf():
    assert repr(list(HRevolve(60, 2, 5, uf=4, wd=40, rd=12))) == repr(list(HRevolve(60, 2, 5, wd=10, rd=3)))


def test_what_it_tells_of_itself():
    schedule = HRevolve(5, 2)
    assert isinstance(schedule, checkpoint_schedules.CheckpointSchedule)
    used = [storage for storage in checkpoint_schedules.StorageType if schedule.uses_storage_type(storage)]
    assert used == [checkpoint_schedules.StorageType.RAM]
    assert schedule.max_n == 5 and not schedule.is_running
    next(schedule)
    assert schedule.is_running


@pytest.mark.parametrize(
    "arguments, kind, words",
    [
        ((None, 2), ValueError, "give the number of time steps"),
        ((0, 2), ValueError, "max_n is 0"),
        ((2.5, 2), TypeError, "max_n is 2.5"),
        ((10, 0), ValueError, "snapshots_in_ram is 0"),
        ((10, 2, -1), ValueError, "snapshots_on_disk is -1"),
        ((10, 2, 2, 0), ValueError, "uf is 0"),
        ((10, 2, 2, 1, "1"), TypeError, "ub is '1'"),
        ((10, 2, 2, 1, 1, float("nan")), ValueError, "wd is nan"),
    ],
)
def test_bad_input_names_its_cause(arguments, kind, words):
    with pytest.raises(kind, match=words):
        HRevolve(*arguments)
