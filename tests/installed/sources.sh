#!/bin/sh
# Builds the project from outside the checkout, in each way that starts from its sources. Each way compiles the whole
# library, so only the first two are tried unless the argument is `all`.
set -eu
source=$(pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# A repository with the working tree, so that uncommitted changes are tested too.
git init -q -b main "$work/origin"
git ls-files -z --cached --others --exclude-standard | tar -c --null --ignore-failed-read -T - | tar -x -C "$work/origin"
git -C "$work/origin" add -A
git -C "$work/origin" -c user.name=test -c user.email= commit -qm snapshot
url=file://$work/origin
cd "$work"

python3 -m venv python
try_python() {
  python/bin/pip install -q "$1"
  python/bin/python "$source/python/examples/minimal.py"
  python/bin/pip uninstall -qy revolver-checkpoint
}
echo "== pip install ."
try_python "$source"

# The other builds share their dependencies and are not optimised, to save time.
export CARGO_TARGET_DIR="$source/target/sources" CARGO_PROFILE_RELEASE_OPT_LEVEL=0 CARGO_TERM_QUIET=true
echo "== CMake FetchContent"
cmake -S "$source/tests/installed" -B cmake -DFROM_GIT="$url" -DREVOLVER_TARGET_DIR="$CARGO_TARGET_DIR" >/dev/null
cmake --build cmake >/dev/null
ctest --test-dir cmake --output-on-failure --no-tests=error
sh "$source/tests/installed/exports.sh" cmake/_deps/revolver-build/lib

if [ "${1:-}" != all ]; then
  echo "== The other builds from git, and the offline one, are left to make test-packaging"
  exit 0
fi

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
