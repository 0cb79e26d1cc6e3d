"""The checks that are usual for a crack growth test, each with its value and its verdict."""

from collections.abc import Callable, Iterator

import numpy as np

from analysis.crack.rates import sound_spacing
from rig.core.text import percentage
from rig.core.units import MISSING, Units
from rig.plan.forecast.precrack_warnings import STEEPEST_GRADIENT
from rig.results.reduction.correction import NOTABLE_K_CHANGE, SIDES_OF_THICKNESS
from rig.results.report import forces
from rig.results.report.blocks import Block, Flagged, Heading, Paragraph, Table, number
from rig.results.report.job import Job, Tested
from rig.results.report.particulars import calibration_dates, precrack_of
from rig.results.report.setup import quantity_words

Verdict = tuple[str, bool] | None
"""The value in words, and whether it passes; None if the run holds nothing to check."""
Check = tuple[str, Callable[[Tested, Units], Verdict]]

_SPECIMENS_ACROSS = 4
_FORCE_ERROR = 0.02
_SAME_K = 1.01  # Of two measured forces.


def _checks(job: Job) -> tuple[list[Check], list[Check]]:
    """Those of a crack, and those of any test."""
    units = job.units
    spacing, least = (units.length.format(each, ".2g") for each in (0.25, 1.0))
    gradient = quantity_words(STEEPEST_GRADIENT, "gradient", units)
    of_cracks: list[Check] = [
        ("The ligament stays mainly elastic", _ligament),
        ("The crack stays within the K formula's range", _formula),
        (f"The precrack grows a tenth of the thickness, and {least} at least", _precrack_length),
        ("The last precrack Kmax is at most the first test Kmax", _precrack_k),
        (f"K is shed no more steeply than {gradient}", _shedding),
        (f"Points are {spacing} apart, and ten times the precision", _spacing),
        (f"Optical lengths agree within {NOTABLE_K_CHANGE:g} % in K", _optical),
        (f"Fronts change K by at most {NOTABLE_K_CHANGE:g} %", _fronts),
        ("A front's sides differ by at most a quarter of the thickness", _sides),
    ]
    of_forces: list[Check] = [
        (f"Force range and peak are within {_FORCE_ERROR:.0%}".replace("%", " %"), _force),
        (
            f"At least {100 * forces.LEAST_WITHIN:g} % of each step's cycles are within tolerance",
            _within,
        ),
        (
            f"Each step's damage is within {100 * forces.MOST_DAMAGE_ERROR:g} % of that asked for",
            _damage,
        ),
        ("The instruments' calibrations are in date", _in_date),
    ]
    if any(channel.band for each in job.specimens for channel in each.channels):
        of_forces.append(("The test conditions stay within their bands", _conditions))
    return of_cracks, of_forces


def unmet_checks(job: Job) -> list[str]:
    of_cracks, of_forces = _checks(job)
    return [
        f"{each.name} does not meet this check: {words} ({verdict[0]})."
        for each in job.specimens
        for words, check in [*(of_cracks if each.rates else ()), *of_forces]
        if (verdict := check(each, job.units)) and not verdict[1]
    ]


def validity_checks(job: Job) -> Iterator[Block]:
    units, (of_cracks, of_forces) = job.units, _checks(job)
    yield Heading("Validity checks")
    for first in range(0, len(job.specimens), _SPECIMENS_ACROSS):
        some = job.specimens[first : first + _SPECIMENS_ACROSS]
        rows = [
            [words, *(_cell(check(each, units)) if each.rates else MISSING for each in some)]
            for words, check in (of_cracks if any(each.rates for each in some) else ())
        ]
        rows += [
            [words, *(_cell(check(each, units)) for each in some)] for words, check in of_forces
        ]
        yield Table(
            "validity", ["Check", *(each.name for each in some)], rows, range(len(some) + 1)
        )
    yield Paragraph(
        "These are checks of usual practice. Meeting them does not show conformity to a standard. "
        "The angle of the crack's path, residual stress and the alignment are not checked.",
        "soft",
    )


def _cell(verdict: Verdict) -> str:
    if verdict is None:
        return "Not checked"
    value, passes = verdict
    return f"Met\n{value}" if passes else Flagged(f"Not met\n{value}")


def _ligament(tested: Tested, units: Units) -> Verdict:
    assert tested.rates
    if not len(points := tested.rates.points):
        return None
    failing = points["crack_length_mm"][~points["ligament_valid"]]
    if not len(failing):
        return f"all {len(points):,} rates", True
    return (
        f"from {units.length.format(failing.min(), '.4g')} on; not fitted",
        False,
    )


def _formula(tested: Tested, units: Units) -> Verdict:
    assert tested.test
    if not len(lengths := tested.readings.length):
        return None
    geometry = tested.test.geometry()
    (shortest, longest), name = geometry.valid_range, "2a/W" if geometry.type == "mt" else "a/W"
    low, high = np.quantile(lengths, [0, 1]) / geometry.full_length
    # The noise of a reading at either end of the range is no breach.
    inside = shortest - 0.05 <= lengths.min() and lengths.max() <= longest + 0.05
    return f"{name} {low:.2f} to {high:.2f}", bool(inside)


