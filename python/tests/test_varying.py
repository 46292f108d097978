"""States whose size changes."""

import numpy as np
import pytest

import revolver

STEPS, FEW, MOST = 600, 2, 32
SETTINGS = {"reverse_needs": "state", "state_size_varies": True}


def count_at(step):
    return MOST if 270 <= step < 330 else FEW


class Cloud:
    """Each particle of state t has the value t. It is its own forward operator."""

    size, dtype = MOST, np.float64

    def __init__(self):
        self.particles, self.gradient = np.zeros(FEW), 0.0

    def apply(self, t_start, t_end, records=None):
        for t in range(t_start, t_end):
            self.particles = np.full(count_at(t + 1), self.particles[0] + 1)
            if records is not None:
                records[t - t_start] = self.particles.sum()


class Copied(Cloud):
    def state_size(self, timestep):
        return self.particles.size

    def save(self, ptr):
        ptr[:] = self.particles

    def load(self, ptr):
        self.particles = ptr.copy()


class Listed(Cloud):
    def get_data(self, timestep):
        return [self.particles]

    def get_data_location(self, timestep):
        self.particles = np.empty(count_at(timestep))
        return [self.particles]


class Reverse:
    def __init__(self, cloud):
        self.cloud = cloud

    def apply(self, t_start, t_end, records=None):
        sums = [self.cloud.particles.sum()] if records is None else records.ravel()
        self.cloud.gradient += np.dot(np.arange(t_start, t_end) + 1, sums)


def sweep(cloud, **settings):
    run = revolver.Revolver(cloud, cloud, Reverse(cloud), 6, STEPS, **{**SETTINGS, **settings})
    run.apply_forward()
    run.apply_reverse()
    assert cloud.gradient == sum(t * t * count_at(t) for t in range(STEPS + 1))
    return run.stats


@pytest.mark.parametrize("style", [Copied, Listed])
def test_the_budget_counts_real_bytes_as_predicted(style):
    stats = sweep(style())
    sizes = [8 * count_at(t) for t in range(STEPS + 1)]
    prediction = revolver.predict(MOST, np.float64, 6, STEPS, expected_state_bytes=sizes, **SETTINGS)
    assert prediction.forward_steps == stats.forward_steps <= 1400


def test_the_pipeline_and_a_calibration_ask_for_sizes():
    sweep(Copied(), reverse_needs="records", record_shape=1, pipeline=True)
    cloud = Copied()
    assert revolver.calibrate(cloud, cloud, None, STEPS, **SETTINGS)["copy_cost"] > 0


def test_mistakes_are_refused_with_their_cause():
    class Oversized(Copied):
        size = MOST - 1

    class Silent(Copied):
        state_size = None

    class NotResized(Listed):
        def get_data_location(self, timestep):
            return [self.particles]

    with pytest.raises(ValueError, match="state 270 has 32 values, but the checkpoint's size is 31"):
        sweep(Oversized())
    with pytest.raises(TypeError, match="needs state_size"):
        sweep(Silent())
    with pytest.raises(ValueError, match="get_data_location"):
        sweep(NotResized())
    with pytest.raises(revolver.RevolveError, match="expected_state_bytes has 3 sizes, but 600 steps have 601 states"):
        sweep(Copied(), expected_state_bytes=[8, 8, 8])
    with pytest.raises(ValueError, match="zfp scheme needs arrays of fixed shapes"):
        sweep(Copied(), compression_params={"scheme": "zfp"})
