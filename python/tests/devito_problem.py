"""Small Devito shots, and a comparison of all that they leave under pyrevolve and under `revolver.install`."""

from unittest import mock

import numpy as np
import pyrevolve
from devito import (
    CheckpointOperator,
    DevitoCheckpoint,
    Eq,
    Function,
    Grid,
    Inc,
    Operator,
    SparseTimeFunction,
    TimeFunction,
)

from revolver._devito import call_arrays
from revolver._drop_in import options as drop_in_options
from revolver._drop_in import revolvers

STEPS = 40


def installed(**settings):
    """The settings, for the classes in `revolvers`. `install` itself would take pyrevolve from the other tests."""
    return mock.patch.object(drop_in_options, "installed_settings", {"log": True, **settings})


class Wave:
    """The functions and equations of a wave with its adjoint. Its odd lengths leave the time levels unaligned."""

    def __init__(self, shape=(13, 11), **options):
        self.grid = Grid(shape=shape, extent=tuple(length - 1.0 for length in shape))
        self.u = self.field("u", **options)
        self.v = self.field("v")
        self.gradient = Function(name="gradient", grid=self.grid)
        self.source = self.points("source", 4.3)
        self.receiver = self.points("receiver", 7.6)
        self.residual = self.points("residual", 7.6)
        self.source.data[:] = np.sin(np.arange(self.source.nt))[:, np.newaxis]
        self.residual.data[:] = np.cos(np.arange(self.source.nt))[:, np.newaxis]

    def field(self, name, **options):
        return TimeFunction(name=name, grid=self.grid, **{"time_order": 2, "space_order": 2, **options})

    def points(self, name, position):
        coordinates = np.full((1, self.grid.dim), position)
        return SparseTimeFunction(name=name, grid=self.grid, npoint=1, nt=STEPS + 8, coordinates=coordinates)

    def step(self, u, **options):
        return Eq(u.forward, 2 * u - u.backward + 0.2 * u.laplace, **options)

    def forward(self, *more, **options):
        u = self.u
        sparse = [self.source.inject(u.forward, expr=self.source), self.receiver.interpolate(u)]
        return Operator([self.step(u), *sparse, *more], **options)

    def reverse(self, *more, **options):
        v = self.v
        step = Eq(v.backward, 2 * v - v.forward + 0.2 * v.laplace)
        return Operator([step, self.residual.inject(v.backward, expr=self.residual), *more], **options)

    def imaging(self, condition):
        return self.reverse(Inc(self.gradient, condition * self.v))


class Script:
    """What a script gives to its revolver, with all the arrays that the kernels get."""

    def __init__(self, fields, forward, reverse, forward_arguments=None, reverse_arguments=None):
        # A CheckpointOperator keeps none of its arguments alive.
        self._arguments = forward_arguments, reverse_arguments
        self.checkpoint = DevitoCheckpoint(fields)
        self.forward = CheckpointOperator(forward, **(forward_arguments or {}))
        self.reverse = CheckpointOperator(reverse, **(reverse_arguments or {}))
        self.arrays = {
            f"{role} {name}": array
            for role, operator in (("forward", self.forward), ("reverse", self.reverse))
            for name, array in call_arrays(operator).items()
        }
        self._first_values = {name: array.copy() for name, array in self.arrays.items()}

    def rewind(self):
        for name, array in self.arrays.items():
            array[...] = self._first_values[name]

    def contents(self):
        return {name: array.tobytes() for name, array in self.arrays.items()}

    def start(self, kind=revolvers.Revolver, checkpoints=8, steps=STEPS, **keywords):
        self.rewind()
        return kind(self.checkpoint, self.forward, self.reverse, checkpoints, steps, **keywords)

    def finish(self, run, between=lambda: None):
        """The bytes of every array after each sweep."""
        run.apply_forward()
        turned = self.contents()
        between()
        run.apply_reverse()
        return turned, self.contents()

    def under_pyrevolve(self, between=lambda: None, **options):
        turned, done = self.finish(self.start(pyrevolve.Revolver, **options), between)
        assert turned != done, "the reverse sweep must change something"
        return turned, done

    def check(self, capfd, checkpoints=8, steps=STEPS, **settings):
        """Asserts that `install` leaves pyrevolve's bits everywhere, and returns the log."""
        expected = self.under_pyrevolve(checkpoints=checkpoints, steps=steps)
        with installed(**settings):
            self.run = self.start(checkpoints=checkpoints, steps=steps)
        assert_same(self.finish(self.run), expected)
        return capfd.readouterr().err


class KeywordOperator:
    """An imitation of JUDI's operator, which has Devito work out the kernel's arguments for every call."""

    def __init__(self, op, **keywords):
        self.op = op
        self.args = keywords
        self.start_offset = op.arguments(**keywords)["time_m"]

    def bounds(self, t_start, t_end):
        return {"time_m": self.start_offset + t_start, "time_M": self.start_offset + t_end - 1}

    def apply(self, t_start, t_end):
        by_name = self.op.arguments(**{**self.args, **self.bounds(t_start, t_end)})
        self.op.cfunction(*[by_name[parameter.name] for parameter in self.op.parameters])


class DomainCheckpoint:
    """An imitation of JUDI's checkpoint, which lists two levels without their halos and claims two whole buffers."""

    def __init__(self, field):
        self.objects = [field]
        self.dtype = field.dtype
        self.size = 2 * field.size

    def get_data(self, timestep):
        (field,) = self.objects
        return [field.data[(timestep + 1) % 3], field.data[timestep % 3]]

    get_data_location = get_data


def assert_same(found, expected):
    for sweep, ours, theirs in zip(("forward", "reverse"), found, expected, strict=True):
        different = [name for name in theirs if ours[name] != theirs[name]]
        assert not different, f"{different} differ after the {sweep} sweep"
