"""Turns a logger's table of cycles and voltages into the cues of a replay."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.tables.meaning.account import Account
from analysis.tables.meaning.conditions import condition_of
from analysis.tables.meaning.potential import read_cycles, without_bad_rows
from analysis.tables.meaning.signal import main_table
from analysis.tables.meaning.specimen import compare_dimensions
from analysis.tables.meaning.spikes import noise_of
from analysis.tables.meaning.voltages import read_drops
from analysis.tables.options import ForgivingOptions, ReadOptions
from analysis.tables.reading import read_tables
from rig.control.dcpd.readings import RawReading
from rig.operations.replay import cues
from rig.operations.replay.logged_forces import LoggedForces
from rig.plan.testfile.model import FatigueTest

# A row has no duration. The estimator is told that of a usual reading.
_PERIOD_S, _CONVERSION_S = 3.76, 0.42


@dataclass(frozen=True)
class LogFormat:
    """How to read a logger's file, where its headings do not say."""

    cycle_column: str | None = None
    voltage_column: str | None = None
    reference_column: str | None = None
    voltage_unit: str | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    frequency: float | None = None
    """In Hz, for a file that has times and no cycles. By default, the file's or the test's."""

    def __post_init__(self) -> None:
        if self.frequency is not None and not 0 < self.frequency < 1e5:
            raise InputError('--frequency must be above zero and realistic, such as "10 Hz".')


class LoggersFile:
    """The first row is taken to be at the test's crack length, and serves as the baseline."""

    def __init__(self, path: Path, form: LogFormat, test: FatigueTest, baseline_rows: int) -> None:
        tables = read_tables(path, ForgivingOptions(**vars(form.options)))
        self.account = account = main_table(tables, str(path), form.voltage_column)
        account.warn_of_multiples()
        cycles = read_cycles(account, form.cycle_column, form.frequency, _frequency_of(test))
        drops = read_drops(account, form.voltage_column, form.reference_column, form.voltage_unit)
        log = without_bad_rows(account, cycles, drops)
        if not drops.is_compensated:
            drifts = "temperature or current" if drops.reference is None else "temperature"
            account.warnings.append(
                f"{path} has no reference voltage, so drift of {drifts} reads as growth."
            )
        self.forces = LoggedForces(account, log, test)
        specimen = test.cracked_specimen
        sizes = {x: getattr(specimen, x) for x in ("width", "thickness", "crack_length")}
        compare_dimensions(account, sizes)
        _pass_over_readings(account, drops.is_compensated)
        account.warn_of_groups("all rows are taken as one test", log.rows)
        self.last_cycle = int(log.cycles[-1])

        def after_baseline(first: float, values: Floats) -> Floats:
            return np.append(np.full(baseline_rows, first), values)

        readings = partial(
            _readings,
            after_baseline(0.0, log.cycles),
            after_baseline(log.first_ratio * log.reference[0], log.volts),
            after_baseline(log.reference[0], log.reference),
            noise_of(log.volts / log.reference),
        )
        seconds = (baseline_rows + len(log.rows)) * _PERIOD_S
        end = cues.End(seconds, self.last_cycle, "", cues.END_OF_RECORDING, "The file ends here.")
        sessions = [cues.RecordedSession(0.0, 0.0, {}, [end], readings)]
        self.recording = cues.Recording(str(path), sessions, _PERIOD_S, None, account.warnings)

    def conclude(
        self, cycles: int, crack_length: float | None, test: FatigueTest
    ) -> dict[str, Any]:
        """What the replay's summary takes from the file."""
        self.forces.compare_with_test()
        if cycles < 0.99 * self.last_cycle:
            self.account.warn(
                f"the replay ends at cycle {cycles:,}, and the file goes on to "
                f"{self.last_cycle:,}. The rest is not used."
            )
        found: dict[str, Any] = {"notes": self.account.notes}
        if self.forces.last_range is not None and crack_length:
            k_per_force = float(test.geometry().k_per_force(crack_length))
            found["delta_k_MPa_sqrt_m"] = self.forces.last_range * k_per_force
        return found


def _frequency_of(test: FatigueTest) -> float | None:
    """The cycles a second, if all steps have the same."""
    steps = [each.cycle_shape for each in test.programmes() if not each.is_static]
    periods = {each.period for each in steps}
    return 1 / periods.pop() if len(periods) == 1 and not any(x.force_rate for x in steps) else None


def _pass_over_readings(account: Account, is_compensated: bool) -> None:
    """A logger's other channels repeat their values by chance. A reference cancels temperature."""
    for column in account.unused:
        condition = condition_of(column)
        is_cancelled = is_compensated and condition and condition.name == "temperature"
        if column.is_numeric and (is_cancelled or (column.unit and not condition)):
            account.pass_over(column)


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
