"""A load writes in place, but changes nothing that the program holds for other ends."""

import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from loop_programs import Features, Program, check_against_storing_everything

import revolver

STEPS = 60


@pytest.mark.parametrize("contract", ["records", "tape", "state"])
@pytest.mark.parametrize("keeps", ["views", "arrays", "holders", "the latest"])
def test_what_the_first_pass_keeps_stays_as_it_was_beside_an_alias(contract, keeps, tmp_path):
    features = Features(contract=contract, keeps=keeps, has_alias=True, remakes_holder=True, listing="new dict")
    check_against_storing_everything(features, tmp_path)


@pytest.mark.parametrize("contract", ["records", "tape", "state"])
@pytest.mark.parametrize("suspend_at", [7, 40])
def test_a_resumed_job_leaves_the_input_that_it_starts_from_and_reads(contract, suspend_at, tmp_path):
    features = Features(contract=contract, starts_from_input=True, suspend_at=suspend_at, shots=2)
    check_against_storing_everything(features, tmp_path)


def test_resumed_data_leaves_the_array_that_it_starts_from(tmp_path):
    zeros = np.zeros(3)

    def job(suspend_at):
        u = np.ones(3)
        gradient = zeros
        with revolver.Loop(STEPS, lambda: u, lambda: u, lambda: gradient, run_dir=tmp_path, commit_every=4) as run:
            for t in run:
                if not run.reversing:
                    u = np.sin(u)
                    continue
                gradient = gradient + run.recorded()
                if t == suspend_at:
                    run.suspend()
        return gradient

    expected = job(None)
    with pytest.raises(revolver.Suspended):
        job(30)
    np.testing.assert_array_equal(job(None), expected)
    assert not zeros.any()


@pytest.mark.parametrize(
    ("as_table", "row_of", "settings"),
    [
        (np.array, lambda t: t, {}),
        (list, lambda t: t, {}),
        (np.array, lambda t: t % 5, {}),
        (np.array, lambda t: t if t % 8 == 0 else None, {}),
        (np.array, lambda t: t, {"lockstep": True}),
        (np.array, lambda t: t, {"reverse_needs": "state"}),
    ],
)
def test_a_state_that_is_taken_from_a_table_is_refused_and_the_table_stays(as_table, row_of, settings):
    original = np.random.default_rng(0).normal(size=(STEPS + 1, 4))
    table = as_table([row.copy() for row in original])
    u = np.zeros(4)
    forcing = table[0]
    # Where no rehearsal shows the table, the library's samples of recomputed steps may come first.
    words = r"\(forcing\) is taken from an array or a table|gave other values when it was recomputed"
    refusal = pytest.raises((ValueError, revolver.RevolveError), match=words)
    with refusal, revolver.Loop(STEPS, lambda: (u, forcing), n_checkpoints=4, **settings) as run:
        for t in run:
            if run.reversing:
                continue
            u = 0.9 * u + forcing
            if row_of(t + 1) is not None:
                forcing = table[row_of(t + 1)]
    np.testing.assert_array_equal(table, original)


def test_an_exception_in_a_rehearsed_step_leaves_the_traces():
    u = np.ones(3)
    traces = []
    with pytest.raises(KeyboardInterrupt), revolver.Loop(STEPS, lambda: u, lambda: u, n_checkpoints=3) as run:
        for t in run:
            if run.first_pass:
                u = u + 1
                traces.append(u)
            elif not run.reversing:
                raise KeyboardInterrupt(t)
    assert [trace[0] for trace in traces] == list(range(2, STEPS + 2))


@pytest.mark.parametrize("update", ["rebind", "in place", "swap", "rotate"])
@pytest.mark.parametrize("contract", ["records", "tape"])
def test_a_program_that_keeps_nothing_runs_only_the_planned_steps(update, contract):
    def forward_steps(**features):
        program = Program(Features(steps=STEPS, checkpoints=4, contract=contract, **features))
        program.start()
        with program.loop() as run:
            program.run_shot(run)
        return run.stats.forward_steps

    assert forward_steps(update=update, has_alias=True, is_padded=True) == forward_steps(update="in place")


def test_traces_cost_two_more_steps_which_the_statistics_count():
    def forward_steps(keeps_traces):
        u = np.ones(3)
        traces = []
        steps = 0
        with revolver.Loop(STEPS, lambda: u, n_checkpoints=3) as run:
            for _ in run:
                if not run.reversing:
                    u = np.sin(u)
                    steps += 1
                if run.first_pass and keeps_traces:
                    traces.append(u[:1])
        assert run.stats.forward_steps == steps
        return steps

    assert forward_steps(True) == forward_steps(False) + 2


def test_memory_that_is_not_numpys_own_is_loaded_in_place():
    memory = bytearray(24)
    seen = []
    with revolver.Loop(STEPS, lambda: np.frombuffer(memory), reverse_needs="state", n_checkpoints=3) as run:
        for _ in run:
            if run.reversing:
                seen.append(np.frombuffer(memory)[0])
            else:
                np.frombuffer(memory)[:] += 1
    assert seen == list(range(STEPS, 0, -1))


def released_job(folder, suspend_at=None):
    """The program of tests/data/python-loop, whose members are in no sorted order."""
    fields = {"v": np.zeros((3, 2), np.float32, order="F"), "p": np.linspace(0, 1, 6).reshape(3, 2)}
    clock = SimpleNamespace(time=0, is_odd=False, phase=np.complex64(1))
    sums = {"image": np.zeros((3, 2)), "energy": 0}
    first_pass_steps = 0
    settings = {"n_checkpoints": 2, "run_dir": folder, "commit_every": 4}
    with revolver.Loop(12, lambda: (fields, clock), lambda: fields["p"], lambda: sums, **settings) as run:
        for t in run:
            if run.reversing:
                sums["image"] = 0.5 * sums["image"] + run.recorded()
                continue
            clock.time += 0.25
            clock.is_odd = not clock.is_odd
            clock.phase = np.complex64(clock.phase * 1j)
            fields["v"] -= fields["p"] / 4 + clock.time + clock.is_odd + clock.phase.real
            fields["p"] = fields["p"] + fields["v"] / 4
            if run.first_pass:
                first_pass_steps += 1
                sums["energy"] += float(fields["p"][1, 1])
                if t == suspend_at:
                    run.suspend()
    return sums["image"].tolist(), sums["energy"], first_pass_steps


def test_a_run_folder_of_an_earlier_release_resumes(tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "tests/data/python-loop", tmp_path / "resumed")
    *results, first_pass_steps = released_job(tmp_path / "resumed")
    assert results == list(released_job(tmp_path / "fresh")[:2])
    assert first_pass_steps < 6
