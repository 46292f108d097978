"""Writes a made-up sedimentary basin, as true.npy and smooth.npy in the folder that is its argument.

Tilted and folded beds are cut by three curved faults, worn flat, and buried under younger beds and the sea. The
points are 10 m apart.
"""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Field = NDArray[np.float64]

WIDTH = 640
DEPTH = 220
WATER_VELOCITY = 1500.0
# Each point is the mean of this many by this many finer ones, so that a dipping bed is not a staircase.
REFINEMENT = 3


def blurred(field: Field, points: int) -> Field:
    weights = np.exp(-0.5 * np.linspace(-3, 3, 6 * points + 1) ** 2)
    padded = np.pad(field, 3 * points, mode="edge")
    for axis in 0, 1:
        padded = np.apply_along_axis(np.convolve, axis, padded, weights / weights.sum(), "valid")
    return padded


def bump(x: Field, centre: float, width: float) -> Field:
    return np.exp(-(((x - centre) / width) ** 2))


def beds(level: Field, seed: int) -> Field:
    """The share by which each bed is faster than the trend. `level` is the depth at which it was laid down."""
    random = np.random.default_rng(seed)
    tops = np.cumsum(random.uniform(6, 16, 80)) - 200
    contrasts = random.uniform(0.02, 0.09, 81) * (-1.0) ** np.arange(81)
    return contrasts[np.searchsorted(tops, level)]


def basin(x: Field, z: Field) -> Field:
    """The velocity at places that are given in points."""
    level = z + 50 * bump(x, 490, 85) - 22 * bump(x, 110, 100) - 0.03 * x
    for surface_x, throw in (150, 15), (235, 19), (320, 14):
        fault_x = surface_x + 0.45 * z + 0.0012 * z**2
        level -= throw * (x > fault_x) * np.exp(-np.abs(x - fault_x) / 110)
    velocity = (1750 + 4.0 * z + 2.0 * level) * (1 + beds(level, seed=1))

    unconformity = 52 + 7 * np.sin(x / 120)
    younger = (1550 + 4.5 * z) * (1 + 0.6 * beds(z * 52 / unconformity, seed=2))
    velocity = np.where(z < unconformity, younger, velocity)
    return np.where(z < 20, WATER_VELOCITY, velocity)


def main() -> None:
    x, z = np.indices((WIDTH * REFINEMENT, DEPTH * REFINEMENT)) / REFINEMENT
    slowness = (1 / basin(x, z)).reshape(WIDTH, REFINEMENT, DEPTH, REFINEMENT).mean(axis=(1, 3))
    smooth = blurred(slowness, 6)
    # With the same water in both models, the direct wave cancels.
    smooth[:, :14] = 1 / WATER_VELOCITY
    np.save(Path(sys.argv[1]) / "true.npy", (1 / slowness).astype(np.float32))
    np.save(Path(sys.argv[1]) / "smooth.npy", (1 / smooth).astype(np.float32))


if __name__ == "__main__":
    main()
