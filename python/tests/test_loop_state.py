"""What a loop takes as its state, and what it refuses."""

import random
from collections import deque, namedtuple
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest
from loop_programs import Features, check_against_storing_everything

import revolver

STEPS = 30


def assert_replays(start):
    """`start` gives a fresh program: the function that lists its state, that for a step's result, and its step."""
    _, result, step = start()
    expected = []
    for t in range(STEPS):
        step(t)
        expected.append(np.array(result()))
    state, result, step = start()
    seen = []
    with revolver.Loop(STEPS, state, n_checkpoints=2) as run:
        for t in run:
            if run.reversing:
                seen.append(np.array(result()))
            else:
                step(t)
    assert run.stats.loads > 0
    np.testing.assert_array_equal(seen[::-1], expected)


@pytest.mark.parametrize("seed", range(60))
def test_drawn_programs_match_storing_everything(seed, tmp_path):
    check_against_storing_everything(Features.draw(seed), tmp_path)


def test_members_are_matched_by_key():
    def start():
        fields = {"p": np.linspace(0, 1, 5), "v": np.zeros(5)}

        def step(_):
            nonlocal fields
            v = fields["v"] - 0.1 * np.sin(fields["p"])
            fields = {"v": v, "p": fields["p"] + 0.1 * v}

        return lambda: fields, lambda: fields["p"], step

    assert_replays(start)


@pytest.mark.parametrize("holder", [dict, SimpleNamespace, namedtuple("State", "time count dt")])
def test_a_number_in_a_new_holder_goes_back_to_its_variable(holder):
    def start():
        # All three start as one object.
        time = count = dt = 1

        def step(_):
            nonlocal time, count
            time += 0.5 * dt
            count += 2

        return lambda: holder(time=time, count=count, dt=dt), lambda: time * count, step

    assert_replays(start)


global_time = 0.0


def test_a_global_number_is_restored():
    def step(_):
        global global_time
        global_time += 0.5

    def start():
        global global_time
        global_time = 0.0
        return lambda: global_time, lambda: global_time, step

    assert_replays(start)


def test_a_method_may_list_its_attributes():
    class Solver:
        time = property(lambda self: self._time)

        def __init__(self):
            self._time = 0.0

        def state(self):
            return {"time": self._time}

        def step(self, _):
            self._time += 0.5

    def start():
        solver = Solver()
        return solver.state, lambda: solver.time, solver.step

    assert_replays(start)


def test_a_number_that_is_worked_out_is_refused_unless_the_rest_of_the_state_restores_it():
    def start(lists_clock):
        clock = np.zeros(1)
        listed = clock if lists_clock else None
        return lambda: (listed, {"time": float(clock[0])}), lambda: clock, lambda _: np.add(clock, 1, out=clock)

    assert_replays(lambda: start(True))
    with pytest.raises(ValueError, match=r"state\[1\]\['time'\]\) is made anew"):
        assert_replays(lambda: start(False))


def test_a_sum_in_a_new_dict_resumes(tmp_path):
    def job(suspend_at):
        u = np.ones(3)
        misfit = 0
        with revolver.Loop(STEPS, lambda: u, lambda: u, lambda: {"misfit": misfit}, run_dir=tmp_path) as run:
            for t in run:
                if run.first_pass and t == suspend_at:
                    run.suspend()
                if not run.reversing:
                    u = np.sin(u)
                if run.first_pass:
                    misfit += u.sum()
        return misfit

    expected = job(None)
    with pytest.raises(revolver.Suspended):
        job(15)
    assert job(None) == expected


@pytest.mark.parametrize("from_step", [0, 20])
def test_an_array_that_becomes_a_temporary_is_refused(from_step):
    def start():
        u = np.ones((3, 3))

        def step(t):
            nonlocal u
            u = np.array(np.sin(u), order="F" if t >= from_step else "C")

        return lambda: u.reshape(-1), lambda: u, step

    with pytest.raises(ValueError, match="array 0 of state is a temporary copy"):
        assert_replays(start)


@pytest.mark.parametrize(
    "make",
    [
        lambda: np.random.default_rng(1),
        lambda: np.random.Generator(np.random.MT19937(1)),
        lambda: np.random.Generator(np.random.SFC64(1)),
        lambda: np.random.RandomState(1),
        lambda: random.Random(1),
    ],
)
def test_a_generator_repeats_its_numbers_and_those_that_it_holds_back(make):
    def start():
        generator = make()
        drawn = np.zeros(2)

        def step(_):
            if isinstance(generator, random.Random):
                drawn[:] = generator.gauss(0, 1), generator.random()
            elif isinstance(generator, np.random.RandomState):
                drawn[:] = generator.normal(), generator.random()
            else:
                drawn[:] = generator.normal(), generator.random(dtype=np.float32)

        return lambda: generator, lambda: drawn, step

    assert_replays(start)


