#!/bin/sh
# Usage: dist.sh ARCHITECTURE VERSION FOLDER
# Makes a manylinux wheel and an archive of the installed tree in FOLDER, for clusters with no cargo and an old glibc.
# Run it from the top of the checkout, or use `make dist`.
set -eu
architecture=$1
version=$2
folder=$3
. packaging/dist-tools.sh

has_standard_library() {
  [ -d "$("${RUSTC:-rustc}" --print target-libdir --target "$triple")" ]
}

# A standard library serves only the compiler that built it, so Debian's comes with Debian's rustc.
use_debians_rust() {
  rust=$tools/rust-$architecture
  export RUSTC="$rust/rustc"
  [ ! -x "$RUSTC" ] || return 0
  echo "Rust has no standard library for $triple. Unpacking Debian's rustc-web in build/dist-tools"
  if ! { sh tools/unpack_debian.sh "$rust" "$architecture" libstd-rust-web-dev &&
    sh tools/unpack_debian.sh "$rust" "$(uname -m)" rustc-web libstd-rust-web-dev; }; then
    echo "That failed. Run: rustup target add $triple" >&2
    exit 1
  fi
  cat > "$RUSTC" << 'END'
#!/bin/sh
usr=$(dirname "$0")/usr
export LD_LIBRARY_PATH="$usr/lib/$(uname -m)-linux-gnu:$usr/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
exec "$usr/bin/rustc" --sysroot "$usr" "$@"
END
  chmod +x "$RUSTC"
}

has_standard_library || use_debians_rust
[ -z "$cross" ] || command -v "${cross}ld" > /dev/null || sh tools/provision.sh "${cross}ld:binutils-$debian_suffix"

# Each architecture has its own folder, since another rustc would replace the build scripts of the others.
target_dir=${CARGO_TARGET_DIR:-target}/dist-$architecture
PATH=$tools/bin:$PATH cargo-zigbuild zigbuild --release --locked --target "$triple.$glibc" --target-dir "$target_dir"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
name=revolver-$version-$architecture-linux
CC=$old_cc NM=${cross}nm LD=${cross}ld OBJCOPY=${cross}objcopy AR=${cross}ar \
  ${MAKE:-make} -s install-built BUILT="$target_dir/$triple/release" DESTDIR= PREFIX="$work/$name"
install -m 644 -D -t "$work/$name/share/doc/revolver" LICENSE-*
mkdir -p "$folder"
tar -czf "$folder/$name.tar.gz" --owner=0 --group=0 --sort=name -C "$work" "$name"

# Before version 20.3, pip knew this glibc only by the second name.
REVOLVER_WHEEL_PLATFORM=manylinux_$(echo $glibc | tr . _)_$architecture.manylinux2014_$architecture \
  REVOLVER_WHEEL_LIBRARY=$work/$name/lib/librevolver.so.$version \
  "$tools/bin/python" -m pip wheel -q --no-deps --wheel-dir "$folder" .
ls "$folder"/revolver*"$version"*"$architecture"*
