"""A reading as a row of the record's "crack" stream, and back."""

import math
from typing import Any

from rig.control.dcpd.readings import CrackReading, RawReading
from rig.record.crack_faults import FAULT_CODES, FAULT_NAMES
from rig.record.layout import CURRENTS, LOAD_EFFECTS, REFERENCE_VOLTS, SPECIMEN_VOLTS


def reading_row(
    raw: RawReading,
    reading: CrackReading,
    cycle: int,
    time_s: float,
    step: int,
    uncertainty: float = math.nan,
) -> tuple[float, ...]:
    """The values of `READING_COLUMNS`, or of `NO_TWIN_READING_COLUMNS`."""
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
        uncertainty,
        reading.doubtful,
        raw.force,
        *raw.load_effects,
        raw.load_doubt,
        *(() if raw.has_reference else (raw.temperature,)),
    )


def raw_reading(row: Any) -> RawReading:
    """What the instruments gave, from one row by column name, to estimate it afresh."""
    time, half = float(row["time_s"]), float(row["duration_s"]) / 2
    specimen, reference, currents = (
        tuple(float(row[name]) for name in names)
        for names in (SPECIMEN_VOLTS, REFERENCE_VOLTS, CURRENTS)
    )
    has_reference = "temperature_degC" not in row.dtype.names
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
        force=float(row["force_N"]),
        load_effects=tuple(float(row[name]) for name in LOAD_EFFECTS),
        load_doubt=float(row["load_doubt"]),
        has_reference=has_reference,
        temperature=math.nan if has_reference else float(row["temperature_degC"]),
    )
