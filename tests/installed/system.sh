#!/bin/sh
# Installs the project, moves the installed tree, and uses it from outside the checkout.
set -eu
source=$(pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
make -s install PREFIX=/opt/revolver DESTDIR="$work/staged"
prefix=$work/moved
mv "$work/staged/opt/revolver" "$prefix"
cd "$work"

"$prefix/bin/revolver" plan --steps 1615 --state 1M --checkpoints 57 | grep -q '4786 forward'

cmake -S "$source/tests/installed" -B cmake -DCMAKE_PREFIX_PATH="$prefix" >/dev/null
cmake --build cmake >/dev/null
for language in c cxx fortran; do cmake/with_$language; done

export PKG_CONFIG_PATH="$prefix/lib/pkgconfig" LD_LIBRARY_PATH="$prefix/lib"
flags="-std=c99 -O2 -Wall -Wextra -Werror"
cc $flags -I"$source/tests/data/header-0.1" "$source/tests/c/runs.c" $(pkg-config --libs revolver) -o frozen
./frozen

mpicc $flags "$source/c-examples/mpi.c" $(pkg-config --cflags --libs revolver) -o mpi
mkdir scratch
mpiexec -n 2 ./mpi scratch | grep 'match the serial image; not resumed; used the disk'
if mpiexec -n 3 ./mpi scratch 120 >/dev/null 2>&1; then echo "the killed job succeeded" >&2; exit 1; fi
mpiexec -n 3 ./mpi scratch | grep 'match the serial image; resumed; used the disk'
