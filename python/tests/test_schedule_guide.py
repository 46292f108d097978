"""The manual's example of a schedule alone."""

import pytest

from revolver.schedule import Forward, Load, Reverse, Save, Schedule


def test_the_adjoint_equals_the_tangent():
    state, adjoint, stored = 0.3, 1.0, {}
    for action in Schedule(n_timesteps=20, n_checkpoints=3):
        match action:
            case Save(slot=slot):
                stored[slot] = state
            case Load(slot=slot):
                state = stored[slot]
            case Forward(start, end):
                for _ in range(start, end):
                    slope = 1 - 2 * state
                    state = state * (1 - state)
            case Reverse():
                adjoint *= slope

    state, tangent = 0.3, 1.0
    for _ in range(20):
        state, tangent = state * (1 - state), tangent * (1 - 2 * state)
    assert adjoint == pytest.approx(tangent, rel=1e-12)
