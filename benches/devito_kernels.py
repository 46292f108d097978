"""revolver against pyrevolve at equal memory, both on Devito's kernels, in turns."""

import argparse
import gc
import sys
import time
from dataclasses import dataclass
from statistics import median
from typing import Any

from seismic import CHECKPOINTS, STEPS, Gradient, solver, take_peak_rss

sys.path.append("python/examples")

import numpy as np
import pyrevolve
from devito_records import operators

import revolver

PLANS = ("import", "state", "records", "rounded", "everything")
TOLERANCE = 1e-3


@dataclass
class Result:
    seconds: float
    image: Any
    forward_steps: int | None = None


def record_operators(wave: Any, shot: Gradient) -> tuple[Any, Any]:
    """The kernels that write and read records, compiled."""
    forward, reverse = operators(wave, shot.u, shot.v, shot.image, shot.residual)
    assert forward.plain.op.cfunction and forward.windowed.cfunction and reverse.windowed.cfunction
    return forward, reverse


def store_everything(wave: Any, records: Any) -> Result:
    """The same kernels with no library, on memory already touched."""
    shot = Gradient(wave)
    forward, reverse = record_operators(wave, shot)
    start = time.perf_counter()
    forward.apply(0, STEPS, records)
    reverse.apply(0, STEPS, records)
    return Result(time.perf_counter() - start, np.array(shot.image.data), STEPS)


def checkpointed(wave: Any, plan: str, rounded_ram: str | None) -> Result:
    """A gradient, timed from allocation on."""
    shot = Gradient(wave)
    kernels = shot.forward, shot.reverse
    checkpoints: int | None = CHECKPOINTS
    settings: dict[str, Any] = {}
    if plan == "state":
        settings = {"reverse_needs": "state"}
    elif plan in ("records", "rounded"):
        settings = {"reverse_needs": "records", "record_shape": wave.model.grid.shape}
        kernels = record_operators(wave, shot)
    if plan == "rounded":
        checkpoints = None
        settings["ram_bytes"] = rounded_ram or CHECKPOINTS * 4 * int(shot.state.size)
        settings["record_tolerance"] = TOLERANCE
    # A virtual machine keeps freed memory cheap to touch for a few seconds, which would favour some runs.
    time.sleep(5)
    start = time.perf_counter()
    run = (pyrevolve if plan == "pyrevolve" else revolver).Revolver(
        shot.state, *kernels, checkpoints, STEPS, **settings
    )
    run.apply_forward()
    run.apply_reverse()
    seconds = time.perf_counter() - start
    return Result(seconds, np.array(shot.image.data), None if plan == "pyrevolve" else run.stats.forward_steps)


def summarize(times: dict[str, list[float]]) -> None:
    def compared(above: list[float], below: list[float]) -> str:
        ratios = [a / b for a, b in zip(above, below, strict=True)]
        return f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"

    for plan, seconds in times.items():
        line = f"{plan}: {median(seconds):.1f} s, speed-up {compared(times['pyrevolve'], seconds)}"
        if "everything" in times:
            line += f", {compared(seconds, times['everything'])} of store-everything's time"
        print(line)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--points", type=int, default=112, help="along each axis, with the absorbing layers")
    parser.add_argument("--plans", nargs="+", choices=PLANS, default=PLANS, help="those to compare with pyrevolve")
    parser.add_argument("--rounded-ram", metavar="SIZE", help="a budget for rounded records other than pyrevolve's")
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error(f"--rounds is {options.rounds}, but must be 1 or more")
    wave = solver(options.points)
    stored = np.ones((STEPS if "everything" in options.plans else 0, *wave.model.grid.shape), np.float32)
    times: dict[str, list[float]] = {plan: [] for plan in ("pyrevolve", *options.plans)}
    for _ in range(options.rounds):
        for plan, seconds in times.items():
            # Devito's objects refer to each other, so only a collection frees the last run's memory.
            gc.collect()
            take_peak_rss()
            if plan == "everything":
                result = store_everything(wave, stored)
                rss = take_peak_rss()
            else:
                result = checkpointed(wave, plan, options.rounded_ram)
                rss = take_peak_rss() - stored.nbytes
            if plan == "pyrevolve":
                expected = result.image.astype(np.float64)
            error = np.linalg.norm(result.image - expected) / np.linalg.norm(expected)
            line = f"{plan}: {result.seconds:.2f} s, gradient off by {error:.1e}, peak RSS {rss / 2**20:.0f} MiB"
            print(f"{line}, {result.forward_steps} forward steps" if result.forward_steps else line, flush=True)
            assert error < (0.1 if plan == "rounded" else 1e-4)
            seconds.append(result.seconds)
    summarize(times)


if __name__ == "__main__":
    main()
