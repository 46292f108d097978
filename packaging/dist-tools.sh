# The tools with which dist.sh builds for $architecture, and with which its test checks the result. A script sets that
# variable, and sources this from the top of the checkout.
case $architecture in
  x86_64 | aarch64) ;;
  *) echo "The architecture is '$architecture', but must be x86_64 or aarch64" >&2; exit 2 ;;
esac
if [ "$(uname -s)" != Linux ]; then
  echo "make dist runs only on Linux, as it needs GNU binutils" >&2
  exit 1
fi

# That of CentOS 7, and the oldest that Rust supports.
glibc=2.17
triple=$architecture-unknown-linux-gnu
tools=$PWD/build/dist-tools
export ZIG_GLOBAL_CACHE_DIR="$tools/cache" CARGO_ZIGBUILD_CACHE_DIR="$tools/cache"

if ! cmp -s packaging/dist-requirements.txt "$tools/requirements.txt"; then
  echo "Installing packaging/dist-requirements.txt in build/dist-tools"
  python3 -m venv "$tools"
  "$tools/bin/python" -m pip install -q -r packaging/dist-requirements.txt
  cp packaging/dist-requirements.txt "$tools/requirements.txt"
fi

# Zig's C compiler carries the headers and the symbols of every glibc.
old_cc="build/dist-tools/bin/python -m ziglang cc -target $architecture-linux-gnu.$glibc"

# The prefix of the GNU tools for the architecture.
cross=
[ "$architecture" = "$(uname -m)" ] || cross=$architecture-linux-gnu-
debian_suffix=$(echo "$architecture" | tr _ -)-linux-gnu
