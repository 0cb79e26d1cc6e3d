"""Fits a growth law to specimens at one load ratio or several, and says what they leave open."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.arrays import Floats
from analysis.crack.fits import ParisFit, fit_paris
from analysis.crack.laws import Nasgro, Paris, Walker
from analysis.crack.rate_errors import Series, student
from analysis.errors import InputError

_LAWS: dict[str, type[Paris]] = {"paris": Paris, "walker": Walker, "nasgro": Nasgro}
_LARGEST_K = 10_000.0
_LEVEL_WEIGHT = 0.5  # A specimen's mean rate counts as under one point, since specimens differ.
_LEAST_RATIO_SPAN = 0.1
_LEAST_EFFECT = 0.05  # Of a threshold or a critical K on the outermost rate.
# Each term's first guess and limits. c stands for ln c; the threshold is a share of the least ΔK,
# and critical_k is the greatest Kmax over it.
_TERMS = {
    "gamma": (0.5, 0.0, 1.0),
    "constraint": (2.0, 1.0, 3.0),
    "threshold": (0.7, 0.01, 0.9999),
    "critical_k": (0.7, 0.01, 0.9999),
    "p": (0.5, 0.01, 5.0),
    "q": (0.5, 0.01, 5.0),
}
# In the order in which they are given up, each with the widest margin that still determines it.
_WIDEST_MARGINS = {"p": 0.7, "q": 0.7, "threshold": 0.25, "critical_k": 0.5}


@dataclass(frozen=True)
class LawFit:
    terms: dict[str, float | list[float]]
    """By the keys of a test file's `growth`, in mm/cycle and MPa·m^0.5."""
    specimens: int
    log10_c_sd: float | None
    """The scatter of the rate between specimens."""
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    not_determined: dict[str, str] = field(default_factory=dict)
    """For each such term, a sentence that says what is used in its place."""


def fit_law(
    name: str,
    series: Sequence[Series],
    ratios: Sequence[Floats],
    *,
    may_have_threshold: bool,
    toughness: float | None = None,
) -> LawFit:
    """`ratios` holds the load ratio of each point of each series."""
    plain = fit_paris(series)
    if not 0 < plain.m <= 20:
        raise InputError(f"m would be {plain.m:.3g}, which is no growth law")
    problem = _Problem(name, series, np.concatenate(ratios), toughness, plain)
    free = {"paris": [], "walker": ["gamma"], "nasgro": ["constraint", "critical_k", "p", "q"]}[
        name
    ]
    free += ["threshold"] * may_have_threshold
    seen = np.maximum(problem.ratio, -2.0 if name == "nasgro" else 0.0)
    if np.ptp(seen) < _LEAST_RATIO_SPAN:
        free = [each for each in free if each not in ("gamma", "constraint")]
    while free or name != "paris":
        terms, margins, scatter = problem.solve(free)
        weak = next(
            (k for k in _WIDEST_MARGINS if k in free and problem.is_weak(k, terms, margins)), None
        )
        if weak is None:
            bounds = {k: _bounds(k, terms[k], v) for k, v in margins.items() if math.isfinite(v)}
            return LawFit(
                dict(terms), len(series), scatter, bounds, _left_open(terms, free, bounds)
            )
        free.remove(weak)
    terms, bounds = {"c": plain.c, "m": plain.m}, {"c": plain.c_bounds, "m": plain.m_bounds}
    return LawFit(dict(terms), len(series), plain.log10_c_sd, bounds, _left_open(terms, [], bounds))


