"""Reduces runs and files, alone or together, and fits what they support."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis.arrays import Flags, Floats
from analysis.crack.fits import ParisFit, Threshold
from analysis.errors import InputError
from rig.core.text import once_each
from rig.record.file import is_record
from rig.record.run import Run
from rig.results.reduction.entries import Asked, settings_for
from rig.results.reduction.groups import grouped, paris_of
from rig.results.reduction.of_files import FileSetup, file_rates
from rig.results.reduction.of_runs import run_rates
from rig.results.reduction.points import Points
from rig.results.reduction.result import Group, Member, Reduction, SpecimenRates, is_valid
from rig.results.reduction.sources import Sources, as_run, path_of, without_repeats

USUAL_EXPONENT = 3.0
SEVERAL_GROUPS = "Each group is fitted on its own; a fit through all of them describes none."

_TRUSTED_M_MARGIN = 0.3
_LIKELY_M = (1.0, 10.0)
_NEAR_THRESHOLD = 30
_DELTA_K, _RATE = "delta_k_MPa_sqrt_m", "rate_mm_per_cycle"


def reduce_run(
    run: Sources, settings: Asked = None, *, setup: FileSetup | None = None
) -> Reduction:
    """Of one run, or of a list of runs and of files from other machines. The runs come first.

    With no `settings`, each run's kept ones apply. `setup` gives what the files do not say.
    """
    sources, repeats = without_repeats(run)
    files = [each for each in sources if not isinstance(each, Run) and not is_record(Path(each))]
    runs = [as_run(each) for each in sources if each not in files]
    own = settings_for(None, settings)
    others = [
        each for path in files for each in file_rates(path_of(path), setup or FileSetup(), own)
    ]
    if own.leave_out and len(runs) + len(others) > 1:
        raise InputError(
            "--leave-out counts one specimen's cycles. Give it for that run alone, with --keep."
        )
    reduction = reduce_together(runs, others, settings)
    reduction.warnings.extend(repeats)
    return reduction


def reduce_together(
    runs: Sequence[Run],
    others: Sequence[SpecimenRates] = (),
    settings: Asked = None,
    leave_out: Mapping[int, Sequence[tuple[float, float]]] | None = None,
) -> Reduction:
    """Fits for each group and each specimen. `others` come from `file_rates`.

    `leave_out` replaces that setting for single specimens, by their places from 0.
    """
    if not (runs or others):
        raise InputError("There is nothing to reduce. Give a run or a file.")
    every = [settings_for(run, settings) for run in (*runs, *[None] * len(others))]
    for place, spans in (leave_out or {}).items():
        every[place] = replace(every[place], leave_out=spans)
    own = every[: len(runs)]
    others = [replace(each, settings=every[len(runs) + n]) for n, each in enumerate(others)]
    stated = next((each.exponent for each in own if each.exponent), None)

    def reduced(exponent: float) -> Reduction:
        of_runs = (run_rates(*pair, exponent) for pair in zip(runs, own, strict=True))
        return _fitted([*of_runs, *others], exponent)

    first = reduced(stated or _expected_exponent(runs))
    if stated or first.exponent is None:
        return first
    # Only with the law's own exponent do a spectrum's rates fall on that law.
    fits = (group.paris for group in first.groups if group.paris)
    sound = [fit for fit in fits if fit.m_margin <= _TRUSTED_M_MARGIN and _is_likely(fit)]
    return reduced(round(min(sound, key=lambda fit: fit.m_margin).m, 3)) if sound else first


def _expected_exponent(runs: Sequence[Run]) -> float:
    laws = (run.amended_test.material.growth for run in runs)
    return next((law.m for law in laws if law), USUAL_EXPONENT)


def _is_likely(fit: ParisFit) -> bool:
    return _LIKELY_M[0] <= fit.m <= _LIKELY_M[1]


def _fitted(specimens: Sequence[SpecimenRates], exponent: float) -> Reduction:
    specimens = _named_apart(specimens)
    points = np.concatenate([_marked(each) for each in specimens])
    sizes = [len(each.points) for each in specimens]
    points["specimen"] = np.repeat(np.arange(len(specimens)), sizes)
    counted = is_valid(points) & (points[_RATE] > 0) & (points[_DELTA_K] > 0)
    counted &= ~(points["left_out"] | points["marker_band"])
    counted &= ~points["precrack"] | points["precrack"].all()
    points["in_fit"] &= counted
    groups = grouped(specimens, points, np.flatnonzero(counted))

    # A group with no line of its own, such as a few points at another ratio, is in no other.
    lined = [each for each in groups if each.paris] or groups
    members = [member for group in lined for member in group.members]
    paris, no_paris = paris_of((each.series for each in members), len(lined) == 1)
    points["in_fit"] = False
    for member in members if paris else ():
        points["in_fit"][member.rows] = True
    threshold, no_threshold = _only_threshold(groups)
    for place, own in enumerate(np.split(points, np.cumsum(sizes)[:-1])):
        specimens[place] = _with_fits(specimens[place], own, place, lined, groups)

    warnings = [*_remarks(specimens, points), *_fit_remarks(specimens, points, groups)]
    if not paris:
        warnings += _why_no_fit(no_paris, specimens, points, counted)
    used = exponent if points["spectrum"].any() else None
    settings = specimens[0].settings
    return Reduction(
        settings, specimens, points, used, paris, threshold, no_threshold, warnings, groups
    )


def cycles_or_rows(points: Points) -> Floats:
    """What names one specimen's points in `leave_out`. A file of rates may have no cycles."""
    cycles = points["cycle"]
    is_uncounted = np.isnan(cycles).all()
    return np.arange(1.0, len(points) + 1) if is_uncounted else np.nan_to_num(cycles, nan=np.inf)


