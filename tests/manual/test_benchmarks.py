"""The manual says that `make bench` and `make paper` together run every benchmark."""

import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
# Modules that the benchmarks import, and the model of the README's picture.
NOT_BENCHMARKS = {"common.py", "seismic.py", "basin.py", "__pycache__"}


def test_make_runs_every_benchmark():
    commands = subprocess.check_output(["make", "--dry-run", "bench", "paper"], cwd=ROOT, text=True)
    run = set(re.findall(r"benches/([\w.]+)", commands))
    for name in re.findall(r"--bench (\w+)", commands):
        run |= {name, f"{name}.rs"}
    assert {path.name for path in (ROOT / "benches").iterdir()} - NOT_BENCHMARKS - run == set()
