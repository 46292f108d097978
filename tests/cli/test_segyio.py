"""SEG-Y files that segyio writes give the gradient of the same values in a .npy file. Run `cargo build` first."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import segyio

COMMAND = Path(os.getenv("CARGO_TARGET_DIR", Path(__file__).parents[2] / "target")) / "debug/revolver"
IBM, INT32, INT16, IEEE, DOUBLE = 1, 2, 3, 5, 6


def layers(shape, jump):
    """Each axis changes the values in its own way. They are whole, and so exact in every format."""
    indices = np.indices(shape)
    return 1500.0 + 7 * indices[0] + 3 * indices[-2] + 41 * indices[-1] + jump * (indices[-1] > 4)


def gradient(folder, write, shape):
    write(folder / "true", layers(shape, 500))
    write(folder / "smooth", layers(shape, 0))
    line = "gradient --true true --smooth smooth --spacing 10 --absorbing 3 --steps 50 --threads 1 --json"
    run = subprocess.run([COMMAND.resolve(), *line.split()], cwd=folder, capture_output=True, text=True, check=False)
    assert run.stderr == ""
    summary = json.loads(run.stdout)
    assert summary["misfit"] > 0
    return summary["gradient_hash"]


def write_npy(path, values):
    with path.open("wb") as file:
        np.save(file, values)


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize(
    ("sample_format", "extended_headers"), [(IBM, 0), (IEEE, 0), (IBM, 2), (DOUBLE, 0), (INT32, 0), (INT16, 0)]
)
def test_a_line(tmp_path, endian, sample_format, extended_headers):
    def write(path, values):
        spec = segyio.spec()
        spec.format = sample_format
        spec.endian = endian
        spec.ext_headers = extended_headers
        spec.tracecount = len(values)
        spec.samples = range(values.shape[1])
        with segyio.create(path, spec) as file:
            file.trace = values.astype(file.dtype)

    assert gradient(tmp_path, write, (12, 9)) == gradient(tmp_path, write_npy, (12, 9))


@pytest.mark.parametrize("shape", [(12, 9), (6, 5, 9)])
def test_line_numbers_give_the_shape(tmp_path, shape):
    def write(path, values):
        segyio.tools.from_array(path, values.astype(np.float32))

    assert gradient(tmp_path, write, shape) == gradient(tmp_path, write_npy, shape)


def test_ibm_fractions_are_read_as_segyio_reads_them(tmp_path):
    def write_ibm(path, values):
        segyio.tools.from_array(path, (values / 1001).astype(np.float32), format=IBM)

    def write_what_segyio_reads(path, values):
        write_ibm(path, values)
        with segyio.open(path) as file:
            rounded = file.trace.raw[:]
        write_npy(path, rounded)

    assert gradient(tmp_path, write_ibm, (12, 9)) == gradient(tmp_path, write_what_segyio_reads, (12, 9))
