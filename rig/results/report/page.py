"""Puts the report together."""

import base64
import math
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from matplotlib.figure import Figure

from analysis.crack.rates import WINDOW_POINTS
from analysis.errors import InputError
from rig.core import text
from rig.core.files import check_output, replacing
from rig.plan.testfile.model import FatigueTest
from rig.record.run import Run
from rig.results.plots.marks import stamp
from rig.results.plots.rates import rates_figure
from rig.results.plots.style import FORMATS, render_figure, save_figure
from rig.results.reduction.fronts import FRONT_HEADINGS, correction_of
from rig.results.reduction.readings import Readings, as_run, load_readings
from rig.results.reduction.reducing import USUAL_EXPONENT, reduce_run
from rig.results.reduction.result import Reduction, Settings
from rig.results.reduction.text import findings
from rig.results.report import figures, forces
from rig.results.report.observations import Observations, observe
from rig.results.report.particulars import particulars
from rig.results.report.setup import describe_bench, describe_test, start_time

_DEFAULTS = Settings()
_EVENTS_AT_EACH_END = 200


def write_report(
    run: Run | str | Path,
    out: str | Path,
    settings: Settings = _DEFAULTS,
    *,
    plots: str | Path | None = None,
    plot_format: str = "png",
) -> None:
    """One HTML page that needs no other file. A live run is reported as it stood when opened.

    `plots` is a folder in which each of its plots is also saved.
    """
    run = as_run(run)
    check_output(out, inputs=[run.path])
    if plot_format not in FORMATS:
        raise InputError(f'Plots cannot be saved as "{plot_format}". Use {", ".join(FORMATS)}.')
    contents = _contents(run, settings)
    page = _template().render(contents)
    with replacing(out, inputs=[run.path]) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="backslashreplace")
    if plots is not None:
        Path(plots).mkdir(parents=True, exist_ok=True)
        for name, figure in contents["plots"].items():
            if contents["notice"]:
                stamp(figure, contents["notice"][0])
            save_figure(figure, Path(plots, f"{run.path.stem}-{name}.{plot_format}"))


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(
            lambda name: resources.files("rig.results.report").joinpath(name).read_text("utf-8")
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": _number, "share": _share, "picture": _picture}
    return environment.get_template("page.html")


def _contents(run: Run, settings: Settings) -> dict[str, Any]:
    test, test_problem = None, None
    try:
        test = run.test
    except InputError as error:
        test_problem = str(error)
    law = test.material.growth if test else None
    exponent = law.m if law else USUAL_EXPONENT
    applied = forces.tally_forces(run, exponent)
    correction = correction_of(run, settings.correction)
    readings = load_readings(run, correction)
    seen = observe(run, load_readings(run) if correction else readings)
    reduction = reduce_run(run, settings) if test and test.is_cracked else None
    return {
        "run": run,
        "name": run.summary["name"] or "Unnamed test",
        "started": start_time(run),
        "notice": text.simulation_notice(run.summary["mode"]),
        "outcome": text.outcome(run.summary),
        "headline": text.summary_figures(run.summary),
        "setup": [*(describe_test(test) if test else []), describe_bench(run)],
        "is_smooth": test is not None and not test.is_cracked,
        "test_problem": test_problem,
        "exponent": exponent,
        "has_law": law is not None,
        "forces": applied,
        "tolerances": (forces.TOLERANCE_OF_OWN_RANGE, forces.TOLERANCE_OF_LARGEST_RANGE),
        "readings": readings,
        "seen": seen,
        "correction": correction,
        "front_headings": FRONT_HEADINGS,
        "reduction": reduction,
        "window_points": WINDOW_POINTS[settings.method],
        "findings": findings(reduction) if reduction else [],
        "particulars": particulars(run, test, readings, seen, correction) if test else [],
        "plots": _plots(run, test, applied, readings, seen, reduction),
        "most_panels": figures.MOST_EXCEEDANCE_PANELS,
        "events": _events(run),
    }


def _plots(
    run: Run,
    test: FatigueTest | None,
    applied: forces.Forces,
    readings: Readings,
    seen: Observations,
    reduction: Reduction | None,
) -> dict[str, Figure]:
    """Those for which the run has data."""
    plots = {}
    spectra = [step for step in applied.steps if step.is_spectrum]
    if len(readings.length):
        plots["crack"] = figures.crack_length_figure(readings, seen)
    if test and reduction and np.any(reduction.points["delta_k_MPa_sqrt_m"] > 0):
        plots["growth"] = rates_figure(reduction, test.expected_law())
    if seen.compliance is not None:
        plots["closure"] = figures.closure_figure(seen.compliance)
    if seen.loop is not None:
        plots["loop"] = figures.loop_figure(seen.loop)
    if applied.steps:
        shown = (spectra or applied.steps)[: figures.MOST_EXCEEDANCE_PANELS]
        plots["exceedance"] = figures.exceedance_figure(shown)
        plots["errors"] = figures.error_figure(applied.steps)
    if len(run.cycles):
        plots["history"] = figures.force_history_figure(run)
    if "trace" in run.table_names and len(run.table("trace")):
        plots["trip"] = figures.trip_figure(run)
    return plots


def _events(run: Run) -> list[tuple[Any, ...] | int]:
    """Rows, and in a long log the number left out in the middle."""

    def rows(start: int, stop: int | None) -> list[tuple[Any, ...] | int]:
        return list(zip(*run.events.read(start, stop).values(), strict=True))

    left_out = len(run.events) - 2 * _EVENTS_AT_EACH_END
    if left_out <= 0:
        return rows(0, None)
    return [*rows(0, _EVENTS_AT_EACH_END), left_out, *rows(-_EVENTS_AT_EACH_END, None)]


def _number(value: float, pattern: str = ",.0f") -> str:
    return format(value, pattern).replace("-", "−") if math.isfinite(value) else "–"


def _share(share: float) -> str:
    """Rounded down, so that 100 % means every one."""
    return f"{math.floor(share * 1e4 + 1e-9) / 100:.2f} %"


def _picture(figure: Figure) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(render_figure(figure, "svg")).decode()
