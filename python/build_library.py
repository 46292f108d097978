"""The build hook that compiles the library with cargo, and puts it in the wheel."""

import json
import os
import shutil
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def compile_library(root: str) -> str:
    """Returns the path of the shared library. Cargo does nothing if make has built it in this checkout."""
    if shutil.which("cargo") is None:
        raise RuntimeError("building revolver needs Rust's cargo on the PATH; install it, or use a built wheel")
    command = ["cargo", "build", "--release", "--locked", "--lib", "--message-format=json-render-diagnostics"]
    # The Makefile says why the features depend on this, at LIBRARY_FEATURES.
    if not Path(root, os.getenv("CARGO_TARGET_DIR", "target"), "release/revolver").exists():
        command.append("--no-default-features")
    messages = map(json.loads, subprocess.check_output(command, cwd=root).splitlines())
    ours = (message for message in messages if message.get("target", {}).get("name") == "revolver")
    return next(str(name) for message in ours for name in message["filenames"] if name.endswith((".so", ".dylib")))


class CargoHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise RuntimeError("revolver has no editable install, as its library is compiled; leave out -e")
        if "REVOLVER_WHEEL_LIBRARY" in os.environ:
            # packaging/dist.sh has compiled it, for another system than this.
            library = os.environ["REVOLVER_WHEEL_LIBRARY"]
            platform = os.environ["REVOLVER_WHEEL_PLATFORM"]
        else:
            library = compile_library(self.root)
            platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["force_include"][library] = "revolver/librevolver.so"
        # It is loaded by ctypes, so one wheel serves every Python.
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
