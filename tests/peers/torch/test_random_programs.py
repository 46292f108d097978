"""scan agrees with plain autograd on random programs. Set PROGRAMS in the environment to try more of them."""

import functools
import os
import random

import pytest
from loops import plain
from programs import FAULTS, FEATURES, Program
from torch.testing import assert_close

from revolver.torch import scan

SEEDS = range(int(os.environ.get("PROGRAMS", "120")))
FAULTY_SEEDS = SEEDS[: len(SEEDS) // 3]


def some_budget(seed):
    draw = random.Random(f"budget {seed}")
    budget = draw.choice([{}, {"n_checkpoints": 1}, {"n_checkpoints": 3}, {"n_checkpoints": 20}, {"ram_bytes": "1MiB"}])
    return {**budget, "tape_steps": draw.choice([None, None, 1, 2, 3, 5]), "verify": draw.random() < 0.1}


def compare(seed, has_a_fault):
    expected = Program(seed, plain, has_a_fault).outcome(plain)
    program = Program(seed, scan, has_a_fault)
    budget = some_budget(seed)
    print([make.__name__ for make in program.features], program.steps, budget)
    actual = program.outcome(functools.partial(scan, **budget))
    # A cell under autocast sums its gradients in single precision.
    tolerance = 1e-5 if program.autocast else 1e-10
    assert_close(actual.pop("gradients"), expected.pop("gradients"), rtol=tolerance, atol=tolerance)
    assert_close(actual, expected, rtol=0, atol=0)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_program_agrees(seed):
    compare(seed, has_a_fault=False)


@pytest.mark.parametrize("seed", FAULTY_SEEDS)
def test_a_faulty_program_agrees_or_is_refused(seed):
    try:
        compare(seed, has_a_fault=True)
    except RuntimeError as refusal:
        assert "when step was run again" in str(refusal) or "another result" in str(refusal) or "stored" in str(refusal)


def test_the_seeds_draw_every_feature_and_fault():
    assert {make for seed in SEEDS for make in Program(seed, plain).features} == set(FEATURES)
    assert {make for seed in FAULTY_SEEDS for make in Program(seed, plain, True).features} >= set(FAULTS)
