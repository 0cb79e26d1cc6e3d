"""Growth rates of a run, from its readings and its measured forces."""

from collections.abc import Iterator

import numpy as np

from analysis.crack.rates import WINDOW_POINTS, sound_spacing
from analysis.errors import InputError
from rig.record.run import Run
from rig.results.reduction.fronts import correction_of
from rig.results.reduction.intervals import sum_intervals
from rig.results.reduction.points import CrackHistory, Points, rate_points
from rig.results.reduction.readings import load_readings
from rig.results.reduction.result import Settings, SpecimenRates


def run_rates(run: Run, settings: Settings, exponent: float) -> SpecimenRates:
    test = run.test
    if not test.is_cracked:
        raise InputError(f"{run.path} tested a smooth specimen, which has no crack. See rig life.")
    correction = correction_of(run, settings.correction)
    readings = load_readings(run, correction)
    sigmas = readings.sigma[np.isfinite(readings.sigma)]
    precision = float(np.median(sigmas)) if len(sigmas) else np.nan
    spacing = settings.spacing or sound_spacing(np.nan_to_num(precision))
    history = CrackHistory(
        readings.cycle,
        readings.length,
        readings.sigma,
        sum_intervals(run, readings, exponent, settings.span_overloads),
        test.geometry(),
        test.material.yield_strength,
    )
    points = rate_points(history, settings.method, spacing, exponent)
    for number, step in enumerate(test.steps, 1):
        own = points["step"] == number
        points["precrack"][own] = step.type == "precrack"
        points["k_decreasing"][own] = getattr(step, "gradient", 0.0) < 0
    warnings = list(_steps_without_rates(run, history, points, settings, spacing))
    if spacing < 10 * precision:
        warnings.append(f"The spacing is under ten times a reading's {precision:.4f} mm of noise.")
    if run.live:
        warnings.append("The run is still going. These are its rates so far.")
    elif run.status == "interrupted":
        warnings.append(run.message)
    warnings += correction.warnings if correction else []
    name, mode = test.report.specimen_id or run.path.stem, run.summary["mode"] or "simulated"
    return SpecimenRates(name, points, spacing, precision, True, mode, correction, warnings)


def _steps_without_rates(
    run: Run, history: CrackHistory, points: Points, settings: Settings, spacing: float
) -> Iterator[str]:
    """Those that grew the crack far enough, but in too many pieces."""
    needed = WINDOW_POINTS[settings.method] * spacing
    for number, step in enumerate(run.test.steps, 1):
        lengths = history.length[history.intervals.step == number]
        if number in points["step"] or not len(lengths) or np.ptp(lengths) < needed:
            continue
        remedy = "a smaller --spacing" if settings.method == "secant" else "--method secant"
        if any(getattr(step, key, None) for key in ("overload", "underload", "marker")):
            remedy = "--span-overloads to take its cycles as one spectrum"
        yield (
            f"Step {number} gives no rate: it never grows {needed:.2f} mm without a change of "
            f"force or an interruption. Use {remedy}."
        )
