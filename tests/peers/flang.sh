#!/bin/sh
# Builds the Fortran module, its tests and its examples with Debian's flang, and runs them.
set -eu
top=$(pwd)
libraries="-L$top/build/lib -Wl,-rpath,$top/build/lib -lrevolver"

# Usage: check VERSION FLAGS [PROGRAM_TO_LEAVE_OUT...]
check() {
  version=$1
  compile="flang-new-$version -O3 $2"
  shift 2
  echo "== flang $version"
  command -v "flang-new-$version" >/dev/null || sh tools/provision.sh "flang-new-$version:flang-$version"
  folder=build/peers/flang/$version
  rm -rf "$folder"
  mkdir -p "$folder"
  cd "$folder"
  link="$libraries -L/usr/lib/llvm-$version/lib"

  $compile -I"$top/include" -c "$top/include/revolver.f90"
  sh "$top/tests/fortran/targets.sh" $compile
  # A file without a program is a module that several tests share.
  $compile -c $(grep -L '^program' "$top"/tests/fortran/*.f90)
  for source in $(grep -l '^program' "$top"/tests/fortran/*.f90 "$top"/fortran-examples/*.f90); do
    program=f-$(basename "$source" .f90)
    case " $* " in *" $program "*)
      echo "$program is left out"
      continue
      ;;
    esac
    echo "$program"
    $compile "$source" ./*.o $link -o "$program"
    "./$program" >/dev/null
    case $program in f-rtm_*) mv image.bin "$program.bin" ;; esac
  done
  for image in f-rtm_*.bin; do
    cmp f-rtm_plain.bin "$image"
  done
  cd "$top"
}

check 22 -Werror
# This version has arrays of assumed rank only behind a switch, and warns of uses of c_f_pointer that are standard.
# It crashes on two tests, which call the structure constructor of an application.
check 19 '-mmlir -allow-assumed-rank -w' f-rounding f-sizes