def _precrack_length(tested: Tested, units: Units) -> Verdict:
    assert tested.test
    if (precrack := precrack_of(tested)) is None:
        return None
    growth, least = (
        precrack.length - tested.readings.length[0],
        0.1 * tested.test.geometry().thickness,
    )
    return units.length.format(growth, ".3g"), bool(growth >= 0.99 * max(least, 1.0))


def _precrack_k(tested: Tested, units: Units) -> Verdict:
    if (precrack := precrack_of(tested)) is None or (then := precrack.next_max_k) is None:
        return None
    words = f"{precrack.max_k / units.k.size:.3g}, then {units.k.format(then, '.3g')}"
    return words, precrack.max_k <= _SAME_K * then


def _shedding(tested: Tested, units: Units) -> Verdict:
    assert tested.test
    # At a constant Kmax the plastic zone does not shrink, and the limit does not apply.
    traits = [step.traits for step in tested.test.steps]
    steepest = min((each.gradient for each in traits if not each.holds_max_k), default=0.0)
    if steepest < 0:
        is_gentle = steepest >= STEEPEST_GRADIENT * (1 + 1e-9)
        return quantity_words(steepest, "gradient", units), is_gentle
    exempt = {
        "at a constant Kmax": any(each.gradient < 0 for each in traits),
        "in the precrack": any(
            each.precrack and each.precrack.initial_max_k > each.precrack.max_k for each in traits
        ),
    }
    where = " and ".join(words for words, is_so in exempt.items() if is_so)
    return f"only {where}" if where else "no shedding", True


def _spacing(tested: Tested, units: Units) -> Verdict:
    rates = tested.rates
    if not (rates and rates.spacing and len(rates.points)):
        return None
    least = sound_spacing(np.nan_to_num(rates.precision))
    return units.length.format(rates.spacing, ".3g"), bool(rates.spacing >= least * (1 - 1e-3))


def _optical(tested: Tested, units: Units) -> Verdict:
    assert tested.test
    pairs = [(each.length, read) for each, read in tested.seen.optical_checks if np.isfinite(read)]
    if not pairs:
        return None
    seen, read = np.transpose(pairs)
    k = tested.test.geometry().k_per_force
    worst = 100 * float(np.abs(k(seen) / k(read) - 1).max())
    gap = units.length.format(np.abs(seen - read).max(), ".2g")
    return f"{gap}, or {worst:.1f} %", worst <= NOTABLE_K_CHANGE


def _fronts(tested: Tested, units: Units) -> Verdict:
    if tested.correction is None:
        return None
    worst = max((each.k_change_percent for each in tested.correction.fronts), key=abs)
    return f"{number(worst, '+.1f')} %; corrected", abs(worst) <= NOTABLE_K_CHANGE


def _sides(tested: Tested, units: Units) -> Verdict:
    assert tested.test
    fronts = tested.correction.fronts if tested.correction else []
    sides = [each.side_difference_mm for each in fronts if each.side_difference_mm is not None]
    sides += [float(np.ptp(each.faces)) for each, _ in tested.seen.optical if len(each.faces) > 1]
    if not sides:
        return None
    most = SIDES_OF_THICKNESS * tested.test.geometry().thickness
    return units.length.format(max(sides), ".2g"), max(sides) <= most


def _force(tested: Tested, units: Units) -> Verdict:
    errors = [
        step.applied.equivalent_range / step.asked.equivalent_range - 1
        for step in tested.forces.steps
    ]
    errors += [
        (step.applied.highest_peak - step.asked.highest_peak)
        / max(abs(step.asked.highest_peak), step.asked.scale)
        for step in tested.forces.steps
    ]
    if not errors:
        return None
    worst = max(errors, key=abs)
    return f"{number(100 * worst, '+.2f')} %", abs(worst) <= _FORCE_ERROR


def _within(tested: Tested, units: Units) -> Verdict:
    shares = [step.share_within for step in tested.forces.steps]
    return (percentage(min(shares)), min(shares) >= forces.LEAST_WITHIN) if shares else None


def _damage(tested: Tested, units: Units) -> Verdict:
    if not (errors := [step.damage_ratio - 1 for step in tested.forces.steps]):
        return None
    worst = max(errors, key=abs)
    return f"{number(100 * worst, '+.1f')} %", abs(worst) <= forces.MOST_DAMAGE_ERROR


def _conditions(tested: Tested, units: Units) -> Verdict:
    shares = [(each.share_within, each.name) for each in tested.channels]
    if not (known := [(share, name) for share, name in shares if share is not None]):
        return None
    share, name = min(known)
    return ("all readings", True) if share == 1 else (f"{name}: {percentage(share)}", False)


def _in_date(tested: Tested, units: Units) -> Verdict:
    if not (dates := calibration_dates(tested).values()):
        return None
    due, was_overdue = min(dates)
    return f"first due {due}", not was_overdue
