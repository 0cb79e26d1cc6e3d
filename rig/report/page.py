"""Puts the report together."""

import base64
import math
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from matplotlib.figure import Figure

from analysis.errors import InputError
from rig.files import check_output, replacing
from rig.plots.style import render_figure
from rig.record.run import Run
from rig.report import figures, forces, wording
from rig.report.growth import Growth, Readings, load_readings, measure_growth
from rig.report.setup import describe_bench, describe_test, start_time
from rig.testfile.model import FatigueTest

_EXPONENT_WITHOUT_A_LAW = 3.0
_EVENTS_AT_EACH_END = 200


def write_report(run: Run, out: str | Path) -> None:
    """One HTML page that needs no other file. A live run is reported as it stood when opened."""
    check_output(out, inputs=[run.path])
    page = _template().render(_contents(run))
    with replacing(out, inputs=[run.path]) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="backslashreplace")


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(
            lambda name: resources.files("rig.report").joinpath(name).read_text("utf-8")
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": _number, "share": _share, "picture": _picture}
    return environment.get_template("page.html")


def _contents(run: Run) -> dict[str, Any]:
    test, test_problem = None, None
    try:
        test = run.test
    except InputError as error:
        test_problem = str(error)
    law = test.material.growth if test else None
    exponent = law.m if law else _EXPONENT_WITHOUT_A_LAW
    applied = forces.tally_forces(run, exponent)
    readings = load_readings(run)
    growth = None
    if test and test.is_cracked:
        yield_strength = test.material.yield_strength
        growth = measure_growth(run, readings, test.geometry(), yield_strength, exponent)
    return {
        "run": run,
        "name": run.summary["name"] or "Unnamed test",
        "started": start_time(run),
        "notice": wording.simulation_notice(run.summary["mode"]),
        "outcome": wording.outcome(run.summary),
        "headline": wording.summary_figures(run.summary),
        "setup": [*(describe_test(test) if test else []), describe_bench(run)],
        "is_smooth": test is not None and not test.is_cracked,
        "test_problem": test_problem,
        "exponent": exponent,
        "has_law": law is not None,
        "forces": applied,
        "tolerances": (forces.TOLERANCE_OF_OWN_RANGE, forces.TOLERANCE_OF_LARGEST_RANGE),
        "readings": readings,
        "growth": growth,
        "plots": _plots(run, test, applied, readings, growth),
        "most_panels": figures.MOST_EXCEEDANCE_PANELS,
        "events": _events(run),
    }


def _plots(
    run: Run,
    test: FatigueTest | None,
    applied: forces.Forces,
    readings: Readings,
    growth: Growth | None,
) -> dict[str, Figure]:
    """Those for which the run has data."""
    plots = {}
    spectra = [step for step in applied.steps if step.is_spectrum]
    if len(readings.length):
        plots["crack"] = figures.crack_length_figure(readings)
    if test and growth and np.any(growth.points["delta_k_MPa_sqrt_m"] > 0):
        plots["growth"] = figures.growth_figure(growth, test.expected_law(), bool(spectra))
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