class _Problem:
    def __init__(
        self,
        name: str,
        series: Sequence[Series],
        ratio: Floats,
        toughness: float | None,
        plain: ParisFit,
    ) -> None:
        self.name, self.series, self.ratio, self.plain = name, series, ratio, plain
        self.delta_k = np.exp(np.concatenate([each.x for each in series]))
        self.y = np.concatenate([each.y for each in series])
        self.sizes = np.array([len(each.x) for each in series])
        self.owner = np.repeat(np.arange(len(series)), self.sizes)
        self.has_slope = np.array([each.has_slope for each in series])[self.owner]
        self.max_k = self.delta_k / (1 - np.maximum(ratio, 0.0))
        is_usable = toughness is not None and toughness > self.max_k.max()
        self.toughness = min(toughness, _LARGEST_K) if toughness and is_usable else _LARGEST_K

    def solve(self, free: list[str]) -> tuple[dict[str, float], dict[str, float], float | None]:
        """The terms, the margin of each free one (for c, of ln c), and log10_c_sd."""
        from scipy.optimize import approx_fprime, least_squares

        names = ["c", "m", *free]
        limits = [(math.log(self.plain.c), -300, 300), (min(self.plain.m, 4.0), 0.1, 20.0)]
        start, lowest, highest = np.array(limits + [_TERMS[each] for each in free]).T
        start[0] += self._errors(self._terms(names, start)).mean()

        def residuals(values: Floats) -> Floats:
            errors = self._errors(self._terms(names, values))
            levels = np.bincount(self.owner, errors) / self.sizes
            return np.append((errors - levels[self.owner]) * self.has_slope, _LEVEL_WEIGHT * levels)

        def stated(values: Floats) -> Floats:
            terms = self._terms(names, np.minimum(values, highest))
            return np.array([values[0], *(terms[each] for each in names[1:])])

        found = least_squares(residuals, start, bounds=(lowest, highest), x_scale="jac")
        terms, count = self._terms(names, found.x), len(self.y)
        influence = approx_fprime(found.x, stated, -1e-7) @ np.linalg.pinv(np.asarray(found.jac))
        of_points, of_levels = (
            np.linalg.norm(each, axis=1) for each in np.hsplit(influence, [count])
        )
        margins = self._point_margin(terms) * of_points
        by_levels = [each in ("c", "gamma", "constraint") for each in names]
        by_levels[1] = not self.has_slope.any()
        freedom, scatter = len(self.series) - sum(by_levels), None
        if freedom > 0:
            spread = float(np.linalg.norm(found.fun[count:])) / math.sqrt(freedom)
            margins = np.hypot(margins, student(freedom) * spread * of_levels)
            scatter = spread / _LEVEL_WEIGHT / math.log(10)
        elif len(self.series) > 1:
            margins[by_levels] = np.nan
        return terms, dict(zip(names, margins.tolist(), strict=True)), scatter

    def is_weak(self, key: str, terms: dict[str, float], margins: dict[str, float]) -> bool:
        without = {"p": "threshold", "q": "critical_k"}.get(key, key)
        unbent = terms | {without: 0.0 if without == "threshold" else _LARGEST_K}
        effect = np.abs(self._errors(unbent) - self._errors(terms)).max()
        return not (margins[key] < _WIDEST_MARGINS[key] * terms[key] and effect > _LEAST_EFFECT)

    def _terms(self, names: list[str], values: Floats) -> dict[str, float]:
        terms = dict(zip(names, values.tolist(), strict=True))
        terms["c"] = math.exp(terms["c"])
        ranges = self.delta_k
        if self.name == "walker":
            gamma = terms.setdefault("gamma", _TERMS["gamma"][0])
            ranges = self.delta_k**gamma * self.max_k ** (1 - gamma)
        elif self.name == "nasgro":
            ranges = self.max_k * (1 - self.ratio)
            terms.setdefault("constraint", _TERMS["constraint"][0])
            for power, term in (("p", "threshold"), ("q", "critical_k")):
                terms.setdefault(power, _TERMS[power][0] * (term in terms))
            share = terms.get("critical_k")
            terms["critical_k"] = (
                min(self.max_k.max() / share, _LARGEST_K) if share else self.toughness
            )
        if "threshold" in terms:
            terms["threshold"] *= ranges.min()
        return {key: float(value) for key, value in terms.items()}

    def _errors(self, terms: dict[str, float]) -> Floats:
        rates = _LAWS[self.name](**terms).rate(self.delta_k, self.ratio)
        return np.asarray(self.y - np.log(np.clip(rates, 1e-300, 1e300)))

    def _point_margin(self, terms: dict[str, float]) -> float:
        """That of one point, if points were independent and gave the slope the bounds it has."""
        parts = np.split(self._errors(terms), np.cumsum(self.sizes)[:-1])
        left = [replace(s, y=y) for s, y in zip(self.series, parts, strict=True) if s.has_slope]
        return fit_paris(left).m_margin * math.sqrt(sum(s.spread for s in left)) if left else 0.0


def _bounds(key: str, value: float, margin: float) -> tuple[float, float]:
    if key == "c":
        return value / math.exp(min(margin, 300)), value * math.exp(min(margin, 300))
    return value - margin, value + margin


def _left_open(
    terms: dict[str, float], free: list[str], bounds: dict[str, tuple[float, float]]
) -> dict[str, str]:
    reasons: dict[str, str] = {}
    for key in [each for each in ("gamma", "constraint") if each in terms]:
        _, lowest, highest = _TERMS[key]
        if key not in free:
            reasons[key] = (
                f"The effect of the load ratio takes two ratios or more. {key} = {terms[key]:g} "
                "is assumed, so the law is known only at the ratio that was tested."
            )
        elif key not in bounds:
            reasons[key] = (
                f"{key} has no bounds: with so few specimens, their own differences cannot be "
                "told from the effect of the load ratio. Test one more."
            )
        elif bounds[key][1] - bounds[key][0] > highest - lowest:
            reasons[key] = f"The bounds on {key} are wider than all its possible values."
        elif not lowest + 1e-3 < terms[key] < highest - 1e-3:
            reasons[key] = f"{key} lies on its limit of {terms[key]:.3g}. Try a table."
    if "threshold" not in free:
        reasons["threshold"] = "The rates do not determine a threshold, so the law has none."
    if "critical_k" in terms and "critical_k" not in free:
        reasons["critical_k"] = (
            "The rates do not turn up towards fracture, so critical_k and q are not determined. "
            "With q = 0 the law does not turn up either."
        )
    for power, term in (("p", "threshold"), ("q", "critical_k")):
        if power in terms and term in free and power not in free:
            reasons[power] = f"{power} is not determined, and {terms[power]:g} is assumed."
    return reasons
