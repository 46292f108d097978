"""A small package for pyadjoint's tape, which stands in for Firedrake.

Its fields are overwritten in place, so a value that a schedule fails to restore gives a wrong gradient. Between
`continue_checkpointing` and `pause_checkpointing`, their checkpoints are files.
"""

import weakref

import numpy as np
import pyadjoint
from pyadjoint.tape import TapePackageData

ALIVE = weakref.WeakSet()


class Files(TapePackageData):
    def __init__(self, folder):
        self.folder = folder
        self.active = False
        self.writes = 0
        self.reads = 0

    def continue_checkpointing(self):
        self.active = True

    def pause_checkpointing(self):
        self.active = False

    def clear(self):
        pass

    def reset(self):
        pass

    def checkpoint(self):
        return None

    def restore_from_checkpoint(self, state):
        pass

    def copy(self):
        return self


class Filed(pyadjoint.OverloadedType):
    def __init__(self, files, values):
        super().__init__()
        self.files = files
        self.path = files.folder / f"{files.writes}.npy"
        files.writes += 1
        np.save(self.path, values)

    def _ad_restore_at_checkpoint(self, checkpoint):
        self.files.reads += 1
        return Field(np.load(self.path))


class Field(pyadjoint.OverloadedType):
    most_alive = 0

    def __init__(self, values):
        super().__init__()
        self.values = np.array(values, dtype=float)
        ALIVE.add(self)
        Field.most_alive = max(Field.most_alive, len(ALIVE))

    def _ad_create_checkpoint(self):
        files = pyadjoint.get_working_tape()._package_data.get("files")
        if files is not None and files.active:
            return Filed(files, self.values)
        return Field(self.values)

    def _ad_restore_at_checkpoint(self, checkpoint):
        if isinstance(checkpoint, Filed):
            return checkpoint._ad_restore_at_checkpoint(checkpoint)
        return checkpoint

    @classmethod
    def _ad_init_object(cls, values):
        return Field(values)

    def _ad_init_zero(self, dual=False):
        return Field(np.zeros_like(self.values))


class Advance(pyadjoint.Block):
    """u becomes sin(u * speed) + a tenth of its neighbour."""

    def __init__(self, u, speed):
        super().__init__()
        self.add_dependency(u)
        self.add_dependency(speed)

    @staticmethod
    def of(u, speed):
        return np.sin(u.values * speed.values) + np.roll(u.values, 1) / 10

    def recompute_component(self, inputs, block_variable, idx, prepared):
        return Field(self.of(*inputs))

    def evaluate_adj_component(self, inputs, adj_inputs, block_variable, idx, prepared=None):
        u, speed = (field.values for field in inputs)
        inner = np.cos(u * speed) * adj_inputs[0]
        return inner * speed + np.roll(adj_inputs[0], -1) / 10 if idx == 0 else inner * u


class Energy(pyadjoint.Block):
    def __init__(self, u):
        super().__init__()
        self.add_dependency(u)

    def recompute_component(self, inputs, block_variable, idx, prepared):
        return pyadjoint.AdjFloat(np.sum(inputs[0].values ** 2))

    def evaluate_adj_component(self, inputs, adj_inputs, block_variable, idx, prepared=None):
        return 2 * inputs[0].values * float(adj_inputs[0])


def advance(u, speed):
    block = Advance(u, speed)
    pyadjoint.get_working_tape().add_block(block)
    u.values[:] = Advance.of(u, speed)
    block.add_output(u.create_block_variable())


def energy(u):
    block = Energy(u)
    pyadjoint.get_working_tape().add_block(block)
    result = pyadjoint.AdjFloat(np.sum(u.values**2))
    block.add_output(result.create_block_variable())
    return result
