"""Programs that are drawn from the ways in which people hold their state, with their plain runs to compare with."""

import random
from collections import deque, namedtuple
from dataclasses import dataclass, fields, make_dataclass, replace
from types import SimpleNamespace

import numpy as np

import revolver

CELLS = 6
NAMES = "u", "u_old", "time", "noise", "absent"


class Plain:
    def __init__(self, **members):
        vars(self).update(members, title="a wave", source=np.sin)


class Slotted:
    __slots__ = NAMES

    def __init__(self, **members):
        for name, member in members.items():
            setattr(self, name, member)


Named = namedtuple("Named", NAMES)
MUTABLE = {
    "dict": dict,
    "list": lambda **members: [members[name] for name in NAMES],
    "deque": lambda **members: deque(members[name] for name in NAMES),
    "namespace": SimpleNamespace,
    "plain": Plain,
    "slotted": Slotted,
    "dataclass": make_dataclass("State", NAMES, slots=True),
}
IMMUTABLE = {
    "tuple": lambda **members: tuple(members[name] for name in NAMES),
    "named tuple": Named,
    "frozen": make_dataclass("Frozen", NAMES, frozen=True),
    "frozen and slotted": make_dataclass("FrozenSlots", NAMES, frozen=True, slots=True),
}
GENERATORS = {
    "none": lambda: None,
    "Generator": lambda: np.random.default_rng(1),
    "Philox": lambda: np.random.Generator(np.random.Philox(2)),
    "RandomState": lambda: np.random.RandomState(3),
    "Random": lambda: random.Random(4),
}


def get(holder, name):
    if isinstance(holder, (tuple, list, deque)):
        return holder[NAMES.index(name)]
    return holder[name] if isinstance(holder, dict) else getattr(holder, name)


def put(holder, name, member):
    if isinstance(holder, (list, deque)):
        holder[NAMES.index(name)] = member
    elif isinstance(holder, dict):
        holder[name] = member
    else:
        setattr(holder, name, member)


def draw_noise(generator):
    if generator is None:
        return 0.0
    return generator.gauss(0, 0.1) if isinstance(generator, random.Random) else generator.normal(0, 0.1)


@dataclass(frozen=True)
class Features:
    """The choices that make a program."""

    steps: int = 24
    checkpoints: int = 2
    holder: str = "dict"
    # The holder is changed, or made anew by each step with its members in another order.
    remakes_holder: bool = False
    listing: str = "holder"
    update: str = "rebind"
    is_padded: bool = False
    order: str = "C"
    generator: str = "none"
    has_alias: bool = False
    keeps: str = "nothing"
    starts_from_input: bool = False
    contract: str = "records"
    shots: int = 1
    suspend_at: int | None = None
    verify: bool = False
    has_two_loops: bool = False

    @classmethod
    def draw(cls, seed):
        choose = random.Random(seed).choice
        holder = choose([*MUTABLE, *IMMUTABLE])
        update = choose(["rebind", "rebind", "in place", "swap", "rotate"])
        features = cls(
            steps=choose([3, 9, 24, 41]),
            checkpoints=choose([2, 3, 6]),
            holder=holder,
            remakes_holder=holder in IMMUTABLE or choose([False, True]),
            listing=choose(["holder", "nested", "new dict", "new tuple"]),
            update=update,
            is_padded=choose([False, True]),
            order=choose("CF"),
            generator=choose(list(GENERATORS)),
            has_alias=choose([False, True]),
            keeps=choose(["nothing", "views", "arrays", "holders", "the latest"]),
            starts_from_input=choose([False, True]),
            contract=choose(["records", "records", "tape", "state"]),
            shots=choose([1, 2]),
            suspend_at=choose([None, None, 2, 7, 30, 50]),
            verify=choose([False, False, False, True]),
        )
        if features.contract != "tape":
            features = replace(features, has_two_loops=choose([False, True]))
        if features.keeps == "holders" and not features.remakes_holder:
            features = replace(features, keeps="arrays")
        if update != "rebind":
            # These programs write over their own arrays.
            features = replace(features, keeps="nothing", starts_from_input=False)
        return features

    def __str__(self):
        return ", ".join(f"{field.name}={getattr(self, field.name)!r}" for field in fields(self))


