"""A reduction in words, for the terminal, the workbook and the report alike."""

from analysis.crack.fits import CONFIDENCE, ParisFit
from rig.results.reduction.result import Reduction

_METHODS = {"secant": "secant", "polynomial": "seven-point polynomial"}
_COUNTS = "{rate_count:,}{whose}; {non_positive_count:,} not positive, {invalid_count:,} not valid"


def findings(reduction: Reduction) -> list[tuple[str, str]]:
    """A label and a value for each."""
    counts, specimens = reduction.counts, reduction.specimens
    spacings = sorted({f"{each.spacing:.3g}" for each in specimens if each.spacing})
    grouping = f"readings averaged over {' or '.join(spacings)} mm" if spacings else "rows as given"
    whose = f" from {len(specimens)} specimens" if len(specimens) > 1 else ""
    facts = [
        ("Method", f"{_METHODS[reduction.settings.method]}; {grouping}"),
        ("Rates", _COUNTS.format(whose=whose, **counts)),
    ]
    if reduction.exponent is not None:
        facts.append(("Equivalent ΔK", f"with the exponent {reduction.exponent:.4g}"))
    facts += _paris_facts(reduction.paris) if reduction.paris else [("Paris fit", "none")]
    if found := reduction.threshold:
        facts.append(
            (
                "Threshold",
                f"{found.delta_k:.4g} MPa√m at {found.rate:g} mm/cycle, from {found.count} rates "
                f"up to {10 * found.rate:g}; the lowest is {found.lowest_rate:.2e}",
            )
        )
    else:
        facts.append(("Threshold", f"not determined: {reduction.no_threshold}"))
    for each in specimens:
        if each.correction:
            whose = f"{each.name}: " if len(specimens) > 1 else ""
            facts.append(("Crack lengths", whose + each.correction.describe()))
    return facts


def _paris_facts(fit: ParisFit) -> list[tuple[str, str]]:
    bounds = f"{100 * CONFIDENCE:g} % bounds"
    return [
        (
            "Paris fit",
            "da/dN = c·ΔK^m in mm/cycle, through {:,} rates from {:.4g} to {:.4g} MPa√m".format(
                fit.count, *fit.delta_k_range
            ),
        ),
        ("m", "{:.4f} ({} {:.4f} to {:.4f})".format(fit.m, bounds, *fit.m_bounds)),
        ("c", "{:.4e} ({} {:.3e} to {:.3e})".format(fit.c, bounds, *fit.c_bounds)),
        ("Scatter", f"{fit.log10_sd:.3f} in log10 da/dN"),
    ]
