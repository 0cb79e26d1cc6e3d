"""The reduction, as `aside` runs it: with no Qt, and its heavy imports late."""

from dataclasses import dataclass
from pathlib import Path

from analysis.errors import InputError


@dataclass(frozen=True)
class Asked:
    """As it was typed."""

    method: str
    spacing: str
    lowest: str
    highest: str


def reduce(path: Path, asked: Asked, out: Path | None = None) -> list[tuple[str, str]]:
    """Gives the findings. `out` gets the plot or the table, by its ending."""
    from analysis.units import parse_quantity
    from rig.core.settings import saved_units
    from rig.record.run import open_run
    from rig.results.exporting.reductions import notice_of, save_plot, save_rates
    from rig.results.plots.style import FORMATS
    from rig.results.reduction.reducing import reduce_run
    from rig.results.reduction.text import findings

    if bool(asked.lowest) != bool(asked.highest):
        raise InputError("Give both ends of the range to fit, or neither.")
    ends = [
        parse_quantity(each, "stress_intensity") for each in (asked.lowest, asked.highest) if each
    ]
    typed = {
        "method": asked.method,
        "spacing": asked.spacing and parse_quantity(asked.spacing, "length"),
        "fit_range": ends,
    }
    # What is left empty is as the run keeps it.
    settings, units = {key: value for key, value in typed.items() if value}, saved_units()
    reduction = reduce_run(open_run(path), settings)
    if not len(reduction.points):
        raise InputError("The crack has not grown enough for a rate. Give a smaller spacing.")
    if out is not None and out.suffix.lower()[1:] in FORMATS:
        save_plot(reduction, out, units)
    elif out is not None:
        save_rates(reduction, out, inputs=[path])
    warnings = [("▲ Warning", units.words(each)) for each in reduction.warnings]
    return [*filter(None, [notice_of(reduction)]), *findings(reduction, units), *warnings]
