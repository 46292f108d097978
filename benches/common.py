"""What the benchmark scripts share."""

import json
import subprocess
from typing import Any


def gradient(flags: str) -> Any:
    """The summary of `revolver gradient`."""
    command = ["target/release/revolver", "gradient", "--json", *flags.split()]
    return json.loads(subprocess.check_output(command))
