"""The schedule iterator, followed by an application that has storage of its own."""

import copy
import subprocess
import sys
from collections import Counter

import pytest

import revolver
from revolver.schedule import Forward, Load, Reverse, Save, Schedule, Slot, Tier, Turn


def follow(schedule, steps, open_ended=False):
    """Checks that each action is possible, and counts them."""
    counts = Counter()
    live, taped, turned, unreversed = 0, None, False, steps
    states, windows = {}, {}
    for action in schedule:
        match action:
            case Forward(start, end, recompute, tape, records):
                assert (start, recompute) == (live, turned)
                if open_ended and not turned and end >= steps:
                    end = steps
                    schedule.finish(steps)
                live = end
                taped = (start, end) if tape else None
                if records is not None:
                    windows[records] = start, end
                counts["forward"] += end - start
            case Save(step, slot):
                assert step == live
                states[slot] = step
                counts["saves"] += 1
                counts[slot.tier] = max(counts[slot.tier], slot.index + 1)
            case Load(step, slot, release):
                live = states.pop(slot) if release else states[slot]
                assert live == step
            case Turn():
                assert live == steps and not turned
                turned = True
            case Reverse(start, end, records):
                assert turned and end == unreversed
                assert (start, end) == (taped if records is None else windows.pop(records))
                unreversed = start
    assert unreversed == 0
    return counts


def test_the_actions_of_a_small_schedule():
    slot = Slot(Tier.RAM, 0)
    assert list(Schedule(2, 1)) == [
        Save(0, slot),
        Forward(0, 1, recompute=False, tape=False, records=None),
        Forward(1, 2, recompute=False, tape=True, records=None),
        Turn(),
        Reverse(1, 2, records=None),
        Load(0, slot, release=True),
        Forward(0, 1, recompute=True, tape=True, records=None),
        Reverse(0, 1, records=None),
    ]


@pytest.mark.parametrize("steps, checkpoints", [(1, 1), (2, 5), (30, 1), (100, 4), (1615, 57)])
def test_ram_alone_takes_the_fewest_steps(steps, checkpoints):
    counts = follow(Schedule(steps, checkpoints), steps)
    assert counts["forward"] == revolver.numforw(steps, checkpoints) + steps
    assert counts[Tier.RAM] <= checkpoints
    assert counts[Tier.DISK] == 0


@pytest.mark.parametrize("in_ram", [0, 1, 3])
def test_a_disk_needs_no_folder(in_ram):
    schedule = Schedule(200, in_ram, disk_checkpoints=5, schedule="hierarchical")
    counts = follow(schedule, 200)
    assert counts[Tier.RAM] == in_ram
    assert 0 < counts[Tier.DISK] <= 5
    assert counts["forward"] == schedule.prediction.forward_steps
    assert counts["saves"] == schedule.prediction.saves


def test_records_and_a_budget_in_bytes():
    schedule = Schedule(300, state_bytes=2048, record_bytes=1024, ram_bytes="64KiB", reverse_needs="records")
    assert 300 < follow(schedule, 300)["forward"] < 600


def test_an_unknown_length_ends_on_finish():
    assert follow(Schedule(None, 4), 77, open_ended=True)[Tier.RAM] == 4
    with pytest.raises(revolver.RevolveError, match="finish"):
        Schedule(10, 4).finish(5)


def test_it_stays_exhausted():
    schedule = Schedule(0, 1)
    assert list(schedule) == [Turn()]
    assert list(schedule) == []


def test_the_environment_applies_only_on_request(monkeypatch):
    monkeypatch.setenv("REVOLVER_RAM", "1GiB")
    assert follow(Schedule(50, 2), 50)[Tier.RAM] == 2
    assert follow(Schedule(50, 2, state_bytes=8, ignore_environment=False), 50)[Tier.RAM] == 49


@pytest.mark.parametrize(
    "arguments, keywords, kind, words",
    [
        ((-1, 2), {}, ValueError, "n_timesteps is -1"),
        ((10, 0), {}, ValueError, "n_checkpoints is 0"),
        ((10,), {"ram_bytes": "1GiB"}, ValueError, "not state_bytes"),
        ((10, 2), {"record_bytes": 8}, ValueError, "not state_bytes"),
        ((10,), {"state_bytes": 100, "ram_bytes": 10}, revolver.RevolveError, "one checkpoint takes"),
        ((10, 2), {"reverse_needs": "records"}, revolver.RevolveError, "record_bytes is 0"),
        ((10, 2), {"slots": 3}, TypeError, "not a keyword"),
    ],
)
def test_bad_input_names_its_cause(arguments, keywords, kind, words):
    with pytest.raises(kind, match=words):
        Schedule(*arguments, **keywords)


def test_a_copy_is_refused_as_it_would_outlive_the_schedule():
    with pytest.raises(TypeError, match="cannot be copied"):
        copy.copy(Schedule(10, 2))


def test_importing_revolver_loads_no_optional_module():
    program = "import sys, revolver; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "revolver.schedule" in loaded
    assert not {"revolver.torch", "revolver.pyadjoint", "torch", "checkpoint_schedules"} & set(loaded)
