"""`record_offset`, as operators and loops see it."""

import numpy as np
import pytest
from problem import RECORDS, STEPS, Problem, sweep

import revolver


@pytest.mark.parametrize("offset", [0, 1, 10, STEPS, 10**18])
def test_the_reverse_operator_gets_the_records_from_the_offset_on(offset):
    found = []

    class Forward:
        def apply(self, t_start, t_end, records):
            if records is not None:
                records[:, 0, 0] = range(t_start, t_end, 4)

    class Reverse:
        def apply(self, t_start, t_end, records):
            assert (records is None) == (t_end <= offset)
            found.extend([] if records is None else records[::-1, 0, 0])

    sweep(revolver.Revolver(Problem(), Forward(), Reverse(), 3, STEPS, record_every=4, record_offset=offset, **RECORDS))
    assert found[::-1] == list(range(offset, STEPS, 4))


def test_a_loop_can_count_its_records_from_the_last_step():
    u = np.zeros(1)
    found = []
    settings = {"n_checkpoints": 4, "record_every": 4, "record_offset": 402 % 4}
    with revolver.Loop(403, state=lambda: u, record=lambda: u, **settings) as run:
        for _ in run:
            if not run.reversing:
                u += 1
            elif run.has_record:
                found.append(run.recorded()[0])
    assert found == list(range(403, 0, -4))
