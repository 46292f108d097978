"""The one loop, and keep and recall, beside operators that copy their records, on the same 2-D RTM in NumPy."""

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

    def step(self, t: int) -> None:
        self.p, self.p_old = propagate(self.p, self.p_old, t)

    def get_data(self, _timestep: int) -> list[Field]:
        return [self.p, self.p_old]

    get_data_location = get_data

    def forward(self, t_start: int, t_end: int, records: Field | None) -> None:
        for t in range(t_start, t_end):
            self.step(t)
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
            shot.step(t)
    return perf_counter() - start


def time_keep_and_recall(shot: Shot, run: revolver.Loop) -> float:
    shot.start()
    start = perf_counter()
    run.reset()
    for t in range(run.begin(), STEPS):
        shot.step(t)
        run.keep(t)
    for t in reversed(range(STEPS)):
        shot.migrate(t, run.recall(t))
    return perf_counter() - start


def compare(side: int, rounds: int) -> None:
    shot = Shot(side)
    halves = SimpleNamespace(apply=shot.forward), SimpleNamespace(apply=shot.reverse)
    lists = (lambda: (shot.p, shot.p_old)), (lambda: shot.p[INNER])
    with (
        revolver.Revolver(
            shot, *halves, CHECKPOINTS, STEPS, reverse_needs="records", record_shape=shot.image.shape
        ) as operators,
        revolver.Loop(STEPS, *lists, n_checkpoints=CHECKPOINTS) as one_loop,
        revolver.Loop(STEPS, *lists, step=shot.step, n_checkpoints=CHECKPOINTS) as two_loops,
    ):
        times = []
        for _ in range(rounds + 1):
            by_operators = time_operators(shot, operators)
            expected = shot.image.copy()
            by_one_loop = time_loop(shot, one_loop)
            np.testing.assert_array_equal(shot.image, expected)
            by_two_loops = time_keep_and_recall(shot, two_loops)
            np.testing.assert_array_equal(shot.image, expected)
            times.append((1e3 * by_operators, by_one_loop / by_operators, by_two_loops / by_one_loop))
    # The first round has touched the memory.
    milliseconds, loop_ratio, keep_ratio = map(statistics.median, zip(*times[1:], strict=True))
    print(
        f"Python, {side:4}^2 points: operators {milliseconds:9.3f} ms, loop/operators {loop_ratio:.3f}, "
        f"keep and recall/loop {keep_ratio:.3f}"
    )


if __name__ == "__main__":
    compare(100, 41)
    compare(300, 7)
    compare(600, 3)
