#!/bin/sh
# Usage: dist.sh ARCHITECTURE
# Runs `make dist`, and uses the archive and the wheel as a cluster would, with no cargo. The programs of another
# architecture run under QEMU.
set -eu
architecture=$1
. packaging/dist-tools.sh
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

fail() {
  echo "$1" >&2
  exit 1
}

make -s dist ARCHITECTURES="$architecture" DIST_DIR="$work"
tree=$work/tree
mkdir "$tree"
tar -xzf "$work"/*.tar.gz --strip-components=1 -C "$tree"

emulator=
python=$tools/bin/python
if [ -n "$cross" ]; then
  sh tools/provision.sh "qemu-$architecture:qemu-user" "${cross}gcc:gcc-$debian_suffix" \
    "/usr/$architecture-linux-gnu/include/stdio.h:libc6-dev-$(echo "$architecture" | sed 's/aarch64/arm64/; s/x86_64/amd64/')-cross"
  system=$PWD/build/peers/system-$architecture
  python=$system/usr/bin/python3
  [ -e "$python" ] || sh tools/unpack_debian.sh "$system" "$architecture" python3 libstdc++6
  emulator="qemu-$architecture -L $system"
fi

# Runs a command with only these tools on its PATH.
mkdir "$work/path"
for tool in "${cross}gcc" as ld ${cross:+"qemu-$architecture"}; do
  ln -s "$(command -v "$tool")" "$work/path"
done
without_cargo() {
  env -i PATH="$work/path" PYTHONPATH="$work/site" "$@"
}

# Lists the symbols that a program or a library needs, and that the old glibc lacks. A weak one may be missing.
too_new() {
  readelf --dyn-syms --wide "$1" | awk -v glibc="$glibc" '
    BEGIN { split(glibc, most, ".") }
    $7 == "UND" && $5 == "GLOBAL" && $8 !~ /@GLIBC_2\./ { print $8 }
    $7 == "UND" && split($8, parts, /@GLIBC_2\./) == 2 && parts[2] + 0 > most[2] { print $8 }'
}

echo "== The archive for $architecture runs the demo"
build_demo="${cross}gcc -std=c99 -O3 -Wall -Wextra -Werror -I$tree/include c-examples/rtm.c"
without_cargo $build_demo -L"$tree/lib" -Wl,-rpath,"$tree/lib" -lrevolver -lm -o "$work/shared"
without_cargo $build_demo "$tree/lib/librevolver.a" -lm -lpthread -ldl -o "$work/static"
for demo in shared static; do
  without_cargo $emulator "$work/$demo" "$work" > "$work/output"
  grep 'bit-identical to store-everything' "$work/output"
done
without_cargo $emulator "$tree/bin/revolver" gradient --shape 60x60 --steps 100 --checkpoints 5

echo "== The wheel for $architecture runs the examples"
version=$(without_cargo $emulator "$python" -c 'import sysconfig; print(sysconfig.get_python_version())')
PATH=$work/path "$tools/bin/python" -m pip install -q --no-compile --target "$work/site" --only-binary :all: \
  --platform "manylinux2014_$architecture" --python-version "$version" "$work"/*.whl
for example in minimal wave_loop; do
  without_cargo $emulator "$python" "python/examples/$example.py"
done

echo "== Nothing needs a glibc after $glibc"
too_new "$work/static" | grep -q GLIBC || fail "the check finds nothing in a program for this system's glibc"
for file in "$tree/bin/revolver" "$tree/lib/librevolver.so" "$work/site/revolver/librevolver.so"; do
  [ -z "$(too_new "$file")" ] || fail "$file needs $(too_new "$file")"
done
# An archive names no versions, so the test is that all of it links with the old glibc.
for archive in librevolver.a librevolve.a; do
  $old_cc -shared -Wl,-z,defs -Wl,--whole-archive "$tree/lib/$archive" -Wl,--no-whole-archive -lunwind -o "$work/whole.so"
done
"$tools/bin/python" -m auditwheel show "$work"/*.whl | tr '\n' ' ' > "$work/audit"
grep -q "consistent with the *following *platform tag: *\"manylinux_2_17_$architecture\"" "$work/audit" || fail "$(cat "$work/audit")"

echo "== The libraries export only revolver's functions"
objdump -p "$tree/lib/librevolver.so" | grep -q 'SONAME *librevolver.so.0'
CC=${cross}gcc NM=${cross}nm EMULATOR=$emulator sh tests/installed/exports.sh "$tree/lib"
