#!/bin/sh
# A registered address outlives its call, so only a pointer or a target may compile as one. Run this from the folder
# that has the module, with the compiler's command as its arguments.
set -eu

compiles() {
  cat >registration.f90 <<EOF
use revolver
type wave
  real, allocatable :: p(:)
end type
type(revolver_loop) :: run
real, target :: u(4)
real, pointer :: pointer(:)
real :: no_target(4)
type(wave), target :: waves(2)
type(wave) :: other_wave
character(4), target :: text
call run%$role('name', $1)
end
EOF
  $compiler -fsyntax-only registration.f90 2>/dev/null
}

compiler=$*
for role in state record data; do
  for array in 'u' 'u(::2)' 'pointer' 'waves(2)%p'; do
    compiles "$array" || { echo "$array does not compile as $role" >&2; exit 1; }
  done
  for array in '2*u' '(u)' 'u([1, 3])' 'no_target' 'other_wave%p' 'waves' 'text'; do
    if compiles "$array"; then
      echo "$array compiles as $role" >&2
      exit 1
    fi
  done
done
