#!/bin/sh
# Compiles ADOL-C's real checkpointing.cpp with our header in place of its own, and runs it with the rest of Debian's
# ADOL-C. The derivatives must have the bits of a whole tape's, and take as many steps as with ADOL-C's own Revolve.
set -eu
. tests/peers/fetch.sh
fetch_debian_source adolc
fetch_debian_packages adolc-debian libadolc-dev libadolc2 $(missing_for libadolc2 libboost-dev)
top=$(pwd)
source=$peers/adolc-source/ADOL-C
debian=$peers/adolc-debian/usr
export LD_LIBRARY_PATH="$debian/lib/$(cc -print-multiarch):$top/build/lib"
rm -rf "$peers/adolc"
mkdir -p "$peers/adolc/header/adolc"
cd "$peers/adolc"
cp "$top/include/revolver/compat/adolc/revolve.h" header/adolc

cxx="${CXX:-c++} -isystem $debian/include -L${LD_LIBRARY_PATH%:*}"
as_adolc="$cxx -w -DADOLC_INTERNAL -Iheader -I$source/src"
# Hidden, its variables are apart from those of the copy in Debian's library.
$as_adolc -fvisibility=hidden -c "$source/src/checkpointing.cpp"
# This is the other file that includes the header. It uses it only under OpenMP.
$as_adolc -DADOLC_VERSION=2 -DADOLC_SUBVERSION=0 -DADOLC_PATCHLEVEL=0 -fopenmp -fsyntax-only "$source/src/tape_handling.cpp"

$cxx -Wall -Wextra -Werror -c "$top/tests/peers/adolc/gradients.cpp"
$cxx gradients.o -ladolc -o theirs
$cxx gradients.o checkpointing.o -ladolc -L"$top/build/lib" -lrevolver -o ours
./theirs > theirs.txt
LD_DEBUG=bindings LD_DEBUG_OUTPUT=bindings ./ours > ours.txt
diff theirs.txt ours.txt
if ! grep -q "symbol .revolver_compat_revolve'" bindings.*; then
  echo "The program never called revolver" >&2
  exit 1
fi
echo "ADOL-C gives the bits of a whole tape at $(wc -l < ours.txt) sizes, in as many steps as with its own Revolve"
