"""Follows a schedule of checkpoint_schedules, to add up its cost or to check that each action is possible."""

from checkpoint_schedules import Copy, EndForward, EndReverse, Forward, Move, Reverse, StorageType


def cost(actions, wd, rd):
    """The forward steps, with `wd` and `rd` for each transfer to and from the disk."""
    total = 0
    for action in actions:
        if isinstance(action, Forward):
            total += len(action) + (wd if action.write_ics and action.storage == StorageType.DISK else 0)
        elif isinstance(action, Copy | Move) and action.from_storage == StorageType.DISK:
            total += rd
    return total


def check(schedule, steps, in_ram, on_disk):
    room = {StorageType.RAM: in_ram, StorageType.DISK: on_disk}
    held = {StorageType.RAM: set(), StorageType.DISK: set()}
    live, turned, unreversed = 0, False, steps
    # The step whose tape is in RAM, and the one whose tape is in working storage.
    stored_tape, working_tape = None, None
    for action in schedule:
        match action:
            case Forward():
                assert live == action.n0 < action.n1 <= unreversed and stored_tape is None
                if action.write_adj_deps:
                    assert len(action) == 1 and action.storage == StorageType.RAM and not action.write_ics
                    # pyadjoint has one place for all that it stores of a step.
                    assert all(live not in states for states in held.values())
                    stored_tape = live
                elif action.write_ics:
                    assert all(live not in states for states in held.values())
                    held[action.storage].add(live)
                    assert len(held[action.storage]) <= room[action.storage]
                else:
                    assert action.storage == StorageType.WORK
                live = action.n1
            case Move() if stored_tape is not None:
                assert action.args == (stored_tape, StorageType.RAM, StorageType.WORK)
                stored_tape, working_tape = None, stored_tape
            case Copy() | Move():
                assert turned and action.n in held[action.from_storage] and action.to_storage == StorageType.WORK
                if isinstance(action, Move):
                    held[action.from_storage].remove(action.n)
                live = action.n
            case Reverse():
                assert turned and working_tape == action.n0 == action.n1 - 1 == unreversed - 1
                unreversed = action.n0
            case EndForward():
                assert live == steps and not turned
                turned = True
            case EndReverse():
                assert unreversed == 0
        assert (schedule.n, schedule.r) == (live, steps - unreversed)
        assert schedule.is_exhausted == isinstance(action, EndReverse)
    assert schedule.is_exhausted and not any(held.values())
