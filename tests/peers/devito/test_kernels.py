"""Kernels of many kinds leave pyrevolve's bits under `revolver.install`, with records or with the tape."""

import numpy as np
import pytest
from devito import (
    Buffer,
    ConditionalDimension,
    DevitoCheckpoint,
    Eq,
    Function,
    Gt,
    Inc,
    Operator,
    TimeFunction,
    VectorTimeFunction,
    div,
    grad,
)
from devito.symbolics import IntDiv
from devito_problem import STEPS, Script, Wave, installed
from problem import sweep


def script_of(wave, forward=None, reverse=None, fields=None, **arguments):
    return Script(fields or [wave.u], forward or wave.forward(), reverse or wave.imaging(wave.u), **arguments)


def check_records(script, capfd, held):
    """The smallest budget that makes a record of any size pay is large, so the records are insisted on."""
    for checkpoints in 5, 30:
        assert f"using records of {held}\n" in script.check(capfd, checkpoints, reverse_needs="records")


def check_tape(script, capfd, reason):
    log = script.check(capfd)
    assert "using the tape contract, because " in log
    assert reason in log


@pytest.mark.parametrize("shape", [(12, 12), (13, 11), (10, 9, 11)])
def test_shapes(shape, capfd):
    check_records(script_of(Wave(shape)), capfd, "1 time level of u")


@pytest.mark.parametrize(
    "condition, held",
    [
        (lambda u: u.forward, "1 time level of u"),
        (lambda u: u.backward, "1 time level of u"),
        (lambda u: u.laplace, "1 time level of u"),
        (lambda u: u.forward - u.backward, "2 time levels of u"),
        (lambda u: u.forward - 2 * u + u.backward, "3 time levels of u"),
    ],
)
def test_imaging_conditions(condition, held, capfd):
    wave = Wave()
    check_records(script_of(wave, reverse=wave.imaging(condition(wave.u))), capfd, held)


def test_a_buffer_of_two_levels(capfd):
    wave = Wave(save=Buffer(2))
    check_records(script_of(wave), capfd, "1 time level of u")
    check_records(script_of(wave, reverse=wave.imaging(wave.u.forward - wave.u)), capfd, "2 time levels of u")


def test_a_buffer_of_four_levels(capfd):
    wave = Wave(save=Buffer(4))
    check_tape(script_of(wave), capfd, "u has more time levels than the checkpoint saves")
    with pytest.warns(RuntimeWarning, match="the reverse kernel reads a time level of u that is not saved"):
        check_tape(script_of(wave, reverse=wave.imaging(wave.u.forward.forward)), capfd, "not saved")


def test_two_buffer_sizes_at_once(capfd):
    wave = Wave()
    memory = wave.field("memory", save=Buffer(2), space_order=4)
    forward = wave.forward(Eq(memory.forward, 0.5 * memory + wave.u))
    script = script_of(wave, forward, wave.imaging(wave.u * memory), [wave.u, memory])
    check_records(script, capfd, "1 time level of memory, 1 time level of u")


def test_each_field_is_rounded_to_its_own_scale():
    wave = Wave()
    faint = wave.field("faint")
    forward = wave.forward(Eq(faint.forward, 1e-9 * wave.u))
    image = Function(name="image", grid=wave.grid)
    reverse = wave.reverse(Inc(wave.gradient, wave.u * wave.v), Inc(image, faint * wave.v))
    script = script_of(wave, forward, reverse, [wave.u, faint])
    script.under_pyrevolve()
    exact = np.array(image.data, np.float64)
    with installed(record_tolerance=1e-3):
        sweep(script.start())
    assert 0 < np.linalg.norm(image.data - exact) < 1e-2 * np.linalg.norm(exact)


def test_a_reverse_kernel_that_starts_at_another_time(capfd):
    check_records(script_of(Wave(), reverse_arguments={"time_m": 2}), capfd, "1 time level of u")


def test_staggered_vector_fields(capfd):
    wave = Wave()
    p = wave.field("p", time_order=1)
    velocity = VectorTimeFunction(name="w", grid=wave.grid, time_order=1, space_order=2)
    steps = [Eq(velocity.forward, velocity + 0.3 * grad(p, shift=0.5)), Eq(p.forward, p + 0.3 * div(velocity.forward))]
    forward = Operator([*steps, wave.source.inject(p.forward, expr=wave.source), wave.receiver.interpolate(p)])
    script = Script([p, *velocity], forward, wave.imaging(div(velocity)), reverse_arguments={"time_m": 0})
    check_records(script, capfd, "1 time level of w_x, 1 time level of w_y")


def test_a_reverse_kernel_that_samples_the_forward_field(capfd):
    wave = Wave()
    probe = wave.points("probe", 0.2)
    check_records(script_of(wave, reverse=wave.reverse(probe.interpolate(wave.u * wave.v))), capfd, "1 time level of u")


def test_a_reverse_kernel_that_injects_into_the_forward_field(capfd):
    wave = Wave()
    reverse = wave.reverse(wave.residual.inject(wave.u, expr=wave.residual), Inc(wave.gradient, wave.u * wave.v))
    check_tape(script_of(wave, reverse=reverse), capfd, "the reverse kernel writes u")


def test_a_reverse_kernel_that_writes_the_model(capfd):
    wave = Wave()
    forward = wave.forward(Inc(wave.u.forward, 1e-3 * wave.gradient))
    check_tape(script_of(wave, forward), capfd, "the reverse kernel writes gradient")


def test_a_reverse_kernel_whose_time_runs_forward(capfd):
    wave = Wave()
    reverse = Operator(Eq(wave.gradient, 0.9 * wave.gradient + wave.u))
    script = script_of(wave, reverse=reverse, reverse_arguments={"time_m": 1, "time_M": STEPS})
    check_records(script, capfd, "1 time level of u")


