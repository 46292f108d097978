"""SEG-Y files that segyio writes give the gradient of the same values in a .npy file. Run `cargo build` first."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import segyio

COMMAND = Path(os.getenv("CARGO_TARGET_DIR", Path(__file__).parents[2] / "target")) / "debug/revolver"
IBM, INT32, INT16, IEEE, DOUBLE, INT64, UINT32, UINT16, UINT64 = 1, 2, 3, 5, 6, 9, 10, 11, 12


def layers(shape, jump):
    """Each axis changes the values in its own way. They are whole, and so exact in every format."""
    indices = np.indices(shape)
    return 1500.0 + 7 * indices[0] + 3 * indices[-2] + 41 * indices[-1] + jump * (indices[-1] > 4)


def run(folder, write, shape, flags=""):
    write(folder / "true", layers(shape, 500))
    write(folder / "smooth", layers(shape, 0))
    line = f"gradient --true true --smooth smooth --spacing 10 --absorbing 3 --steps 50 --threads 1 --json {flags}"
    return subprocess.run([COMMAND.resolve(), *line.split()], cwd=folder, capture_output=True, text=True, check=False)


def gradient(folder, write, shape, warning=""):
    outcome = run(folder, write, shape)
    assert warning in outcome.stderr if warning else outcome.stderr == ""
    summary = json.loads(outcome.stdout)
    assert summary["misfit"] > 0
    return summary["gradient_hash"]


def write_npy(path, values):
    with path.open("wb") as file:
        np.save(file, values)


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize(
    ("sample_format", "extended_headers"),
    [(IBM, 2), *((code, 0) for code in [IBM, IEEE, DOUBLE, INT16, INT32, INT64, UINT16, UINT32, UINT64])],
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


def write_survey(path, values, inlines, crosslines, sorting):
    spec = segyio.spec()
    spec.format = IEEE
    spec.sorting = sorting
    spec.ilines = inlines
    spec.xlines = crosslines
    spec.samples = range(values.shape[2])
    places = list(np.ndindex(values.shape[:2]))
    if sorting == segyio.TraceSortingFormat.CROSSLINE_SORTING:
        places.sort(key=lambda place: place[::-1])
    with segyio.create(path, spec) as file:
        for nth, (row, column) in enumerate(places):
            file.header[nth] = {segyio.su.iline: inlines[row], segyio.su.xline: crosslines[column]}
            file.trace[nth] = values[row, column].astype(np.float32)


@pytest.mark.parametrize("inlines", [range(100, 112, 2), range(6, 0, -1)])
@pytest.mark.parametrize("crosslines", [range(1, 6), range(50, 0, -10)])
@pytest.mark.parametrize(
    ("sorting", "warning"),
    [
        (segyio.TraceSortingFormat.INLINE_SORTING, ""),
        (segyio.TraceSortingFormat.CROSSLINE_SORTING, "is sorted by crossline"),
    ],
)
def test_a_survey_is_the_inlines_that_segyio_reads(tmp_path, inlines, crosslines, sorting, warning):
    def write(path, values):
        write_survey(path, values, inlines, crosslines, sorting)

    def write_what_segyio_reads(path, values):
        write(path, values)
        with segyio.open(path) as file:
            cube = np.stack([file.iline[number] for number in file.ilines])
        write_npy(path, cube)

    shape = (6, 5, 9)
    assert gradient(tmp_path, write, shape, warning) == gradient(tmp_path, write_what_segyio_reads, shape)


def test_a_prestack_file_is_refused(tmp_path):
    def write(path, values):
        segyio.tools.from_array(path, values.astype(np.float32))

    assert "it is prestack" in run(tmp_path, write, (4, 5, 3, 9)).stderr


def test_more_samples_than_two_bytes_can_count(tmp_path):
    """The refusal of a wrong shape tells what was found, without a run in so deep a model."""

    def write(path, values):
        spec = segyio.spec()
        spec.format = IEEE
        spec.tracecount = len(values)
        spec.samples = range(values.shape[1])
        with segyio.create(path, spec) as file:
            file.trace = values.astype(np.float32)

    assert "it has 3 traces of 66000 samples" in run(tmp_path, write, (3, 66_000), "--shape 3x9").stderr
