"""Growth rates from any laboratory's table of cycles and crack lengths."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.arrays import Flags, Floats, Ints
from analysis.crack.laws import opening_range
from analysis.crack.rates import WINDOW_POINTS, length_scatter, sound_spacing
from analysis.crack.specimens import Geometry
from analysis.errors import InputError
from analysis.tables import roles
from analysis.tables.options import ReadOptions
from analysis.tables.reading import read_tables
from analysis.tables.roles import find_column, find_columns, values_in, words_of
from analysis.tables.table import DataTable
from rig.results.reduction.columns import Series, find_series
from rig.results.reduction.intervals import FORCE_STEP
from rig.results.reduction.points import CrackHistory, Intervals, rate_points
from rig.results.reduction.result import Settings, SpecimenRates

_MOST_POINTS = 1_000_000
_SCATTER_ROWS = 100_000


@dataclass(frozen=True)
class FileSetup:
    """What a file does not say. Forces in N, lengths in mm and strength in MPa."""

    geometry: Geometry
    max_force: float | None = None
    """By default, from the file's column of maximum forces."""
    ratio: float | None = None
    """By default, from its column of minimum forces."""
    yield_strength: float | None = None
    precision: float | None = None
    """The standard deviation of a length. By default, from the scatter of the lengths."""
    length_unit: str | None = None
    cycle_column: str | None = None
    length_column: str | None = None
    options: ReadOptions = field(default_factory=ReadOptions)

    def __post_init__(self) -> None:
        for name in ("max_force", "yield_strength", "precision"):
            if (value := getattr(self, name)) is not None and not 0 < value < 1e12:
                raise InputError(f"--{name.replace('_', '-')} must be a finite value above zero.")
        if self.ratio is not None and not -100 <= self.ratio < 1:
            raise InputError(f"--ratio is {self.ratio:g}. Give Pmin/Pmax, from -100 to below 1.")


def file_rates(path: str | Path, setup: FileSetup, settings: Settings) -> list[SpecimenRates]:
    """One for each specimen in the file, be they in columns, in rows, in blocks or in sheets."""
    tables, left_out = _growth_tables(read_tables(path, setup.options), setup)
    specimens = []
    for table in tables:
        found, warnings = find_series(table, setup.cycle_column, setup.length_column)
        warnings += table.warnings + left_out
        if not setup.length_unit and not all(each.lengths.unit for each in found):
            warnings.append(f"{table.source}: lengths are taken as mm. If not, give --length-unit.")
        if setup.max_force and find_columns(table, roles.MAX_FORCE):
            warnings.append(f"{table.source} has measured forces. Omit --max-force to use them.")
        block = (table.title or f"table {table.number}") if len(tables) > 1 else ""
        for series in found:
            name = ", ".join(filter(None, (block, series.name))) or Path(path).stem
            specimens.append(_of_series(name, table, series, setup, settings))
            specimens[-1].warnings.extend(warnings)
    return specimens


def _growth_tables(tables: list[DataTable], setup: FileSetup) -> tuple[list[DataTable], list[str]]:
    """Without such as a sheet of particulars beside the readings; and a warning for each."""
    if setup.cycle_column or setup.length_column:
        return tables, []
    others = [
        table
        for table in tables
        if table.has_headings
        and not (find_columns(table, roles.CYCLES) or find_columns(table, roles.CRACK_LENGTH))
    ]
    if not others or len(others) == len(tables):
        return tables, []
    return [each for each in tables if each not in others], [
        f"{each.place(0)}: table {each.number} is left out, as it heads no cycles or crack lengths."
        for each in others
    ]


def _of_series(
    name: str, table: DataTable, series: Series, setup: FileSetup, settings: Settings
) -> SpecimenRates:
    unit = {"unit": setup.length_unit, "default": "mm", "option": "--length-unit"}
    cycles = values_in(table, series.cycles, "cycles", allow_empty=True)
    lengths = values_in(table, series.lengths, "length", allow_empty=True, **unit)  # type: ignore[arg-type]
    if is_doubled := _is_tip_to_tip(table, series, setup):
        lengths = lengths / 2
    rows = series.rows[np.isfinite(cycles + lengths)[series.rows]]
    cycles, lengths = cycles[rows], lengths[rows]
    _require_sound(table, series, rows, cycles, lengths, setup.geometry, settings)
    distinct = np.flatnonzero(np.diff(cycles, prepend=-np.inf))
    sample = distinct[:_SCATTER_ROWS]
    precision = setup.precision or length_scatter(cycles[sample], lengths[sample])
    intervals = _intervals(cycles, *_forces(table, rows, setup))
    sigmas = np.full(len(rows), precision)
    history = CrackHistory(cycles, lengths, sigmas, intervals, setup.geometry, setup.yield_strength)
    points = rate_points(history, settings.method, settings.spacing, exponent=1.0)
    if not len(points):
        raise InputError(
            f"{table.place(rows[-1])}: {name} ends with no {WINDOW_POINTS[settings.method]} points "
            "in a row at one force and at the spacing. Use --method secant, or a smaller --spacing."
        )
    if len(points) > 1 and setup.max_force is None:
        points["k_decreasing"] = np.gradient(points["delta_k_MPa_sqrt_m"]) < 0
    warnings = list(_remarks(table, series, rows, history, settings))
    if is_doubled:
        warnings.append(f'{table.source}: "{series.lengths.name}" is halved, to give a.')
    knows_ligament = setup.yield_strength is not None
    return SpecimenRates(
        name, points, settings.spacing, precision, knows_ligament, warnings=warnings
    )


