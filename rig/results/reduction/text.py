"""A reduction in words, for the terminal, the workbook and the report alike."""

import numpy as np

from analysis.crack.fits import BAND, ParisFit, Threshold
from analysis.crack.rate_errors import CONFIDENCE
from rig.core.units import MISSING, SI, Units
from rig.results.reduction.result import Group, Reduction, SpecimenRates

Facts = list[tuple[str, str]]

_METHODS = {"secant": "secant", "polynomial": "seven-point polynomial"}
_COUNTS = "{rate_count:,}{whose}; {non_positive_count:,} not positive, {invalid_count:,} not valid"


def findings(reduction: Reduction, units: Units = SI) -> Facts:
    """A label and a value for each."""
    facts, groups = method_facts(reduction, units), reduction.groups
    for number, group in enumerate(groups, 1):
        facts += [(f"Group {number}" if len(groups) > 1 else "Loading", units.words(group.name))]
        facts += group_facts(group, units)
    return facts + ([] if groups else [("Paris fit", "none")]) + change_facts(reduction, units)


def method_facts(reduction: Reduction, units: Units) -> Facts:
    counts, specimens = reduction.counts, reduction.specimens
    methods = " or ".join(dict.fromkeys(_METHODS[each.settings.method] for each in specimens))
    spacings = sorted(
        {units.length.format(each.spacing, ".3g") for each in specimens if each.spacing}
    )
    grouping = f"readings averaged over {' or '.join(spacings)}" if spacings else "rows as given"
    whose = f" from {len(specimens)} specimens" if len(specimens) > 1 else ""
    facts = [("Method", f"{methods}; {grouping}"), ("Rates", _COUNTS.format(whose=whose, **counts))]
    apart = [
        f"{count:,} {words}"
        for name, words in (
            ("precrack", "of the precrack"),
            ("marker_band", "of marker bands"),
            ("left_out", "left out by hand"),
        )
        if (count := np.count_nonzero(reduction.points[name] & (reduction.points["group"] < 0)))
    ]
    if outside := sum(map(_outside_the_range, specimens)):
        apart.append(f"{outside:,} outside the range of the fit")
    if apart:
        facts.append(("Not fitted", ", ".join(apart)))
    if reduction.exponent is not None:
        facts.append(("Equivalent ΔK", f"with the exponent {reduction.exponent:.4g}"))
    return facts


def _outside_the_range(specimen: SpecimenRates) -> int:
    lowest, highest = specimen.settings.fit_range or (0.0, np.inf)
    delta_k = specimen.points["delta_k_MPa_sqrt_m"][specimen.points["group"] >= 0]
    return int(np.count_nonzero((delta_k < lowest) | (delta_k > highest)))


def group_facts(group: Group, units: Units) -> Facts:
    facts = _paris_facts(group.paris, units) if group.paris else [("Paris fit", "none")]
    if group.threshold:
        return [*facts, ("Threshold", threshold_words(group.threshold, units))]
    return [*facts, ("Threshold", units.words(f"not determined: {group.no_threshold}"))]


def threshold_words(found: Threshold, units: Units) -> str:
    rate = units.rate
    words = (
        f"{units.k.format(found.delta_k, '.4g')} at {rate.format(found.rate, '.3g')}, from "
        f"{found.count} rates up to {10 * found.rate / rate.size:.3g}; the lowest is "
        f"{found.lowest_rate / rate.size:.2e}"
    )
    if found.by_line:
        by_line = found.by_line / units.k.size
        words += f". The points bend, so a curve is used; a straight line gives {by_line:.4g}"
    return words


def specimen_table(reduction: Reduction, units: Units) -> tuple[list[str], list[list[str]]]:
    """Headings, and a row for each specimen of each group."""
    headings = ["Specimen", "Group", "Rates fitted", "m", "c", f"Threshold ({units.k.name})"]
    rows = []
    for number, group in enumerate(reduction.groups, 1):
        for each in group.members:
            fit, found = each.paris, each.threshold
            line = (
                [f"{fit.m:.4f}", f"{units.coefficient(fit.c, fit.m):.4e}"] if fit else 2 * [MISSING]
            )
            threshold = f"{found.delta_k / units.k.size:.4g}" if found else MISSING
            rows.append([each.name, str(number), f"{len(each.rows):,}", *line, threshold])
    return headings, rows


def change_facts(reduction: Reduction, units: Units) -> Facts:
    facts = []
    for each in reduction.specimens:
        whose = f"{each.name}: " if len(reduction.specimens) > 1 else ""
        if each.correction:
            facts.append(("Crack lengths", whose + units.words(each.correction.describe())))
        facts += [("Amended", whose + amendment.describe()) for amendment in each.amendments]
    return facts


def _paris_facts(fit: ParisFit, units: Units) -> Facts:
    bounds, k = f"{100 * CONFIDENCE:g} % bounds", units.k
    c, (lowest, highest) = units.coefficient(fit.c, fit.m), fit.delta_k_range
    # c is the rate where ΔK is one of its unit.
    c_bounds = (float(each) / units.rate.size for each in fit.rate_bounds(k.size))
    span = f"{lowest / k.size:.4g} to {k.format(highest, '.4g')}"
    facts = [
        (
            "Paris fit",
            f"da/dN = c·ΔK^m ({units.rate.name}), through {fit.count:,} rates from {span}",
        ),
        ("m", "{:.4f} ({} {:.4f} to {:.4f})".format(fit.m, bounds, *fit.m_bounds)),
        ("c", "{:.4e} ({} {:.3e} to {:.3e})".format(c, bounds, *c_bounds)),
        ("Scatter", f"{fit.log10_sd:.3f} in log10 da/dN"),
    ]
    if fit.design_c is not None:
        design = (
            f"c = {units.coefficient(fit.design_c, fit.m):.3e}, which {50 + 50 * BAND:g} % of "
            f"further specimens stay below; log10 c scatters by {fit.log10_c_sd:.3f} between "
            f"{fit.specimens} specimens"
        )
        facts.append(("Design curve", design))
    return facts
