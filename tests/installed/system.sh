#!/bin/sh
# Installs the project, moves the installed tree, and uses it from outside the checkout.
set -eu
source=$(pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# As in sources.sh, whose dependencies it shares, the build is not optimised. That saves time.
export CARGO_PROFILE_RELEASE_OPT_LEVEL=0
make -s install TARGET_DIR=target/sources PREFIX=/opt/revolver DESTDIR="$work/a \"staged\" tree"

# The wheel takes the library that make has just built.
touch "$work/before-wheel"
CARGO_TARGET_DIR=target/sources build/venv/bin/python -m pip wheel -q --no-deps --no-build-isolation -w "$work" .
if [ target/sources/release/librevolver.so -nt "$work/before-wheel" ]; then
  echo "the wheel compiled the library again" >&2
  exit 1
fi

prefix=$work/moved
mv "$work/a \"staged\" tree/opt/revolver" "$prefix"
cd "$work"

"$prefix/bin/revolver" plan --steps 1615 --state 1M --checkpoints 57 | grep -q '4786 forward'

(cd "$source" && python3 -m tools.manual --run "$prefix")

sh "$source/tests/installed/exports.sh" "$prefix/lib"
sh "$source/tests/installed/linking.sh" "$prefix"
sh "$source/tests/installed/compat/alone.sh" "$prefix"

cmake -S "$source/tests/installed" -B cmake -DCMAKE_PREFIX_PATH="$prefix" >/dev/null
cmake --build cmake >/dev/null
ctest --test-dir cmake --output-on-failure --no-tests=error

export PKG_CONFIG_PATH="$prefix/lib/pkgconfig" LD_LIBRARY_PATH="$prefix/lib"
flags="-std=c99 -O2 -Wall -Wextra -Werror"
frozen=$source/tests/data/header-0.1
for program in c/runs.c installed/compat/classic.c installed/compat/handles.c; do
  cc $flags -I"$frozen" -I"$frozen/revolver/compat" "$source/tests/$program" $(pkg-config --libs revolver) -o frozen
  ./frozen
done

mpicc $flags "$source/c-examples/mpi.c" $(pkg-config --cflags --libs revolver) -lm -o mpi
mkdir scratch
mpiexec -n 2 ./mpi scratch | grep 'match the serial image; not resumed; used the disk'
for ranks in 3 4; do
  if mpiexec -n $ranks ./mpi scratch 120 >/dev/null 2>&1; then echo "the killed job succeeded" >&2; exit 1; fi
  mpiexec -n $ranks ./mpi scratch | grep 'match the serial image; resumed; used the disk'
done

# Ranks whose records shrink differently get the same calls, and the same bits after a kill.
mpiexec -n 3 ./mpi scratch -1 1e-3 > whole
grep 'match the serial image; not resumed' whole
grep ' [1-9][0-9]* sizes were raised' whole
if mpiexec -n 3 ./mpi scratch 120 1e-3 >/dev/null 2>&1; then echo "the killed job succeeded" >&2; exit 1; fi
mpiexec -n 3 ./mpi scratch -1 1e-3 > resumed
grep 'match the serial image; resumed' resumed
grep -x "$(grep '^image' whole)" resumed

# A forward job hands over to adjoint jobs, of which the first is killed, and the second goes on from there.
mpicc $flags "$source/c-examples/mpi_two_jobs.c" $(pkg-config --cflags --libs revolver) -o two_jobs
mpiexec -n 3 ./two_jobs forward shot
mpiexec -n 1 ./two_jobs plain shot > image
test "$(sort -u image | wc -l)" -gt 100
if mpiexec -n 3 ./two_jobs adjoint shot 60 >/dev/null 2>&1; then echo "the killed job succeeded" >&2; exit 1; fi
for again in resumed anew; do
  mpiexec -n 3 ./two_jobs adjoint shot > $again
  cmp image $again
done
