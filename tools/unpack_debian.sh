#!/bin/sh
# Usage: unpack_debian.sh FOLDER ARCHITECTURE PACKAGE...
# Unpacks Debian's packages for x86_64 or aarch64 in FOLDER, with all they depend on that this system lacks. It installs
# nothing, and keeps its own lists, so that apt's state does not change.
set -eu
folder=$1
case $2 in
  x86_64) architecture=amd64 ;;
  aarch64) architecture=arm64 ;;
  *) echo "$0: the architecture is $2, but must be x86_64 or aarch64" >&2; exit 2 ;;
esac
shift 2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$folder" "$work/lists/partial" "$work/archives/partial"
# Apt downloads as a user of its own.
chmod 755 "$work"
if [ "$architecture" = "$(dpkg --print-architecture)" ]; then
  cp /var/lib/dpkg/status "$work"
else
  touch "$work/status"
fi

apt() {
  apt-get -qq -o APT::Architecture="$architecture" -o APT::Architectures="$architecture" -o Debug::NoLocking=true \
    -o Dir::State="$work" -o Dir::State::status="$work/status" -o Dir::Cache="$work" "$@"
}
apt update
apt install --download-only --reinstall --no-install-recommends "$@"
for package in "$work"/archives/*.deb; do
  dpkg-deb -x "$package" "$folder"
done
