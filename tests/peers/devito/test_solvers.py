"""Devito's stock solvers give pyrevolve's gradient from derived records."""

import sys
from functools import partial

import numpy as np
import pytest
from devito_problem import installed
from examples.seismic.acoustic import acoustic_setup
from examples.seismic.tti import tti_setup
from examples.seismic.viscoacoustic import viscoacoustic_setup

from revolver._drop_in import revolvers

PLANE = {"shape": (31, 27), "spacing": (10.0, 10.0), "nbl": 6, "tn": 150.0}
CUBE = {"shape": (15, 13, 14), "spacing": (10.0,) * 3, "nbl": 4, "tn": 100.0}
ONE_LEVEL = "1 time level of u"
SOLVERS = {
    "acoustic": (partial(acoustic_setup, **PLANE), ONE_LEVEL),
    "acoustic in 3-D": (partial(acoustic_setup, **CUBE, space_order=8), ONE_LEVEL),
    "acoustic in doubles": (partial(acoustic_setup, **PLANE, dtype=np.float64), ONE_LEVEL),
    "acoustic of fourth order": (partial(acoustic_setup, **PLANE, kernel="OT4"), ONE_LEVEL),
    "acoustic with a free surface": (partial(acoustic_setup, **PLANE, fs=True), ONE_LEVEL),
    "TTI": (partial(tti_setup, **PLANE), "1 time level of u0, 1 time level of v0"),
    "viscoacoustic": (partial(viscoacoustic_setup, **PLANE), "2 time levels of p"),
    "viscoacoustic of first order": (partial(viscoacoustic_setup, **PLANE, time_order=1), "2 time levels of p"),
}


@pytest.mark.parametrize("name", SOLVERS)
def test_a_stock_solver(name, monkeypatch, capfd):
    setup, held = SOLVERS[name]
    solver = setup()
    residual = solver.forward()[0]
    wavefields = [None, None] if name == "TTI" else [None]

    def gradient():
        return np.array(solver.jacobian_adjoint(residual, *wavefields, checkpointing=True)[0].data)

    expected = gradient()
    assert np.abs(expected).max() > 0
    monkeypatch.setattr(sys.modules[type(solver).__module__], "Revolver", revolvers.Revolver)
    for settings in {"reverse_needs": "records"}, {"ram_bytes": "2MiB", "verify": True}:
        with installed(**settings):
            assert gradient().tobytes() == expected.tobytes()
        assert f"using records of {held}\n" in capfd.readouterr().err
