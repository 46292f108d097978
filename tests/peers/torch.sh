#!/bin/sh
# Tests revolver.torch against the real package. Arguments are given to its Python in place of the tests.
set -eu
. tests/peers/python_peer.sh
provide torch
[ $# -gt 0 ] || set -- -m pytest -q tests/peers/torch
"$python" "$@"
