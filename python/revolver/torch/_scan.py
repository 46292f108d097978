"""The function scan, and its node in the caller's graph."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor
from typing_extensions import Unpack

from .._settings import Settings, configure, count
from ._run import Run
from ._samples import Samples
from ._state import Randomness
from ._stepper import Step, Stepper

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
        results, require_grad = run.take_results()
        results = [result.detach() for result in results]
        ctx.mark_non_differentiable(
            *(result for result, wanted in zip(results, require_grad, strict=True) if not wanted)
        )
        return tuple(results)

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor | None) -> tuple[Tensor | None, ...]:
        run = ctx.run
        if run is None:
            raise RuntimeError(
                "scan's checkpoints were freed by an earlier backward pass; give that one retain_graph=True"
            )
        if torch.is_grad_enabled():
            raise RuntimeError("scan has no second derivatives, so it cannot be differentiated with create_graph=True")
        if all(gradient is None for gradient in gradients):
            found = [None] * len(run.inputs())
        else:
            found = run.backward(gradients)
        if not torch._C._autograd._get_current_graph_task_keep_graph():
            run.close()
            ctx.run = None
        return None, *found


def _without_gradients(stepper: Stepper, initial: list[Tensor]) -> list[Tensor]:
    state = [tensor.clone() for tensor in initial]
    for t in range(stepper.steps):
        state, outputs = stepper(state, t)
        stepper.stack(t, outputs)
    return [*state, *stepper.take_stacked()]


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
        state: Tensors in any nesting of tuples, lists and dicts. Each keeps its shape, type and device.
        n_timesteps: The number of steps.
        n_checkpoints: The budget as a number of states. Give this or `ram_bytes`, which also covers the tape.
        tape_steps: How many steps autograd tapes at once. It is chosen from `ram_bytes`, and is otherwise 1.
        generators: Random generators that `step` uses, other than torch's default ones.
        check_replay: Whether to check that a few steps give the same results when they are run again.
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
    if torch._C._are_functorch_transforms_active() or torch.autograd.forward_ad._current_level >= 0:
        raise RuntimeError("scan works with backward and torch.autograd.grad, but not in torch.func or in forward mode")

    stepper = Stepper(step, state, steps)
    initial = stepper.state_tree.tensors(state)
    if steps == 0 or not torch.is_grad_enabled():
        return stepper.build(_without_gradients(stepper, initial))
    randomness = Randomness(stepper.devices, generators)
    samples = Samples(steps) if check_replay else None
    run = Run(stepper, initial, randomness, samples, n_checkpoints, tape_steps, settings)
    results = Scan.apply(run, *run.inputs())
    if not any(result.requires_grad for result in results):
        run.close()
    return stepper.build(list(results))
