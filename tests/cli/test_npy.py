"""The command reads the .npy files that NumPy writes, and NumPy reads the command's. Run `cargo build` first."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

COMMAND = Path(os.getenv("CARGO_TARGET_DIR", Path(__file__).parents[2] / "target")) / "debug/revolver"


def gradient(folder, shape, dtype="<f8", order="C", version=(1, 0)):
    smooth = 1500 + np.arange(np.prod(shape)).reshape(shape) % shape[-1] * 40
    for name, values in {"smooth": smooth, "true": smooth + 500 * (smooth > 1650)}.items():
        with (folder / name).open("wb") as file:
            np.lib.format.write_array(file, values.astype(dtype, order=order), version)
    line = "gradient --true true --smooth smooth --spacing 10 --absorbing 3 --steps 50 --threads 1 --npy gradient.npy"
    subprocess.run([COMMAND.resolve(), *line.split()], cwd=folder, capture_output=True, check=True)
    return np.load(folder / "gradient.npy")


@pytest.mark.parametrize("shape", [(12, 9), (7, 6, 9)])
def test_every_version_and_layout_gives_one_gradient(tmp_path, shape):
    expected = gradient(tmp_path, shape)
    assert (expected.shape, expected.dtype) == (shape, np.float64)
    assert 0 < np.abs(expected).max() < np.inf
    for dtype, order, version in [(">f4", "F", (1, 0)), ("<i2", "C", (2, 0)), (">u8", "F", (3, 0))]:
        assert np.array_equal(gradient(tmp_path, shape, dtype, order, version), expected)
