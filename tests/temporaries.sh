#!/bin/sh
# A loop's list does not compile if a load could not restore it. Run it from the build folder, with the C, C++ and
# Fortran compilers as its arguments.
set -eu
c_compiler=$1
cpp_compiler=$2
fortran_compiler=$3

in_c() {
  echo "#include <revolver/loop.h>
    float rows[2][3], **pointers;
    const float *constants;
    int turn(revolver_loop_t *run) { return REVOLVER_NEXT(run, $1); }" |
    $c_compiler -std=c99 -Werror -I../include -fsyntax-only -x c -
}

in_cpp() {
  echo "#include <revolver/loop.hpp>
    std::vector<float> u;
    bool turn(revolver::Loop &run) { return run.next($1); }" |
    $cpp_compiler -std=c++17 -I../include -fsyntax-only -x c++ -
}

in_fortran() {
  echo "use revolver; type(revolver_loop) :: run; real :: u(3); integer :: it; print *, run%next(it, $1); end" |
    $fortran_compiler -I. -fsyntax-only -ffree-form -x f95 -
}

# The first list must compile, and none of the others.
check() {
  language=$1
  $language "$2"
  shift 2
  for list; do
    if $language "$list" 2>/dev/null; then
      echo "$list compiles $language"
      exit 1
    fi
  done
}

check in_c 'REVOLVER_STATE(rows[0], 2, 3)' 'REVOLVER_STATE(rows, 2, 3)' 'REVOLVER_STATE(pointers, 2, 3)' \
  'REVOLVER_STATE(constants, 6)'
check in_cpp 'revolver::state(u)' 'revolver::state(std::vector<float>(u))'
check in_fortran 'u(::2), record=2*u' '2*u' 'u([1, 3])' 'u, data=(u)'
