#!/bin/sh
# Builds the project from outside the checkout, with pip and with CMake. packages.sh tries the other ways.
set -eu
. tests/installed/snapshot.sh

echo "== pip install ."
try_python "$source"

build_quickly
echo "== CMake FetchContent"
cmake -S "$source/tests/installed" -B cmake -DFROM_GIT="$url" -DREVOLVER_TARGET_DIR="$CARGO_TARGET_DIR" >/dev/null
cmake --build cmake >/dev/null
ctest --test-dir cmake --output-on-failure --no-tests=error
sh "$source/tests/installed/exports.sh" cmake/_deps/revolver-build/lib
