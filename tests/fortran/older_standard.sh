#!/bin/sh
# Only the module needs Fortran 2018: a program that uses it may be held to Fortran 2008. Run this from the build folder,
# which has the module, with gfortran as its argument.
set -eu
compiler=$1
folder=older-standard
mkdir -p "$folder"
for source in ../fortran-examples/*.f90; do
  $compiler -std=f2008 -pedantic -Wall -Wextra -Werror -I. -J"$folder" -c "$source" -o "$folder/$(basename "$source" .f90).o"
done
$compiler "$folder/minimal.o" revolver.o -Llib -Wl,-rpath,"$(pwd)/lib" -lrevolver -o "$folder/minimal"
"$folder/minimal"
