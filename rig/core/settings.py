"""The user's settings, which the window and the `rig` command share."""

import contextlib
import json
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rig.core.files import replacing
from rig.core.units import SI, SYSTEMS, Units


def settings_path() -> Path:
    """In the folder that Qt calls AppConfigLocation."""
    variable, usual = {
        "win32": ("LOCALAPPDATA", "AppData/Local"),
        "darwin": ("", "Library/Preferences"),
    }.get(sys.platform, ("XDG_CONFIG_HOME", ".config"))
    folder = os.environ.get(variable) or Path.home() / usual
    return Path(folder, "fatigue-rig", "window.json")


def read_settings(path: Path) -> dict[str, Any]:
    """Losing them costs only convenience, so a damaged file is passed over."""
    with contextlib.suppress(OSError, ValueError, TypeError):
        return dict(json.loads(path.read_bytes()))
    return {}


def change_settings(path: Path, changes: Mapping[str, Any]) -> None:
    """Keeps what another program has saved meanwhile."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as temporary:
        temporary.write_text(json.dumps({**read_settings(path), **changes}, indent=1))


def saved_units() -> Units:
    with contextlib.suppress(RuntimeError):  # A service may have no home folder.
        return units_in(read_settings(settings_path()).get("units"))
    return SI


def units_in(saved: object) -> Units:
    return next((each for each in SYSTEMS if each.name == saved), SI)
