"""Finds the modules that belong to a model, so that the host notices an edit to one."""

from __future__ import annotations

import os
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path

# A model may leave the pipeline's folder, from which the paths must start.
_FOLDER = Path.cwd()
# Installed packages are under folders with these names.
INSTALLED = {"site-packages", "dist-packages"}


def own_files(homes: Sequence[Path]) -> list[str]:
    """Return the files imported so far from the pipeline's folder, the script's or the homes."""
    homes = [_FOLDER, Path(_FOLDER, sys.argv[0]).resolve().parent, *homes]
    others = [Path(sysconfig.get_path("stdlib")).resolve(), Path(__file__).resolve().parent]
    found = []
    for module in list(sys.modules.values()):
        # Not getattr, which would make a lazy module load.
        name = getattr(module, "__dict__", {}).get("__file__")
        if not isinstance(name, str) or name.startswith(str(others[0])):
            continue
        if INSTALLED.isdisjoint(name.split(os.sep)):
            path = Path(name).resolve()
            if any(map(path.is_relative_to, homes)) and not any(map(path.is_relative_to, others)):
                found.append(os.path.relpath(path, _FOLDER))
    return sorted(found)
