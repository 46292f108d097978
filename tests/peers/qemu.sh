#!/bin/sh
# Tests `make dist` for the architecture that this machine is not, under QEMU. `make test-packaging` tests its own.
set -eu
if [ "$(uname -m)" = aarch64 ]; then
  sh tests/installed/dist.sh x86_64
else
  sh tests/installed/dist.sh aarch64
fi
