"""The columns of the record's cycles. docs/record-format.md says what each means."""

import numpy as np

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