def _marked(specimen: SpecimenRates) -> Points:
    """With what its settings leave out, and what lies in their range to fit."""
    points, settings = specimen.points.copy(), specimen.settings
    lowest, highest = settings.fit_range or (0.0, np.inf)
    points["in_fit"] = (points[_DELTA_K] >= lowest) & (points[_DELTA_K] <= highest)
    cycles = cycles_or_rows(points)
    for first, last in settings.leave_out if len(points) else ():
        points["left_out"] |= (cycles >= first) & (cycles <= last)
        if first == last:
            points["left_out"][np.abs(cycles - first).argmin()] = True
    return points


def _with_fits(
    specimen: SpecimenRates, points: Points, place: int, lined: list[Group], groups: list[Group]
) -> SpecimenRates:
    def own(among: list[Group]) -> list[Member]:
        return [each for group in among for each in group.members if each.specimen == place]

    members = own(lined) or own(groups)
    series = (each.series for each in members)
    paris = members[0].paris if len(members) == 1 else paris_of(series, replicates=False)[0]
    thresholds = [each.threshold for each in own(groups) if each.threshold]
    threshold = thresholds[0] if len(thresholds) == 1 else None
    return replace(specimen, points=points, paris=paris, threshold=threshold)


def _only_threshold(groups: list[Group]) -> tuple[Threshold | None, str | None]:
    found = [each.threshold for each in groups if each.threshold]
    if found:
        return (found[0], None) if len(found) == 1 else (None, "each group has its own")
    steady = [each for each in groups if not each.is_spectrum] or groups
    return None, steady[0].no_threshold if steady else "there is no valid rate"


def _named_apart(specimens: Sequence[SpecimenRates]) -> list[SpecimenRates]:
    uses = Counter(each.name for each in specimens)
    return [
        replace(each, name=f"{each.name} ({place})") if uses[each.name] > 1 else each
        for place, each in enumerate(specimens, 1)
    ]


def _why_no_fit(
    reason: str | None, specimens: Sequence[SpecimenRates], points: Points, counted: Flags
) -> Iterator[str]:
    yield f"There is no Paris fit: {reason}."
    if any(each.settings.fit_range for each in specimens) and counted.any():
        span = "{:.4g} to {:.4g} MPa√m".format(*np.quantile(points[_DELTA_K][counted], [0, 1]))
        yield f"The valid rates lie from {span}. Check --fit-range."


def _fit_remarks(
    specimens: Sequence[SpecimenRates], points: Points, groups: list[Group]
) -> Iterator[str]:
    if len(groups) > 1:
        differing = dict.fromkeys(key for each in groups for key in each.conditions)
        differing |= dict.fromkeys(["loading"] * (len({each.loading for each in groups}) > 1))
        differing |= dict.fromkeys(["load ratio"] * (len({each.ratio for each in groups}) > 1))
        names = ["origin (simulated or measured)" if key == "data" else key for key in differing]
        yield (
            f"The rates fall into {len(groups)} groups, which differ in {' and '.join(names)}. "
            + SEVERAL_GROUPS
        )
    for number, group in enumerate(groups):
        settings = specimens[group.members[0].specimen].settings
        whose, own = f"{group.name}: " * (len(groups) > 1), points[points["group"] == number]
        is_near = own["k_decreasing"] & (own[_RATE] < _NEAR_THRESHOLD * settings.threshold_rate)
        if not (group.threshold or group.is_spectrum) and is_near.any():
            yield f"{whose}The threshold is not determined: {group.no_threshold}."
        if not (fit := group.paris):
            continue
        if group.threshold and settings.fit_range is None:
            yield f"{whose}The Paris fit includes rates near the threshold. Give --fit-range."
        elif not _is_likely(fit):
            yield (
                f"{whose}The fit makes no physical sense as a Paris law: m is {fit.m:.3g}, and "
                "metals mostly give 2 to 5. Check the forces, the dimensions and the range of ΔK."
            )
        elif fit.m_bounds[0] <= 0:
            yield f"{whose}These rates do not show that growth rises with ΔK. Test a wider range."


def _remarks(specimens: Sequence[SpecimenRates], points: Points) -> Iterator[str]:
    several = len(specimens) > 1
    yield from dict.fromkeys(
        f"{each.name}: {warning}" if several and each.mode else warning
        for each in specimens
        for warning in (once_each(each.warnings) if each.mode else each.warnings)
    )
    for flags, what in (
        (points[_RATE] <= 0, "are not positive, which raises a fit in logarithms"),
        (~points["ligament_valid"], "fail the ligament rule"),
        (~points["formula_valid"], "lie outside the K formula's range"),
    ):
        if count := np.count_nonzero(flags):
            yield f"{count:,} of {len(points):,} rates {what}. They are shown, but not fitted."
    if not all(each.knows_ligament for each in specimens):
        yield "The ligament rule is not checked. Give --yield-strength to check it."
    if len({replace(each.settings, leave_out=()) for each in specimens}) > 1:
        yield "The runs keep different settings for their rates, and each is reduced by its own."