class Program:
    """A nonlinear wave, whose reverse steps sum up all that they can see."""

    def __init__(self, features):
        self.features = features
        self.input = np.asarray(np.linspace(0, 1, 2 * CELLS).reshape(2, CELLS), order=features.order)

    def new_array(self, values):
        if not self.features.is_padded:
            return np.array(values, order=self.features.order)
        return np.pad(np.asarray(values, order=self.features.order), 1)[1:-1, 1:-1]

    def hold(self, names=NAMES, **members):
        return (MUTABLE | IMMUTABLE)[self.features.holder](**{name: members[name] for name in names})

    def start(self):
        features = self.features
        u = self.input if features.starts_from_input else self.new_array(self.input)
        noise = GENERATORS[features.generator]()
        self.state = self.hold(u=u, u_old=self.new_array(0 * u), time=0, noise=noise, absent=None)
        self.spare = self.new_array(0 * u)
        self.first_row = u[0] if features.has_alias else None
        self.kept = {}
        self.sums = {"image": np.zeros((2, CELLS)), "energy": 0}

    def step(self, t, is_first_pass):
        features = self.features
        members = {name: get(self.state, name) for name in NAMES}
        u, u_old = members["u"], members["u_old"]
        first_row = self.first_row if features.has_alias else u[0]
        self.tape = u.copy() if features.update == "in place" else u
        values = np.sin(u - 0.5 * u_old + first_row + self.input + members["time"] + draw_noise(members["noise"]))
        if features.update == "rebind":
            u, u_old = self.new_array(values), u
        elif features.update == "in place":
            u_old[:] = u
            u[:] = values
        elif features.update == "swap":
            u_old[:] = values
            u, u_old = u_old, u
        else:
            self.spare[:] = values
            u, u_old, self.spare = self.spare, u, u_old
        members.update(u=u, u_old=u_old, time=members["time"] + 0.25)
        if features.remakes_holder:
            self.state = self.hold(NAMES[::-1], **members)
        else:
            for name, member in members.items():
                put(self.state, name, member)
        if features.has_alias:
            self.first_row = u[0]
        if features.contract != "tape":
            self.tape = None
        if is_first_pass:
            self.sums["energy"] += float(u.sum())
            self.keep_for_later(t, u)

    def keep_for_later(self, t, u):
        if self.features.keeps == "the latest":
            self.kept[-1] = u
        elif self.features.keeps != "nothing":
            self.kept[t] = {"views": u[:, :2], "arrays": u, "holders": self.state}[self.features.keeps]

    def kept_values(self):
        if self.features.keeps == "holders":
            return {t: get(holder, "u") + get(holder, "time") for t, holder in self.kept.items()}
        return {t: array.copy() for t, array in self.kept.items()}

    def seen_in_reverse(self):
        """What the contract lets a reverse step read, right after its forward step."""
        return self.tape if self.features.contract == "tape" else get(self.state, "u") + get(self.state, "time")

    def reverse(self, t, seen):
        # A job that resumes has lost what the first one kept.
        trace = self.kept_values().get(t, 0) if self.features.suspend_at is None else 0
        self.sums["image"] = 0.5 * self.sums["image"] + seen + np.sum(trace)

    def state_lister(self):
        """Those that make their holder anew name each member, as a program would."""
        listing = self.features.listing
        if listing == "holder":
            return lambda: self.state
        if listing == "nested":
            return lambda: {"all": [(self.state,)], "nothing": ()}
        if self.features.holder in ("list", "deque", "tuple"):
            return lambda: {"u": self.state[0], "u_old": self.state[1], "time": self.state[2], "noise": self.state[3]}
        if self.features.holder == "dict":
            return lambda: (self.state["u"], self.state["u_old"], self.state["time"], self.state["noise"])
        if listing == "new tuple":
            return lambda: (self.state.u, self.state.u_old, self.state.time, self.state.noise)
        return lambda: {"u": self.state.u, "old": self.state.u_old, "t": self.state.time, "noise": self.state.noise}

    def store_everything(self):
        self.start()
        history = []
        for t in range(self.features.steps):
            self.step(t, is_first_pass=True)
            history.append(self.seen_in_reverse().copy())
        for t in reversed(range(self.features.steps)):
            self.reverse(t, history[t])

    def loop(self, **settings):
        features = self.features
        return revolver.Loop(
            features.steps,
            state=self.state_lister(),
            record=self.seen_in_reverse if features.contract == "records" else None,
            data=lambda: self.sums,
            reverse_needs=None if features.has_two_loops else features.contract,
            n_checkpoints=features.checkpoints,
            verify=features.verify,
            step=(lambda t: self.step(t, is_first_pass=False)) if features.has_two_loops else None,
            **settings,
        )

    def run_shot(self, run, suspend_at=None):
        (self.run_two_loops if self.features.has_two_loops else self.run_one_loop)(run, suspend_at)

    def run_one_loop(self, run, suspend_at):
        for turn, t in enumerate(run):
            if turn == suspend_at:
                run.suspend()
            if not run.reversing:
                self.step(t, run.first_pass)
            elif self.features.contract == "records":
                self.reverse(t, run.recorded())
            else:
                self.reverse(t, self.seen_in_reverse())

    def run_two_loops(self, run, suspend_at):
        steps = self.features.steps
        for t in range(run.begin(), steps):
            if t == suspend_at:
                run.suspend()
            self.step(t, is_first_pass=True)
            run.keep(t)
        for t in range(run.turn(), -1, -1):
            if 2 * steps - t == suspend_at:
                run.suspend()
            record = run.recall(t)
            self.reverse(t, self.seen_in_reverse() if record is None else record)


def check_against_storing_everything(features, folder):
    plain = Program(features)
    plain.store_everything()
    settings = {}
    if features.suspend_at is not None:
        settings = {"run_dir": folder, "commit_every": 10}
        first_job = Program(features)
        first_job.start()
        try:
            with first_job.loop(**settings) as run:
                first_job.run_shot(run, features.suspend_at)
        except revolver.Suspended:
            np.testing.assert_array_equal(first_job.input, plain.input, err_msg=str(features))
    program = Program(features)
    with program.loop(**settings) as run:
        for _ in range(features.shots):
            program.start()
            program.run_shot(run)
            assert program.sums["energy"] == plain.sums["energy"], str(features)
            np.testing.assert_array_equal(program.sums["image"], plain.sums["image"], err_msg=str(features))
            np.testing.assert_array_equal(program.input, plain.input, err_msg=str(features))
            expected = plain.kept_values()
            for t, values in program.kept_values().items():
                np.testing.assert_array_equal(values, expected[t], err_msg=f"step {t} of {features}")
            run.reset()
