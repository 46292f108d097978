# What sources.sh and packages.sh share. They source it from the top of the checkout, and it leaves them in $work.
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

# The builds after this call share their dependencies and are not optimised, to save time.
build_quickly() {
  export CARGO_TARGET_DIR="$source/target/sources" CARGO_PROFILE_RELEASE_OPT_LEVEL=0 CARGO_TERM_QUIET=true
}
