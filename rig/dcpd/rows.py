"""A reading as a row of the record's "crack" stream, and back."""

from typing import Any

import numpy as np

from rig.dcpd.faults import FAULT_CODES, FAULT_NAMES
from rig.dcpd.readings import CrackReading, RawReading

_SPECIMEN = [f"specimen_{number}_V" for number in (1, 2, 3, 4)]
_REFERENCE = [f"reference_{number}_V" for number in (1, 2, 3, 4)]
_CURRENTS = [f"current_{number}_A" for number in (1, 2, 3)]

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
        *((name, "<f8") for name in _SPECIMEN + _REFERENCE),
        *((name, "<f4") for name in _CURRENTS),
        ("source_V", "<f4"),
        ("uncancelled_emf_V", "<f8"),
        ("below_gate", "u1"),
    ]
)


def reading_row(
    raw: RawReading, reading: CrackReading, cycle: int, time_s: float, step: int
) -> tuple[float, ...]:
    """The values of `READING_COLUMNS`. Faults are coded by their place in `FAULT_NAMES`."""
    return (
        cycle,
        time_s,
        step,
        reading.voltage * 1e6,
        reading.reference * 1e6,
        reading.length,
        reading.sigma,
        int(reading.baseline),
        FAULT_CODES[reading.fault],
        FAULT_CODES[raw.fault],
        raw.end - raw.start,
        raw.conversion_time,
        *raw.specimen,
        *raw.reference,
        *raw.currents,
        raw.source_volts,
        raw.uncancelled_emf,
        raw.below_gate,
    )


def raw_reading(row: Any) -> RawReading:
    """What the instruments gave, from one row by column name, to estimate it afresh."""
    time, half = float(row["time_s"]), float(row["duration_s"]) / 2
    specimen, reference, currents = (
        tuple(float(row[name]) for name in names) for names in (_SPECIMEN, _REFERENCE, _CURRENTS)
    )
    return RawReading(
        start=time - half,
        end=time + half,
        time=time,
        conversion_time=float(row["conversion_s"]),
        specimen=specimen,
        reference=reference,
        currents=currents,
        source_volts=float(row["source_V"]),
        fault=FAULT_NAMES[int(row["instrument_fault"])],
        uncancelled_emf=float(row["uncancelled_emf_V"]),
        below_gate=bool(row["below_gate"]),
    )
