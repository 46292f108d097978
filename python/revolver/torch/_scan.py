"""The function scan, and its node in the caller's graph."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import torch
from torch import Tensor
from typing_extensions import Unpack

from .._settings import Settings, configure, count
from ._run import Run
from ._stepper import ONLY_REVERSE_MODE, Step, Stepper
from ._unchanged import can_unpack

# The settings that cannot serve a scan, and why.
_NO_RECORDS = "autograd's tape takes the place of records"
_NO_RESUMING = "autograd's graph cannot be resumed in another process"
_REFUSED = {
    "reverse_needs": _NO_RECORDS,
    "record_shape": _NO_RECORDS,
    "record_dtype": _NO_RECORDS,
    "run_dir": _NO_RESUMING,
    "data": _NO_RESUMING,
    "state_size_varies": "each tensor of the state keeps its shape",
}


class Scan(torch.autograd.Function):  # type: ignore[misc]
    """Joins the results of a run that has made its first pass to all that they depend on."""

    @staticmethod
    def forward(ctx: Any, run: Run, *_inputs: Tensor) -> tuple[Tensor, ...]:
        ctx.run = run
        ctx.set_materialize_grads(False)
        results = [result.detach() for result in run.take_results()]
        pairs = zip(results, run.requires_grad(), strict=True)
        ctx.mark_non_differentiable(*(result for result, requires_grad in pairs if not requires_grad))
        return tuple(results)

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor | None) -> tuple[Tensor | None, ...]:
        if not can_unpack(ctx):
            raise RuntimeError(
                "scan's checkpoints were freed by an earlier backward pass; give that one retain_graph=True"
            )
        if torch.is_grad_enabled():
            raise RuntimeError("scan has no second derivatives, so it cannot be differentiated with create_graph=True")
        torch.autograd.graph.queue_callback(partial(_free_with_the_graph, ctx))
        if all(gradient is None for gradient in gradients):
            return None, *(None for _ in ctx.run.inputs())
        return None, *ctx.run.backward(gradients)


def _free_with_the_graph(ctx: Any) -> None:
    """Only when the backward pass has ended can one tell whether it was given retain_graph=True."""
    if ctx.run is not None and not can_unpack(ctx):
        ctx.run.close()
        ctx.run = None


class _Probe(torch.autograd.Function):  # type: ignore[misc]
    """Like `Scan`, it has no `setup_context`, so torch.func refuses it."""

    @staticmethod
    def forward(_ctx: Any) -> None:
        return None


def _refuse_function_transforms() -> None:
    try:
        _Probe.apply()
    except RuntimeError:
        raise RuntimeError(ONLY_REVERSE_MODE) from None


def _without_gradients(stepper: Stepper) -> list[Tensor]:
    state = [tensor.clone() for tensor in stepper.initial]
    for t in range(stepper.steps):
        state, outputs = stepper(state, t)
        stepper.stack(t, outputs)
    return [*state, *stepper.take_stacked()]


def _plain_results(run: Run) -> list[Tensor]:
    """The first gradient that reaches one of them sets off the run's reverse sweep, and lets go of the run."""
    waiting = [run]

    def follow(_gradients: object) -> None:
        if waiting:
            waiting.pop().follow_plain_backward()

    results = run.take_results()
    for result in results:
        if result.requires_grad:
            result.grad_fn.register_prehook(follow)
    return results


def scan(
    step: Step,
    state: Any,
    n_timesteps: int,
    n_checkpoints: int | None = None,
    *,
    tape_steps: int | None = None,
    generators: Sequence[torch.Generator] = (),
    check_replay: bool = True,
    **settings: Unpack[Settings],
) -> tuple[Any, Any]:
    """Runs `state, output = step(state, t)` for t from 0 to `n_timesteps` - 1, differentiably and within a budget.

    Gradients reach the initial state, and every parameter or other tensor that `step` uses. Steps are run again during
    the backward pass, with the same random numbers and autocast, so `step` should do nothing but return its results.

    Args:
        step: Returns the next state and an output, which may be None. It may change its state in place.
        state: Tensors in any nesting of tuples, lists, dicts and objects. The first few steps may change its form;
            after them, each tensor keeps its shape, type and device.
        n_timesteps: The number of steps.
        n_checkpoints: The budget as a number of states. Give this or `ram_bytes`, which also covers the tape.
        tape_steps: How many steps autograd tapes at once. It is chosen from `ram_bytes`, and is otherwise 1.
        generators: Random generators that `step` uses, other than torch's default ones.
        check_replay: Whether to check that each block gives the same results when it is run again.
        settings: Keywords of `revolver.Settings`, such as `ram_bytes` and `disk_dir`. Where they speak of a step, they
            mean a block of `tape_steps`; but `step_costs` has a cost for each call of `step`.

    Returns:
        The final state, and the outputs stacked along a new first axis. With no steps, the outputs are None.
    """
    if not callable(step):
        raise TypeError(f"step is a {type(step).__name__}, but must be a function of the state and the step's index")
    steps = count("n_timesteps", n_timesteps)
    if tape_steps is not None:
        tape_steps = count("tape_steps", tape_steps, least=1)
    for name, reason in _REFUSED.items():
        if settings.get(name) is not None:
            raise TypeError(f"scan does not take {name}: {reason}")
    configure(steps, n_checkpoints, settings)
    _refuse_function_transforms()

    stepper = Stepper(step, state, steps)
    if steps == 0 or not torch.is_grad_enabled():
        return stepper.build(_without_gradients(stepper))
    run = Run(stepper, generators, check_replay, n_checkpoints, tape_steps, settings)
    results = _plain_results(run) if run.is_plain_loop else Scan.apply(run, *run.inputs())
    if not any(result.requires_grad for result in results):
        run.close()
    return stepper.build(results)
