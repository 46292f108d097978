"""Whole scripts: the order of the imports, a kill, MPI and Dask's workers."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent


def shot(*arguments, ranks=None, **settings):
    launcher = ["mpiexec", "-n", str(ranks)] if ranks else []
    command = [
        *launcher,
        sys.executable,
        HERE / "shot.py",
        *arguments,
        "--settings",
        json.dumps({"log": True, **settings}),
    ]
    environment = {**os.environ, "DEVITO_MPI": "1" if ranks else "0"}
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)


def digests(done):
    assert done.returncode == 0, done.stderr
    return sorted(line for line in done.stdout.splitlines() if line.startswith("rank"))


@pytest.fixture(scope="module")
def expected():
    done = shot()
    assert "revolver:" not in done.stderr
    return digests(done)


@pytest.mark.parametrize("hiding", [[], ["--hide-pyrevolve"]])
@pytest.mark.parametrize("when", ["before", "after"])
def test_the_order_of_the_imports(expected, when, hiding):
    done = shot("--install", when, *hiding)
    assert digests(done) == expected
    assert "using records" in done.stderr


def test_a_killed_script_resumes_in_another_budget(expected, tmp_path):
    assert shot("--install", "before", "--kill-at", "25", run_dir=str(tmp_path)).returncode < 0
    done = shot("--install", "before", run_dir=str(tmp_path), ram_bytes="1MiB")
    assert digests(done) == expected
    assert "resuming from" in done.stderr
    assert not list(tmp_path.iterdir())


def test_ranks_of_unequal_size_keep_in_step_and_resume(tmp_path):
    expected = digests(shot(ranks=2))
    settings = {"ranks": 2, "ram_bytes": "80KiB", "run_dir": str(tmp_path)}
    assert shot("--install", "before", "--kill-at", "25", **settings).returncode != 0
    done = shot("--install", "before", **settings)
    assert digests(done) == expected
    assert done.stderr.count("using records of 1 time level of u") == 2
    assert done.stderr.count("resuming from") == 2
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("mode, ranks", [("basic", 2), ("diag2", 4), ("full", 2)])
def test_records_under_mpi(mode, ranks):
    command = ["mpiexec", "-n", str(ranks), sys.executable, "-m", "mpi4py", HERE / "on_ranks.py"]
    subprocess.run(command, env={**os.environ, "DEVITO_MPI": mode}, check=True, timeout=900)


@pytest.mark.parametrize("when", ["before the client", "after the client"])
def test_dask_workers_that_are_there_or_join_later(when):
    subprocess.run([sys.executable, HERE / "workers.py", when], check=True)


def test_dask_workers_divide_a_share_and_keep_within_their_limits():
    subprocess.run([sys.executable, HERE / "workers.py", "shares"], check=True)


def test_the_dask_example(tmp_path):
    command = [sys.executable, HERE.parents[2] / "python/examples/devito_dask_fwi.py", "--run-dir", tmp_path]
    done = subprocess.run(command, env={**os.environ, "REVOLVER_LOG": "1"}, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    misfits = [float(misfit) for misfit in re.findall(r"misfit (\S+)", done.stdout)]
    assert misfits[0] > misfits[1] > misfits[2]
    assert done.stderr.count("using records of 1 time level of u") == 12
    assert len(set(re.findall(r"committing to (\S+)", done.stderr))) == 12
    assert not list(tmp_path.iterdir())
