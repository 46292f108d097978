"""Real pyadjoint tapes give the same values and gradients with the schedule as without."""

import gc
import runpy
from pathlib import Path

import checkpoint_schedules
import fields
import numpy as np
import pyadjoint
import pytest
from pyadjoint import AdjFloat, Control, ReducedFunctional

from revolver.pyadjoint import HRevolve


def tape_with(schedule, files=None):
    tape = pyadjoint.Tape()
    pyadjoint.set_working_tape(tape)
    if files is not None:
        tape._package_data["files"] = files
    if schedule is not None:
        tape.enable_checkpointing(schedule)
    pyadjoint.continue_annotation()
    return tape


def oscillator(steps, schedule):
    """The misfit of a nonlinear oscillator, as a function of its stiffness and its first position."""
    tape = tape_with(schedule)
    stiffness, start = AdjFloat(0.8), AdjFloat(0.5)
    controls = [Control(stiffness), Control(start)]
    position, velocity, misfit = start, AdjFloat(0.0), AdjFloat(0.0)
    for t in tape.timestepper(iter(range(steps))):
        velocity = velocity - 0.1 * stiffness * (position + position**3)
        position = position + 0.1 * velocity
        misfit = misfit + (position - 0.6 * float(np.cos(0.11 * t))) ** 2
    pyadjoint.pause_annotation()
    return ReducedFunctional(misfit, controls)


def field_history(steps, schedule, files=None):
    """Values and gradients at the taped point, and then at three others."""
    tape = tape_with(schedule, files)
    u, speed = fields.Field(np.linspace(0.1, 1, 5)), fields.Field(np.full(5, 1.3))
    control = Control(speed)
    total = AdjFloat(0.0)
    for _ in tape.timestepper(iter(range(steps))):
        fields.advance(u, speed)
        total = total + fields.energy(u)
    pyadjoint.pause_annotation()
    functional = ReducedFunctional(total, control)
    history = [float(total), *functional.derivative().values]
    for value in 1.1, 1.5, 1.3:
        functional(fields.Field(np.full(5, 0.9)))
        history.append(float(functional(fields.Field(np.full(5, value)))))
        history.extend(functional.derivative().values)
    return history


@pytest.mark.parametrize("steps", [1, 2, 3, 4, 7, 40])
@pytest.mark.parametrize("in_ram", [1, 2, 5, 100])
def test_in_ram(steps, in_ram):
    assert field_history(steps, HRevolve(steps, in_ram)) == field_history(steps, None)


@pytest.mark.parametrize("steps", [1, 2, 3, 12, 40])
@pytest.mark.parametrize("in_ram, on_disk", [(0, 1), (0, 4), (1, 1), (1, 100), (2, 3)])
@pytest.mark.parametrize("cost", [0, 2])
def test_with_a_disk(steps, in_ram, on_disk, cost, tmp_path):
    files = fields.Files(tmp_path)
    schedule = HRevolve(steps, in_ram, on_disk, wd=cost, rd=cost)
    assert field_history(steps, schedule, files) == field_history(steps, None)
    if steps == 40:
        assert files.writes > 0 and files.reads > 0


def test_pyadjoint_still_drops_inputs_from_working_storage():
    """Once this fails, the schedule can tape to working storage as theirs do, and save a copy for each step."""
    assert field_history(4, checkpoint_schedules.Revolve(4, 2)) != pytest.approx(field_history(4, None), rel=0.01)


def test_no_more_fields_are_kept_for_more_steps():
    def most_fields(steps):
        fields.Field.most_alive = 0
        field_history(steps, HRevolve(steps, 3))
        pyadjoint.set_working_tape(pyadjoint.Tape())
        gc.collect()
        return fields.Field.most_alive

    most_fields(1)
    assert most_fields(80) <= most_fields(20) < 20


def test_an_optimisation_takes_the_same_path():
    def optimised(schedule):
        visited = []
        functional = oscillator(30, schedule)
        functional.eval_cb_post = lambda value, _controls: visited.append(float(value))
        return [float(value) for value in pyadjoint.minimize(functional)], visited

    plain, visited = optimised(None)
    assert len(visited) > 5 and visited[-1] < visited[0] / 10
    assert optimised(HRevolve(30, 3)) == (plain, visited)


def test_a_disk_that_is_not_set_up_is_refused():
    with pytest.raises(pyadjoint.checkpointing.CheckpointError, match="disk checkpointing"):
        tape_with(HRevolve(10, 2, 2))


def test_the_guide():
    pyadjoint.set_working_tape(pyadjoint.Tape())
    names = runpy.run_path(Path(__file__).with_name("guide.py"))

    def derivative(advance, start, steps, point):
        """By a complex step."""
        rate = point + 1e-30j
        value = start(rate)
        for _ in range(steps):
            value = advance(value, rate)
        return value.imag / 1e-30

    assert names["gradient"] == pytest.approx(derivative(lambda p, r: p + r * p * (1 - p), lambda _: 0.1, 100, 0.02))
