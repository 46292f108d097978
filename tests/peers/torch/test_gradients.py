"""scan gives the results and gradients of a plain loop, for the steps that people write."""

import collections
import dataclasses
import functools
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
import torch
from loops import STEPS, assert_agrees, loss_of, parameter, plain, wave
from torch import nn
from torch.testing import assert_close
from torch.utils.checkpoint import checkpoint

from revolver.torch import scan

CASES = [wave]


def case(build):
    CASES.append(build)
    return build


@case
def initial_state_alone():
    start = parameter(5)
    return (lambda u, t: (torch.sin(u + t), None)), 2 * start, [start]


@case
def nested_state_of_mixed_types():
    Pair = collections.namedtuple("Pair", "real phase")
    weight, start = parameter(), parameter(2, 3)

    def step(state, t):
        real, phase = state["pair"]
        phase = phase * torch.exp(1j * weight * real.sum())
        real = torch.where(state["mask"], real.cos(), real * weight).t().contiguous().t()
        changed = {"pair": Pair(real, phase), "mask": ~state["mask"], "count": [state["count"][0] + 1, None]}
        return {"constant": state["constant"], **changed, "empty": state["empty"]}, {
            "phase": phase,
            "others": (state["count"][0], None, real[0]),
        }

    state = {
        "pair": Pair(start, torch.ones(3, dtype=torch.complex128).conj()),
        "mask": start > 0.5,
        "count": [torch.tensor(0, dtype=torch.int8), None],
        "empty": torch.zeros(0, 2),
        "constant": torch.ones(1, dtype=torch.bfloat16).expand(7),
    }
    return step, state, [weight, start]


@case
def modules_with_dropout():
    cell, head = nn.GRUCell(3, 4).double(), nn.Sequential(nn.Dropout(0.3), nn.Linear(4, 2)).double()
    inputs = parameter(STEPS, 2, 3)

    def step(hidden, t):
        hidden = cell(inputs[t], hidden) + torch.randn_like(hidden) / 10
        return hidden, head(hidden)

    return step, torch.zeros(2, 4, dtype=torch.float64), [inputs, *cell.parameters(), *head.parameters()]


@case
def a_layer_for_each_step():
    layers = [nn.Linear(3, 3).double() for _ in range(STEPS + 1)]
    start = torch.ones(3, dtype=torch.float64)
    return (lambda u, t: (layers[t](u).tanh(), None)), start, [layer.weight for layer in layers]


@case
def a_parameter_of_one_late_step():
    late = parameter(3)
    start = torch.ones(3, dtype=torch.float64)
    return (lambda u, t: (u * late if t == 17 else u.sin(), u)), start, [late]


@case
def captured_results_of_one_node():
    forcing = parameter(STEPS, 3)
    rows = forcing.exp().unbind()
    return (lambda u, t: (torch.sin(u * rows[t]), None)), rows[0], [forcing]


@case
def captured_tensors_made_from_each_other():
    a = parameter(3)
    b = a.exp()
    c = (b * a).sin()
    b.retain_grad()
    return (lambda u, t: (torch.sin(u * a + b) * c, None)), c + 1, [a, b]


@case
def hooks_on_captured_tensors():
    a = parameter(3)
    b = a.exp()
    a.register_hook(lambda gradient: 2 * gradient + 1)
    b.register_hook(lambda gradient: gradient.clamp(max=0.01))
    return (lambda u, t: (torch.sin(u * a + b), u)), torch.ones(3, dtype=torch.float64), [a]


@case
def a_captured_tensor_returned_as_it_is():
    a = parameter(3)
    b = a.exp()
    return (lambda state, t: ((b, state[0] * state[1].cos()), a)), (a, a), [a]


@case
def a_cache_that_the_first_call_fills():
    a, cache = parameter(3), {}

    def step(u, t):
        if not cache:
            cache["square"] = a * a
        return torch.sin(u + cache["square"]), None

    return step, torch.ones(3, dtype=torch.float64), [a]


@case
def changes_in_place():
    a, start = parameter(4), parameter(4)

    def step(u, t):
        u += torch.sin(u + t) * a
        u[0] = 0.5
        return u, u[1:]

    return step, start, [a, start]


@case
def a_custom_function():
    class Product(torch.autograd.Function):
        @staticmethod
        def forward(ctx, u, factor):
            ctx.save_for_backward(u, factor)
            return torch.from_numpy(u.detach().numpy() * factor.detach().numpy())

        @staticmethod
        def backward(ctx, gradient):
            u, factor = ctx.saved_tensors
            return gradient * factor, gradient * u

    a = parameter(3)
    b = Product.apply(a, a)
    return (lambda u, t: (Product.apply(u, b).cos() + a, None)), torch.ones(3, dtype=torch.float64), [a]