def test_imaging_at_every_fourth_step(capfd):
    wave = Wave()
    fourth = ConditionalDimension("fourth", parent=wave.grid.time_dim, factor=4)
    reverse = wave.reverse(Inc(wave.gradient, wave.u * wave.v, implicit_dims=fourth))
    check_records(script_of(wave, reverse=reverse), capfd, "1 time level of u")


def test_a_level_that_only_a_condition_reads(capfd):
    wave = Wave()
    rising = ConditionalDimension("rising", parent=wave.grid.dimensions[-1], condition=Gt(wave.u.forward, 0))
    reverse = wave.reverse(Inc(wave.gradient, wave.u * wave.v, implicit_dims=rising))
    check_records(script_of(wave, reverse=reverse), capfd, "2 time levels of u")


def snapshots_of(wave):
    fourth = ConditionalDimension("fourth", parent=wave.grid.time_dim, factor=4)
    return TimeFunction(name="snapshots", grid=wave.grid, time_dim=fourth, save=STEPS)


def test_subsampled_snapshots_beside_the_field(capfd):
    wave = Wave()
    snapshots = snapshots_of(wave)
    forward = wave.forward(Eq(snapshots, wave.u.forward))
    check_records(script_of(wave, forward), capfd, "1 time level of u")
    script = script_of(wave, forward, wave.imaging(snapshots * wave.u))
    check_records(script, capfd, "1 time level of u, beside the snapshots in snapshots")


def test_snapshots_with_shifted_rows(capfd):
    wave = Wave()
    snapshots = snapshots_of(wave)
    shifted = snapshots.subs(snapshots.time_dim, snapshots.time_dim + 1)
    check_records(script_of(wave, wave.forward(Eq(shifted, wave.u))), capfd, "1 time level of u")


def test_snapshots_that_accumulate(capfd):
    wave = Wave()
    check_tape(script_of(wave, wave.forward(Inc(snapshots_of(wave), wave.u))), capfd, "both reads and writes snapshots")


def test_snapshots_of_which_several_steps_write_a_row(capfd):
    wave = Wave()
    snapshots = TimeFunction(name="snapshots", grid=wave.grid, save=STEPS + 8)
    row = snapshots[(IntDiv(wave.grid.time_dim, 4), *wave.grid.dimensions)]
    check_tape(script_of(wave, wave.forward(Eq(row, wave.u))), capfd, "nor rows for single steps")


def test_a_field_that_is_updated_under_a_condition(capfd):
    wave = Wave()
    fourth = ConditionalDimension("fourth", parent=wave.grid.time_dim, factor=4)
    slow = wave.field("slow")
    forward = wave.forward(Eq(slow.forward, wave.u, implicit_dims=fourth))
    script = script_of(wave, forward, wave.imaging(slow), [wave.u, slow])
    check_tape(script, capfd, "writes slow under a condition")


def test_a_forward_kernel_that_sums_its_illumination(capfd):
    wave = Wave()
    light = Function(name="light", grid=wave.grid)
    check_tape(script_of(wave, wave.forward(Inc(light, wave.u**2))), capfd, "writes light")


def test_receivers_that_accumulate(capfd):
    wave = Wave()
    forward = wave.forward(wave.points("summed", 3.0).interpolate(wave.u, increment=True))
    check_tape(script_of(wave, forward), capfd, "both reads and writes summed")


def test_a_field_that_the_checkpoint_lacks(capfd):
    wave = Wave()
    memory = wave.field("memory")
    script = script_of(wave, wave.forward(Eq(memory.forward, memory + wave.u)))
    with pytest.warns(RuntimeWarning, match="a time level of memory that is not saved"):
        check_tape(script, capfd, "memory")


def test_a_statement_outside_the_time_loop(capfd):
    wave = Wave()
    calls = Function(name="calls", grid=wave.grid)
    reverse = wave.reverse(Inc(wave.gradient, wave.u * wave.v), Eq(calls, calls + 1))
    check_tape(script_of(wave, reverse=reverse), capfd, "uses it outside its time loop")


def test_a_step_that_knows_its_bounds(capfd):
    wave = Wave()
    time = wave.grid.time_dim
    reverse = wave.imaging(wave.u * (1 + time - time.symbolic_min))
    check_tape(script_of(wave, reverse=reverse), capfd, "where its time loop starts or ends")


def test_linearized_arrays(capfd):
    wave = Wave()
    reverse = wave.reverse(Inc(wave.gradient, wave.u * wave.v), opt=("advanced", {"linearize": True}))
    check_tape(script_of(wave, reverse=reverse), capfd, "the reverse kernel")


def test_one_field_under_two_names(capfd):
    wave = Wave()
    twin = wave.field("twin")
    script = script_of(wave, reverse=wave.imaging(wave.u * twin.forward), reverse_arguments={"twin": wave.u})
    check_records(script, capfd, "1 time level of twin, 1 time level of u")


def test_a_reverse_kernel_that_is_given_another_field(capfd):
    wave = Wave()
    other = wave.field("other")
    other.data[:] = 1
    check_tape(script_of(wave, reverse_arguments={"u": other}), capfd, "none of the forward kernel's fields")


def test_a_checkpoint_of_the_scripts_own(capfd):
    class Own(DevitoCheckpoint):
        def get_data(self, timestep):
            return super().get_data(timestep)

    wave = Wave()
    script = script_of(wave)
    script.checkpoint = Own([wave.u])
    check_tape(script, capfd, "not Devito's own DevitoCheckpoint")
