"""A random stress, from an rms value, a PSD file, a sampled history or a run."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from analysis.arrays import Floats
from analysis.counting.turning_points import turning_points
from analysis.errors import InputError
from analysis.psd import Psd
from analysis.tables.meaning import spectra
from analysis.tables.meaning.account import Account
from analysis.tables.meaning.codes import coded_rows, describe
from analysis.tables.meaning.extremes import part_of
from analysis.tables.meaning.loads import read_loading
from analysis.tables.meaning.signal import candidates, pass_over_channels
from analysis.tables.reading import ReadOptions, read_table
from analysis.tables.roles import (
    STRESS,
    TIME,
    find_columns,
    require_no_multiplier,
    values_in,
)
from analysis.tables.table import Column, DataTable
from analysis.units import unit_factor
from rig.results.studies.findings import Findings
from rig.results.studies.runs import measured_stress, open_measured, section_area

_SYNTHESISED_SAMPLES = 2**22
_SAMPLES_A_PERIOD = 40
_FEWEST_PEAKS = 1000


@dataclass(frozen=True)
class StressHistory:
    """About its mean."""

    extrema: Floats
    """Maxima and minima by turns."""
    rms: float
    seconds: float
    """nan if the samples have no times."""

    @property
    def maxima(self) -> Floats:
        return self.extrema[int(self.extrema[0] < self.extrema[1]) :: 2]

    @property
    def peak_rate(self) -> float:
        return len(self.extrema) / 2 / self.seconds

    @property
    def irregularity(self) -> float:
        return float(np.mean(self.extrema[1:] * self.extrema[:-1] < 0))


def synthesise(psd: Psd, seed: int) -> StressHistory:
    rate = _SAMPLES_A_PERIOD * psd.highest_frequency
    return _history(psd.synthesise(_SYNTHESISED_SAMPLES / rate, rate, seed), rate)


def read_psd(
    path: Path, findings: Findings, options: ReadOptions, column: str | None, unit: str | None
) -> Psd:
    """`unit` is that of the stress whose square, for each Hz, the file holds."""
    table = _open(path, options, findings)
    account, frequency = Account(table), spectra.frequency_column(table)
    density = spectra.density_column(table, column)
    stated = spectra.stress_unit_of(density)
    if not (unit or stated) or (density.unit and not stated):
        raise InputError(
            f'{path}, column "{density.name}": the density must be in (stress)²/Hz. Write a unit '
            "such as MPa^2/Hz in its heading, or leave it out and give --stress-unit."
        )
    try:
        factors = {unit_factor(each, "stress") for each in (unit, stated) if each}
    except InputError as error:
        raise InputError(f"{path} must be a spectrum of stress: {error}") from error
    if len(factors) > 1:
        raise InputError(f"{path} is in {density.unit}, not {unit}. Correct one of the two.")
    hertz, per_hertz = spectra.in_hertz(account, frequency, density)
    for row in coded_rows(density.values)[:1]:
        if not 1e19 < density.values[row] < 9e37:  # A density in Pa² is that large.
            raise InputError(
                f"{table.place(row)}: {describe(density.values[row])}. Delete the line."
            )
    require_no_multiplier(table, density)
    values = table.numbers(account.use(density, "the density")) * factors.pop() ** 2 * per_hertz
    account.warn_of_multiples()
    pass_over_channels(account)
    account.warn_of_groups("all rows are taken as one spectrum")
    findings.notes += account.notes
    findings.warnings += account.warnings
    order = slice(None, None, -1 if hertz[0] > hertz[-1] else 1)
    try:
        return Psd(hertz[order], values[order])
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def read_history(
    path: Path,
    findings: Findings,
    options: ReadOptions,
    column: str | None,
    unit: str | None,
    sample_rate: float | None,
) -> tuple[StressHistory, Psd | None]:
    table = _open(path, options, findings)
    time = next(iter(find_columns(table, TIME)), None)
    stresses = find_columns(table, STRESS)
    if (
        column is None
        and len(stresses) == 1
        and len(candidates(table)) > 1
        and not part_of(stresses[0])
    ):
        column = str(table.columns.index(stresses[0]) + 1)
    loading = read_loading([table], str(path), column)
    if loading.counted is not None:
        raise InputError(f"{path} holds counted cycles, and no history. See rig rainflow.")
    signal = loading.values * _stress_factor(table, loading.columns[0], unit)
    if time is not None and sample_rate is None and table.rows > 1:
        sample_rate = _sample_rate(table, loading.account.use(time, "the time"))
        sample_rate *= 1 if loading.is_history else 2
    findings.notes += loading.account.notes
    findings.warnings += loading.account.warnings + loading.doubts
    history = _history(signal, sample_rate or math.nan)
    _check(history, float(signal.mean()), findings)
    if sample_rate is None:
        findings.notes.append("The history has no times. Give --sample-rate for a life in time.")
        return history, None
    if sample_rate < 8 * history.peak_rate:
        findings.warnings.append(
            f"The history has only {sample_rate / history.peak_rate:.1f} samples a peak. Unless "
            "they are its turning points, peaks read low and the life is too long. Its spectrum "
            "is not used."
        )
        return history, None
    return history, Psd.of_signal(signal, sample_rate)


def read_run(path: Path, findings: Findings, area: float | None) -> StressHistory:
    run = open_measured(path, findings)
    stress = measured_stress(run, section_area(run.test, area, "--area"), findings)
    ends = np.column_stack([stress.valley, stress.peak]).ravel()
    mean = float(ends.mean())
    ends -= mean
    # The force runs in half cosines from one end to the next.
    square = np.mean((ends[1:] + ends[:-1]) ** 2 / 4 + np.diff(ends) ** 2 / 8)
    history = StressHistory(ends, math.sqrt(square), stress.seconds)
    _check(history, mean, findings)
    return history


def _open(path: Path, options: ReadOptions, findings: Findings) -> DataTable:
    table = read_table(path, options)
    findings.inputs.append(path)
    if marked := re.search(r"(?i)stand-ins?: *(.+)", table.title):
        findings.stand_ins.append(marked[1].rstrip(". "))
    return table


def _stress_factor(table: DataTable, column: Column, unit: str | None) -> float:
    one = replace(column, values=np.ones(1))
    return float(values_in(table, one, "stress", unit=unit, option="--stress-unit")[0])


def _sample_rate(table: DataTable, time: Column) -> float:
    steps = np.diff(values_in(table, time, "time", default="s"))
    uneven = np.abs(steps - np.median(steps)) >= np.median(steps) / 2
    if uneven.any():
        raise InputError(
            f"{table.place(int(np.argmax(uneven)) + 1)}: the times are not evenly spaced. Give a "
            "history with no gaps, or --sample-rate to ignore its times."
        )
    return float(1 / steps.mean())


def _history(signal: Floats, sample_rate: float) -> StressHistory:
    centred = signal - signal.mean()
    extrema = centred[turning_points(centred)[1:-1]]
    if len(extrema) < 2:
        raise InputError("The history has no whole cycle. Give a longer one, or check the column.")
    return StressHistory(extrema, float(centred.std()), len(signal) / sample_rate)


def _check(history: StressHistory, mean: float, findings: Findings) -> None:
    if abs(mean) > 0.1 * history.rms:
        findings.warnings.append(
            f"The mean stress of {mean:.4g} MPa is taken out, and these methods ignore its effect. "
            "Use an S-N curve for that mean."
        )
    if len(history.maxima) < _FEWEST_PEAKS:
        findings.warnings.append(
            f"The history has only {len(history.maxima)} peaks. The rare high ones do most of the "
            "damage, so its life is a rough figure."
        )
