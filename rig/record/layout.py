"""The columns of the record's cycles and crack readings. docs/record-format.md explains them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

CHANNELS = "channels"

CYCLE_COLUMNS = np.dtype(
    [
        ("time_s", "<f8"),
        ("step", "<i4"),
        ("target_min_N", "<f8"),
        ("target_max_N", "<f8"),
        ("command_min_N", "<f4"),
        ("command_max_N", "<f4"),
        ("min_N", "<f4"),
        ("max_N", "<f4"),
        ("stroke_min_mm", "<f4"),
        ("stroke_max_mm", "<f4"),
        ("confirmed", "u1"),
    ]
)
MEASURED_CYCLE_COLUMNS = ("min_N", "max_N", "stroke_min_mm", "stroke_max_mm")

SPECIMEN_VOLTS = [f"specimen_{number}_V" for number in (1, 2, 3, 4)]
REFERENCE_VOLTS = [f"reference_{number}_V" for number in (1, 2, 3, 4)]
CURRENTS = [f"current_{number}_A" for number in (1, 2, 3)]
LOAD_EFFECTS = [f"load_effect_{number}" for number in (1, 2, 3, 4)]

LOOP_FIT = ["compliance_mm_per_N", "compliance_error_mm_per_N", "zero_mm", "scatter_mm"]

READING_COLUMNS = np.dtype(
    [
        ("cycle", "<i8"),
        ("time_s", "<f8"),
        ("step", "<i4"),
        ("voltage_uV", "<f8"),
        ("reference_uV", "<f8"),
        ("crack_length_mm", "<f8"),
        ("sigma_mm", "<f8"),
        ("baseline", "u1"),
        ("fault", "u1"),
        ("instrument_fault", "u1"),
        ("duration_s", "<f8"),
        ("conversion_s", "<f8"),
        *((name, "<f8") for name in SPECIMEN_VOLTS + REFERENCE_VOLTS),
        *((name, "<f4") for name in CURRENTS),
        ("source_V", "<f4"),
        ("uncancelled_emf_V", "<f8"),
        ("below_gate", "u1"),
        ("uncertainty_mm", "<f4"),
        ("doubtful", "u1"),
        *((name, "<f4") for name in ("force_N", *LOAD_EFFECTS, "load_doubt")),
    ]
)
"""Those of the potential drop."""
NO_TWIN_READING_COLUMNS = np.dtype([*READING_COLUMNS.descr, ("temperature_degC", "<f8")])
_OF_ANY = (
    *(READING_COLUMNS.names or ())[:9],
    "duration_s",
    "below_gate",
    "uncertainty_mm",
    "doubtful",
)
ANY_READING_COLUMNS = np.dtype([(name, READING_COLUMNS[name]) for name in _OF_ANY])
"""Those that every way of measuring has. Optical readings have no others."""
CLIP_GAUGE_READING_COLUMNS = np.dtype(
    [
        *ANY_READING_COLUMNS.descr,
        *((name, "<f8") for name in ("frequency_Hz", "min_N", "max_N", *LOOP_FIT)),
        ("clipped", "u1"),
    ]
)
UNKNOWN_IN_OLD_READINGS = ("uncertainty_mm", "force_N")
"""The other columns that an older record lacks are zero there."""


def channel_columns(names: Iterable[str]) -> np.dtype[Any]:
    return np.dtype([("cycle", "<i8"), ("time_s", "<f8"), *((name, "<f8") for name in names)])
