"""The gradient of a 2-D wave equation in PyTorch, by revolver.torch.scan and by torch.utils.checkpoint.

Each run has a process of its own. Its memory is the growth of the peak resident size, which Linux reports.
"""

import argparse
import multiprocessing
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import torch
from torch import Tensor
from torch.utils.checkpoint import checkpoint

from revolver.torch import scan

State = tuple[Tensor, Tensor]


class Wave:
    """Second order in space and time, with a point source and a line of receivers."""

    def __init__(self, size: int, steps: int) -> None:
        self.steps = steps
        self.velocity = torch.linspace(0.4, 0.6, size).repeat(size, 1).requires_grad_()
        phase = (torch.arange(steps) / 8 - 4) ** 2
        self.wavelet = (1 - 2 * phase) * torch.exp(-phase)
        self.start = torch.zeros(size, size), torch.zeros(size, size)

    def step(self, courant: Tensor, state: State, t: int) -> tuple[State, Tensor]:
        past, present = state
        padded = torch.nn.functional.pad(present, (1, 1, 1, 1))
        laplacian = padded[2:, 1:-1] + padded[:-2, 1:-1] + padded[1:-1, 2:] + padded[1:-1, :-2] - 4 * present
        future = 2 * present - past + courant * laplacian
        future[2, len(future) // 2] += self.wavelet[t]
        return (present, future), future[4, ::8].clone()


def by_scan(wave: Wave, mebibytes: int) -> Tensor:
    courant = wave.velocity**2
    _, traces = scan(lambda state, t: wave.step(courant, state, t), wave.start, wave.steps, ram_bytes=mebibytes << 20)
    return traces


def by_segments(wave: Wave, length: int, use_reentrant: bool) -> Tensor:
    """As in checkpoint_sequential, the last segment is not checkpointed."""

    def segment(courant: Tensor, past: Tensor, present: Tensor, start: int) -> tuple[Tensor, Tensor, Tensor]:
        traces = []
        for t in range(start, min(start + length, wave.steps)):
            (past, present), trace = wave.step(courant, (past, present), t)
            traces.append(trace)
        return past, present, torch.stack(traces)

    courant = wave.velocity**2
    past, present = wave.start
    parts = []
    for start in range(0, wave.steps, length):
        if start + length < wave.steps:
            past, present, part = checkpoint(segment, courant, past, present, start, use_reentrant=use_reentrant)
        else:
            past, present, part = segment(courant, past, present, start)
        parts.append(part)
    return torch.cat(parts)


# The number is a budget in MiB for scan, and a segment's steps for the others.
METHODS: dict[str, Callable[[Wave, int], Tensor]] = {
    "scan": by_scan,
    "reentrant": lambda wave, length: by_segments(wave, length, use_reentrant=True),
    "checkpoint": lambda wave, length: by_segments(wave, length, use_reentrant=False),
}


@dataclass
class Result:
    peak_mebibytes: float
    seconds: float
    gradient_norm: float


def status_mebibytes(name: str) -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(name)) / 1024


def warm_up() -> None:
    """Loads the code that the runs use."""
    for method in METHODS.values():
        method(Wave(64, 30), 1).square().sum().backward()


def measure(run: str, size: int, steps: int) -> Result:
    method, number = run.split(":")
    warm_up()
    wave = Wave(size, steps)
    # This resets the peak.
    Path("/proc/self/clear_refs").write_text("5")
    before = status_mebibytes("VmRSS")
    start = time.perf_counter()
    METHODS[method](wave, int(number)).square().sum().backward()
    seconds = time.perf_counter() - start
    return Result(status_mebibytes("VmHWM") - before, seconds, wave.velocity.grad.double().norm().item())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="+", help="such as scan:100 for 100 MiB, or checkpoint:40 and reentrant:40")
    parser.add_argument("--size", type=int, default=512)
    parser.add_argument("--steps", type=int, default=1000)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()

    torch.set_num_threads(1)
    # Denormals ahead of the wavefront would slow every method alike, and hide their differences.
    torch.set_flush_denormal(True)
    warm_up()
    results: dict[str, list[Result]] = {run: [] for run in arguments.runs}
    for _ in range(arguments.rounds):
        for run, rounds in results.items():
            with multiprocessing.get_context("fork").Pool(1) as pool:
                rounds.append(pool.apply(measure, (run, arguments.size, arguments.steps)))

    for run, rounds in results.items():
        peaks = sorted(result.peak_mebibytes for result in rounds)
        times = sorted(result.seconds for result in rounds)
        print(
            f"{run:15} {statistics.median(peaks):5.0f} MiB ({peaks[0]:.0f} to {peaks[-1]:.0f}), "
            f"{statistics.median(times):.2f} s ({times[0]:.2f} to {times[-1]:.2f}), "
            f"gradient's norm {rounds[0].gradient_norm:.6g}"
        )


if __name__ == "__main__":
    main()
