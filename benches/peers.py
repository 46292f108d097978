"""revolver against Devito with pyrevolve, and its disk tier against fio, in turns."""

import json
import os
import subprocess
import time
from statistics import median
from typing import Any

from common import gradient
from pyrevolve import DiskRevolver, Revolver
from seismic import CHECKPOINTS, STEPS, Gradient, solver

ROUNDS = 3


def pyrevolve(wave: Any, on_disk: bool = False) -> tuple[float, int]:
    """The time of a gradient, and its checkpoints' bytes. On disk, it runs on one thread."""
    shot = Gradient(wave, threads=1 if on_disk else 2)
    start = time.perf_counter()
    arguments = shot.state, shot.forward, shot.reverse, CHECKPOINTS, STEPS
    revolver = DiskRevolver(*arguments, filedir="build/") if on_disk else Revolver(*arguments)
    revolver.apply_forward()
    revolver.apply_reverse()
    return time.perf_counter() - start, CHECKPOINTS * 4 * int(shot.state.size)


def devito_forward(wave: Any) -> float:
    """The time inside Devito's generated code for the plain forward steps."""
    summary = wave.forward(time_M=STEPS, autotune=True)[2]
    return float(sum(entry.time for entry in summary.values()))


def fio(mode: str) -> float:
    flags = f"--name=disk --filename=build/fio --size=2g --bs=8m --direct=1 --rw={mode} --output-format=json"
    report = json.loads(subprocess.check_output(["fio", *flags.split()]))
    return float(report["jobs"][0][mode]["bw_bytes"])


def kernels() -> None:
    wave, whole, kernel = solver(), [], []
    for _ in range(ROUNDS):
        theirs, memory = pyrevolve(wave)
        ours = gradient(f"--shape 112,112,112 --steps {STEPS} --threads 2 --ram {memory}")
        step, forward = devito_forward(wave), ours["modelling_seconds"]
        print(f"{memory} bytes: pyrevolve {theirs:.2f} s, revolver {ours['seconds']:.2f} s")
        print(f"forward alone: Devito {step:.2f} s, ours {forward:.2f} s", flush=True)
        whole.append(theirs / ours["seconds"])
        kernel.append(step / forward)
    print(f"speed-up: gradient {median(whole):.2f}, kernel {median(kernel):.2f}")

    # pyrevolve's files stay in the page cache, so it has more RAM than revolver here.
    ratios = []
    for _ in range(ROUNDS):
        theirs, memory = pyrevolve(wave, on_disk=True)
        ours = gradient(
            f"--shape 112,112,112 --steps {STEPS} --threads 1 --ram 172MiB --disk {memory} --disk-dir build"
        )
        print(f"on disk: pyrevolve {theirs:.2f} s, revolver {ours['seconds']:.2f} s", flush=True)
        ratios.append(theirs / ours["seconds"])
    print(f"speed-up on disk: {median(ratios):.2f}")


def disk() -> None:
    shares: dict[str, list[float]] = {}
    fio("write")
    for _ in range(ROUNDS):
        limits = fio("write"), fio("read")
        print(f"fio: {limits[0] / 1e9:.2f} GB/s written, {limits[1] / 1e9:.2f} GB/s read")
        for mode in "mapped", "direct":
            command = ["cargo", "bench", "-q", "--bench", "library", "--", "throughput"]
            rates = subprocess.check_output(command, env={**os.environ, "REVOLVER_DISK_IO": mode}).split()
            for name, rate, limit in zip(("spill", "fetch"), rates, limits, strict=True):
                shares.setdefault(f"{mode} {name}", []).append(float(rate) / limit)
    os.remove("build/fio")
    for name, values in shares.items():
        print(f"{name}: {median(values):.0%} of fio")


if __name__ == "__main__":
    kernels()
    disk()
