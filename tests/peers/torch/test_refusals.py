"""What scan cannot differentiate rightly is an error that names its cause."""

import functools
import random

import pytest
import torch
from loops import STEPS, loss_of, parameter, plain, wave
from torch.testing import assert_close

from revolver import RevolveError
from revolver.torch import scan


@pytest.mark.parametrize(
    "changes, kind, words",
    [
        ({"step": 3}, TypeError, "step is a int"),
        ({"step": lambda u, t: u}, TypeError, "the pair"),
        ({"step": lambda u, t: ((u, u), None)}, ValueError, "began as torch.float32"),
        ({"step": lambda u, t: (u[:1], None)}, ValueError, r"shape \(1,\)"),
        ({"step": lambda u, t: (u.double(), None)}, ValueError, "float64"),
        ({"step": lambda u, t: (u, u[:t])}, ValueError, r"output as torch.float32 of shape \(1,\)"),
        ({"step": lambda u, t: (u, u if t == 5 else None)}, ValueError, "began as None"),
        ({"step": lambda u, t: (u, t)}, TypeError, "the output has a int"),
        ({"state": (torch.ones(2), 0.5)}, TypeError, "the state has a float"),
        ({"state": torch.ones(2).to_sparse()}, TypeError, "dense"),
        ({"state": torch.ones(2, device="meta")}, TypeError, "no values"),
        ({"n_timesteps": -1}, ValueError, "n_timesteps is -1"),
        ({"n_timesteps": None}, TypeError, "n_timesteps is None"),
        ({"n_checkpoints": 0}, ValueError, "n_checkpoints is 0"),
        ({"n_checkpoints": 2, "ram_bytes": "1MiB"}, ValueError, "both"),
        ({"ram_bytes": 100}, RevolveError, "raise ram_bytes to"),
        ({"tape_steps": 0}, ValueError, "tape_steps is 0"),
        ({"generators": [1]}, TypeError, "torch.Generator"),
        ({"budget": 1}, TypeError, "not a keyword"),
        ({"run_dir": "run"}, TypeError, "does not take run_dir"),
        ({"reverse_needs": "state"}, TypeError, "does not take reverse_needs"),
        ({"state_size_varies": True}, TypeError, "keeps its shape"),
        ({"step_costs": [1, 2]}, ValueError, "there are 9 steps"),
        ({"pipeline": True}, RevolveError, "pipeline is unsupported"),
    ],
)
def test_bad_input(changes, kind, words):
    arguments = {"step": lambda u, t: (u.sin(), None), "state": torch.ones(2, requires_grad=True), "n_timesteps": 9}
    with pytest.raises(kind, match=words):
        scan(**{**arguments, **changes})


def test_a_second_backward_needs_retain_graph():
    loss = scan(lambda u, t: (u.sin(), None), parameter(2), STEPS)[0].sum()
    loss.backward()
    with pytest.raises(RuntimeError, match="freed by an earlier backward"):
        loss.backward()


def test_second_derivatives_are_refused_and_the_first_is_not_lost():
    step, state, wanted = wave()
    loss = loss_of(scan(step, state, STEPS))
    with pytest.raises(RuntimeError, match="no second derivatives"):
        torch.autograd.grad(loss, wanted, create_graph=True)
    expected = torch.autograd.grad(loss_of(plain(step, state, STEPS)), wanted, retain_graph=True)
    assert_close(torch.autograd.grad(loss, wanted), expected)


def test_function_transforms_and_forward_mode():
    def final(start):
        return scan(lambda u, t: (u.sin(), None), start, 3)[0].sum()

    with pytest.raises(RuntimeError, match="not in torch.func"):
        torch.func.grad(final)(torch.ones(2))
    with torch.autograd.forward_ad.dual_level(), pytest.raises(RuntimeError, match="forward mode"):
        final(torch.autograd.forward_ad.make_dual(torch.ones(2), torch.ones(2)))


