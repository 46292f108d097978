#!/bin/sh
# Usage: seal-archive.sh CARGO_ARCHIVE SEALED_ARCHIVE [C_SOURCE]
#
# Cargo's static library exports all that is in it: Rust's runtime, zstd, and its own sqrt, cbrt and
# complex division, which a linker takes in place of the host's. This makes it one object whose only
# global symbols are revolver_*. Given a C source, the object holds that and what it calls, and its
# only global symbols are that source's. The variables CC, NM, LD, OBJCOPY and AR name other tools
# than the system's.
set -eu
if [ $# -ne 2 ] && [ $# -ne 3 ]; then
  echo "usage: $0 CARGO_ARCHIVE SEALED_ARCHIVE [C_SOURCE]" >&2
  exit 2
fi
archive=$1
sealed=$2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# nm may complain of the bitcode in Rust's own objects, none of which defines one of these names.
${NM:-nm} -g "$archive" 2> "$work/complaints" | awk '$2 == "T" && $3 ~ /^_?revolver_/ { print $3 }' > "$work/exports"
if [ ! -s "$work/exports" ]; then
  cat "$work/complaints" >&2
  echo "$0: found no revolver_* function in $archive; give the librevolver.a that cargo built" >&2
  exit 1
fi

# From here on, the arguments are what is linked.
if [ $# -eq 3 ]; then
  ${CC:-cc} -std=c99 -O2 -fPIC -c "$3" -o "$work/front.o"
  ${NM:-nm} -g "$work/front.o" | awk '$2 == "T" { print $3 }' > "$work/exports"
  set -- "$work/front.o" "$archive"
  drop_code=--gc-sections
  # Otherwise the object would still ask for what only the dropped code called.
  drop_symbols=--strip-unneeded
else
  set -- "$archive"
  drop_code=
  drop_symbols=
fi
# These make the linker take only the members that the exported functions need.
wanted=$(sed 's/^/-u /' "$work/exports")

if [ "$(uname -s)" = Darwin ]; then
  # In a partial link, Apple's linker makes local whatever is not exported.
  ${CC:-cc} -r -nostdlib $wanted -Wl,-exported_symbols_list,"$work/exports" "$@" -o "$work/revolver.o"
  ZERO_AR_DATE=1 ${AR:-ar} rcs "$work/sealed.a" "$work/revolver.o"
else
  ${LD:-ld} -r -z noexecstack $drop_code $wanted "$@" -o "$work/linked.o"
  # A linker keeps one COMDAT group of each name, so beside another Rust library it would drop one
  # that is still used. Embedded bitcode would show a linker plugin the old symbols. The table of
  # significant addresses counts symbols in an order that the partial link has changed.
  ${OBJCOPY:-objcopy} $drop_symbols --keep-global-symbols="$work/exports" --remove-section=.group \
    --remove-section=.llvmbc --remove-section=.llvmcmd --remove-section=.llvm_addrsig \
    "$work/linked.o" "$work/revolver.o"
  ${AR:-ar} rcsD "$work/sealed.a" "$work/revolver.o"
fi

# An archive that has not changed keeps its date, so that nothing is linked again.
cmp -s "$work/sealed.a" "$sealed" || cp "$work/sealed.a" "$sealed"
