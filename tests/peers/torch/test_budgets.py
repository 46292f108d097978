"""What a budget buys, and when it is given back."""

import gc
import re
import runpy
import subprocess
import sys
import weakref
from pathlib import Path

import numpy as np
import pytest
import torch
from loops import assert_agrees, loss_of, wave

import revolver
from revolver.torch import scan

ROOT = Path(__file__).parents[3]


def steps_run(steps, backward_passes=1, **budget):
    """The calls of step, but for the few that measure its tape."""
    step, state, _ = wave()
    made = []
    loss = loss_of(scan(lambda state, t: made.append(t) or step(state, t), state, steps, **budget))
    for _ in range(backward_passes):
        loss.backward(retain_graph=True)
    return made[made.index(0, 1) :]


def calls(steps, **keywords):
    return len(steps_run(steps, **keywords))


def test_reverse_sweeps_save_steps():
    budget = {"backward_passes": 3, "n_checkpoints": 20}
    assert calls(60, reverse_sweeps=3, **budget) < calls(60, **budget) == 3 * (revolver.numforw(60, 20) + 60) + 1


def test_dear_steps_are_run_less_often():
    costs = [1] * 45 + [100] * 6 + [1] * 49

    def cost(**keywords):
        return sum(costs[t] for t in steps_run(100, n_checkpoints=3, tape_steps=3, **keywords))

    assert cost(step_costs=costs) < cost()


def test_checkpoints_alone_give_the_binomial_schedule():
    """The first pass runs the last step too, before that is taped."""
    assert calls(100, n_checkpoints=5) == revolver.numforw(100, 5) + 100 + 1


def test_more_bytes_buy_fewer_steps():
    counts = [calls(100, ram_bytes=size) for size in ("40KiB", "100KiB", "400KiB", "10MiB")]
    assert counts == sorted(counts, reverse=True)
    assert counts[0] > 300 and counts[2] == 200 and counts[3] == 100


@pytest.mark.parametrize("share", [{"ram_bytes": "50%"}, {"ram_share": 0.5}], ids=str)
def test_a_share_of_the_memory_covers_the_tape(share):
    assert calls(100, **share) == 100


def test_the_budget_that_the_error_names_is_the_least():
    least = least_budget(*wave()[:2])
    assert_agrees(wave, 10, ram_bytes=least)
    with pytest.raises(revolver.RevolveError):
        calls(10, ram_bytes=least - 1)


@pytest.mark.parametrize("budget", [{"n_checkpoints": 1}, {"ram_bytes": "30KiB"}], ids=str)
def test_a_disk_saves_steps(budget, tmp_path):
    assert_agrees(wave, 100, disk_dir=tmp_path, **budget)
    assert calls(100, disk_dir=tmp_path, **budget) < calls(100, **budget) / 2


def scratch_files(folder):
    links = (link for link in Path("/proc/self/fd").iterdir() if link.is_symlink())
    return sum(str(link.readlink()).startswith(str(folder)) for link in links)


@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize("reverse_sweeps", [1, 2])
def test_all_is_freed_without_the_collector(backward, reverse_sweeps, tmp_path):
    step, state, _ = wave()
    alive = weakref.ref(step)
    gc.disable()
    try:
        results = scan(step, state, 100, 1, disk_dir=tmp_path, reverse_sweeps=reverse_sweeps)
        del step
        assert scratch_files(tmp_path) > 0
        if backward:
            loss_of(results).backward()
        else:
            del results
        assert scratch_files(tmp_path) == 0 and alive() is None
    finally:
        gc.enable()


def test_the_process_stays_near_the_budget():
    """Plain autograd would take over 1 GiB. The state, its gradient and a step's temporaries come on top."""
    benchmark = [sys.executable, ROOT / "benches/torch_wave.py", "--size", "512", "--steps", "250", "--rounds", "1"]
    peak = subprocess.check_output([*benchmark, "scan:150"], text=True).split()[1]
    assert 50 < float(peak) < 150 + 60


LIVE_SNAPSHOTS = weakref.WeakSet()


class Snapshots:
    """What a propagator keeps for its backward pass."""

    nbytes = 1 << 20

    def __init__(self, allocate):
        self.levels = {"all": [allocate(self.nbytes)]}
        LIVE_SNAPSHOTS.add(self)


class Propagator(torch.autograd.Function):
    @staticmethod
    def forward(ctx, u, allocate):
        ctx.snapshots = Snapshots(allocate)
        return u * 2

    @staticmethod
    def backward(ctx, gradient):
        return gradient * 2, None


@pytest.mark.parametrize("spin_up", [0, 12])
@pytest.mark.parametrize(
    "allocate",
    [lambda size: torch.empty(size, dtype=torch.uint8), lambda size: np.empty(size, np.uint8)[1:], bytes],
    ids=["tensor", "array", "bytes"],
)
def test_the_budget_covers_what_a_function_keeps_on_ctx(allocate, spin_up):
    alive = []

    def step(u, t):
        u = Propagator.apply(u + weight if t >= spin_up else u, allocate)
        alive.append(len(LIVE_SNAPSHOTS))
        return u, None

    weight = torch.ones(8, requires_grad=True)
    scan(step, torch.zeros(8), 40, ram_bytes=4 * Snapshots.nbytes)[0].sum().backward()
    assert 1 <= max(alive) < 4


def test_the_budget_leaves_out_what_a_function_shares_with_all_steps():
    shared = torch.empty(Snapshots.nbytes, dtype=torch.uint8)
    start = torch.ones(8, requires_grad=True)
    final, _ = scan(lambda u, t: (Propagator.apply(u, lambda _: shared), None), start, 10, ram_bytes="100KiB")
    assert torch.autograd.grad(final.sum(), start)[0].tolist() == [1024] * 8


def least_budget(step, state):
    with pytest.raises(revolver.RevolveError) as refusal:
        scan(step, state, 10, ram_bytes=1)
    return int(re.findall(r"\d+", str(refusal.value))[-1])


def test_the_budget_covers_the_tape_of_torch_func():
    weight = torch.rand(1 << 16, 4, requires_grad=True)
    hidden_layer_bytes = 4 << 16

    def step(u, t):
        return u - torch.func.grad(lambda x: (weight @ x).sin().sum())(u), None

    assert 2 * hidden_layer_bytes < least_budget(step, torch.ones(4)) < 40 * hidden_layer_bytes


def test_the_guide():
    names = runpy.run_path(Path(__file__).with_name("guide.py"))
    assert torch.isfinite(names["velocity"].grad).all() and names["velocity"].grad.abs().max() > 0


@pytest.mark.parametrize("blocks", [1, 10])
def test_progress_counts_blocks(blocks):
    reports = []
    calls(100, tape_steps=100 // blocks, progress=reports.append)
    assert [(report.sweep, report.steps_done) for report in reports if report.finished] == [(0, blocks), (1, blocks)]