@pytest.mark.parametrize("tape_steps", [1, STEPS])
def test_a_loss_from_tensors_that_step_stored(tape_steps):
    traces = torch.zeros(STEPS, 2, dtype=torch.float64)

    def step(u, t):
        traces[t] = u
        return u.sin(), None

    scan(step, parameter(2), STEPS, tape_steps=tape_steps)
    with pytest.raises(RuntimeError, match="return it from step"):
        traces.sum().backward()


def test_a_state_that_step_keeps_to_itself():
    history = [torch.zeros(2)]

    def step(u, t):
        history.append(u * history[-1].cos())
        return u + history[-1], None

    with pytest.raises(RuntimeError, match="keep what changes from step to step in the state"):
        scan(step, parameter(2), STEPS)


def test_a_recurrence_beside_the_state():
    a = parameter(2)
    decay = [a * 1]

    def step(u, t):
        decay[0] = decay[0] * a
        return u + decay[0], None

    with pytest.raises(RuntimeError, match="no longer refers to"):
        scan(step, parameter(2), STEPS)


def shots_loss(bind):
    """The step reads `shot`, which has its last value by the time of the backward pass unless it is bound."""
    a = parameter(100)
    loss = 0
    for shot in 10, 11:

        def step(u, t, source=None):
            u = torch.sin(u + a * u.roll(1))
            return u.index_add(0, torch.tensor([source or shot]), u.new_ones(1)), None  # noqa: B023

        bound = functools.partial(step, source=shot) if bind else step
        loss = loss + loss_of(scan(bound, torch.zeros(100, dtype=torch.float64), STEPS))
    return loss


def test_a_variable_of_a_loop():
    shots_loss(bind=True).backward()
    with pytest.raises(RuntimeError, match="gave another result when it was run again"):
        shots_loss(bind=False).backward()


def test_a_captured_tensor_that_is_replaced_by_an_equal_one():
    a = parameter(2)
    square = a * a
    loss = loss_of(scan(lambda u, t: (torch.sin(u + square), None), a, STEPS))
    square = a * a
    with pytest.raises(RuntimeError, match="no longer used a tensor"):
        loss.backward()


def test_random_numbers_that_are_not_restored():
    draw = random.Random(0)

    def loss(**keywords):
        return loss_of(scan(lambda u, t: (torch.sin(u + draw.random()), None), parameter(2), STEPS, **keywords))

    with pytest.raises(RuntimeError, match="generators"):
        loss().backward()
    loss(check_replay=False).backward()


def test_a_parameter_that_is_updated_before_backward():
    step, state, (_, wavelet) = wave()
    loss = loss_of(scan(step, state, STEPS))
    with torch.no_grad():
        wavelet += 1e-12
    with pytest.raises(RuntimeError, match="changed in place after scan"):
        loss.backward()


def test_an_initial_state_that_is_changed_before_a_second_backward():
    step, state, _ = wave()
    loss = loss_of(scan(step, state, STEPS))
    state[0].fill_(1)
    loss.backward(retain_graph=True)
    with pytest.raises(RuntimeError, match="initial state was changed"):
        loss.backward()


def test_a_step_that_overwrites_what_autograd_saved():
    def step(u, t):
        return u.add_(1).exp(), None

    with pytest.raises(RuntimeError, match="modified by an inplace operation"):
        loss_of(scan(step, parameter(2), 3, tape_steps=3)).backward()


def test_an_exception_in_the_backward_pass_loses_nothing():
    step, state, wanted = wave()
    wanted[1].register_hook(lambda gradient: 2 * gradient)
    expected = torch.autograd.grad(loss_of(plain(step, state, STEPS)), wanted, retain_graph=True)
    failing = set()

    def fallible(state, t):
        if t in failing:
            raise KeyError("the user's own")
        return step(state, t)

    loss = loss_of(scan(fallible, state, STEPS))
    failing.add(2)
    random_state = torch.rand(1), torch.get_rng_state()
    with pytest.raises(KeyError, match="the user's own"):
        torch.autograd.grad(loss, wanted, retain_graph=True)
    assert torch.equal(torch.get_rng_state(), random_state[1])
    failing.clear()
    assert_close(torch.autograd.grad(loss, wanted), expected)
