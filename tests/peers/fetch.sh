# Functions that fetch a peer into build/peers, unless it is there. A script sources this from the top of the checkout.
peers=$(pwd)/build/peers
mkdir -p "$peers"

# Unpacks pyrevolve's source package, in the version that tools/requirements.txt names, in $peers/pyrevolve-source.
fetch_pyrevolve_source() {
  [ ! -d "$peers/pyrevolve-source" ] || return 0
  download=$(mktemp -d "$peers/download.XXXXXX")
  build/venv/bin/pip download -q --no-deps --no-binary pyrevolve -d "$download" "$(grep ^pyrevolve tools/requirements.txt)"
  unpack_source "$download"/pyrevolve-*.tar.gz pyrevolve-source
}

# Usage: fetch_debian_source PACKAGE
# Unpacks the upstream source of a Debian package in $peers/PACKAGE-source. The lists of source packages come from the
# system's mirrors, and are kept apart, so that apt's own state does not change.
fetch_debian_source() {
  [ ! -d "$peers/$1-source" ] || return 0
  download=$(mktemp -d "$peers/download.XXXXXX")
  mkdir -p "$download/parts" "$download/lists/partial"
  for list in /etc/apt/sources.list /etc/apt/sources.list.d/*.list /etc/apt/sources.list.d/*.sources; do
    [ -f "$list" ] || continue
    sed -e '/^deb-src /d' -e 's/^deb /deb-src /' -e 's/^Types:.*/Types: deb-src/' "$list" > "$download/parts/${list##*/}"
  done
  (cd "$download" && apt_for_sources update && apt_for_sources source --download-only "$1")
  unpack_source "$download"/*.orig.tar.* "$1-source"
}

apt_for_sources() {
  apt-get -qq -o Dir::Etc::SourceList=/dev/null -o Dir::Etc::SourceParts="$download/parts" \
    -o Dir::State::Lists="$download/lists" -o Dir::Cache="$download" "$@"
}

# Usage: unpack_source ARCHIVE FOLDER
unpack_source() {
  mkdir "$download/unpacked"
  tar -x --no-same-owner --strip-components=1 -f "$1" -C "$download/unpacked"
  mv "$download/unpacked" "$peers/$2"
  rm -rf "$download"
}

# Usage: fetch_debian_packages FOLDER PACKAGE...
# Unpacks the packages in $peers/FOLDER, and installs nothing.
fetch_debian_packages() {
  folder=$peers/$1
  shift
  [ ! -d "$folder" ] || return 0
  download=$(mktemp -d "$peers/download.XXXXXX")
  (cd "$download" && apt-get download -qq "$@") || {
    echo "Debian's $* could not be downloaded. Run apt-get update, or unpack them in $folder." >&2
    exit 1
  }
  for package in "$download"/*.deb; do
    dpkg-deb -x "$package" "$download/unpacked"
  done
  mv "$download/unpacked" "$folder"
  rm -rf "$download"
}

# Usage: missing_for PACKAGE...
# Names those of the packages, and of all that they depend on, that are not installed.
missing_for() {
  apt-get install --simulate --no-install-recommends "$@" | awk '$1 == "Inst" { print $2 }'
}
