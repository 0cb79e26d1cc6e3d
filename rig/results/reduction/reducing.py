"""Reduces runs and files, alone or together, and fits what they support."""

import contextlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis.crack.fits import ParisFit, fit_paris, fit_threshold
from analysis.errors import InputError
from rig.record.run import Run
from rig.results.reduction.of_runs import run_rates
from rig.results.reduction.points import Points
from rig.results.reduction.readings import as_run
from rig.results.reduction.result import Reduction, Settings, SpecimenRates, is_valid

USUAL_EXPONENT = 3.0

_DEFAULTS = Settings()
_TRUSTED_M_MARGIN = 0.3
_NEAR_THRESHOLD = 30


def reduce_run(run: Run | str | Path, settings: Settings = _DEFAULTS) -> Reduction:
    return reduce_together([as_run(run)], [], settings)


def reduce_together(
    runs: Sequence[Run], others: Sequence[SpecimenRates] = (), settings: Settings = _DEFAULTS
) -> Reduction:
    """One fit through all the specimens, and one for each. `others` come from `file_rates`."""
    if not (runs or others):
        raise InputError("There is nothing to reduce. Give a run or a file.")
    exponent = settings.exponent or _expected_exponent(runs)

    def reduced(exponent: float) -> Reduction:
        specimens = [*(run_rates(run, settings, exponent) for run in runs), *others]
        return _fitted(specimens, settings, exponent)

    first = reduced(exponent)
    if settings.exponent or first.exponent is None:
        return first
    # Only with the law's own exponent do a spectrum's rates fall on that law.
    measured = _measured_exponent(first.points)
    return first if measured is None else reduced(measured)


def _measured_exponent(points: Points) -> float | None:
    """A wrong exponent shifts a spectrum's points sideways, so those are fitted on their own."""
    fits = []
    for is_spectrum in (True, False):
        with contextlib.suppress(InputError):
            fits.append(_paris(points[points["spectrum"] == is_spectrum]))
    sound = [fit for fit in fits if fit.m_margin <= _TRUSTED_M_MARGIN and 1 <= fit.m <= 10]
    return round(min(sound, key=lambda fit: fit.m_margin).m, 3) if sound else None


def _expected_exponent(runs: Sequence[Run]) -> float:
    laws = (run.test.material.growth for run in runs)
    return next((law.m for law in laws if law), USUAL_EXPONENT)


def _fitted(specimens: Sequence[SpecimenRates], settings: Settings, exponent: float) -> Reduction:
    specimens = _named_apart(specimens)
    points = np.concatenate([each.points for each in specimens])
    sizes = [len(each.points) for each in specimens]
    points["specimen"] = np.repeat(np.arange(len(specimens)), sizes)
    delta_k, rate = points["delta_k_MPa_sqrt_m"], points["rate_mm_per_cycle"]
    counted = is_valid(points) & (rate > 0) & (delta_k > 0)
    counted &= ~points["precrack"] | points["precrack"].all()
    lowest, highest = (0.0, np.inf) if settings.fit_range is None else settings.fit_range
    points["in_fit"] = counted & (delta_k >= lowest) & (delta_k <= highest)

    warnings = list(_remarks(specimens, points))
    paris = threshold = no_threshold = None
    try:
        paris = _paris(points)
    except InputError as error:
        points["in_fit"] = False
        warnings.append(f"There is no Paris fit: {error}.")
        if settings.fit_range is not None and counted.any():
            span = f"{delta_k[counted].min():.4g} to {delta_k[counted].max():.4g} MPa√m"
            warnings.append(f"The valid rates lie from {span}. Check --fit-range.")
    try:
        steady = counted & ~points["spectrum"]
        if len(points) and points["spectrum"].all():
            raise InputError("an equivalent ΔK has none")
        threshold = fit_threshold(delta_k[steady], rate[steady], settings.threshold_rate)
    except InputError as error:
        no_threshold = str(error)
        if (points["k_decreasing"] & (rate < _NEAR_THRESHOLD * settings.threshold_rate)).any():
            warnings.append(f"The threshold is not determined: {error}.")
    if paris and threshold and settings.fit_range is None:
        warnings.append("The Paris fit includes rates near the threshold. Limit it by --fit-range.")
    for place, own in enumerate(np.split(points, np.cumsum(sizes)[:-1])):
        specimens[place] = replace(specimens[place], points=own)
        with contextlib.suppress(InputError):
            specimens[place] = replace(specimens[place], paris=_paris(own))
    used = exponent if points["spectrum"].any() else None
    return Reduction(settings, specimens, points, used, paris, threshold, no_threshold, warnings)


def _paris(points: Points) -> ParisFit:
    chosen = points[points["in_fit"]]
    return fit_paris(chosen["delta_k_MPa_sqrt_m"], chosen["rate_mm_per_cycle"])


def _named_apart(specimens: Sequence[SpecimenRates]) -> list[SpecimenRates]:
    uses = Counter(each.name for each in specimens)
    return [
        replace(each, name=f"{each.name} ({place})") if uses[each.name] > 1 else each
        for place, each in enumerate(specimens, 1)
    ]


def _remarks(specimens: Sequence[SpecimenRates], points: Points) -> Iterator[str]:
    several = len(specimens) > 1
    yield from dict.fromkeys(
        f"{each.name}: {warning}" if several and each.mode else warning
        for each in specimens
        for warning in each.warnings
    )
    for flags, what in (
        (points["rate_mm_per_cycle"] <= 0, "are not positive, which raises a fit in logarithms"),
        (~points["ligament_valid"], "fail the ligament rule"),
        (~points["formula_valid"], "lie outside the K formula's range"),
    ):
        if count := np.count_nonzero(flags):
            yield f"{count:,} of {len(points):,} rates {what}. They are shown, but not fitted."
    if not all(each.knows_ligament for each in specimens):
        yield "The ligament rule is not checked. Give --yield-strength to check it."
