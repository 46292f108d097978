#!/bin/sh
# Usage: exports.sh LIB_FOLDER
# Checks that both libraries there export the same revolver_* functions and nothing else, and that the
# static one leaves the host's arithmetic as it was. For another architecture, set CC, NM and EMULATOR.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
lib=$(cd "$1" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

${NM:-nm} -g --defined-only "$lib/librevolver.a" | awk 'NF == 3 { print $3 }' | sort > static
${NM:-nm} -D --defined-only "$lib/librevolver.so.0" | awk '{ print $3 }' | sort > shared
grep -qx revolver_new static
if grep -v '^revolver_' static shared > foreign; then
  echo "The libraries in $lib export $(wc -l < foreign) foreign symbols, such as:" >&2
  head foreign >&2
  exit 1
fi
diff static shared

flags="-std=c99 -O2 -Wall -Wextra -Werror"
${CC:-cc} $flags "$here/host_math.c" -lm -o alone
${CC:-cc} $flags -DWITH_REVOLVER -I"$here/../../include" "$here/host_math.c" "$lib/librevolver.a" -lm -lpthread -ldl -o linked
${EMULATOR:-} ./alone > alone.txt
${EMULATOR:-} ./linked > linked.txt
diff alone.txt linked.txt
