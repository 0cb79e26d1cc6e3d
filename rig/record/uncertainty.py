"""The uncertainty budget of a run's last crack length."""

from rig.record.run import Run

_NAMES = {
    "noise": "Noise of the readings",
    "first_length": "First length, or the last optical tie",
    "calibration": "Calibration",
    "temperature": "Temperature of the specimen against its reference",
    "load": "Load: strain, and faces that touch",
    "shortening": "A shortening that did not come back",
    "optical": "Optical reading",
    "front": "Difference between the faces",
}


def budget(run: Run) -> list[tuple[str, float]]:
    """Each part's name and standard uncertainty in mm. Their root sum of squares is the whole.

    It is empty for a run with no crack length, and for a record that has no `uncertainty_mm`.
    """
    parts = (run.value("progress") or {}).get("uncertainty_parts") or {}
    return [(_NAMES.get(key, key), value) for key, value in parts.items() if value]
