"""Sorts rates into groups that one law can describe, and fits each."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import geometric_mean

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.crack.fits import ParisFit, Threshold, fit_paris, fit_threshold
from analysis.crack.rate_errors import Series
from analysis.crack.rates import WINDOW_POINTS
from analysis.errors import InputError
from rig.results.reduction.points import Points
from rig.results.reduction.result import (
    CONSTANT_AMPLITUDE,
    SPECTRUM,
    Group,
    Loading,
    Member,
    SpecimenRates,
)

_SAME_RATIO = 0.03
_VARYING_RATIO = 0.15
_SAME_FREQUENCY = np.log(4.5)
_SAME_TEMPERATURE = 10.0
_NOT_STATED = "not stated"


def grouped(specimens: Sequence[SpecimenRates], points: Points, counted: Ints) -> list[Group]:
    """Of the `counted` rows, whose column "group" it fills in."""
    chosen = points[counted]
    pieces = np.split(counted, _piece_starts(chosen)) if len(counted) else []
    conditions = _conditions(specimens)
    kinds = defaultdict(list)
    for piece in pieces:
        first, ratios = points[piece[0]], points["ratio"][piece]
        loading = specimens[first["specimen"]].loadings.get(first["stretch"], Loading())
        name = SPECTRUM if first["spectrum"] else CONSTANT_AMPLITUDE
        varies = not first["spectrum"] and bool(np.ptp(ratios) > _VARYING_RATIO)
        key = conditions[first["specimen"]], name + loading.remark, varies or loading.ratio_varies
        kinds[key].append((piece, float(np.median(ratios)), loading.frequency))
    points["group"] = -1
    groups: list[Group] = []
    for (condition, name, varies), found in kinds.items():
        own, ratios, frequencies = zip(*found, strict=True)
        tolerance = np.inf if varies else _SAME_RATIO * (3 if name.startswith(SPECTRUM) else 1)
        by_ratio = _clusters(np.arcsinh(ratios), tolerance)
        by_frequency = _clusters(np.log(frequencies), _SAME_FREQUENCY)
        labels = list(zip(by_ratio, by_frequency, strict=True))
        for label in sorted(set(labels)):
            places = [place for place, each in enumerate(labels) if each == label]
            rows = np.concatenate([own[place] for place in places])
            points["group"][rows] = len(groups)
            shown, frequency = dict(condition), np.median([frequencies[each] for each in places])
            if len(set(by_frequency)) > 1 and np.isfinite(frequency):
                shown["frequency"] = f"{frequency:.3g} Hz"
            groups.append(_group(specimens, points, rows, name, varies, shown))
    return groups


def _piece_starts(points: Points) -> Ints:
    """A piece has one specimen and one kind of loading, and no jump of the ratio."""
    changes = np.abs(np.diff(np.nan_to_num(points["ratio"], nan=9.0))) > _VARYING_RATIO / 2
    changes &= ~points["spectrum"][1:]
    for name in ("specimen", "step", "stretch", "spectrum"):
        changes |= points[name][1:] != points[name][:-1]
    return np.flatnonzero(changes) + 1


def _clusters(values: Floats, tolerance: float) -> list[int]:
    """A number for each value, rising with it. Values that are not known share one."""
    labels, label, first = [-1] * len(values), -1, np.nan
    for place in np.argsort(values)[: np.isfinite(values).sum()]:
        if not values[place] - first <= tolerance:
            label, first = label + 1, values[place]
        labels[place] = label
    return labels


def _conditions(specimens: Sequence[SpecimenRates]) -> list[tuple[tuple[str, str], ...]]:
    """For each specimen, those in which the specimens differ."""
    stated = [each.conditions | {"data": each.origin} for each in specimens]
    differing = {}
    for key in dict.fromkeys(key for each in stated for key in each):
        values = _spelt_alike(key, [each.get(key, _NOT_STATED) for each in stated])
        if len(set(values)) > 1:
            differing[key] = values
    return [tuple((k, v[place]) for k, v in differing.items()) for place in range(len(stated))]


def _spelt_alike(key: str, values: list[str]) -> list[str]:
    """The first spelling stands for those that mean the same, such as 22 °C and 23 °C."""
    meanings: list[object] = ["".join(each.casefold().split()) for each in values]
    if key.lower() == "temperature":
        found = [re.fullmatch(r"(-?\d+(?:\.\d+)?)(\D*)", str(each)) for each in meanings]
        labels = _clusters(
            np.array([float(f[1]) if f else np.nan for f in found]), _SAME_TEMPERATURE
        )
        meanings = [
            (label, f[2][-1:]) if f else meaning
            for label, f, meaning in zip(labels, found, meanings, strict=True)
        ]
    first: dict[object, str] = {}
    return [first.setdefault(*pair) for pair in zip(meanings, values, strict=True)]


def _group(
    specimens: Sequence[SpecimenRates],
    points: Points,
    rows: Ints,
    loading: str,
    varies: bool,
    conditions: dict[str, str],
) -> Group:
    members, own = [], points[rows]
    for place in np.unique(own["specimen"]).tolist():
        specimen, its = specimens[place], rows[own["specimen"] == place]
        fitted = its[points["in_fit"][its]]
        series = _series(points, fitted, WINDOW_POINTS[specimen.settings.method])
        found = _threshold(points[its], specimen.settings.threshold_rate)[0]
        members.append(Member(place, specimen.name, fitted, series, paris_of([series])[0], found))
    paris, no_paris = paris_of(each.series for each in members)
    rate = specimens[members[0].specimen].settings.threshold_rate
    threshold, no_threshold = _threshold(own, rate)
    # One line through all the specimens' points would take their differences for a slope.
    if found_in := [t for each in members if (t := each.threshold) and t.rate == rate]:
        threshold, no_threshold = _mean_threshold(found_in), None
    ratios = own["ratio"][np.isfinite(own["ratio"])]
    ratio = round(float(np.median(ratios)), 3) + 0.0 if len(ratios) else None
    span = (float(ratios.min()), float(ratios.max())) if varies and len(ratios) else None
    return Group(
        loading, ratio, span, conditions, members, paris, no_paris, threshold, no_threshold
    )


def _series(points: Points, rows: Ints, window: int) -> Series:
    own = points[rows]
    stretch = np.cumsum((np.diff(own["stretch"], prepend=own["stretch"][:1]) != 0).astype(int))
    rate = own["rate_mm_per_cycle"]
    return Series(
        np.log(own["delta_k_MPa_sqrt_m"]),
        np.log(rate),
        rows - rows[:1] + window * stretch,
        stretch,
        own["rate_sigma_mm_per_cycle"] / rate,
        window,
    )


def paris_of(
    series: Iterable[Series], replicates: bool = True
) -> tuple[ParisFit | None, str | None]:
    """The fit, or why there is none."""
    try:
        return fit_paris([each for each in series if len(each.x)], replicates), None
    except InputError as error:
        return None, str(error)


def _threshold(points: Points, rate: float) -> tuple[Threshold | None, str | None]:
    if points["spectrum"].any():
        return None, "an equivalent ΔK has none"
    try:
        return fit_threshold(points["delta_k_MPa_sqrt_m"], points["rate_mm_per_cycle"], rate), None
    except InputError as error:
        return None, str(error)


def _mean_threshold(found: Sequence[Threshold]) -> Threshold:
    if len(found) == 1:
        return found[0]
    by_line = geometric_mean(each.by_line or each.delta_k for each in found)
    return replace(
        found[0],
        delta_k=geometric_mean(each.delta_k for each in found),
        count=sum(each.count for each in found),
        lowest_rate=min(each.lowest_rate for each in found),
        by_line=by_line if any(each.by_line for each in found) else None,
    )
