"""The runs in a folder."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from rig.control.launch.standing import UNRESPONSIVE, standing
from rig.core.states import LIVE
from rig.record.file import is_record

_UNKNOWN = {"name": "", "status": None, "cycles": 0, "reason": None, "mode": ""}


def list_runs(folder: Path) -> tuple[list[dict[str, Any]], list[str]]:
    """Live ones first, and then by name. Gives a warning for each that cannot be read."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the folder that holds the records.")
    # Side by side, since each frozen engine is waited for.
    with ThreadPoolExecutor(8) as pool:
        found = [each for each in pool.map(_look, sorted(folder.iterdir())) if each is not None]
    runs = [each for each in found if isinstance(each, dict)]
    runs.sort(key=lambda run: run["status"] not in (*LIVE, UNRESPONSIVE))
    return runs, [each for each in found if isinstance(each, str)]


def _look(path: Path) -> dict[str, Any] | str | None:
    try:
        if path.name.startswith(".") or path.name.endswith("-lock") or not is_record(path):
            return None
        summary = standing(path)
    except (InputError, OSError) as error:
        return str(error) if path.suffix.lower() == ".rig" else None
    return {"path": str(path), **{key: summary.get(key) or no for key, no in _UNKNOWN.items()}}