@case
def forces_by_autograd():
    stiffness, start = parameter(3), parameter(3)

    def step(state, t):
        position, velocity = state
        (force,) = torch.autograd.grad((stiffness * position.cos()).sum(), position, create_graph=True)
        return (position + velocity / 10, velocity + force / 10), None

    return step, (start, torch.zeros(3, dtype=torch.float64)), [stiffness, start]


@case
def a_leaf_that_each_step_makes():
    a = parameter(3)

    def step(u, t):
        own = u.detach().requires_grad_()
        (slope,) = torch.autograd.grad((a * own.sin()).sum(), own, create_graph=True)
        return u / 2 + slope, None

    return step, torch.ones(3, dtype=torch.float64), [a]


@case
def sparse_gradients():
    table = nn.Embedding(5, 3, sparse=True).double()
    start = torch.ones(3, dtype=torch.float64)
    return (lambda u, t: (torch.sin(u + table(torch.tensor(t % 5))), None)), start, [table.weight]


@case
def a_state_that_is_detached_on_the_way():
    a = parameter(3)
    return (lambda u, t: (u.detach() if t % 5 == 4 else torch.sin(u + a), u)), a * 2, [a]


@case
def a_scan_within_a_step():
    a = parameter(3)

    def step(u, t):
        return scan(lambda v, _: (torch.sin(v * a + u), v), u, 4, 2)

    return step, torch.ones(3, dtype=torch.float64), [a]


@case
def torchs_checkpoint_within_a_step():
    a = parameter(3)
    return (lambda u, t: (checkpoint(lambda v: torch.sin(v * a + 1), u, use_reentrant=False), None)), a, [a]


@case
def a_first_state_that_broadcasts():
    a, start = parameter(2, 3), parameter()
    return (lambda state, t: ((state[1], torch.sin(state[0] + a)), None)), (start, torch.zeros(1)), [a, start]


@case
def a_first_state_of_none():
    cell = nn.LSTMCell(3, 2).double()
    inputs = parameter(STEPS, 3)

    def step(state, t):
        state = cell(inputs[t], state)
        return state, state[0]

    return step, None, [inputs, *cell.parameters()]


@case
def one_tensor_in_two_places_of_the_state():
    a = parameter(3)

    def step(state, t):
        state[0].add_(a)
        u = torch.sin(state[1]) + 1
        return (u, u), None

    return step, (a * 1, a * 2), [a]


@case
def a_hook_on_the_incoming_state_that_is_then_changed_in_place():
    a = parameter(3)

    def step(u, t):
        u.register_hook(torch.tanh)
        u += a
        u.register_hook(lambda gradient: gradient / 2)
        u = u.sin() * 2
        return u, u.sum()

    return step, a * 2, [a]


@case
def a_sparse_matrix_and_its_values():
    values = parameter(3)
    matrix = torch.sparse_coo_tensor([[0, 1, 2], [1, 2, 0]], values, check_invariants=True)
    return (lambda u, t: (torch.sparse.mm(matrix, u).cos(), None)), torch.ones(3, 1, dtype=torch.float64), [values]


@case
def a_sparse_parameter():
    matrix = torch.eye(3, dtype=torch.float64).to_sparse().requires_grad_()
    return (lambda u, t: (torch.sparse.mm(matrix, u).cos(), None)), torch.ones(3, 1, dtype=torch.float64), [matrix]


@case
def a_hook_that_the_first_call_puts_on_a_parameter():
    a = parameter(3)
    hook_once = functools.cache(lambda: a.register_hook(torch.tanh))
    return (lambda u, t: (hook_once() and torch.sin(u + a), None)), a, [a]


@case
def a_buffer_that_each_step_replaces():
    module = nn.Linear(3, 3).double()
    module.register_buffer("mean", torch.zeros(3, dtype=torch.float64))

    def step(u, t):
        module.mean = 0.9 * module.mean + 0.1 * u.detach()
        return torch.sin(module(u) - module.mean), None

    return step, parameter(3), [module.weight]


@case
def a_learner_whose_state_is_its_parameters():
    layer, inputs, rate = nn.Linear(2, 1).double(), parameter(5, 2), parameter()

    def error(tensors):
        return torch.func.functional_call(layer, tensors, (inputs,)).square().mean()

    def step(tensors, t):
        slopes, value = torch.func.grad_and_value(error)(tensors)
        return {name: tensors[name] - rate * slopes[name] / 5 for name in tensors}, value

    return step, collections.OrderedDict(layer.named_parameters()), [rate, inputs, *layer.parameters()]