def test_the_global_generators_are_listed_by_their_modules():
    def start():
        random.seed(1)
        np.random.seed(1)
        drawn = np.zeros(2)

        def step(_):
            drawn[:] = random.random(), np.random.normal()

        return lambda: (random, np.random), lambda: drawn, step

    assert_replays(start)


def test_time_levels_may_be_pushed_through_a_deque():
    def start():
        levels = deque((np.full(4, level / 3) for level in range(3)), maxlen=3)
        return lambda: levels, lambda: levels[-1], lambda _: levels.append(np.sin(levels[0] + levels[-1]))

    assert_replays(start)


def test_none_keeps_its_place_in_the_record():
    u = np.zeros(3)
    with revolver.Loop(STEPS, lambda: (None, u), lambda: (None, u), n_checkpoints=2) as run:
        for t in run:
            if run.reversing:
                assert run.recorded(0) is None
                assert list(run.recorded(1)) == [t + 1] * 3
            else:
                u += 1


@dataclass(slots=True)
class Solver:
    u: np.ndarray | None
    mode: str = "elastic"
    helper: object = None


def cycle():
    solver = Solver(np.zeros(3))
    solver.helper = [solver]
    return solver


@pytest.mark.parametrize(
    ("state", "change", "error", "words"),
    [
        (
            Solver(None, helper=1),
            lambda s: setattr(s, "u", np.ones(3)),
            ValueError,
            r"state\.u\) is a ndarray, but was None",
        ),
        (Solver(np.ones(3)), lambda s: setattr(s, "u", None), ValueError, "is None, but was an array"),
        (Solver(np.ones(3)), lambda s: setattr(s, "mode", "acoustic"), ValueError, "state.mode is 'acoustic'"),
        (Solver(np.ones(3)), lambda s: delattr(s, "u"), ValueError, "has lost the member 'u'"),
        ({"u": np.ones(3)}, lambda s: s.update(v=1), ValueError, "has gained the member 'v'"),
        ({"u": np.ones(3)}, lambda s: s.update(v=s.pop("u", None)), ValueError, "has gained the member 'v'"),
        ({"sum": 0}, lambda s: s.update(sum=np.ones(3)), ValueError, "is a ndarray, but was a number"),
        (deque([np.ones(3)], 2), lambda s: s.append(np.ones(3)), ValueError, "has 2 members, but had 1"),
        (np.random.default_rng(1), lambda s: s.spawn(1), ValueError, "spawn before the loop"),
        (random.SystemRandom(), None, TypeError, "cannot repeat its numbers"),
        (Solver(np.ones(3), helper={1}), None, TypeError, "state.helper lists a set"),
        (cycle(), None, ValueError, r"state.helper\[0\] leads back"),
    ],
)
def test_what_cannot_be_restored_is_refused(state, change, error, words):

    with pytest.raises(error, match=words), revolver.Loop(STEPS, lambda: state, n_checkpoints=2) as run:
        for _ in run:
            change(state)


@pytest.mark.parametrize("holder", [list, deque, np.array])
@pytest.mark.parametrize("is_indexed_by_the_step", [False, True])
def test_time_levels_are_right_in_their_holder_and_refused_if_an_index_chooses_them(holder, is_indexed_by_the_step):
    def program():
        levels = holder([np.linspace(0, level, 50) for level in range(3)])
        turn = SimpleNamespace(now=0)
        now = 0

        def step(t):
            nonlocal now
            now = t % 3 if is_indexed_by_the_step else turn.now
            levels[(now + 1) % 3][:] = np.sin(levels[now] + levels[now - 1])
            now = turn.now = (now + 1) % 3

        def chosen():
            if is_indexed_by_the_step:
                return levels[now], levels[now - 1]
            return levels[turn.now], levels[turn.now - 1], turn

        return step, lambda: (levels, turn), chosen, lambda: levels[now]

    step, _, _, newest = program()
    expected = [step(t) or newest().copy() for t in range(STEPS)]

    def run_with(step, state, record):
        with revolver.Loop(STEPS, state, record, n_checkpoints=2) as run:
            return [run.recorded() for t in run if run.reversing or step(t)][::-1]

    step, whole, _, newest = program()
    np.testing.assert_array_equal(run_with(step, whole, newest), expected)
    step, _, chosen, newest = program()
    with pytest.raises((revolver.RevolveError, ValueError), match="time levels|chosen by a number|from an array"):
        run_with(step, chosen, newest)
