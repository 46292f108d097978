"""The helpers that pyrevolve's tests import. Its source package has the tests but not these, so they are ours."""

import numpy as np
from pyrevolve import Checkpoint, Operator


class IncrementCheckpoint(Checkpoint):
    """Some arrays of one type. It counts its saves and loads."""

    def __init__(self, arrays):
        self.arrays = arrays
        self.save_counter = 0
        self.load_counter = 0

    @property
    def dtype(self):
        return self.arrays[0].dtype

    @property
    def size(self):
        return sum(array.size for array in self.arrays)

    def get_data(self, timestep):
        self.save_counter += 1
        return self.arrays

    def get_data_location(self, timestep):
        self.load_counter += 1
        return self.arrays


def YoCheckpoint(array):
    return IncrementCheckpoint([array])


def SimpleCheckpoint():
    return IncrementCheckpoint([np.zeros(1, np.float32)])


class SimpleOperator(Operator):
    """Counts the steps that it is given."""

    counter = 0

    def apply(self, t_start, t_end):
        assert t_start <= t_end
        self.counter += t_end - t_start


class IncOperator(SimpleOperator):
    """Adds `direction` to `state` at each step. Given `adjoint`, it adds to that how far the state is from its step."""

    def __init__(self, direction, state, adjoint=None):
        self.direction = direction
        self.state = state
        self.adjoint = adjoint

    def apply(self, t_start, t_end):
        super().apply(t_start, t_end)
        if self.adjoint is None:
            self.state += self.direction * (t_end - t_start)
        else:
            self.adjoint += abs(self.state - t_end)


IncrementOperator = IncOperator
