"""`revolver.install` reaches unmodified scripts. It changes a process for good, so each script has its own."""

import subprocess
import sys
from pathlib import Path

import pytest

import revolver

TESTS = Path(__file__).parent


def run(script):
    done = subprocess.run([sys.executable, "-c", script], cwd=TESTS, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize(
    "settings, error, message",
    [
        ({"ram": "1GiB"}, TypeError, "'ram' is not a keyword"),
        ({"ram_bytes": "lots"}, revolver.RevolveError, "lots"),
        ({"ram_bytes": "150%"}, revolver.RevolveError, "150%"),
        ({"record_offset": 1}, ValueError, "reads every step"),
        ({"ram_bytes": -1}, ValueError, "ram_bytes"),
        ({"log": "yes"}, TypeError, "log"),
        ({"progress": "bar"}, TypeError, "progress"),
        ({"schedule": "best"}, ValueError, "schedule"),
        ({"record_tolerance": 2.0}, revolver.RevolveError, "record_tolerance"),
        ({"record_tolerance": 1e-3, "reverse_needs": "tape"}, revolver.RevolveError, "record_tolerance"),
        ({"record_every": 4}, ValueError, "reads every step"),
        ({"record_shape": (4, 6)}, ValueError, "derived"),
        ({"reverse_sweeps": 2, "run_dir": TESTS}, ValueError, "one reverse sweep"),
        ({"data": []}, ValueError, "takes no data"),
        ({"disk_dir": TESTS / "missing"}, ValueError, "disk_dir"),
        ({"run_dir": TESTS / "problem.py/shots"}, ValueError, "run_dir"),
        ({"trace_path": TESTS / "missing/trace.json"}, ValueError, "trace_path"),
        ({"thread_cores": "many"}, revolver.RevolveError, "thread_cores"),
    ],
)
def test_bad_settings_are_refused_and_change_nothing(settings, error, message):
    before = sys.modules.get("pyrevolve")
    with pytest.raises(error, match=message):
        revolver.install(**settings)
    assert sys.modules.get("pyrevolve") is before


@pytest.mark.parametrize("first", ["pyrevolve", "install"])
def test_a_pyrevolve_script(first):
    script = f"""if True:
        import numpy, revolver
        if {first == "install"}:
            revolver.install(ram_bytes="1MiB")
        import pyrevolve as pr
        import pyrevolve.storage
        from pyrevolve import DiskRevolver, Revolver, crevolve
        from pyrevolve.compression import init_compression
        from pyrevolve.profiling import Profiler
        from pyrevolve.pyrevolve import MemoryRevolver
        from pyrevolve.schedulers import CRevolve
        from pyrevolve.schedulers.hrevolve import HRevolve
        from problem import Problem, expected, sweep
        held = [pr]
        revolver.install(ram_bytes="4KiB")

        classes = DiskRevolver, Revolver, MemoryRevolver, held[0].Revolver, pyrevolve.storage.NumpyStorage
        for found in *classes, init_compression, Profiler, CRevolve, HRevolve, crevolve.CRevolve, pr.adjust:
            assert found.__module__.startswith("revolver."), found
        problem = Problem()
        run = sweep(pr.Revolver(*problem.arguments, 2, problem.steps))
        assert numpy.array_equal(problem.gradient, expected())
        assert 2 * problem.nbytes < run.stats.ram_peak_bytes <= 4096
        assert revolver.Revolver(*problem.arguments, 2, problem.steps).prediction.ram_bytes < 3 * problem.nbytes
    """
    assert run(script).stderr == ""


def test_the_one_line():
    script = """if True:
        import numpy, revolver
        revolver.install(ram_bytes="50%")
        import pyrevolve
        from problem import Problem, expected, sweep

        problem = Problem()
        run = sweep(pyrevolve.Revolver(*problem.arguments, 2, problem.steps))
        assert numpy.array_equal(problem.gradient, expected())
        assert run.stats.forward_steps < 2 * problem.steps
        assert run.stats.ram_peak_bytes < 2**20 < run.prediction.ram_budget_bytes
        own = pyrevolve.Revolver(*problem.arguments, None, problem.steps, ram_bytes=4096)
        assert own.prediction.ram_budget_bytes == 4096
    """
    assert run(script).stderr == ""


def test_a_devito_that_found_no_pyrevolve():
    script = """if True:
        import sys
        sys.modules["pyrevolve"] = None
        import devito, revolver
        from devito import CheckpointOperator, DevitoCheckpoint, Revolver
        assert "Noop" in Revolver.__name__
        revolver.install()
        from devito.checkpointing import checkpoint
        assert issubclass(Revolver, revolver.Revolver) and devito.Revolver is Revolver
        assert devito.CheckpointOperator is CheckpointOperator is checkpoint.CheckpointOperator
        assert devito.DevitoCheckpoint is DevitoCheckpoint is checkpoint.DevitoCheckpoint
    """
    run(script)


@pytest.mark.parametrize("first", ["devito", "install"])
def test_devitos_operator_holds_a_function_that_the_script_drops(first):
    script = f"""if True:
        import gc, weakref, revolver
        if {first == "install"}:
            revolver.install()
        from devito import CheckpointOperator, Eq, Grid, Operator, TimeFunction
        revolver.install()

        u = TimeFunction(name="u", grid=Grid(4))
        dropped = TimeFunction(name="dropped", grid=u.grid)
        operator = CheckpointOperator(Operator(Eq(u.forward, u), opt="noop"), u=dropped, time_M=1)
        dropped = weakref.ref(dropped)
        gc.collect()
        assert dropped() is not None
        del operator
        gc.collect()
        assert dropped() is None
    """
    run(script)
