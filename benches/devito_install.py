"""Devito's stock solvers unchanged and after `revolver.install(ram_bytes="50%")`, in turns."""

import argparse
import gc
import sys
import time
from dataclasses import dataclass
from statistics import median
from typing import Any

from seismic import STEPS, survey, take_peak_rss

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


class Survey:
    """A stock solver with its residual, and its kernels compiled."""

    def __init__(self, name: str, points: int, steps: int) -> None:
        self.title = f"{name}, {points}^3"
        self._stock = stock = SOLVERS[name]
        model, geometry = survey(stock.preset, stock.space_order, points, steps)
        self._wave = wave = stock.solver(model, geometry, space_order=stock.space_order)
        self._residual = wave.forward()[0]
        reverse_kernel = wave.op_jacadj if name == "tti" else wave.op_grad
        assert wave.op_fwd(save=False).cfunction and reverse_kernel(save=False).cfunction

    def gradient(self, kind: Any, checkpoints: int | None) -> Any:
        def with_checkpoints(checkpoint: Any, forward: Any, reverse: Any, _default: None, steps: int) -> Any:
            return kind(checkpoint, forward, reverse, checkpoints, steps)

        # The solvers have no argument for the number of checkpoints.
        vars(sys.modules[self._stock.solver.__module__])["Revolver"] = with_checkpoints
        wavefields = [None] * self._stock.wavefields
        return np.array(self._wave.jacobian_adjoint(self._residual, *wavefields, checkpointing=True)[0].data)


def compare(problem: Survey, revolvers: dict[str, Any], checkpoints: int | None, rounds: int) -> None:
    ratios = []
    for _ in range(rounds):
        seconds = {}
        images = {}
        for side, kind in revolvers.items():
            # Devito's objects refer to each other, so only a collection frees the last run's memory.
            gc.collect()
            take_peak_rss()
            # A virtual machine keeps freed memory cheap to touch for a few seconds, which would favour some runs.
            time.sleep(5)
            start = time.perf_counter()
            images[side] = problem.gradient(kind, checkpoints)
            seconds[side] = time.perf_counter() - start
            rss = take_peak_rss() / 2**20
            print(f"{problem.title}, {side}: {seconds[side]:.2f} s, peak RSS {rss:.0f} MiB", flush=True)
        assert np.abs(images["install"]).max() > 0
        assert images["install"].tobytes() == images["pyrevolve"].tobytes(), "the gradients differ"
        ratios.append(seconds["pyrevolve"] / seconds["install"])
    spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
    print(f"{problem.title}: the same bits, and a speed-up of {median(ratios):.2f} ({spread})")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--points", type=int, default=112, help="along each axis, with the absorbing layers")
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument(
        "--checkpoints", type=int, help="compare at equal memory, that of so many; 0 is the solvers' own"
    )
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error(f"--rounds is {options.rounds}, but must be 1 or more")
    revolvers = {"pyrevolve": pyrevolve.Revolver}
    revolver.install(ram_bytes="50%" if options.checkpoints is None else None)
    revolvers["install"] = pyrevolve.Revolver
    for name in options.solvers:
        compare(Survey(name, options.points, options.steps), revolvers, options.checkpoints or None, options.rounds)


if __name__ == "__main__":
    main()
