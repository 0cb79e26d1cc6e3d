"""Specimens: stress intensity for a force, where that holds, and the ligament rule."""

import math
from dataclasses import dataclass
from typing import overload

import numpy as np

from analysis.arrays import Flags, Floats
from analysis.crack import shapes
from analysis.errors import InputError

K_FORMULAS = ("brown-srawley", "wide-range")
TABLE_POINTS = 8193

_SQRT_MM_PER_M = math.sqrt(1000.0)
_SLACK = 1e-9  # Relative: 0.6 × 60 mm must admit 36 mm, however either was rounded.
_SPAN_TOLERANCE = 0.05
_NEARLY_THROUGH = 0.99  # Stands for "below 1" in the formulas that have no upper limit.
_LAST_FRACTION = 1 - 1e-5  # K is held here, so that it stays finite with no ligament left.

# (type, K formula): the shape factor, and the cracked fractions between which it holds.
_FORMULAS: dict[tuple[str, str | None], tuple[shapes.Shape, float, float]] = {
    ("ct", None): (shapes.compact_tension, 0.2, _NEARLY_THROUGH),
    ("mt", None): (shapes.middle_tension, 0.0, 0.95),
    ("eset", None): (shapes.eccentric_tension, 0.0, _NEARLY_THROUGH),
    ("bend3", "brown-srawley"): (shapes.three_point_brown_srawley, 0.0, shapes.BROWN_SRAWLEY_LIMIT),
    ("bend3", "wide-range"): (shapes.three_point_wide_range, 0.0, _NEARLY_THROUGH),
    ("bend4", "brown-srawley"): (shapes.four_point_brown_srawley, 0.0, shapes.BROWN_SRAWLEY_LIMIT),
    ("bend4", "wide-range"): (shapes.four_point_wide_range, 0.0, _NEARLY_THROUGH),
    ("sent-pinned", None): (shapes.pinned_tension, 0.0, _NEARLY_THROUGH),
    ("sent-clamped", None): (shapes.clamped_tension, 0.0, 0.95),
}
SPECIMEN_TYPES = tuple(dict.fromkeys(name for name, _ in _FORMULAS))


@dataclass(frozen=True)
class Geometry:
    """A specimen, from `make_geometry`. Lengths are in mm; for M(T), `a` is half the crack."""

    type: str
    width: float
    thickness: float
    net_thickness: float
    k_formula: str | None
    valid_range: tuple[float, float]
    """The crack lengths for which the K formula holds, ends included."""
    full_length: float
    """The crack length at which no ligament is left."""
    shape: shapes.Shape
    span_factor: float

    @overload
    def k_per_force(self, a: float) -> float: ...

    @overload
    def k_per_force(self, a: Floats) -> Floats: ...

    def k_per_force(self, a: float | Floats) -> float | Floats:
        """K in MPa·m^0.5 for one newton. Outside `valid_range` it is only an estimate."""
        fraction = np.clip(np.asarray(a, dtype=np.float64) / self.full_length, 0, _LAST_FRACTION)
        section = math.sqrt(self.thickness * self.net_thickness * self.width)
        k = self.shape(fraction) * (self.span_factor / section / _SQRT_MM_PER_M)
        return k if np.ndim(k) else float(k)

    def k_table(self) -> Floats:
        """`k_per_force` on an even grid from 0 to `full_length`, for compiled kernels."""
        return self.k_per_force(np.linspace(0.0, self.full_length, TABLE_POINTS))

    def length_at(self, k_per_force: float) -> float:
        """The crack length at which one newton gives this K."""
        lengths = np.linspace(0.0, self.full_length, TABLE_POINTS)
        return float(np.interp(k_per_force, self.k_table(), lengths))

    def ligament_valid(
        self, a: float | Floats, max_force: float | Floats, yield_strength: float
    ) -> Flags:
        """Whether the uncracked section is still mainly elastic at `max_force`."""
        lengths = np.asarray(a, dtype=np.float64)
        opening = np.maximum(max_force, 0.0)
        if self.type == "mt":
            needed = 1.25 * opening / (self.net_thickness * yield_strength)
            return np.asarray(self.width - 2 * lengths >= needed)
        k_max = self.k_per_force(lengths) * opening * _SQRT_MM_PER_M
        return np.asarray(self.width - lengths >= 4 / np.pi * (k_max / yield_strength) ** 2)


