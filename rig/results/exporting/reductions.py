"""A reduction's table and plot, as files."""

from collections.abc import Sequence
from pathlib import Path

from rig.core.text import simulation_notice
from rig.results.exporting.tables import write_table
from rig.results.exporting.workbook import Sheet
from rig.results.reduction.result import Reduction
from rig.results.reduction.text import findings


def notice_of(reduction: Reduction) -> tuple[str, str] | None:
    """As `simulation_notice`, if any of the specimens calls for one."""
    rehearsed = [each for each in reduction.specimens if each.is_rehearsal]
    notice = simulation_notice(rehearsed[0].mode) if rehearsed else None
    if notice and len(rehearsed) < len(reduction.specimens):
        names = ", ".join(each.name for each in rehearsed)
        return f"PARTLY {notice[0]}", f"No specimen was tested for: {names}."
    return notice


def save_rates(reduction: Reduction, out: str | Path, inputs: Sequence[str | Path] = ()) -> None:
    """As CSV or, if the name ends with .xlsx, as a workbook with the findings."""
    sheet, notice = Sheet.of("rates", reduction.table()), notice_of(reduction)
    facts = [*findings(reduction), *(("Warning", each) for each in reduction.warnings)]
    write_table(out, sheet, [notice, *facts] if notice else facts, inputs)


def save_plot(reduction: Reduction, out: str | Path) -> None:
    """As PNG, SVG or PDF."""
    from rig.results.plots.marks import stamp
    from rig.results.plots.rates import rates_figure
    from rig.results.plots.style import save_figure

    figure, notice = rates_figure(reduction), notice_of(reduction)
    words = [notice[0]] if notice else []
    if any(each.correction for each in reduction.specimens):
        words.append("Lengths corrected from the broken faces")
    if words:
        stamp(figure, ". ".join(words))
    save_figure(figure, out)
