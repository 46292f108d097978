"""The plain loop that scan must agree with, and a small problem for both."""

import torch
from torch.testing import assert_close
from torch.utils import _pytree

from revolver.torch import scan

STEPS = 23


def plain(step, state, steps):
    state = _pytree.tree_map_only(torch.Tensor, torch.clone, state)
    outputs = []
    for t in range(steps):
        state, output = step(state, t)
        outputs.append(_pytree.tree_map_only(torch.Tensor, torch.clone, output))
    stacked = _pytree.tree_map(lambda *each: None if each[0] is None else torch.stack(each), *outputs)
    return state, stacked


def loss_of(results):
    tensors = [leaf for leaf in _pytree.tree_leaves(results) if leaf is not None and leaf.requires_grad]
    return sum((tensor.abs().double() ** 2).sum() * (nth + 1) for nth, tensor in enumerate(tensors))


def outcome(loop, build, steps):
    """`build` returns a step, its state, and the tensors whose gradients are wanted."""
    torch.manual_seed(1)
    step, state, wanted = build()
    final, outputs = loop(step, state, steps)
    results = (dict(sorted(final.items())) if isinstance(final, dict) else final), outputs
    drawn_between = torch.rand(3)
    loss_of(results).backward()
    return {
        "results": [leaf for leaf in _pytree.tree_leaves(results) if leaf is not None],
        "requires_grad": [leaf is not None and leaf.requires_grad for leaf in _pytree.tree_leaves(results)],
        "gradients": [None if tensor.grad is None else tensor.grad.to_dense() for tensor in wanted],
        "random numbers": [drawn_between, torch.rand(3)],
    }


def assert_agrees(build, steps=STEPS, tolerance=1e-12, **budget):
    expected = outcome(plain, build, steps)
    actual = outcome(lambda *arguments: scan(*arguments, **budget), build, steps)
    assert any(gradient is not None for gradient in expected["gradients"])
    assert_close(actual.pop("gradients"), expected.pop("gradients"), rtol=tolerance, atol=tolerance)
    assert_close(actual, expected, rtol=0, atol=0)


def parameter(*shape):
    return torch.rand(shape, dtype=torch.float64, requires_grad=True)


def wave():
    """A nonlinear leapfrog with a source and receivers. Its first state needs no gradient."""
    velocity, wavelet = parameter(16), parameter(100)
    courant = (velocity / 2) ** 2

    def step(state, t):
        past, present = state
        laplacian = present.roll(1) + present.roll(-1) - 2 * present
        future = torch.sin(2 * present - past + courant * laplacian)
        future[3] += wavelet[t]
        return (present, future), future[::4]

    zeros = torch.zeros(16, dtype=torch.float64)
    return step, (zeros, zeros), [velocity, wavelet]
