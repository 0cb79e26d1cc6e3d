"""How a reduction is asked for, and what it gives."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Flags
from analysis.crack.fits import CONFIDENCE, THRESHOLD_RATE, ParisFit, Threshold
from analysis.crack.rates import WINDOW_POINTS
from analysis.errors import InputError
from rig.record.frames import data_frame
from rig.results.reduction.fronts import Correction
from rig.results.reduction.points import Points

_LEAST_SPACING_MM = 0.001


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

    def __post_init__(self) -> None:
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

    @property
    def is_rehearsal(self) -> bool:
        return self.mode not in (None, "hardware")

    def summary(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "mode": self.mode,
            "correction": self.correction.number if self.correction else None,
            "spacing_mm": self.spacing,
            "precision_mm": self.precision,
            **_counts(self.points),
            "paris": paris_summary(self.paris),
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

    @property
    def counts(self) -> dict[str, int]:
        return _counts(self.points)

    def summary(self) -> dict[str, Any]:
        """What `rig reduce --json` prints."""
        found = self.threshold
        return {
            **self.counts,
            "method": self.settings.method,
            "exponent": self.exponent,
            "paris": paris_summary(self.paris),
            "threshold_MPa_sqrt_m": found.delta_k if found else None,
            "threshold_fit": found
            and {
                "rate_mm_per_cycle": found.rate,
                "count": found.count,
                "lowest_rate_mm_per_cycle": found.lowest_rate,
            },
            "specimens": [each.summary() for each in self.specimens],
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
        return columns | {"correction": np.array(numbers)[which], "mode": modes[which]}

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
    }


def _counts(points: Points) -> dict[str, int]:
    return {
        "rate_count": len(points),
        "non_positive_count": int(np.count_nonzero(points["rate_mm_per_cycle"] <= 0)),
        "invalid_count": int(np.count_nonzero(~is_valid(points))),
    }
