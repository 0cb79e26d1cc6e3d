"""Growth rates from any laboratory's table of cycles and crack lengths, or of rates."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.arrays import Flags, Floats, Ints
from analysis.crack.laws import opening_range
from analysis.crack.rates import WINDOW_POINTS, length_scatter, sound_spacing
from analysis.crack.specimens import Geometry, make_geometry
from analysis.errors import InputError
from analysis.tables import roles
from analysis.tables.meaning.account import Account
from analysis.tables.meaning.codes import coded_rows
from analysis.tables.meaning.conditions import sample_of
from analysis.tables.meaning.counts import require_whole_cycles
from analysis.tables.meaning.extremes import PEAK, RATIO, Stated, at_every
from analysis.tables.meaning.forces import FileForces
from analysis.tables.meaning.lengths import read_lengths
from analysis.tables.meaning.rates import holds_rates, read_curves
from analysis.tables.meaning.series import MEAN, SPECIMENS, Series, find_series, length_columns
from analysis.tables.meaning.specimen import conditions_of, read_dimensions
from analysis.tables.options import ReadOptions
from analysis.tables.reading import read_tables
from analysis.tables.roles import factor_if_any, find_columns, values_in
from analysis.tables.table import DataTable
from rig.results.reduction.intervals import FORCE_STEP
from rig.results.reduction.points import POINT_COLUMNS, CrackHistory, Intervals, rate_points
from rig.results.reduction.result import Settings, SpecimenRates
from rig.results.reduction.sense import warn_of_other_k, warn_of_senseless_rates

_MOST_POINTS = 1_000_000
_SCATTER_ROWS = 100_000


@dataclass(frozen=True)
class FileSetup:
    """What a file does not say. Forces in N, lengths in mm and strength in MPa."""

    specimen: str | None = None
    dimensions: Mapping[str, float | None] = field(default_factory=dict)
    """As `make_geometry` names them. By default, from the file."""
    k_formula: str | None = None
    max_force: float | None = None
    """By default from the file, and so is the ratio."""
    ratio: float | None = None
    yield_strength: float | None = None
    precision: float | None = None
    """The standard deviation of a length. By default, from the scatter of the lengths."""
    length_unit: str | None = None
    cycle_column: str | None = None
    length_column: str | None = None
    lengths: str | None = None
    """What several columns of lengths are: "mean" for one crack, or "specimens"."""
    options: ReadOptions = field(default_factory=ReadOptions)

    def __post_init__(self) -> None:
        for name in ("max_force", "yield_strength", "precision"):
            if (value := getattr(self, name)) is not None and not 0 < value < 1e12:
                raise InputError(f"--{name.replace('_', '-')} must be a finite value above zero.")
        if self.ratio is not None and not -100 <= self.ratio < 1:
            raise InputError(f"--ratio is {self.ratio:g}. Give Pmin/Pmax, from -100 to below 1.")
        if self.lengths not in (None, MEAN, SPECIMENS):
            raise InputError(f'--lengths is "{self.lengths}". Give {MEAN} or {SPECIMENS}.')


def file_rates(path: str | Path, setup: FileSetup, settings: Settings) -> list[SpecimenRates]:
    """One for each specimen in the file, be they in columns, in rows, in blocks or in sheets."""
    tables, left_out = _growth_tables(read_tables(path, setup.options), setup)
    specimens = []
    for table in tables:
        account = Account(table)
        account.warnings += left_out
        account.warn_of_multiples()
        has_lengths = find_columns(table, roles.CYCLES) and length_columns(table)
        is_chosen = setup.cycle_column or setup.length_column
        if holds_rates(table) and not (is_chosen or (has_lengths and setup.specimen)):
            found = list(_of_rates(account, setup))
        else:
            found = list(_of_lengths(account, setup, settings))
        account.warn_of_groups("a fit through all the rows mixes them")
        block = (table.title or f"table {table.number}") if len(tables) > 1 else ""
        for each in found:
            warn_of_senseless_rates(account, each.points)
        for each in found:
            name = ", ".join(filter(None, (block, each.name))) or Path(path).stem
            warnings = each.warnings + account.warnings
            specimens.append(replace(each, name=name, warnings=warnings, notes=account.notes))
    return specimens


def _growth_tables(tables: list[DataTable], setup: FileSetup) -> tuple[list[DataTable], list[str]]:
    """Without such as a sheet of particulars, which serves as title lines; and warnings."""
    if setup.cycle_column or setup.length_column:
        return tables, []
    others = [
        table
        for table in tables
        if table.has_headings
        and not (find_columns(table, roles.CYCLES) or length_columns(table) or holds_rates(table))
    ]
    if not others or len(others) == len(tables):
        return tables, []
    details = [line for each in others if each.rows <= 100 for line in each.as_lines()]
    kept = [replace(x, preamble=details + x.preamble) for x in tables if x not in others]
    return kept, [
        f"{each.place(0)}: table {each.number} is left out, as it heads no cycles or crack lengths."
        for each in others
    ]


def _of_rates(account: Account, setup: FileSetup) -> Iterator[SpecimenRates]:
    if setup.specimen or setup.max_force:
        account.warn("it gives ΔK and da/dN, so the specimen and --max-force are not used.")
    for curve in read_curves(account, setup.ratio):
        points = np.zeros(len(curve.rows), POINT_COLUMNS)
        for name in POINT_COLUMNS.names or ():
            if points[name].dtype.kind == "f":
                points[name] = np.nan
        points["step"], points["ligament_valid"], points["formula_valid"] = 1, True, True
        points["delta_k_MPa_sqrt_m"], points["rate_mm_per_cycle"] = curve.delta_k, curve.rate
        points["ratio"] = curve.ratio
        points["max_k_MPa_sqrt_m"] = curve.delta_k / np.clip(1 - curve.ratio, 1e-9, 1.0)
        conditions = conditions_of(account, curve.rows)
        yield SpecimenRates(curve.name, points, None, math.nan, False, conditions=conditions)


def _of_lengths(account: Account, setup: FileSetup, settings: Settings) -> Iterator[SpecimenRates]:
    table = account.table
    found = find_series(account, setup.cycle_column, setup.length_column, setup.lengths)
    usual = factor_if_any(found[0].lengths[0].unit or setup.length_unit, "length") or 1.0
    sizes = read_dimensions(account, setup.dimensions, setup.specimen or "", usual)
    missing = ["specimen"] * (not setup.specimen) + [
        x for x in ("width", "thickness") if x not in sizes
    ]
    if missing:
        raise InputError(
            f"{table.source} does not say what was tested, so it must be described. Give "
            f'--{", --".join(missing)}, as in --specimen ct --width "50 mm" '
            '--thickness "10 mm" --max-force "8 kN" --ratio 0.1.'
        )
    kind = str(setup.specimen)
    area = (
        (lambda: sizes["width"] * sizes["thickness"]) if kind.startswith(("mt", "sent")) else None
    )
    options = ((PEAK, setup.max_force, "--max-force"), (RATIO, setup.ratio, "--ratio"))
    given = [
        Stated(x, at_every(value, table.rows), flag)
        for x, value, flag in options
        if value is not None
    ]
    forces = FileForces(account, area).settle(given)
    for series in found:
        some = sample_of(series.rows)
        own = {name: float(np.median(values[some])) for name, values in sizes.items()}
        if any(np.ptp(values[some]) > 0.01 * own[x] for x, values in sizes.items()):
            account.warn("a dimension changes within one specimen, and its median is used.")
        geometry = make_geometry(kind, k_formula=setup.k_formula, **own)
        yield _of_series(account, series, geometry, forces, setup, settings)


def _of_series(
    account: Account,
    series: Series,
    geometry: Geometry,
    forces: tuple[Floats, Floats],
    setup: FileSetup,
    settings: Settings,
) -> SpecimenRates:
    table, rows = account.table, series.rows
    cycles = values_in(table, series.cycles, "cycles", allow_empty=True)[rows]
    cycles[[row for row in coded_rows(cycles) if not 0 < cycles[row] < 1e19]] = np.nan
    require_whole_cycles(table, series.cycles, cycles)
    is_chosen = bool(setup.length_column)
    lengths = read_lengths(account, series.lengths, rows, geometry, setup.length_unit, is_chosen)
    is_whole = np.isfinite(cycles + lengths)
    rows, cycles, lengths = rows[is_whole], cycles[is_whole], lengths[is_whole]
    _require_sound(table, series, rows, cycles, lengths, geometry, settings)
    distinct = np.flatnonzero(np.diff(cycles, prepend=-np.inf))
    sample = distinct[:_SCATTER_ROWS]
    precision = setup.precision or length_scatter(cycles[sample], lengths[sample])
    valley, peak = _opening_forces(table, rows, *forces)
    sigmas = np.full(len(rows), precision)
    intervals = _intervals(cycles, valley, peak)
    history = CrackHistory(cycles, lengths, sigmas, intervals, geometry, setup.yield_strength)
    points = rate_points(history, settings.method, settings.spacing, exponent=1.0)
    if not len(points):
        raise InputError(
            f"{table.place(rows[-1])}: {series.name or 'the specimen'} ends with no "
            f"{WINDOW_POINTS[settings.method]} points in a row at one force and at the spacing. "
            "Use --method secant, or a smaller --spacing."
        )
    if len(points) > 1 and np.ptp(peak):
        points["k_decreasing"] = np.gradient(points["delta_k_MPa_sqrt_m"]) < 0
    some = sample_of(np.arange(len(rows)))
    delta_k = opening_range(valley[some], peak[some]) * geometry.k_per_force(lengths[some])
    warn_of_other_k(account, rows[some], delta_k)
    return SpecimenRates(
        series.name,
        points,
        settings.spacing,
        precision,
        setup.yield_strength is not None,
        warnings=list(_remarks(table, series, rows, history, settings)),
        conditions=conditions_of(account, rows),
    )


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
            f'{table.place(rows[outside[0]])}: "{series.lengths[0].name}" is '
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
            f'needs {least} points or more, and "{series.name or series.lengths[0].name}" ends '
            f"with {count}. Give more rows{'' if least == 2 else ', or use --method secant'}."
        )
    if count > _MOST_POINTS and settings.spacing is None:
        raise InputError(
            f"{table.source} has {count:,} points, and {_MOST_POINTS:,} is the most that are used "
            'one by one. Give --spacing, such as "0.25 mm".'
        )


def _opening_forces(
    table: DataTable, rows: Ints, valley: Floats, peak: Floats
) -> tuple[Floats, Floats]:
    valley, peak = valley[rows], peak[rows]
    if len(gaps := rows[np.isnan(valley + peak)]):
        raise InputError(f"{table.place(gaps[0])} has no force. Put it in, or delete the line.")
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
    return Intervals(ranges, valleys, peaks, highest, step, varies, force_steps(valley, peak))


def force_steps(valley: Floats, peak: Floats) -> Flags:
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
        yield f'{table.source}: "{series.lengths[0].name}" ends no longer than it began.'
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
