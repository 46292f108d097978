#!/bin/sh
# Only the module needs Fortran 2018: a program that uses it may be held to Fortran 2008. Run this from the build
# folder, which has the module, with gfortran as its argument.
set -eu
compiler=$1
build=$(pwd)
mkdir -p older-standard
cd older-standard
for source in "$build"/../fortran-examples/*.f90; do
  $compiler -std=f2008 -pedantic -Wall -Wextra -Werror -I"$build" -c "$source"
done
for example in minimal rtm_recall; do
  $compiler "$example.o" "$build/revolver.o" -L"$build/lib" -Wl,-rpath,"$build/lib" -lrevolver -o "$example"
  "./$example"
done