def make_geometry(
    type: str,
    width: float,
    thickness: float,
    *,
    outer_span: float | None = None,
    inner_span: float | None = None,
    k_formula: str | None = None,
    net_thickness: float | None = None,
) -> Geometry:
    """A checked specimen. `net_thickness` is that between the roots of side grooves."""
    if type not in SPECIMEN_TYPES:
        raise InputError(f'type "{type}" is not known. Use one of: {", ".join(SPECIMEN_TYPES)}.')
    require_positive_lengths(
        width=width,
        thickness=thickness,
        outer_span=outer_span,
        inner_span=inner_span,
        net_thickness=net_thickness,
    )
    if net_thickness is not None and net_thickness > thickness * (1 + _SLACK):
        raise InputError(
            f"net_thickness {net_thickness:g} mm is more than the thickness, {thickness:g} mm. "
            "Give the thickness between the roots of the side grooves, or leave it out."
        )
    if type.startswith("bend"):
        k_formula = K_FORMULAS[0] if k_formula is None else k_formula
        if k_formula not in K_FORMULAS:
            raise InputError(
                f'k_formula "{k_formula}" is not known. Use {" or ".join(K_FORMULAS)}.'
            )
        span_rule = _three_point_factor if type == "bend3" else _four_point_factor
        span_factor = span_rule(width, outer_span, inner_span)
    else:
        bend_only = {"outer_span": outer_span, "inner_span": inner_span, "k_formula": k_formula}
        if given := [name for name, value in bend_only.items() if value is not None]:
            raise InputError(f'{given[0]} is for bend specimens, not for "{type}". Remove it.')
        span_factor = 1.0
    shape, lowest, highest = _FORMULAS[type, k_formula]
    full_length = width / 2 if type == "mt" else width
    return Geometry(
        type=type,
        width=width,
        thickness=thickness,
        net_thickness=net_thickness or thickness,
        k_formula=k_formula,
        valid_range=(lowest * full_length * (1 - _SLACK), highest * full_length * (1 + _SLACK)),
        full_length=full_length,
        shape=shape,
        span_factor=span_factor,
    )


def require_positive_lengths(**lengths: float | None) -> None:
    """Refuse, by its name, any length that is given and is not a finite number above zero."""
    for name, length in lengths.items():
        if length is not None and not 0 < length < math.inf:
            raise InputError(f"{name} is {length:g} mm. Give a finite length above zero.")


def _three_point_factor(width: float, outer_span: float | None, inner_span: float | None) -> float:
    if inner_span is not None:
        raise InputError('inner_span is for four-point bending. Remove it, or use type "bend4".')
    factor = 1.0 if outer_span is None else outer_span / (4 * width)
    if abs(factor - 1) > _SPAN_TOLERANCE + _SLACK:
        raise InputError(
            f"outer_span is {outer_span:g} mm, but the three-point K formulas hold for a span of "
            f"four widths. Use {4 * width:g} mm, within {100 * _SPAN_TOLERANCE:g} %."
        )
    return factor


def _four_point_factor(width: float, outer_span: float | None, inner_span: float | None) -> float:
    if outer_span is None or inner_span is None:
        raise InputError(
            f"{'outer_span' if outer_span is None else 'inner_span'} is missing. Four-point "
            "bending needs outer_span and inner_span, each the full distance between its rollers."
        )
    if inner_span >= outer_span:
        raise InputError(
            f"inner_span {inner_span:g} mm is not less than outer_span {outer_span:g} mm. "
            "Give the longer distance as outer_span."
        )
    return (outer_span - inner_span) / (2 * width)
