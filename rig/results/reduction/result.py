"""How a reduction is asked for, and what it gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Flags, Floats, Ints
from analysis.crack.fits import THRESHOLD_RATE, ParisFit, Threshold
from analysis.crack.rate_errors import CONFIDENCE, Series
from analysis.crack.rates import WINDOW_POINTS
from analysis.errors import InputError
from rig.record.amendments import Amendment
from rig.record.frames import data_frame
from rig.results.reduction.fronts import Correction
from rig.results.reduction.points import Points

CONSTANT_AMPLITUDE, SPECTRUM = "constant amplitude", "spectrum"

_LEAST_SPACING_MM = 0.001
_LATER_COLUMNS = ("rate_mm_per_s", "frequency_Hz", "group", "marker_band", "left_out")


@dataclass(frozen=True)
class Settings:
    method: str = "secant"
    """Or "polynomial", through seven points."""
    spacing: float | None = None
    """The growth in mm that readings are averaged over. A file's rows are otherwise kept."""
    exponent: float | None = None
    """Of a spectrum's equivalent ΔK. By default, the fitted m."""
    fit_range: tuple[float, float] | None = None
    """The ΔK, in MPa·m^0.5, to which the Paris fit is limited."""
    threshold_rate: float = THRESHOLD_RATE
    correction: int | None = None
    """Which of a run's corrections to apply: by default the newest, and 0 for none."""
    span_overloads: bool = False
    """Take a step's overloads, underloads and marker bands as one spectrum."""
    leave_out: Sequence[tuple[float, float]] = ()
    """Spans of cycles whose rates are not fitted. One of no length means the nearest rate.

    Rates that have no cycles are counted from 1.
    """

    def __post_init__(self) -> None:
        # As tuples of plain numbers, be they from an array or from a record.
        spans = tuple((float(first), float(last)) for first, last in self.leave_out)
        object.__setattr__(self, "leave_out", spans)
        if self.fit_range is not None:
            object.__setattr__(self, "fit_range", tuple(map(float, self.fit_range)))
        if not all(0 <= first <= last < math.inf for first, last in spans):
            raise InputError("Cycles to leave out need a first and a last, the lower one first.")
        if self.method not in WINDOW_POINTS:
            raise InputError(f'The method "{self.method}" is not known. Use secant or polynomial.')
        if self.spacing is not None and not _LEAST_SPACING_MM <= self.spacing < math.inf:
            raise InputError(f"The spacing is {self.spacing:g} mm. Give 0.001 mm or more.")
        if self.exponent is not None and not 0.5 <= self.exponent <= 20:
            raise InputError(f"The exponent is {self.exponent:g}. Give one from 0.5 to 20.")
        if self.fit_range is not None and not 0 <= self.fit_range[0] < self.fit_range[1]:
            raise InputError("The fit range needs two values of ΔK, the lower one first.")
        if not 0 < self.threshold_rate < math.inf:
            raise InputError("The threshold's rate must be above zero, such as 1e-7 mm/cycle.")


@dataclass(frozen=True)
class Loading:
    """What a step's test file says of its cycles, beyond their forces."""

    remark: str = ""
    """What sets them apart from plain cycles, such as ", with overloads"."""
    frequency: float = math.nan
    ratio_varies: bool = False
    block: float = math.nan
    """Its cycles in a block."""
    flight: float = math.nan
    """Its cycles in a mean flight."""


@dataclass(frozen=True)
class SpecimenRates:
    name: str
    points: Points
    """Of POINT_COLUMNS. Rates that are not positive are kept."""
    spacing: float | None
    precision: float
    """The standard deviation of one length in mm; NaN if it is not known."""
    knows_ligament: bool = True
    mode: str | None = None
    """A run's; None for a file."""
    correction: Correction | None = None
    warnings: list[str] = field(default_factory=list)
    paris: ParisFit | None = None
    notes: list[str] = field(default_factory=list)
    """How its file was read."""
    conditions: dict[str, str] = field(default_factory=dict)
    """Such as its material and temperature. Specimens that differ in these are fitted apart."""
    loadings: dict[int, Loading] = field(default_factory=dict)
    """By the points' column "stretch"."""
    settings: Settings = field(default_factory=Settings)
    amendments: list[Amendment] = field(default_factory=list)
    threshold: Threshold | None = None
    toughness: float | None = None
    is_logged: bool = False
    """It is a logger's file that was replayed."""

    @property
    def origin(self) -> str:
        if self.is_logged or not self.is_rehearsal:
            return "measured"
        return "replayed" if self.mode == "replayed" else "simulated"

    @property
    def is_rehearsal(self) -> bool:
        return self.mode not in (None, "hardware")

    @property
    def periods(self) -> dict[str, Floats]:
        """For each point, the cycles in a "block" and in a "flight", if any point has those."""
        own = [self.loadings.get(each, Loading()) for each in self.points["stretch"].tolist()]
        cycles = {"block": [each.block for each in own], "flight": [each.flight for each in own]}
        return {name: np.array(v) for name, v in cycles.items() if np.isfinite(v).any()}

    def summary(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "mode": self.mode,
            "correction": self.correction.number if self.correction else None,
            "spacing_mm": self.spacing,
            "precision_mm": self.precision,
            **_counts(self.points),
            **_fits_summary(self.paris, self.threshold),
        }


