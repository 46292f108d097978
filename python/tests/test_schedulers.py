"""crevolve and the schedulers, against pyrevolve's."""

import copy

import numpy as np
import pyrevolve
import pyrevolve.crevolve
import pyrevolve.schedulers
import pytest
from numpy.testing import assert_array_equal
from problem import Problem, expected, sweep

import revolver
from revolver import crevolve, schedulers
from revolver.schedulers import Action

SIZES = [(1, 1), (2, 5), (7, 1), (10, 3), (30, 4), (12, 20), (61, 5)]


def fields(action):
    return action.type, action.capo, action.old_capo, action.ckp, action.storageIndex(), repr(action)


def trace(module, arguments, names):
    run, rows = module.CRevolve(*arguments), []
    while not rows or rows[-1][0] != "terminate":
        action = run.revolve()
        rows.append((action.name, action.value, *(getattr(run, name) for name in names)))
    return rows


@pytest.mark.parametrize("steps, snaps", SIZES)
def test_crevolve_gives_the_same_actions(steps, snaps):
    names = "check", "capo", "oldcapo", "fine", "advances"
    assert trace(crevolve, (snaps, steps), names) == trace(pyrevolve.crevolve, (snaps, steps), names)


@pytest.mark.parametrize("arguments", [(4, 30, 1), (5, 61, 3), (20, 12, 10)])
def test_crevolve_gives_the_same_tiers(arguments):
    names = "check", "capo", "where"
    assert trace(crevolve, arguments, names) == trace(pyrevolve.crevolve, arguments, names)


@pytest.mark.parametrize("known", [True, False])
def test_a_script_that_keeps_its_own_slots(known):
    steps = 30
    run = crevolve.CRevolve(crevolve.adjust(steps), steps if known else None)
    live, slots, undone = 0, {}, []
    while (action := run.revolve()) is not crevolve.Action.terminate:
        if action is crevolve.Action.advance:
            live = min(live + run.capo - run.oldcapo, steps - 1)
            if live == steps - 1:
                run.turn(steps)
        elif action is crevolve.Action.takeshot:
            slots[run.check] = live
        elif action is crevolve.Action.restore:
            live = slots[run.check]
        else:
            assert (action is crevolve.Action.firstrun) == (not undone)
            undone.append(live)
    assert undone == list(reversed(range(steps)))
    assert len(slots) == crevolve.adjust(steps)


def test_crevolve_refuses_bad_input():
    with pytest.raises(crevolve.RevolveError, match="10 steps cannot be reversed with 0 snaps"):
        crevolve.CRevolve(0, 10)
    with pytest.raises(OverflowError, match="timesteps is 4294967306"):
        crevolve.CRevolve(3, 2**32 + 10)
    with pytest.raises(TypeError, match="snapshots is 2.5"):
        crevolve.CRevolve(2.5, 10)
    with pytest.raises(TypeError, match="cannot be copied"):
        copy.copy(crevolve.CRevolve(3, 10))
    with pytest.warns(UserWarning, match="snapshots_disk is ignored"):
        crevolve.CRevolve(3, None, 1)


def test_the_package_has_pyrevolves_names():
    assert (revolver.Action, revolver.CRevolve) == (crevolve.Action, crevolve.CRevolve)
    assert (revolver.Architecture, revolver.HRevolve) == (schedulers.Architecture, schedulers.HRevolve)
    assert Action.type_names == pyrevolve.schedulers.Action.type_names


@pytest.mark.parametrize("steps, snaps", SIZES)
def test_the_binomial_scheduler_is_the_same(steps, snaps):
    ours, theirs = schedulers.Revolve(snaps, steps), pyrevolve.schedulers.Revolve(snaps, steps)
    assert list(map(fields, ours.oplist)) == list(map(fields, theirs.oplist))
    assert (ours.ratio, ours.storage(0)) == (theirs.ratio, theirs.storage(0))
    for planned in theirs.oplist:
        assert fields(ours.next()) == fields(planned)
        assert (ours.capo, ours.old_capo, ours.cp_pointer) == (planned.capo, planned.old_capo, planned.ckp)
    assert ours.next().type == Action.TERMINATE


def levels(package, problem, sizes, costs):
    return [package.NumpyStorage(problem.size, size, float, None, cost, cost) for size, cost in zip(sizes, costs)]


@pytest.mark.parametrize("steps", [1, 2, 9, 40])
@pytest.mark.parametrize(
    "sizes, costs", [([3], [0]), ([1, 4], [0, 1]), ([2, 50], [0, 5]), ([2, 3], [1, 2]), ([1, 2, 3], [0, 1, 2])]
)
def test_pyrevolve_runs_on_our_hierarchical_scheduler_and_storage(steps, sizes, costs):
    problem = Problem(steps=steps)
    run = pyrevolve.MultiLevelRevolver(*problem.arguments, steps, levels(pyrevolve, problem, sizes, costs))
    their_makespan = run.makespan
    run.storage_list = levels(revolver, problem, sizes, costs)
    run.scheduler = schedulers.HRevolve(steps, steps, schedulers.Architecture(run.storage_list))
    sweep(run)
    assert_array_equal(problem.gradient, expected(steps=steps))
    assert all(level.isEmpty() for level in run.storage_list)
    saved = [call[1] for call in problem.calls if call[0] == "save"]
    assert sorted(saved) == sorted(np.concatenate([run.storage_ckps(k) for k in range(len(sizes))]))
    if len(sizes) <= 2 and costs[0] == 0:
        assert run.makespan <= their_makespan


def test_the_hierarchical_scheduler_starts_again():
    scheduler = schedulers.HRevolve(3, 3)
    first = [scheduler.next() for _ in range(scheduler.n_ops)]
    assert scheduler.next().type == Action.TERMINATE
    scheduler.resetSequence()
    assert scheduler.next() is first[0]
    # With one slot, state 0 is stored once and loaded three times. Four steps are reversed, and six advanced.
    assert (scheduler.makespan, scheduler.ratio) == (1 + 3 + 4 + 6, 2)


def test_the_hierarchical_scheduler_refuses_bad_input():
    with pytest.raises(ValueError, match="no room"):
        schedulers.HRevolve(5, 5, schedulers.Architecture(None, sizes=[0]))
    with pytest.raises(ValueError, match="2 sizes, but 1 costs"):
        schedulers.Architecture(None, sizes=[1, 2])
    with pytest.raises(ValueError, match="uf is 0"):
        schedulers.HRevolve(5, 5, uf=0)
    with pytest.raises(revolver.RevolveError, match="cost"):
        schedulers.HRevolve(5, 5, schedulers.Architecture(None, [0, -1], [0, 1], [1, 1]))
