#!/bin/sh
# Holds each RTM with revolver to its plain twin: at most 12 added lines, and the same output and image, bit for bit.
# Run it from the build folder.
set -eu

compare() {
  language=$1
  plain_source=$2
  loop_source=$3
  # A changed line counts as an added one.
  added=$(diff "$plain_source" "$loop_source" | grep -c '^>')
  echo "$loop_source adds $added lines"
  test "$added" -le 12

  "./$language-rtm_plain" "$language-plain.bin" >"$language-plain.txt"
  REVOLVER_LOG=1 "./$language-rtm_loop" "$language-loop.bin" >"$language-loop.txt" 2>"$language-loop.log"
  cmp "$language-plain.txt" "$language-loop.txt"
  cmp "$language-plain.bin" "$language-loop.bin"
  # The image is not empty, and the budget has made the loop recompute.
  test "$(tr -d '\000' <"$language-loop.bin" | wc -c)" -gt 10000
  test "$(sed -n 's/.* \([0-9][0-9]*\) forward and .*/\1/p' "$language-loop.log" | tail -n 1)" -gt 900

  # An error stops the program with its cause, though the program checks no status.
  rm "$language-loop.bin"
  if REVOLVER_RAM=1K "./$language-rtm_loop" "$language-loop.bin" 2>"$language-loop.log"; then
    echo "$loop_source has run in 1 KiB"
    exit 1
  fi
  grep -q 'revolver: .*ram_bytes' "$language-loop.log"
  test ! -e "$language-loop.bin"
}

compare c ../c-examples/rtm_plain.c ../c-examples/rtm_loop.c
compare f ../fortran-examples/rtm_plain.f90 ../fortran-examples/rtm_loop.f90
