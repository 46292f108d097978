"""Devito's stock solvers under pyrevolve and under `revolver.install`, at equal memory and in turns."""

import argparse
import gc
import sys
import time
from dataclasses import dataclass
from statistics import median
from typing import Any

from seismic import CHECKPOINTS, STEPS, survey, take_peak_rss

# isort: split
import numpy as np
import pyrevolve
from examples.seismic.acoustic import AcousticWaveSolver
from examples.seismic.tti import AnisotropicWaveSolver
from examples.seismic.viscoacoustic import ViscoacousticWaveSolver

import revolver


@dataclass(frozen=True)
class Stock:
    solver: Any
    preset: str
    space_order: int
    wavefields: int


SOLVERS = {
    "acoustic": Stock(AcousticWaveSolver, "layers-isotropic", space_order=8, wavefields=1),
    "tti": Stock(AnisotropicWaveSolver, "layers-tti", space_order=4, wavefields=2),
    "viscoacoustic": Stock(ViscoacousticWaveSolver, "layers-viscoacoustic", space_order=4, wavefields=1),
}


def compare(name: str, revolvers: dict[str, Any], options: argparse.Namespace) -> None:
    stock = SOLVERS[name]
    model, geometry = survey(stock.preset, stock.space_order, options.points, options.steps)
    wave = stock.solver(model, geometry, space_order=stock.space_order)
    residual = wave.forward()[0]
    reverse_kernel = wave.op_jacadj if name == "tti" else wave.op_grad
    assert wave.op_fwd(save=False).cfunction and reverse_kernel(save=False).cfunction
    print(f"{name}: compiled", flush=True)

    def gradient(kind: Any) -> Any:
        def with_checkpoints(checkpoint: Any, forward: Any, reverse: Any, _default: None, steps: int) -> Any:
            return kind(checkpoint, forward, reverse, options.checkpoints or None, steps)

        # The solvers have no argument for the number of checkpoints.
        vars(sys.modules[stock.solver.__module__])["Revolver"] = with_checkpoints
        return np.array(wave.jacobian_adjoint(residual, *[None] * stock.wavefields, checkpointing=True)[0].data)

    ratios = []
    for _ in range(options.rounds):
        seconds = {}
        images = {}
        for side, kind in revolvers.items():
            # Devito's objects refer to each other, so only a collection frees the last run's memory.
            gc.collect()
            take_peak_rss()
            # A virtual machine keeps freed memory cheap to touch for a few seconds, which would favour some runs.
            time.sleep(5)
            start = time.perf_counter()
            images[side] = gradient(kind)
            seconds[side] = time.perf_counter() - start
            print(f"{name}, {side}: {seconds[side]:.2f} s, peak RSS {take_peak_rss() / 2**20:.0f} MiB", flush=True)
        assert np.abs(images["install"]).max() > 0
        assert images["install"].tobytes() == images["pyrevolve"].tobytes(), "the gradients differ"
        ratios.append(seconds["pyrevolve"] / seconds["install"])
    print(f"{name}: the same bits, and a speed-up of {median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--points", type=int, default=112, help="along each axis, with the absorbing layers")
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--checkpoints", type=int, default=CHECKPOINTS, help="0 leaves the solvers' default")
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error(f"--rounds is {options.rounds}, but must be 1 or more")
    revolvers = {"pyrevolve": pyrevolve.Revolver}
    revolver.install()
    revolvers["install"] = pyrevolve.Revolver
    for name in options.solvers:
        compare(name, revolvers, options)


if __name__ == "__main__":
    main()