@pytest.mark.parametrize("build", CASES)
@pytest.mark.parametrize(
    "budget", [{"n_checkpoints": 3}, {"n_checkpoints": 2, "tape_steps": 4}, {"ram_bytes": "1MiB"}], ids=str
)
def test_steps(build, budget):
    assert_agrees(build, **budget)


@pytest.mark.parametrize("steps", [1, 2, 3, 8, 100])
@pytest.mark.parametrize(
    "budget", [{}, {"n_checkpoints": 1}, {"n_checkpoints": 500}, {"tape_steps": 7}, {"ram_bytes": "100KiB"}], ids=str
)
def test_lengths_and_budgets(steps, budget):
    assert_agrees(wave, steps, **budget)


@pytest.mark.parametrize("build", [wave, modules_with_dropout, nested_state_of_mixed_types])
@pytest.mark.parametrize("tape_steps", [1, 4])
def test_verify(build, tape_steps):
    assert_agrees(build, n_checkpoints=3, tape_steps=tape_steps, verify=True)


@pytest.mark.parametrize("tape_steps", [1, STEPS])
def test_a_module_that_scans_under_functional_call(tape_steps):
    class Recurrence(nn.Linear):
        def forward(self, loop):
            return loop(lambda u, t: (torch.tanh(self.weight @ u + self.bias), u), torch.ones(3), STEPS)

    def gradient(loop):
        results = torch.func.functional_call(module, {"weight": module.weight * 2}, (loop,))
        return torch.autograd.grad(loss_of(results), weight)

    module = Recurrence(3, 3)
    weight = module.weight
    assert_close(gradient(functools.partial(scan, tape_steps=tape_steps, verify=True)), gradient(plain))
    assert module.weight is weight


@pytest.mark.parametrize("autocast_around_backward", [False, True])
def test_autocast(autocast_around_backward):
    def gradient(loop):
        torch.manual_seed(0)
        layer, types = nn.Linear(8, 8), set()

        def step(u, t):
            product = layer(u)
            types.add(product.dtype)
            return u + product.float().tanh(), None

        with torch.autocast("cpu", dtype=torch.bfloat16, enabled=not autocast_around_backward):
            start = layer(torch.ones(2, 8)).float()
            final, _ = loop(step, start, 6)
        with torch.autocast("cpu", dtype=torch.bfloat16, enabled=autocast_around_backward):
            final.sum().backward()
        assert types == {torch.float32 if autocast_around_backward else torch.bfloat16}
        return layer.weight.grad

    expected = gradient(plain)
    assert_close(gradient(scan), expected, rtol=0, atol=0.02 * expected.abs().max())


@pytest.mark.parametrize("budget", [{"n_checkpoints": 3}, {"tape_steps": 4}, {"ram_bytes": "1MiB"}], ids=str)
def test_a_state_and_an_output_that_autocast_changes(budget):
    def build():
        cell = nn.RNNCell(3, 4)
        inputs = torch.rand(STEPS, 2, 3)
        return (lambda u, t: (cell(inputs[t], u), u)), torch.zeros(2, 4), list(cell.parameters())

    with torch.autocast("cpu", cache_enabled=False):
        assert_agrees(build, tolerance=0.02, **budget)


@dataclasses.dataclass(frozen=True, slots=True)
class Particle:
    position: torch.Tensor
    history: collections.deque
    name: str = "electron"


def test_objects_as_the_state_and_the_output():
    a = parameter(3)

    def step(state, t):
        history = state.history.copy()
        history.append(state.position)
        state = dataclasses.replace(state, position=torch.sin(history[0] + a * state.position), history=history)
        return state, state

    expected = first = Particle(a * 2, collections.deque([a * 1], maxlen=3))
    for t in range(STEPS):
        expected, _ = step(expected, t)
    final, _ = scan(lambda state, t: (step(state, t)[0], None), first, STEPS, 3)
    assert final.name == "electron" and final.history.maxlen == 3
    assert_close(list(final.history), list(expected.history), rtol=0, atol=0)
    assert_close(*(torch.autograd.grad(each.position.sum(), a, retain_graph=True) for each in (final, expected)))
    _, outputs = scan(step, expected, 5)
    assert type(outputs) is Particle and outputs.position.shape == (5, 3)


def test_shots_in_a_pool_of_threads_that_share_their_tensors():
    def gradient(loop):
        torch.manual_seed(0)
        step, state, wanted = wave()

        def shot(nth):
            loss = loss_of(loop(step, (state[0], state[1] + nth), STEPS))
            return torch.autograd.grad(loss, wanted, retain_graph=True)

        with ThreadPoolExecutor(4) as pool:
            return list(pool.map(shot, range(8)))

    assert_close(gradient(scan), gradient(plain))


