"""The Python loop that lists its arrays, beside operators that copy their records, on the same 2-D RTM in NumPy."""

import statistics
from time import perf_counter
from types import SimpleNamespace

import numpy as np
from numpy.typing import NDArray

import revolver

Field = NDArray[np.float32]
STEPS, CHECKPOINTS, LAYER = 200, 16, 10
INNER = np.s_[LAYER:-LAYER, LAYER:-LAYER]


def propagate(u: Field, u_old: Field, t: int) -> tuple[Field, Field]:
    neighbours = u[2:, 1:-1] + u[:-2, 1:-1] + u[1:-1, 2:] + u[1:-1, :-2]
    u_old[1:-1, 1:-1] = 1.2 * u[1:-1, 1:-1] - u_old[1:-1, 1:-1] + 0.2 * neighbours
    u_old[len(u) // 2, len(u) // 2] += 1 if t % 20 < 10 else -1
    return u_old, u


class Shot:
    """It is also the checkpoint."""

    dtype = np.float32

    def __init__(self, side: int) -> None:
        self.size = 2 * side * side
        self.p, self.p_old, self.q, self.q_old = np.empty((4, side, side), np.float32)
        self.image = self.p[INNER].copy()

    def start(self) -> None:
        for field in self.p, self.p_old, self.q, self.q_old, self.image:
            field.fill(1)

    def migrate(self, t: int, source: Field) -> None:
        self.q, self.q_old = propagate(self.q, self.q_old, t)
        self.image += source * self.q[INNER]

    def get_data(self, _timestep: int) -> list[Field]:
        return [self.p, self.p_old]

    get_data_location = get_data

    def forward(self, t_start: int, t_end: int, records: Field | None) -> None:
        for t in range(t_start, t_end):
            self.p, self.p_old = propagate(self.p, self.p_old, t)
            if records is not None:
                records[t - t_start] = self.p[INNER]

    def reverse(self, t_start: int, t_end: int, records: Field) -> None:
        for t in reversed(range(t_start, t_end)):
            self.migrate(t, records[t - t_start])


def time_operators(shot: Shot, run: revolver.Revolver) -> float:
    shot.start()
    start = perf_counter()
    run.reset()
    run.apply_forward()
    run.apply_reverse()
    return perf_counter() - start


def time_loop(shot: Shot, run: revolver.Loop) -> float:
    shot.start()
    start = perf_counter()
    run.reset()
    for t in run:
        if run.reversing:
            shot.migrate(t, run.recorded())
        else:
            shot.p, shot.p_old = propagate(shot.p, shot.p_old, t)
    return perf_counter() - start


def compare(side: int, rounds: int) -> None:
    shot = Shot(side)
    halves = SimpleNamespace(apply=shot.forward), SimpleNamespace(apply=shot.reverse)
    with (
        revolver.Revolver(
            shot, *halves, CHECKPOINTS, STEPS, reverse_needs="records", record_shape=shot.image.shape
        ) as r,
        revolver.Loop(STEPS, lambda: (shot.p, shot.p_old), lambda: shot.p[INNER], n_checkpoints=CHECKPOINTS) as loop,
    ):
        seconds, ratios = [], []
        for _ in range(rounds + 1):
            seconds.append(time_operators(shot, r))
            expected = shot.image.copy()
            ratios.append(time_loop(shot, loop) / seconds[-1])
            np.testing.assert_array_equal(shot.image, expected)
    # The first round has touched the memory.
    milliseconds, ratio = 1e3 * statistics.median(seconds[1:]), statistics.median(ratios[1:])
    print(f"Python, {side:4}^2 points: operators {milliseconds:9.3f} ms, loop/operators {ratio:.3f}")


if __name__ == "__main__":
    compare(100, 21)
    compare(300, 7)
    compare(600, 3)
