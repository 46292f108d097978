"""What `revolver.install` has done to this process."""

from collections.abc import Mapping
from typing import Any

from . import aliases, options

# None unless `install` was called here. A worker that was only sent settings passes none on.
settings_for_workers: Mapping[str, Any] | None = None


def activate(settings: Mapping[str, Any]) -> None:
    """Applies settings that have been checked."""
    options.installed_settings = dict(settings)
    aliases.replace_pyrevolve()
