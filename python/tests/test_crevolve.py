"""The two Revolve headers against the C++ Revolve inside pyrevolve's extension module, through ctypes."""

import ctypes
import os
import subprocess
from pathlib import Path

import pyrevolve.crevolve
import pytest

import revolver

ADVANCE, TAKESHOT, RESTORE, FIRSTRUN, YOUTURN, TERMINATE = range(6)
PROBLEMS = [(steps, snaps) for snaps in (1, 2, 3, 5, 8, 57) for steps in (*range(70), 100, 333, 1615)]


class CRevolve(ctypes.Structure):
    _fields_ = [("ptr", ctypes.c_void_p)]


def declared(path):
    library = ctypes.CDLL(str(path))
    for kind in "offline", "multistage", "online":
        getattr(library, f"revolve_create_{kind}").restype = CRevolve
    library.revolve_expense.restype, library.revolve_caction_string.restype = ctypes.c_double, ctypes.c_char_p
    return library


def compiled(header, folder):
    """The header's inline functions as a library that exports them."""
    include, library = Path(__file__).parents[2] / "include/revolver/compat", folder / f"{header}.so"
    (folder / "librevolver.so.0").symlink_to(Path(revolver.__file__).with_name("librevolver.so"))
    source = f'#define REVOLVER_INLINE\n#include "{header}"\n'
    flags = "-shared", "-fPIC", "-Wl,-Bsymbolic,-rpath,$ORIGIN", f"-I{include}", folder / "librevolver.so.0"
    subprocess.run(
        [os.getenv("CC", "cc"), "-xc", "-", "-xnone", *flags, "-o", library], input=source.encode(), check=True
    )
    return library


@pytest.fixture(scope="module")
def theirs():
    return declared(pyrevolve.crevolve.__file__)


@pytest.fixture(scope="module")
def ours(tmp_path_factory):
    return declared(compiled("revolve_c.h", tmp_path_factory.mktemp("handles")))


def trace(library, kind, arguments, getters, length=None):
    handle, rows = getattr(library, f"revolve_create_{kind}")(*arguments), []
    while not rows or rows[-1][0] < TERMINATE:
        rows.append((library.revolve(handle), *(getattr(library, f"revolve_get{name}")(handle) for name in getters)))
        if length and rows[-1][0] == ADVANCE and library.revolve_getcapo(handle) >= length - 1:
            library.revolve_turn(handle, length)
            length = None
    library.revolve_destroy(handle)
    return rows


def test_offline_is_the_same(theirs, ours):
    getters = "check", "capo", "oldcapo", "fine", "advances"
    for problem in PROBLEMS:
        assert trace(ours, "offline", problem, getters) == trace(theirs, "offline", problem, getters), problem


def test_the_classic_call_is_the_same(theirs, tmp_path):
    classic = ctypes.CDLL(str(compiled("revolve.h", tmp_path)))
    for steps, snaps in PROBLEMS:
        numbers = check, capo, fine, info = [ctypes.c_int(value) for value in (-1, 0, steps, 0)]
        for row in trace(theirs, "offline", (steps, snaps), ("check", "capo", "fine")):
            action = classic.revolve(*map(ctypes.byref, (check, capo, fine)), snaps, ctypes.byref(info))
            # At the end, the classic call leaves check one lower than the class does.
            last_check = row[1] - (row[0] == TERMINATE)
            assert (action, *(number.value for number in numbers)) == (row[0], last_check, *row[2:], 0)


def test_multistage_is_the_same_and_uses_the_disk_no_more(theirs, ours):
    for steps, snaps in PROBLEMS:
        for in_ram in {1, snaps // 2, snaps - 1} - {0, snaps} if steps > snaps else ():
            runs = [
                trace(one, "multistage", (steps, snaps, in_ram), ("check", "capo", "where")) for one in (ours, theirs)
            ]
            assert [row[:3] for row in runs[0]] == [row[:3] for row in runs[1]]
            on_disk = [sum(row[0] in (TAKESHOT, RESTORE) and not row[3] for row in run) for run in runs]
            assert on_disk[0] <= on_disk[1], (steps, snaps, in_ram)


@pytest.mark.parametrize("steps, snaps", [(3, 3), (9, 3), (20, 5), (50, 10), (200, 10), (1000, 20)])
def test_online_turns_alike_and_advances_about_as_much(theirs, ours, steps, snaps):
    runs = [trace(one, "online", (snaps,), ("capo", "oldcapo", "fine"), steps) for one in (ours, theirs)]
    turns = [[row for row in run if row[0] in (FIRSTRUN, YOUTURN)] for run in runs]
    assert turns[0] == turns[1]
    again = [sum(row[1] - row[2] for row in run if row[0] == ADVANCE and row[3] >= 0) for run in runs]
    assert again[0] + steps <= 1.1 * (again[1] + steps)


def test_the_counts_are_the_same(theirs, ours):
    for steps in *range(2, 1000), 10**6, 10**8:
        assert ours.revolve_adjust(steps) == theirs.revolve_adjust(steps), steps
    for name in "revolve_maxrange", "revolve_numforw", "revolve_expense":
        for problem in PROBLEMS:
            assert getattr(ours, name)(*problem) == getattr(theirs, name)(*problem), (name, problem)
    for action in range(7):
        assert ours.revolve_caction_string(action) == theirs.revolve_caction_string(action)
