"""Turns a logger's table of cycles and voltages into the cues of a replay."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.tables import roles
from analysis.tables.reading import Column, DataTable, ReadOptions, read_table
from rig.control.dcpd.readings import RawReading
from rig.control.dcpd.wiring import LEAST_DROP
from rig.operations.replay import cues

# A row has no duration. The estimator is told that of a usual reading.
_PERIOD_S, _CONVERSION_S = 3.76, 0.42
_MOST_CYCLES = 10**9
_LARGEST_VOLTS = 1000.0
_LEAST_ROWS_FOR_NOISE = 8


@dataclass(frozen=True)
class LogFormat:
    """How to read a logger's file, where its headings do not say."""

    cycle_column: str | None = None
    voltage_column: str | None = None
    reference_column: str | None = None
    voltage_unit: str | None = None
    options: ReadOptions = field(default_factory=ReadOptions)


def recording_of_log(path: Path, form: LogFormat, baseline_readings: int) -> cues.Recording:
    """The first row is taken to be at the test's crack length, and serves as the baseline."""
    table = read_table(path, form.options)
    counts = roles.find_column(table, roles.CYCLES, form.cycle_column, "--cycle-column")
    cycles = _checked_cycles(table, roles.values_in(table, counts, "cycles"))
    active = roles.find_column(table, roles.VOLTAGE, form.voltage_column, "--voltage-column")
    volts = _volts(table, active, form)
    warnings = list(table.warnings)
    if form.reference_column or roles.find_columns(table, roles.REFERENCE_VOLTAGE):
        role, chosen = roles.REFERENCE_VOLTAGE, form.reference_column
        reference = _volts(
            table, roles.find_column(table, role, chosen, "--reference-column"), form
        )
    else:
        reference = np.full(table.rows, volts[0])
        warnings.append(
            f"{path} has no reference voltage, so drift of temperature or current reads as growth."
        )
    rows = np.r_[np.zeros(baseline_readings, int), : table.rows]
    applied = np.r_[np.zeros(baseline_readings), cycles]
    message = "The file ends here."
    end = cues.End(len(rows) * _PERIOD_S, int(cycles[-1]), "", cues.END_OF_RECORDING, message)
    readings = partial(_readings, applied, volts[rows], reference[rows], _noise(volts / reference))
    return cues.Recording(
        str(path), [cues.Spell(0.0, 0.0, {}, [end], readings)], _PERIOD_S, None, warnings
    )


def _checked_cycles(table: DataTable, cycles: Floats) -> Floats:
    problems = (
        (np.diff(cycles, prepend=0.0) < 0, "the cycles run backwards or are negative"),
        (cycles > _MOST_CYCLES, f"there are over {_MOST_CYCLES:,} cycles"),
    )
    for rows, problem in problems:
        if rows.any():
            raise InputError(
                f"{table.place(int(rows.argmax()))}: {problem}. Count from the start of the test."
            )
    return np.rint(cycles)


def _volts(table: DataTable, column: Column, form: LogFormat) -> Floats:
    volts = roles.values_in(
        table, column, "voltage", unit=form.voltage_unit, option="--voltage-unit"
    )
    volts = volts * math.copysign(1.0, volts[0])
    unusable = (volts <= LEAST_DROP) | (volts > _LARGEST_VOLTS)
    if unusable.any():
        raise InputError(
            f'{table.place(int(unusable.argmax()))}: "{column.name}" is near zero, changes sign or '
            "is far too large. Check its unit, and give one drop a row, with any reversal of the "
            "current worked out."
        )
    return volts


def _noise(signal: Floats) -> float:
    """The scatter of one row as a share of the signal, by second differences."""
    if len(signal) < _LEAST_ROWS_FOR_NOISE:
        return 0.0
    bends = np.diff(signal, 2) / signal[1:-1]
    return float(1.4826 * np.median(np.abs(bends - np.median(bends))) / math.sqrt(6))


def _readings(
    cycles: Floats, volts: Floats, reference: Floats, noise: float
) -> Iterator[cues.Reading]:
    """Four conversions whose mean drop is the row's, and whose spread tells the file's noise."""
    spread = min(math.sqrt(2) * noise, 0.01) * volts[0]
    for index, (cycle, drop, twin) in enumerate(
        zip(map(int, cycles), volts, reference, strict=True)
    ):
        start = index * _PERIOD_S
        raw = RawReading(
            start=start,
            end=start + _PERIOD_S,
            time=math.nan,
            conversion_time=_CONVERSION_S,
            specimen=(drop + spread, -drop - spread, -drop + spread, drop - spread),
            reference=(twin, -twin, -twin, twin),
            currents=(math.nan,) * 3,
            source_volts=math.nan,
        )
        yield cues.Reading(raw.end, cycle, raw, (cycle, None))
