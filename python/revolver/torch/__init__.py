"""A time loop for PyTorch that is differentiated within a memory budget. It needs the package torch.

The first pass runs each step in a graph of its own, to find the tensors that the steps capture. One node then joins the
results to those tensors and to the initial state. Its backward pass tapes each block of steps again, and reverses it
without touching the caller's graph. All of that stands on PyTorch's public interfaces.

- `_scan` has the function and its node, `_run` one call of it, and `_sweeps` the operators that a revolver calls.
- `_trial`, `_tape_size`, `_heap` and `_sizing` try the first steps and share out the budget.
- `_graphs` tells the steps' nodes from the caller's, and `_captured` has the tensors at which the two meet.
- `_gate` begins a graph of steps, `_tape` reverses a block, and `_memos` reverses what a step has stored for itself.
- `_stepper` and `_trees` call the step, and `_state` is the checkpoint.
- `_surroundings` restores what a step reads beside its state, which `_references` finds.
- `_replay_check` and `_unchanged` refuse a replay that does not repeat the first pass.
"""

import torch

if not hasattr(torch.autograd.graph, "node_creation_hook"):
    raise ImportError(
        f"revolver.torch needs torch.autograd.graph.node_creation_hook, which torch {torch.__version__} lacks; "
        f"install torch 2.16 or later"
    )

from ._scan import scan

__all__ = ["scan"]