@dataclass(frozen=True)
class Member:
    """One specimen's part of a group."""

    specimen: int
    name: str
    rows: Ints
    """Those of the reduction's points that are fitted."""
    series: Series
    paris: ParisFit | None
    threshold: Threshold | None


@dataclass(frozen=True)
class Group:
    """Rates of one load ratio, one kind of loading and one set of conditions."""

    loading: str
    ratio: float | None
    ratio_range: tuple[float, float] | None
    """Where the ratio varies, as it does at constant Kmax."""
    conditions: dict[str, str]
    """Those in which the groups differ."""
    members: list[Member]
    paris: ParisFit | None
    no_paris: str | None
    threshold: Threshold | None
    no_threshold: str | None

    @property
    def is_spectrum(self) -> bool:
        return self.loading.startswith(SPECTRUM)

    @property
    def ratio_words(self) -> str:
        if self.ratio is None:
            return "R not stated"
        values = " to ".join(f"{round(each, 2):zg}" for each in self.ratio_range or [self.ratio])
        return f"{'mean ' * self.is_spectrum}R = {values}"

    @property
    def name(self) -> str:
        conditions = (
            value if key in ("data", "frequency") else f"{key} {value}"
            for key, value in self.conditions.items()
        )
        return ", ".join([self.ratio_words, self.loading, *conditions])

    def summary(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "ratio": self.ratio,
            "loading": self.loading,
            "conditions": self.conditions,
            **_fits_summary(self.paris, self.threshold),
            "specimens": [
                {"name": each.name, **_fits_summary(each.paris, each.threshold)}
                for each in self.members
            ],
        }


@dataclass(frozen=True)
class Reduction:
    settings: Settings
    specimens: list[SpecimenRates]
    points: Points
    """Of all the specimens; the column "specimen" is a place in `specimens`."""
    exponent: float | None
    """Of the equivalent ΔK; None where no point comes from a spectrum."""
    paris: ParisFit | None
    threshold: Threshold | None
    no_threshold: str | None
    """Why the data support none."""
    warnings: list[str]
    groups: list[Group]
    """The column "group" is a place in these, or -1."""

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for each in self.specimens for note in each.notes))

    @property
    def counts(self) -> dict[str, int]:
        return _counts(self.points)

    def summary(self) -> dict[str, Any]:
        """What `rig reduce --json` prints."""
        return {
            **self.counts,
            "method": self.settings.method,
            "exponent": self.exponent,
            **_fits_summary(self.paris, self.threshold),
            "groups": [each.summary() for each in self.groups],
            "specimens": [each.summary() for each in self.specimens],
            "notes": self.notes,
            "warnings": self.warnings,
        }

    def table(self) -> dict[str, NDArray[Any]]:
        """The points as columns, with the specimens by name and 1, 0 or NaN for a flag."""
        which = self.points["specimen"]
        columns = {name: self.points[name] for name in self.points.dtype.names or ()}
        columns = {name: v.astype("u1") if v.dtype == bool else v for name, v in columns.items()}
        columns["specimen"] = np.array([each.name for each in self.specimens], object)[which]
        if not (known := np.array([each.knows_ligament for each in self.specimens])).all():
            columns["ligament_valid"] = np.where(known[which], columns["ligament_valid"], np.nan)
        numbers = [each.correction.number if each.correction else 0 for each in self.specimens]
        modes = np.array([each.mode or "file" for each in self.specimens], object)
        columns |= {"correction": np.array(numbers)[which], "mode": modes[which]}
        # Scripts may count on the places of the columns above.
        del columns["stretch"]
        columns["group"] = columns["group"] + 1
        columns |= {name: columns.pop(name) for name in _LATER_COLUMNS}
        for place, specimen in enumerate(self.specimens):
            for name, cycles in specimen.periods.items():
                growth = columns.setdefault(f"rate_mm_per_{name}", np.full(len(which), np.nan))
                growth[which == place] = cycles * specimen.points["rate_mm_per_cycle"]
        return columns

    def to_pandas(self) -> Any:
        return data_frame(self.table())


def is_valid(points: Points) -> Flags:
    return np.asarray(points["ligament_valid"] & points["formula_valid"])


def paris_summary(fit: ParisFit | None) -> dict[str, Any] | None:
    if fit is None:
        return None
    return {
        "c_mm_per_cycle": fit.c,
        "m": fit.m,
        "c_bounds": fit.c_bounds,
        "m_bounds": fit.m_bounds,
        "confidence": CONFIDENCE,
        "log10_sd": fit.log10_sd,
        "count": fit.count,
        "delta_k_range_MPa_sqrt_m": fit.delta_k_range,
        "log10_c_sd": fit.log10_c_sd,
        "design_c_mm_per_cycle": fit.design_c,
    }


def _fits_summary(paris: ParisFit | None, found: Threshold | None) -> dict[str, Any]:
    return {
        "paris": paris_summary(paris),
        "threshold_MPa_sqrt_m": found and found.delta_k,
        "threshold_fit": found
        and {
            "rate_mm_per_cycle": found.rate,
            "count": found.count,
            "lowest_rate_mm_per_cycle": found.lowest_rate,
            "straight_line_MPa_sqrt_m": found.by_line or found.delta_k,
        },
    }


def _counts(points: Points) -> dict[str, int]:
    return {
        "rate_count": len(points),
        "non_positive_count": int(np.count_nonzero(points["rate_mm_per_cycle"] <= 0)),
        "invalid_count": int(np.count_nonzero(~is_valid(points))),
    }
