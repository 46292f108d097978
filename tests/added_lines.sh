#!/bin/sh
# Holds each RTM with revolver to its plain twin: few added lines, and the same output and image, bit for bit.
# Run it from the build folder.
set -eu

# Usage: compare TWIN MOST_LINES LEAST_STEPS MOST_STEPS
compare() {
  program=$language-$1
  source=$examples/$1.$suffix
  # A changed line counts as an added one.
  added=$(diff "$examples/rtm_plain.$suffix" "$source" | grep -c '^>')
  echo "$source adds $added lines"
  test "$added" -le "$2"

  REVOLVER_LOG=1 "./$program" "$program.bin" >"$program.txt" 2>"$program.log"
  cmp "$language-plain.txt" "$program.txt"
  cmp "$language-plain.bin" "$program.bin"
  steps=$(sed -n 's/.* \([0-9][0-9]*\) forward and .*/\1/p' "$program.log" | tail -n 1)
  test "$steps" -ge "$3"
  test "$steps" -le "$4"

  # An error stops the program with its cause, though the program checks no status.
  rm "$program.bin"
  if REVOLVER_RAM=1K "./$program" "$program.bin" 2>"$program.log"; then
    echo "$source has run in 1 KiB"
    exit 1
  fi
  grep -q 'revolver: .*ram_bytes' "$program.log"
  test ! -e "$program.bin"
}

# Usage: compare_twins LANGUAGE FOLDER SUFFIX ARRAYS
compare_twins() {
  language=$1
  examples=$2
  suffix=$3
  "./$language-rtm_plain" "$language-plain.bin" >"$language-plain.txt"
  test "$(tr -d '\000' <"$language-plain.bin" | wc -c)" -gt 10000
  # A store runs each of the 600 steps once, and the budget makes the others recompute.
  compare rtm_store 6 600 600
  compare rtm_recall $((10 + $4)) 900 2000
  compare rtm_loop 11 900 2000
}

compare_twins c ../c-examples c 3
compare_twins f ../fortran-examples f90 7
