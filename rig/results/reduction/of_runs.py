"""Growth rates of a run, from its readings and its measured forces."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from analysis.arrays import Flags
from analysis.crack.rates import WINDOW_POINTS, sound_spacing
from analysis.errors import InputError
from rig.core.units import as_written
from rig.plan.steps.programme import Programme
from rig.record.amendments import amendments_of
from rig.record.run import Run
from rig.results.reduction.channels import measured_temperature
from rig.results.reduction.fronts import correction_of
from rig.results.reduction.intervals import sum_intervals
from rig.results.reduction.loadings import StepsInForce, loading_of
from rig.results.reduction.optical import intervals_without_rates, optical_history
from rig.results.reduction.points import CrackHistory, Intervals, Points, rate_points
from rig.results.reduction.readings import Readings, is_from_logger, load_readings
from rig.results.reduction.result import Loading, Settings, SpecimenRates

_WIDEST_BAND_MM = 1.2


def run_rates(run: Run, settings: Settings, exponent: float) -> SpecimenRates:
    test = run.amended_test
    if not test.is_cracked:
        raise InputError(f"{run.path} tested a smooth specimen, which has no crack. See rig life.")
    correction = correction_of(run, settings.correction)
    readings = load_readings(run, correction)
    sigmas = readings.sigma[np.isfinite(readings.sigma)]
    precision = float(np.median(sigmas)) if len(sigmas) else np.nan
    is_logged = is_from_logger(run)
    spacing = settings.spacing or sound_spacing(np.nan_to_num(precision))
    steps, arguments = StepsInForce(run), (exponent, settings.span_overloads)
    if test.crack_source == "optical":
        history, in_record = optical_history(run, readings, steps, *arguments)
        points = rate_points(history, settings.method, spacing, exponent)
        points["cycle"] = np.interp(points["cycle"], history.cycle, in_record) if len(points) else 0
        warnings = list(intervals_without_rates(history, in_record))
    else:
        history = _history(
            run, readings, sum_intervals(run, readings, steps.band_edges, *arguments)
        )
        points = rate_points(history, settings.method, spacing, exponent)
        warnings = list(_steps_without_rates(run, history, points, settings, spacing))
    loadings = {
        stretch: _marked(run, steps, history, points, points["stretch"] == stretch)
        for stretch in np.unique(points["stretch"]).tolist()
    }
    if is_logged:  # Its times are those of the replay.
        points["frequency_Hz"] = [loadings[each].frequency for each in points["stretch"]]
        points["rate_mm_per_s"] = points["rate_mm_per_cycle"] * points["frequency_Hz"]
    if spacing < 10 * precision:
        warnings.append(f"The spacing is under ten times a reading's {precision:.4f} mm of noise.")
    if run.live:
        warnings.append("The run is still going. These are its rates so far.")
    elif run.status == "interrupted":
        warnings.append(run.message)
    warnings += correction.warnings if correction else []
    name, mode = test.report.specimen_id or run.path.stem, run.summary["mode"] or "simulated"
    return SpecimenRates(
        as_written(name),
        points,
        spacing,
        precision,
        True,
        mode,
        correction,
        warnings,
        conditions=_conditions(run),
        loadings=loadings,
        settings=settings,
        amendments=amendments_of(run),
        toughness=test.material.toughness,
        is_logged=is_logged,
    )


def _conditions(run: Run) -> dict[str, str]:
    material, told = run.amended_test.material, run.amended_test.report
    unnamed = f"of {material.yield_strength:.4g} MPa yield and {material.modulus / 1000:.3g} GPa"
    stated = {
        "material": material.name or unnamed,
        "condition": material.condition,
        "orientation": told.orientation,
        "environment": told.environment,
        "temperature": told.temperature or measured_temperature(run),
    }
    return {key: value for key, value in stated.items() if value}


def _history(run: Run, readings: Readings, intervals: Intervals) -> CrackHistory:
    test = run.amended_test
    return CrackHistory(
        readings.cycle,
        readings.length,
        readings.sigma,
        intervals,
        test.geometry(),
        test.material.yield_strength,
        intervals.last_time,
    )


def _marked(
    run: Run, steps: StepsInForce, history: CrackHistory, points: Points, own: Flags
) -> Loading:
    """Marks the points of one stretch by the step that was then in force, and gives its loading."""
    last = points[own][-1]
    step, programme = steps.at(last["cycle"], last["step"])
    points["precrack"][own] = step.traits.precrack is not None
    points["k_decreasing"][own] = step.traits.gradient < 0
    programmes = [*run.test.programmes()[: last["step"] - 1], programme]
    points["marker_band"][own] = in_band = _is_marker_band(programmes, points[own], history)
    loading = loading_of(step, programme)
    return replace(loading, block=math.nan, flight=math.nan) if in_band.all() else loading


def _is_marker_band(
    programmes: Sequence[Programme], points: Points, history: CrackHistory
) -> Flags:
    """The last step's own bands; or a short constant step after a spectrum, which marks alike."""
    index, own = len(programmes) - 1, programmes[-1]
    if marker := own.cycle_shape.inserts.of_kind("marker"):
        return np.asarray(~points["spectrum"] & (np.abs(points["ratio"] - marker.valley) < 0.03))
    follows_spectrum = index > 0 and programmes[index - 1].spectrum is not None
    if not (follows_spectrum and own.has_fixed_forces and not own.spectrum):
        return np.zeros(len(points), bool)
    growth = np.ptp(history.length[history.intervals.step == index + 1])
    return np.full(len(points), growth < _WIDEST_BAND_MM)


def _steps_without_rates(
    run: Run, history: CrackHistory, points: Points, settings: Settings, spacing: float
) -> Iterator[str]:
    """Those that grew the crack far enough, but in too many pieces."""
    needed = WINDOW_POINTS[settings.method] * spacing
    for number, programme in enumerate(run.test.programmes(), 1):
        lengths = history.length[history.intervals.step == number]
        if number in points["step"] or not len(lengths) or np.ptp(lengths) < needed:
            continue
        remedy = "a smaller --spacing" if settings.method == "secant" else "--method secant"
        if programme.cycle_shape.inserts:
            remedy = "--span-overloads to take its cycles as one spectrum"
        yield (
            f"Step {number} gives no rate: it never grows {needed:.2f} mm without a change of "
            f"force or an interruption. Use {remedy}."
        )
