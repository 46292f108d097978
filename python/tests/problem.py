"""A small nonlinear problem, whose gradient depends on every state and on their order."""

import numpy as np

import revolver

STEPS = 50


class Problem(revolver.Checkpoint):
    """The checkpoint, in today's style, with its two operators. `calls` is all that they were asked."""

    dtype = np.float64

    def __init__(self, shape=(4, 6), steps=STEPS):
        self.u = np.linspace(0.1, 1, np.prod(shape)).reshape(shape)
        self.memory, self.gradient = np.zeros(3), np.zeros(shape)
        self.size, self.steps, self.calls = self.u.size + 3, steps, []
        self.open_ended, self.every = False, 1
        self.operators = Forward(self), Reverse(self)
        self.arguments = self, *self.operators

    def get_data(self, timestep):
        self.calls.append(("save", timestep))
        return [self.u, self.memory]

    def get_data_location(self, timestep):
        self.calls.append(("load", timestep))
        return [self.u, self.memory]


class Forward:
    def __init__(self, problem):
        self.problem = problem

    def apply(self, t_start, t_end, records=None):
        p = self.problem
        p.calls.append(("forward", t_start, t_end))
        for t in range(t_start, min(t_end, p.steps)):
            p.memory += p.u.flat[:3] / 100
            p.u[...] = np.sin(p.u + p.memory[t % 3]) + 0.01 * t
            if records is not None and t % p.every == 0:
                records[(t - t_start) // p.every] = p.u
        # Operators return all sorts of things, which must not matter with a known length.
        return (p.steps if t_end >= p.steps else None) if p.open_ended else "summary"


class Reverse:
    def __init__(self, problem):
        self.problem = problem

    def apply(self, t_start, t_end, records=None):
        p = self.problem
        p.calls.append(("reverse", t_start, t_end))
        for u in [p.u] if records is None else records[::-1]:
            p.gradient[...] = 0.9 * p.gradient + u


def expected(shape=(4, 6), steps=STEPS, every=1):
    """The gradient with every step stored."""
    problem, records = Problem(shape, steps), np.empty((steps, *shape))
    problem.operators[0].apply(0, steps, records)
    problem.operators[1].apply(0, steps, records[::every])
    return problem.gradient


def sweep(run):
    run.apply_forward()
    run.apply_reverse()
    return run


RECORDS = {"reverse_needs": "records", "record_shape": (4, 6)}
