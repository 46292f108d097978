"""An unmodified script that prints a digest of the stock acoustic gradient, with `revolver.install` put around it."""

import argparse
import hashlib
import itertools
import json
import os
import signal
import sys

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--install", choices=("before", "after"), help="when, as to the import of Devito")
parser.add_argument("--settings", type=json.loads, default={})
parser.add_argument("--hide-pyrevolve", action="store_true")
parser.add_argument("--kill-at", type=int, help="the call of the gradient kernel at which the process is killed")
options = parser.parse_args()

import revolver

if options.hide_pyrevolve:
    sys.modules["pyrevolve"] = None
if options.install == "before":
    revolver.install(**options.settings)

import numpy as np
from examples.seismic.acoustic import acoustic_setup

if options.install == "after":
    revolver.install(**options.settings)

solver = acoustic_setup(shape=(31, 27), spacing=(10.0, 10.0), nbl=6, tn=150.0)
residual = solver.forward()[0]

if options.kill_at:
    op = solver.op_grad(save=False)
    kernel = op.cfunction
    calls = itertools.count(1)

    def killing(*arguments):
        if next(calls) == options.kill_at:
            os.kill(os.getpid(), signal.SIGKILL)
        kernel(*arguments)

    op._cfunction = killing

gradient = np.array(solver.jacobian_adjoint(residual, None, checkpointing=True)[0].data)
assert np.abs(gradient).max() > 0
sys.stdout.write(f"rank {solver.model.grid.distributor.myrank}: {hashlib.sha256(gradient).hexdigest()}\n")
