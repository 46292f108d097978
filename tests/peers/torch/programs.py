"""Random step programs. Each is a chain of features, in a form of state, and is run in some manner.

A feature takes the program that is being built, and returns a function of a field of 4 values and the step's index.
"""

import contextlib
import dataclasses
import functools
import random
from concurrent.futures import ThreadPoolExecutor

import torch
from loops import loss_of
from torch import nn
from torch.utils import _pytree
from torch.utils.checkpoint import checkpoint

FEATURES = []
FAULTS = []


def feature(function):
    FEATURES.append(function)
    return function


def fault(function):
    FAULTS.append(function)
    return function


class Product(torch.autograd.Function):
    """It keeps its factors on ctx, and gives NaN for a gradient of zeros, which no plain loop would pass it."""

    @staticmethod
    def forward(ctx, left, right):
        ctx.factors = left.detach().clone(), right.detach().clone()
        return left * right

    @staticmethod
    def backward(ctx, gradient):
        one = gradient.norm() / gradient.norm()
        return one * gradient * ctx.factors[1], one * gradient * ctx.factors[0]


@feature
def a_parameter_and_what_was_made_of_it(program):
    weight = program.parameter(4)
    square = program.want(weight**2)
    return lambda u, t: u * square + weight


@feature
def hooks_on_and_between_captured_tensors(program):
    weight = program.hooked(program.parameter(4))
    coefficient = program.hooked(program.hooked(weight + weight.roll(1)).cos())
    return lambda u, t: u * coefficient + weight


@feature
def a_function_between_captured_tensors(program):
    weight = program.hooked(program.parameter(4))
    square = program.hooked(Product.apply(weight, weight))
    return lambda u, t: u + Product.apply(square, weight) * u.roll(1).cos()


@feature
def a_hook_within_the_step(program):
    return lambda u, t: program.hooked(u * 1.5)


@feature
def a_captured_tensor_for_each_step(program):
    forcing = program.parameter(program.steps, 4)
    rows = forcing.exp().unbind() if program.draw.random() < 0.5 else [row * 2 for row in forcing]
    return lambda u, t: u + rows[t]


@feature
def a_parameter_of_one_step(program):
    weight = program.hooked(program.parameter(4))
    when = program.some_step()
    return lambda u, t: u * weight if t == when else u


@feature
def a_cache_that_some_step_fills(program):
    weight = program.parameter(4)
    start = program.some_step()
    cached = functools.cache(lambda: program.hooked(weight.exp() * weight))
    return lambda u, t: u + cached() if t >= start else u


@feature
def a_cache_for_each_step(program):
    weight = program.parameter(4)
    period = program.draw.randint(1, 3)
    cached = functools.cache(lambda nth: torch.sin(weight * nth))
    return lambda u, t: u + cached(t // period)


@feature
def a_cache_that_step_0_always_fills(program):
    weight = program.parameter(4)
    cache = {}

    def apply(u, t):
        if t == 0:
            cache["cosine"] = weight.cos()
        return u * cache["cosine"]

    return apply


@feature
def tensors_stored_for_a_log(program):
    weight = program.parameter(4)
    log = []

    def apply(u, t):
        log.append(weight * t / 10)
        log.append(u + log[-1])
        return log[-1]

    return apply


@feature
def a_force_by_torch_func(program):
    weight = program.parameter(4)
    return lambda u, t: u - torch.func.grad(lambda x: (x * weight).sin().sum())(u) / 2


@feature
def a_force_on_a_leaf_of_the_steps_own(program):
    weight = program.parameter(4)
    latest = {}

    def apply(u, t):
        latest["leaf"] = leaf = u.detach().requires_grad_()
        return u + torch.autograd.grad((weight * leaf.sin()).sum(), leaf, create_graph=True)[0]

    return apply


@feature
def functional_call_within_the_step(program):
    layer = nn.Linear(4, 4).double()
    tensors = {"weight": program.parameter(4, 4) / 2, "bias": program.parameter(4)}
    return lambda u, t: torch.func.functional_call(layer, tensors, (u,))


@feature
def spectral_norm(program):
    normalize = program.draw.choice([nn.utils.spectral_norm, nn.utils.parametrizations.spectral_norm])
    layer = program.module(normalize(nn.Linear(4, 4).double()))
    start = program.draw.choice([0, program.some_step()])
    return lambda u, t: u + layer(u) if t >= start else u


@feature
def batch_norm_and_dropout(program):
    layers = program.module(nn.Sequential(nn.BatchNorm1d(1), nn.Dropout(0.3)).double())
    return lambda u, t: u + layers(u.view(4, 1) + torch.randn(4, 1)).view(4) / 4


@feature
def a_cell_under_autocast(program):
    cell = program.module(nn.RNNCell(4, 4))
    program.autocast = True
    return lambda u, t: u + cell(u.float(), u.float().flip(0))


@feature
def a_change_in_place(program):
    wavelet = program.parameter(program.steps)

    def apply(u, t):
        u = u * 1
        u[1] += wavelet[t]
        return u

    return apply


@feature
def torchs_checkpoint(program):
    weight = program.parameter(4)
    return lambda u, t: checkpoint(lambda x: torch.cos(x * weight) + x, u, use_reentrant=False)


@feature
def a_loop_within_the_step(program):
    weight = program.parameter(4)
    return lambda u, t: program.inner_loop(lambda x, _: (torch.sin(x * weight + u), None), u, 2)[0]


@fault
def a_stored_penalty_of_the_state(program):
    weight = program.parameter(4)

    def apply(u, t):
        u = u * weight
        program.penalties.append(u.square().sum())
        return u

    return apply


@fault
def a_stored_penalty_of_a_parameter(program):
    weight = program.parameter(4)
    start = program.draw.choice([0, program.some_step()])

    def apply(u, t):
        if t >= start:
            program.penalties.append(weight.square().sum())
        return u * weight

    return apply


@fault
def a_variable_that_moves_on(program):
    source = {"place": 0}
    when = program.some_step()
    program.before_backward.append(lambda: source.update(place=1))
    return lambda u, t: u + torch.eye(4)[source["place"]] * (t == when)


@fault
def a_tensor_that_is_replaced_by_an_equal_one(program):
    tensors = {"weight": program.parameter(4) * 2}
    program.before_backward.append(lambda: tensors.update(weight=tensors["weight"].detach().requires_grad_()))
    return lambda u, t: u * tensors["weight"]


@dataclasses.dataclass(frozen=True)
class Fields:
    past: torch.Tensor
    present: torch.Tensor
    spacing: float = 0.5


_pytree.register_pytree_node(
    Fields, lambda fields: ([fields.past, fields.present], fields.spacing), lambda parts, rest: Fields(*parts, rest)
)

# How the two fields of a leapfrog are put into a state, and taken from it.
FORMS = [
    (lambda past, present: (past, present), lambda state: state),
    (lambda past, present: {"a": [past, None], "b": present}, lambda state: (state["a"][0], state["b"])),
    (Fields, lambda state: (state.past, state.present)),
]


def on_a_thread(function):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function).result()


