"""Planning time and cost of revolver.pyadjoint.HRevolve, beside checkpoint_schedules' class of that name."""

import time
from typing import Any

import checkpoint_schedules
from checkpoint_schedules import Copy, Forward, Move, StorageType

import revolver.pyadjoint

# Steps, checkpoints in RAM, and checkpoints on disk.
PROBLEMS = [(200, 5, 10), (1000, 10, 0), (2000, 10, 20)]
# Their default for a write and for a read, in forward steps.
TRANSFER_COST = 2


def cost(action: Any) -> int:
    if isinstance(action, Forward):
        return len(action) + (TRANSFER_COST if action.storage == StorageType.DISK else 0)
    if isinstance(action, Copy | Move) and action.from_storage == StorageType.DISK:
        return TRANSFER_COST
    return 0


def main() -> None:
    planners = {"theirs": checkpoint_schedules.HRevolve, "revolver": revolver.pyadjoint.HRevolve}
    for problem in PROBLEMS:
        for name, planner in planners.items():
            start = time.perf_counter()
            actions = list(planner(*problem))
            seconds = time.perf_counter() - start
            print(f"{problem} {name:8} {seconds:.3f} s, cost {sum(map(cost, actions))}", flush=True)


if __name__ == "__main__":
    main()
