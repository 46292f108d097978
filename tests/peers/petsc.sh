#!/bin/sh
# Compiles PETSc's real trajmemory.c with our header and librevolve.a, and runs it with the rest of Debian's PETSc,
# which was built without Revolve. Debian's packages are only unpacked, as installing them would change the system's MPI.
set -eu
. tests/peers/fetch.sh
fetch_pyrevolve_source
fetch_debian_source petsc
version=$(apt-cache depends libpetsc-real-dev | sed -n 's/.*Depends: libpetsc-real\(.*\)-dev/\1/p')
fetch_debian_packages petsc-debian "libpetsc-real$version" "libpetsc-real$version-dev" "libpetsc$version-dev-common" \
  libopenmpi3 libopenmpi-dev openmpi-common $(missing_for "libpetsc-real$version")
top=$(pwd)
source=$peers/petsc-source
usr=$peers/petsc-debian/usr
lib=$usr/lib/$(cc -print-multiarch)
rm -rf "$peers/petsc"
mkdir -p "$peers/petsc/header"
cd "$peers/petsc"
cp "$top/include/revolver/compat/petsc/revolve_c.h" header

# Open MPI runs from where it was unpacked, as one process with no daemon and no network.
export LD_LIBRARY_PATH="$lib:$lib/blas:$lib/lapack" OPAL_PREFIX="$usr" OPAL_LIBDIR="$lib/openmpi/lib"
export OMPI_MCA_ess_singleton_isolated=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self OMPI_MCA_oob=^tcp OMPI_MCA_plm=isolated
export OMPI_MCA_mca_base_component_path="$lib/openmpi/lib/openmpi3"

cc="${CC:-cc} -isystem $source/include -isystem $(echo "$usr"/lib/petscdir/*/*-real/include) -isystem $lib/openmpi/include"
# The first file calls a function of the second that Debian's library hides.
$cc -c -Werror=implicit-function-declaration -Werror=incompatible-pointer-types -DPETSC_HAVE_REVOLVE -Iheader \
  "$source/src/ts/trajectory/impls/memory/trajmemory.c" "$source/src/ts/trajectory/impls/basic/trajbasic.c"
# The program's own TSTrajectoryCreate_Memory takes the place of the library's.
real=$peers/pyrevolve-source
${CXX:-c++} -c -w -I"$real/include" "$top/tests/peers/petsc/real_revolve.cpp" "$real/src/revolve.cpp"

# Usage: build NAME SOURCE FLAG...
# Makes the program NAME-ours, and NAME-theirs with the real Revolve.
build() {
  name=$1
  shift
  $cc -c "$@" -o "$name.o"
  petsc="trajmemory.o trajbasic.o $lib/libpetsc_real.so.$version $lib/libmpi.so.40 -lm"
  $cc "$name.o" $petsc "$top/build/lib/librevolve.a" -lpthread -ldl -o "$name-ours"
  $cc "$name.o" $petsc real_revolve.o revolve.o -lstdc++ -o "$name-theirs"
}

echo "== PETSc's own tests that need Revolve"
tutorials=$source/src/ts/tutorials
build ex20adj "$tutorials/ex20adj.c"
# Each line has a test's expected output and its arguments. Two of the outputs list the real Revolve's actions.
sed -n '/^\/\*TEST/,$p' "$tutorials/ex20adj.c" | awk '
  function flush() { if (needs_revolve) print output, arguments; needs_revolve = 0; output = "output/ex20adj_1.out" }
  $1 == "test:" || $1 == "TEST*/" { flush() }
  $1 == "requires:" && $2 == "revolve" { needs_revolve = 1 }
  $1 == "output_file:" { output = $2 }
  $1 == "args:" { $1 = ""; arguments = $0 }' > tests.txt
[ -s tests.txt ]
while read -r expected arguments; do
  ./ex20adj-ours $arguments < /dev/null > ours.txt
  # PETSc's comparison leaves out floating-point numbers, so those are compared with the real Revolve's.
  bash "$source/lib/petsc/bin/petscdiff" "$tutorials/$expected" ours.txt
  ./ex20adj-theirs $arguments < /dev/null | diff - ours.txt
done < tests.txt
echo "All $(wc -l < tests.txt) pass"

echo "== Gradients, against storing every step"
build gradients "$top/tests/peers/petsc/gradients.c" -Wall -Wextra -Werror
./gradients-ours > ours.txt
./gradients-theirs > theirs.txt
# With strides, PETSc has faults of its own. A run may fail only there, and only as it does with the real Revolve.
diff theirs.txt ours.txt
awk -F: '
  { runs[$1]++; right[$1] += $2 == "right" }
  END {
    for (name in runs) {
      print name ": " right[name] " of " runs[name] " runs are right, as with the real Revolve"
      if (right[name] < (name ~ /^strides/ ? runs[name] / 2 : runs[name])) failed = 1
    }
    exit failed || !NR
  }' ours.txt