def on_this_thread(function):
    return function()


class Program(nn.Module):
    """The same seed gives the same program, with tensors of its own."""

    def __init__(self, seed, inner_loop, has_a_fault=False):
        super().__init__()
        torch.manual_seed(seed)
        self.draw = draw = random.Random(seed)
        self.inner_loop = inner_loop
        self.steps = draw.randint(1, 14)
        self.layers = nn.ModuleList()
        self.wanted = []
        self.penalties = []
        self.before_backward = []
        self.hook_calls = 0
        self.autocast = False
        self.gain = nn.Parameter(torch.rand(4, dtype=torch.float64))
        self.wanted.append(self.gain)
        self.features = draw.sample(FEATURES, draw.randint(1, 4))
        if has_a_fault:
            self.features.insert(draw.randint(0, len(self.features)), draw.choice(FAULTS))
        self.chain = [make(self) for make in self.features]
        self.pack, self.unpack = draw.choice(FORMS)
        self.hooks_the_state = draw.random() < 0.4
        self.output = draw.choice([lambda u: None, lambda u: u, lambda u: u[::2], lambda u: {"sum": u.sum(), "u": u}])
        first_fields = [lambda: torch.zeros(4).double(), lambda: torch.ones(1), lambda: self.parameter(4) * 2]
        self.first_state = self.pack(draw.choice(first_fields)(), draw.choice(first_fields)())

    def some_step(self):
        return self.draw.randrange(self.steps)

    def want(self, tensor):
        if not tensor.is_leaf:
            tensor.retain_grad()
        self.wanted.append(tensor)
        return tensor

    def parameter(self, *shape):
        return self.want(torch.rand(shape, dtype=torch.float64, requires_grad=True))

    def module(self, module):
        self.layers.append(module)
        self.wanted += module.parameters()
        return module

    def hooked(self, tensor):
        """The hook is not linear, so it must get the whole gradient at once."""

        def hook(gradient):
            self.hook_calls += 1
            return gradient.tanh() + 0.01

        if tensor.requires_grad:
            tensor.register_hook(hook)
        return tensor

    def step(self, state, t):
        past, present = self.unpack(state)
        if self.hooks_the_state:
            self.hooked(past)
            self.hooked(present)
        u = present * self.gain - past / 2
        for apply in self.chain:
            u = apply(u, t).sin()
        return self.pack(present, u), self.output(u)

    def forward(self, loop):
        with torch.autocast("cpu", cache_enabled=False) if self.autocast else contextlib.nullcontext():
            loss = loss_of(loop(self.step, self.first_state, self.steps))
        return loss + sum(self.penalties)

    def outcome(self, loop):
        """All that a user could see of running it, in a manner that the seed also chooses."""
        run_forward, run_backward = self.draw.choices([on_this_thread, on_a_thread], k=2)
        if self.draw.random() < 0.3:
            loss = run_forward(lambda: torch.func.functional_call(self, {"gain": self.gain * 2}, (loop,)))
        else:
            loss = run_forward(lambda: self(loop))
        for change in self.before_backward:
            change()
        if self.draw.random() < 0.5:
            gradients = run_backward(lambda: torch.autograd.grad(loss, self.wanted, allow_unused=True))
        else:
            run_backward(loss.backward)
            gradients = [tensor.grad for tensor in self.wanted]
        return {
            "loss": loss,
            "gradients": list(gradients),
            "buffers": list(self.buffers()),
            "calls of hooks": self.hook_calls,
            "random numbers": torch.rand(2),
        }
