#!/bin/sh
# Compares the class Revolve, call by call, with the real one in pyrevolve's source package.
set -eu
. tests/peers/fetch.sh
fetch_pyrevolve_source
work=$peers/revolve
mkdir -p "$work"
trace=tests/peers/revolve/trace.cpp

${CXX:-c++} -O1 -w -I"$peers/pyrevolve-source/include" $trace "$peers/pyrevolve-source/src/revolve.cpp" -o "$work/theirs"
${CXX:-c++} -O1 -Wall -Wextra -Werror -DREVOLVER_COMPAT_CLASS_ONLY -Iinclude/revolver/compat $trace \
  -Lbuild/lib -lrevolver -Wl,-rpath,"$(pwd)/build/lib" -o "$work/ours"
cd "$work"

for mode in offline multistage pointers counts; do
  ./theirs $mode > theirs.txt
  ./ours $mode > ours.txt
  cmp theirs.txt ours.txt
  echo "$mode: all $(wc -l < ours.txt) answers are the same"
done

./theirs online > theirs.txt
./ours online > ours.txt
paste ours.txt theirs.txt | awk '
  function fail(why) { print "online, " $1 " steps and " $2 " snaps: " why; failed = 1 }
  $3 != "right" { fail("ours is wrong") }
  $8 != "right" { fail("the real class is wrong") }
  $1 <= $2 + 1 && $5 != $10 { fail("every state fits, but the actions differ") }
  {
    ratio = ($4 + $1) / ($9 + $1)
    if (ratio > 1.11) fail("ours takes " ratio " times the forward steps")
    if (NR == 1 || ratio < least) least = ratio
    if (ratio > most) most = ratio
    logs += log(ratio)
    same += $5 == $10
  }
  END {
    printf "online: of %d sizes, %d have the same actions\n", NR, same
    printf "online: ours takes %.3f to %.3f times its forward steps, %.3f in the geometric mean\n", least, most, exp(logs / NR)
    exit failed
  }'
