#!/bin/sh
# Usage: alone.sh PREFIX
# Copies each of Revolve's headers alone to a path at which some caller includes it, and runs a driver with it.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
prefix=$(cd "$1" && pwd)
compat=$prefix/include/revolver/compat
lib=$prefix/lib
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# Usage: place HEADER PATH
# The folder `tree` then holds nothing else.
place() {
  rm -rf tree
  mkdir -p "tree/$(dirname "$2")"
  cp "$compat/$1" "tree/$2"
}

# Usage: run COMPILER ARGUMENT...
run() {
  "$@" -pedantic -Wall -Wextra -Werror -Itree -L"$lib" -Wl,-rpath,"$lib" -o program
  ./program
}

place revolve.h revolve.h
run cc -std=c89 "$here/classic.c" -lrevolver
run c++ -std=c++98 -DREVOLVER_COMPAT_CLASS_ONLY "$here/class.cpp" -lrevolver
# Madagascar includes it like this.
printf 'extern "C" {\n#include "revolve.h"\n}\n' > wrapped.h
run c++ -include wrapped.h -x c++ "$here/classic.c" -lrevolver

place revolve_c.h libadjoint/revolve_c.h
sed 's|<revolver/compat/revolve_c.h>|"libadjoint/revolve_c.h"|' "$here/handles.c" > libadjoint.c
run cc -std=c99 libadjoint.c -lrevolver

place revolve_c.h include/revolve_c.h
mkdir tree/src
sed 's|<revolver/compat/revolve_c.h>|"../include/revolve_c.h"|' "$here/handles.c" > tree/src/pyrevolve.cpp
run c++ tree/src/pyrevolve.cpp -lrevolver

place adolc/revolve.h adolc/revolve.h
run cc -std=c89 "$here/adolc.c" -lrevolver
run c++ -fopenmp -x c++ "$here/adolc.c" -lrevolver

# PETSc links its archive with no other library of ours, and into a shared library of its own.
place petsc/revolve_c.h revolve_c.h
run c++ -x c++ "$here/petsc.c" -lrevolve -lpthread -ldl
cc -shared -Wl,--whole-archive "$lib/librevolve.a" -Wl,--no-whole-archive,--no-undefined -lpthread -ldl -o libhost.so
run cc -std=c99 "$here/petsc.c" ./libhost.so
# A program may also use revolver itself.
run cc -std=c99 "$here/petsc.c" "$lib/librevolve.a" -Wl,-u,revolver_new "$lib/librevolver.a" -lm -lpthread -ldl
nm -g --defined-only "$lib/librevolve.a" | awk 'NF == 3 { print $3 }' | sort > exported
grep -o 'revolve2*_[a-z_]*(' tree/revolve_c.h | tr -d '(' | sort | diff - exported

# The part that two of the headers share is the same in both, and one file can include both.
for header in revolve.h revolve_c.h; do
  sed -n '/^#ifndef REVOLVER_COMPAT_SYMBOLS/,/^#endif .* REVOLVER_COMPAT_SYMBOLS/p' "$compat/$header" > "shared-$header"
done
diff shared-revolve.h shared-revolve_c.h
c++ -Wall -Wextra -Werror -fsyntax-only -include "$compat/revolve.h" -include "$compat/revolve_c.h" -x c++ /dev/null
