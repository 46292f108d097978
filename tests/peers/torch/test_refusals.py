"""What scan cannot differentiate rightly is an error that names its cause."""

import functools
import random
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace as Object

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
        ({"step": lambda u, t: ((u,), None)}, ValueError, "step 4 .* only the first 4 steps"),
        ({"step": lambda u, t: (u[:1] if t == 6 else u, None)}, ValueError, r"step 6 .* shape \(1,\)"),
        ({"step": lambda u, t: (u.double() if t else u, None)}, ValueError, "float64 .* must stay torch.float32"),
        ({"step": lambda s, t: (Object(u=s.u, t=t), None), "state": Object(u=torch.ones(2))}, ValueError, "'t': 4"),
        ({"step": lambda u, t: (u, u[:t])}, ValueError, r"output as torch.float32 of shape \(1,\)"),
        ({"step": lambda u, t: (u, u if t == 5 else None)}, ValueError, "began as None"),
        ({"step": lambda u, t: (u, t)}, TypeError, "the output has a int"),
        ({"state": (torch.ones(2), 0.5)}, TypeError, "the state has a float"),
        ({"state": torch.ones(2).to_sparse()}, TypeError, "dense"),
        ({"state": torch.ones(2, device="meta")}, TypeError, "no values"),
        ({"state": torch.ones(2, device="meta"), "ram_share": 0.5}, ValueError, "share of the host's memory"),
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


@pytest.mark.parametrize("tape_steps", [1, 4])
@pytest.mark.parametrize("first_stored", [0, 10])
def test_a_stored_penalty_that_leads_to_a_parameter_only_through_earlier_steps(first_stored, tape_steps):
    weight = parameter(2)
    penalties = []

    def step(u, t):
        if t >= first_stored:
            penalties.append(u.square().sum())
        return torch.sin(u + weight), None

    final, _ = scan(step, torch.zeros(2, dtype=torch.float64), STEPS, tape_steps=tape_steps)
    with pytest.raises(RuntimeError, match="return it from step"):
        torch.autograd.grad(final.sum() + sum(penalties), weight)


@pytest.mark.parametrize("tape_steps", [1, STEPS])
def test_a_stored_penalty_that_the_trial_would_count_twice(tape_steps):
    weight = parameter(2)
    penalties = []

    def step(u, t):
        penalties.append(weight.square().sum())
        return torch.sin(u + weight), None

    final, _ = scan(step, parameter(2), STEPS, tape_steps=tape_steps)
    with pytest.raises(RuntimeError, match="return it from step"):
        (final.sum() + sum(penalties)).backward()


def test_a_step_that_differentiates_through_earlier_steps():
    weight = parameter(2)

    def step(u, t):
        (slope,) = torch.autograd.grad((u * weight).sin().sum(), weight, create_graph=True)
        return u - slope, None

    with pytest.raises(RuntimeError, match="should detach that first"):
        scan(step, parameter(2), STEPS)


def test_a_step_that_hands_its_state_to_another_thread():
    with ThreadPoolExecutor(1) as pool, pytest.raises(RuntimeError, match="on its own thread"):
        scan(lambda u, t: (pool.submit(torch.sin, u).result(), None), parameter(2), STEPS)


@pytest.mark.parametrize("register", ["register_hook", "register_prehook"])
def test_a_hook_on_the_node_of_the_incoming_state(register):
    def step(u, t):
        getattr(u.grad_fn, register)(lambda *_: None)
        return u.sin(), None

    with pytest.raises(RuntimeError, match="put it on the tensor"):
        loss_of(scan(step, parameter(2), STEPS)).backward()


@pytest.mark.parametrize("when", [0, 10])
def test_a_hook_that_step_puts_on_a_parameter(when):
    weight = parameter(2)

    def step(u, t):
        if t == when:
            weight.register_hook(lambda gradient: gradient / 2)
        return torch.sin(u + weight), None

    with pytest.raises(RuntimeError, match="register that hook before scan"):
        loss_of(scan(step, parameter(2), STEPS)).backward()


def test_a_hook_on_a_cache_that_is_made_anew():
    weight = parameter(2)
    cache = {}

    def step(u, t):
        if t == 0:
            cache["square"] = weight * weight
            cache["square"].register_hook(torch.tanh)
        return torch.sin(u + cache["square"]), None

    with pytest.raises(RuntimeError, match="compute that tensor before scan"):
        loss_of(scan(step, parameter(2), STEPS)).backward()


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


@pytest.mark.parametrize("tape_steps", [1, 5])
@pytest.mark.parametrize("when", range(STEPS))
@pytest.mark.parametrize("changes", ["state", "output"])
def test_a_change_in_any_one_step(changes, when, tape_steps):
    kicks = torch.zeros(STEPS)

    def step(u, t):
        return (u + kicks[t], u) if changes == "state" else (u * 1, u + kicks[t])

    loss = loss_of(scan(step, parameter(2), STEPS, STEPS, tape_steps=tape_steps))
    kicks[when] = 1e-4
    with pytest.raises(RuntimeError, match="gave another result"):
        loss.backward()


@pytest.mark.parametrize("background", [1, 1e-30, 1e30, torch.inf, torch.nan])
@pytest.mark.parametrize("shift", [1, 61, 512, 1024])
def test_a_source_that_has_moved_in_a_large_field(shift, background):
    """The background is everywhere if it is finite, and otherwise in one place."""
    amplitude = background if background < torch.inf else 1
    start = torch.full((512 * 512,), float(amplitude))
    start[0] = background
    places = [5]

    def step(u, t):
        return u.index_add(0, torch.tensor(places), torch.tensor([2.0 * amplitude])), None

    final, _ = scan(step, start.requires_grad_(), 2)
    final.sum().backward(retain_graph=True)
    places[0] += shift
    with pytest.raises(RuntimeError, match="gave another result"):
        final.sum().backward()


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
