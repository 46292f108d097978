"""What `revolver.install` does for a script with classes of its own. Those here are imitations of JUDI's."""

import warnings

import numpy as np
import pytest
from devito import Constant, Eq
from devito_problem import STEPS, DomainCheckpoint, KeywordOperator, Script, Wave, assert_same, installed

CALLS = []


@pytest.fixture(scope="module")
def kernels():
    wave = Wave()
    return wave, wave.forward(), wave.imaging(Constant(name="weight", value=1.0) * wave.u)


def imitating(wave, forward, reverse, kind=KeywordOperator):
    script = Script([wave.u], forward, reverse)
    script.checkpoint = DomainCheckpoint(wave.u)
    script.forward = KeywordOperator(forward, u=wave.u)
    script.reverse = kind(reverse, u=wave.u)
    return script


@pytest.fixture
def script(kernels):
    script = imitating(*kernels)
    yield script
    script.rewind()


@pytest.mark.parametrize("settings", [{}, {"ram_bytes": "1MiB", "verify": True}])
def test_they_get_records(script, capfd, settings):
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        assert "using records of 1 time level of u" in script.check(capfd, checkpoints=16, **settings)
    assert script.run.stats.forward_steps < 2 * STEPS
    assert isinstance(script.run.checkpoint, DomainCheckpoint)


@pytest.mark.parametrize("contract", [None, "tape"])
def test_a_budget_in_bytes_goes_as_far_as_with_devitos_checkpoint(kernels, script, contract):
    wave, forward, reverse = kernels
    with installed(ram_bytes="16KiB", reverse_needs=contract):
        assert script.start().prediction == Script([wave.u], forward, reverse).start().prediction


def test_a_keyword_that_changes_between_the_sweeps(script, capfd):
    def double_the_weight():
        script.reverse.args["weight"] = 2.0

    expected = script.under_pyrevolve(double_the_weight)
    del script.reverse.args["weight"]
    assert expected != script.under_pyrevolve()
    with installed():
        assert_same(script.finish(script.start(), double_the_weight), expected)
    log = capfd.readouterr().err
    assert "using records" in log
    assert "repeating" not in log


class WithAGlobal(KeywordOperator):
    def bounds(self, t_start, t_end):
        CALLS.append(t_start)
        return {"time_m": self.start_offset + t_start, "time_M": self.start_offset + t_end - 1}


class WithABranch(KeywordOperator):
    def bounds(self, t_start, t_end):
        weight = {"weight": 3.0} if t_start == 23 else {}
        return {"time_m": self.start_offset + t_start, "time_M": self.start_offset + t_end - 1, **weight}


class WithAVaryingKeyword(KeywordOperator):
    def bounds(self, t_start, t_end):
        return {"time_m": self.start_offset + t_start, "time_M": self.start_offset + t_end - 1, "weight": t_start}


class ReadingTheField(KeywordOperator):
    def bounds(self, t_start, t_end):
        self.args["u"].data.max()
        return {"time_m": self.start_offset + t_start, "time_M": self.start_offset + t_end - 1}


@pytest.mark.parametrize("kind", [WithAGlobal, WithABranch, WithAVaryingKeyword, ReadingTheField])
def test_an_operator_that_does_more_gets_the_tape(kernels, script, capfd, kind):
    CALLS.clear()
    log = imitating(*kernels, kind).check(capfd, steps=25)
    assert "using the tape contract, because the reverse operator is not Devito's own" in log
    assert len(CALLS) in (0, 2 * 25), "only the two runs may call the script's code"


def test_a_checkpoint_that_changes_its_order_gets_the_tape(kernels, script, capfd):
    class Changing(DomainCheckpoint):
        def get_data(self, timestep):
            return super().get_data(timestep)[:: 1 if timestep < 20 else -1]

        get_data_location = get_data

    script.checkpoint = Changing(kernels[0].u)
    assert "something other than time levels that take turns" in script.check(capfd)


@pytest.fixture(scope="module")
def free_surface(kernels):
    """A forward kernel that mirrors the field into the halo, and what a checkpoint with halos makes of it."""
    wave, _, reverse = kernels
    t = wave.grid.stepping_dim
    x, _ = wave.grid.dimensions
    forward = wave.forward(Eq(wave.u[t + 1, x, -1], -wave.u[t + 1, x, 1]))
    complete = Script([wave.u], forward, reverse)
    expected = complete.under_pyrevolve()
    complete.rewind()
    return forward, expected


@pytest.mark.parametrize("contract", [None, "tape"])
@pytest.mark.parametrize("ram_bytes", ["8KiB", "1MiB"])
def test_a_free_surface_gives_the_right_gradient_in_any_budget(kernels, script, free_surface, ram_bytes, contract):
    wave, _, reverse = kernels
    forward, expected = free_surface
    mirroring = imitating(wave, forward, reverse)
    with installed(ram_bytes=ram_bytes, reverse_needs=contract):
        run = mirroring.start()
    with pytest.warns(RuntimeWarning, match="the gradient may differ from pyrevolve's.* the halo of u") as caught:
        assert_same(mirroring.finish(run), expected)
    assert caught[0].filename.endswith("devito_problem.py")


def test_pyrevolve_is_wrong_with_that_free_surface(kernels, script, free_surface):
    wave, _, reverse = kernels
    forward, (_, expected) = free_surface
    imitating(wave, forward, reverse).under_pyrevolve(checkpoints=3)
    assert np.asarray(wave.gradient.data_with_halo).tobytes() != expected["reverse gradient"]
