#!/bin/sh
# Tests revolver.pyadjoint against the real package. Arguments are given to its Python in place of the tests.
set -eu
. tests/peers/python_peer.sh
provide pyadjoint
[ $# -gt 0 ] || set -- -m pytest -q tests/peers/pyadjoint
"$python" "$@"
