#!/bin/sh
# Builds the project from git with pip and cargo, and offline from its package.
set -eu
. tests/installed/snapshot.sh
build_quickly

echo "== pip install from git"
try_python "git+$url"

echo "== cargo install --git"
cargo install --locked --git "$url" --root installed
installed/bin/revolver plan --steps 1615 --state 1M --checkpoints 57 | grep '4786 forward'

echo "== a cargo git dependency"
cargo new --vcs none consumer
(
  cd consumer
  cargo add revolver-checkpoint --git "$url" --no-default-features
  cp ../origin/Cargo.lock .
  printf '[lib]\ncrate-type = ["cdylib"]\n' >> Cargo.toml
  touch src/lib.rs
  echo 'fn main() { assert_eq!(revolver::numforw(1615, 57), Some(3171)) }' > src/main.rs
  cargo build --release
  "$CARGO_TARGET_DIR/release/consumer"
  cargo tree --edges normal > tree
  objdump -p "$CARGO_TARGET_DIR/release/libconsumer.so" > headers
  if grep clap tree || grep librevolver headers; then echo "the consumer took more than the library" >&2; exit 1; fi
)

echo "== cargo package, and an offline build of its archive"
(cd origin && cargo package --locked --no-verify)
tar -xzf "$(ls -t "$CARGO_TARGET_DIR"/package/revolver-checkpoint-*.crate | head -1)"
cd revolver-checkpoint-*
CARGO_TERM_QUIET=false cargo vendor --locked >> .cargo/config.toml 2> vendor.log
CARGO_HOME="$work/empty" CARGO_NET_OFFLINE=true make -s install TARGET_DIR=target PREFIX="$work/offline"
cc c-examples/minimal.c -I"$work/offline/include" "$work/offline/lib/librevolver.a" -lm -lpthread -ldl -o minimal
./minimal
sh "$source/tests/installed/exports.sh" "$work/offline/lib"