def test_kernels_that_differ_in_their_last_bits():
    noise = torch.Generator()

    def step(u, t):
        return torch.sin(u + a) * (1 + 1e-7 * torch.randn(2000, generator=noise)), None

    a = torch.rand(2000, requires_grad=True)
    gradients = [torch.autograd.grad(loop(step, a, STEPS)[0].sum(), a) for loop in (scan, plain)]
    assert_close(*gradients, rtol=1e-3, atol=1e-3)


def test_anomaly_detection_reports_nothing():
    with warnings.catch_warnings(record=True) as reports, torch.autograd.set_detect_anomaly(True):
        warnings.simplefilter("always")
        assert_agrees(wave, 5, n_checkpoints=2)
    assert reports == []


@pytest.mark.parametrize("budget", [{"n_checkpoints": 2}, {"ram_bytes": "1MiB"}], ids=str)
def test_a_compiled_step(budget):
    def build():
        a = parameter(3)
        advance = torch.compile(lambda u: torch.sin(u * a + 1).exp() / 3, backend="aot_eager", fullgraph=True)
        return (lambda u, t: (advance(u), None)), torch.ones(3, dtype=torch.float64), [a]

    assert_agrees(build, tape_steps=3, **budget)


def test_a_generator_of_the_users():
    generator = torch.Generator()

    def build():
        generator.manual_seed(5)
        a = parameter(3)
        return (lambda u, t: (torch.sin(u * a + torch.rand(3, generator=generator)), None)), a, [a]

    assert_agrees(build, n_checkpoints=2, generators=[generator])


def test_grad_of_a_captured_result_leaves_the_parameters_alone():
    a = parameter(3)
    b = a.exp()

    def gradient(loop):
        return torch.autograd.grad(loss_of(loop(lambda u, t: (torch.sin(u + b), None), b, STEPS)), b)

    assert_close(gradient(scan), gradient(plain))
    assert a.grad is None


def test_scans_in_a_row_and_inside_torchs_checkpoint():
    a = parameter(3)

    def gradient(loop):
        first, _ = loop(lambda u, t: (torch.sin(u + a), None), a, 9)
        second = checkpoint(
            lambda v: loop(lambda u, t: (torch.sin(u * a + first), u), v, 9), first, use_reentrant=False
        )
        return torch.autograd.grad(loss_of(second), a)

    assert_close(gradient(scan), gradient(plain))


@pytest.mark.parametrize("build", [wave, modules_with_dropout, a_leaf_that_each_step_makes])
@pytest.mark.parametrize("reverse_sweeps", [1, 2, 5])
@pytest.mark.parametrize("tape_steps", [1, 4, STEPS])
def test_further_backward_passes(build, reverse_sweeps, tape_steps):
    def gradients(loop):
        torch.manual_seed(0)
        step, state, wanted = build()
        results = loop(step, state, STEPS)
        losses = loss_of(results), loss_of(results[0]), loss_of(results) ** 2
        return [torch.autograd.grad(loss, wanted, retain_graph=True, allow_unused=True) for loss in losses]

    loop = functools.partial(scan, reverse_sweeps=reverse_sweeps, tape_steps=tape_steps)
    assert_close(gradients(loop), gradients(plain))


def test_gradcheck():
    def function(start, a):
        return scan(lambda u, t: (torch.sin(u * a + t), u[:1] * a), start, 6, 2)

    assert torch.autograd.gradcheck(function, (parameter(2), parameter(2)))


@pytest.mark.parametrize("mode", [torch.no_grad, torch.inference_mode])
def test_without_gradients_each_step_runs_once(mode):
    step, state, _ = wave()
    calls = []
    with mode():
        results = scan(lambda state, t: calls.append(t) or step(state, t), state, STEPS, 2)
        assert_close(results, plain(step, state, STEPS), rtol=0, atol=0)
    assert calls == list(range(STEPS))


def test_nothing_that_needs_a_gradient():
    final, outputs = scan(lambda u, t: (u + t, u), torch.zeros(()), 4)
    assert final == 6 and outputs.tolist() == [0, 0, 1, 3]
    assert not final.requires_grad and not outputs.requires_grad


def test_no_steps():
    start = parameter(2)
    final, outputs = scan(lambda u, t: (u, u), start, 0)
    final.sum().backward()
    assert outputs is None and start.grad.tolist() == [1, 1]


def test_the_initial_state_is_not_changed():
    start = torch.ones(2)
    scan(lambda u, t: (u.mul_(2), None), start, 5)
    assert start.tolist() == [1, 1]
