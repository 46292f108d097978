"""The build hook that compiles the library with cargo, and puts it in the wheel."""

import json
import shutil
import subprocess
import sysconfig
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CargoHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise RuntimeError("revolver has no editable install, as its library is compiled; leave out -e")
        if shutil.which("cargo") is None:
            raise RuntimeError("building revolver needs Rust's cargo on the PATH; install it, or use a built wheel")
        command = "cargo build --release --locked --lib --no-default-features --message-format=json-render-diagnostics"
        messages = map(json.loads, subprocess.check_output(command.split(), cwd=self.root).splitlines())
        ours = (message for message in messages if message.get("target", {}).get("name") == "revolver")
        library = next(name for message in ours for name in message["filenames"] if name.endswith((".so", ".dylib")))
        build_data["force_include"][library] = "revolver/librevolver.so"
        # It is loaded by ctypes, so one wheel serves every Python.
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
