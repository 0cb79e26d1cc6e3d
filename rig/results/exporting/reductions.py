"""A reduction's table and plot, as files."""

from collections.abc import Sequence
from pathlib import Path

from rig.core.text import notice_for
from rig.core.units import SI, Units
from rig.results.exporting.tables import write_table
from rig.results.exporting.workbook import Sheet
from rig.results.reduction.result import Reduction
from rig.results.reduction.text import findings


def notice_of(reduction: Reduction) -> tuple[str, str] | None:
    """As `simulation_notice`, if any of the specimens calls for one."""
    return notice_for([(each.name, each.mode or "hardware") for each in reduction.specimens])


def save_rates(
    reduction: Reduction, out: str | Path, inputs: Sequence[str | Path] = (), units: Units = SI
) -> None:
    """As CSV or, by the name's ending, as a workbook or a MATLAB file with the findings."""
    sheet, notice = Sheet.of("rates", reduction.table()), notice_of(reduction)
    facts = [*findings(reduction, units), *(("Warning", each) for each in reduction.warnings)]
    write_table(out, sheet, [notice, *facts] if notice else facts, inputs, units)


def save_plot(reduction: Reduction, out: str | Path, units: Units | None = None) -> None:
    """As PNG, SVG or PDF."""
    from rig.results.plots.marks import stamp
    from rig.results.plots.rates import rates_figure
    from rig.results.plots.style import save_figure

    figure, notice = rates_figure(reduction), notice_of(reduction)
    words = [notice[0]] if notice else []
    if any(each.correction for each in reduction.specimens):
        words.append("Lengths corrected from the broken faces")
    if any(each.amendments for each in reduction.specimens):
        words.append("As amended")
    if words:
        stamp(figure, ". ".join(words))
    save_figure(figure, out, units)
