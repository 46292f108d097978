#!/bin/sh
# Runs the wider tests of revolver.install against Devito, pyrevolve, Dask and MPI. `make wheel` must have run.
# All but mpi4py are in build/venv already.
set -eu
python=build/venv/bin/python
folder=$PWD/build/peers/devito
[ -d "$folder/mpi4py" ] || $python -m pip install -q --target "$folder" mpi4py==4.1.2
# Debian gives MPICH's library another name than the one that mpi4py's wheel asks for.
mpich=$(cc -print-file-name=libmpich.so.12)
if [ -e "$mpich" ]; then
  ln -sf "$mpich" "$folder/libmpi.so.12"
fi
export LD_LIBRARY_PATH="$folder${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
export PYTHONPATH="$folder:$PWD/python/tests"
# A test here starts several processes, each of which generates and compiles kernels.
$python -m pytest -q -o faulthandler_timeout=900 tests/peers/devito