def _is_tip_to_tip(table: DataTable, series: Series, setup: FileSetup) -> bool:
    """Whether the heading says that a middle crack is given whole."""
    words = words_of(series.lengths)
    if setup.geometry.type != "mt" or "half" in words:
        return False
    if re.search(r"\b2 ?a\b(?! 2$)|tip to tip", words):
        return True
    if re.search(r"\b(?:total|full|whole|overall)\b", words) and not setup.length_column:
        raise InputError(
            f'{table.source}: "{series.lengths.name}" could be the half length or the whole. '
            'Head it "a" for the half length, or "2a" for the length from tip to tip.'
        )
    return False


def _require_sound(
    table: DataTable,
    series: Series,
    rows: Ints,
    cycles: Floats,
    lengths: Floats,
    geometry: Geometry,
    settings: Settings,
) -> None:
    if len(outside := np.flatnonzero((lengths <= 0) | (lengths >= geometry.full_length))):
        half = " For mt, give the half length." if geometry.type == "mt" else ""
        raise InputError(
            f'{table.place(rows[outside[0]])}: "{series.lengths.name}" is '
            f"{lengths[outside[0]]:g} mm, outside the specimen's 0 to {geometry.full_length:g} mm. "
            f"Check --width and --length-unit.{half}"
        )
    if len(backwards := np.flatnonzero(np.diff(cycles, prepend=0.0) < 0)):
        row = backwards[0]
        raise InputError(
            f'{table.place(rows[row])}: "{series.cycles.name}" runs backwards, from '
            f"{cycles[row - 1] if row else 0:.10g} to {cycles[row]:.10g}. Give total cycles in "
            'rising order, and tell specimens apart by a column headed "specimen".'
        )
    count, least = len(np.unique(cycles)), WINDOW_POINTS[settings.method]
    if count < least:
        raise InputError(
            f"{table.place((rows if count else series.rows)[-1])}: the {settings.method} method "
            f'needs {least} points or more, and "{series.name or series.lengths.name}" ends with '
            f"{count}. Give more rows{'' if least == 2 else ', or use --method secant'}."
        )
    if count > _MOST_POINTS and settings.spacing is None:
        raise InputError(
            f"{table.source} has {count:,} points, and {_MOST_POINTS:,} is the most that are used "
            'one by one. Give --spacing, such as "0.25 mm".'
        )


def _forces(table: DataTable, rows: Ints, setup: FileSetup) -> tuple[Floats, Floats]:
    """The valley and the peak at each row."""

    def measured(role: roles.Role, option: str) -> Floats:
        if len(find_columns(table, role)) != 1:
            raise InputError(f"{table.source} has no single column of {role.what}. Give {option}.")
        column = find_column(table, role)
        values = values_in(table, column, "force", allow_empty=True)[rows]
        if len(gaps := rows[np.isnan(values)]):
            raise InputError(f'{table.place(gaps[0])}: "{column.name}" is empty. Put the force in.')
        return values

    if setup.max_force is None:
        peak = measured(roles.MAX_FORCE, '--max-force, such as "23.35 kN"')
    else:
        peak = np.full(len(rows), setup.max_force)
    if setup.ratio is None:
        valley = measured(roles.MIN_FORCE, "--ratio, such as 0.1")
    else:
        valley = setup.ratio * peak
    if len(shut := rows[opening_range(valley, peak) <= 0]):
        raise InputError(
            f"{table.place(shut[0])}: the maximum force must be above zero and above the minimum. "
            "Positive force opens the crack, also in bending."
        )
    return valley, peak


def _intervals(cycles: Floats, valley: Floats, peak: Floats) -> Intervals:
    def summed(values: Floats) -> Floats:
        return np.append(0.0, np.diff(cycles) * (values[1:] + values[:-1]) / 2)

    ranges, valleys, peaks = map(summed, (opening_range(valley, peak), valley, peak))
    highest = np.append(0.0, np.maximum(peak[1:], peak[:-1]))
    step, varies = np.ones(len(peak), np.int64), np.zeros(len(peak), bool)
    return Intervals(ranges, valleys, peaks, highest, step, varies, _force_steps(valley, peak))


def _force_steps(valley: Floats, peak: Floats) -> Flags:
    """Under continuous K-control the force changes in every row. A step stands out from that."""
    change = np.maximum(np.abs(np.diff(valley)), np.abs(np.diff(peak))) / peak[:-1]
    is_step = change > FORCE_STEP
    rows = np.flatnonzero(is_step)
    nearby = sliding_window_view(np.pad(change, 3, mode="reflect"), 7)[rows]
    is_step[rows] = (
        change[rows] > 3 * np.quantile(nearby, 0.25, axis=1) if len(change) > 2 else True
    )
    return np.append(False, is_step)


def _remarks(
    table: DataTable, series: Series, rows: Ints, history: CrackHistory, settings: Settings
) -> Iterator[str]:
    skipped = np.setdiff1d(series.rows[series.rows < rows[-1]], rows)
    if len(skipped):
        yield (
            f"{table.place(skipped[0])}: rows that lack their cycles or their length are left "
            f"out, {len(skipped):,} in all."
        )
    if history.length[-1] <= history.length[0]:
        yield f'{table.source}: "{series.lengths.name}" ends no longer than it began.'
    if settings.spacing is not None:
        return
    if len(repeated := rows[1:][np.diff(history.cycle) == 0]):
        yield f"{table.place(repeated[0])}: rows with the same cycle count are averaged."
    precision = float(history.sigma[0])
    least = sound_spacing(0.0 if math.isnan(precision) else precision)
    if len(close := rows[1:][np.diff(history.length) < least * (1 - 1e-6)]):
        yield (
            f"{table.place(close[0])}: rows are too close, at under 0.25 mm or ten times their "
            "precision, so their rates scatter. They are used as given; --spacing averages them."
        )
