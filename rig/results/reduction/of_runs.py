"""Growth rates of a run, from its readings and its measured forces."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from analysis.arrays import Flags
from analysis.crack.rates import WINDOW_POINTS, sound_spacing
from analysis.errors import InputError
from rig.core.units import as_written
from rig.plan.steps.programme import Programme
from rig.plan.testfile.model import FatigueTest
from rig.plan.testfile.steps import Step
from rig.record.amendments import amendments_of
from rig.record.run import Run
from rig.results.reduction.fronts import correction_of
from rig.results.reduction.intervals import sum_intervals
from rig.results.reduction.points import CrackHistory, Points, rate_points
from rig.results.reduction.readings import is_from_logger, load_readings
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
    intervals = sum_intervals(run, readings, exponent, settings.span_overloads)
    history = CrackHistory(
        readings.cycle,
        readings.length,
        readings.sigma,
        intervals,
        test.geometry(),
        test.material.yield_strength,
        None if is_logged else intervals.last_time,
    )
    points = rate_points(history, settings.method, spacing, exponent)
    programmes = run.test.programmes()
    steps = zip(test.steps, programmes, strict=True)
    loadings = {number: _loading(*each) for number, each in enumerate(steps, 1)}
    for number, step in enumerate(test.steps, 1):
        own = points["step"] == number
        points["precrack"][own] = step.traits.precrack is not None
        points["k_decreasing"][own] = step.traits.gradient < 0
        points["marker_band"][own] = _is_marker_band(programmes, number - 1, points[own], history)
        if is_logged:
            points["frequency_Hz"][own] = loadings[number].frequency
            points["rate_mm_per_s"][own] = (points["rate_mm_per_cycle"] * points["frequency_Hz"])[
                own
            ]
    warnings = list(_steps_without_rates(run, history, points, settings, spacing))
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
        conditions=_conditions(test),
        loadings=loadings,
        settings=settings,
        amendments=amendments_of(run),
        toughness=test.material.toughness,
        is_logged=is_logged,
    )


def _conditions(test: FatigueTest) -> dict[str, str]:
    material, told = test.material, test.report
    unnamed = f"of {material.yield_strength:.4g} MPa yield and {material.modulus / 1000:.3g} GPa"
    stated = {
        "material": material.name or unnamed,
        "condition": material.condition,
        "orientation": told.orientation,
        "environment": told.environment,
        "temperature": told.temperature,
    }
    return {key: value for key, value in stated.items() if value}


def _loading(step: Step, programme: Programme) -> Loading:
    traits, shape = step.traits, programme.cycle_shape
    dwell, load = 0.0 if programme.is_static else shape.dwell, traits.load
    remarks = [f"{kind}s" for kind in ("overload", "underload") if shape.inserts.of_kind(kind)]
    remarks += [f"a dwell of {dwell:g} s"] if dwell else []
    block = programme.block_length or math.nan
    return Loading(
        remark=f" with {' and '.join(remarks)}" if remarks else "",
        frequency=math.nan if programme.is_static else 1 / shape.period,
        ratio_varies=traits.holds_max_k and bool(traits.gradient),
        block=block,
        flight=block / getattr(load, "flights_per_block", math.nan),
    )


def _is_marker_band(
    programmes: Sequence[Programme], index: int, points: Points, history: CrackHistory
) -> Flags:
    """A step's own bands; or a short constant step between spectra, which marks the same way."""
    own = programmes[index]
    if marker := own.cycle_shape.inserts.of_kind("marker"):
        return np.asarray(~points["spectrum"] & (np.abs(points["ratio"] - marker.valley) < 0.03))
    follows_spectrum = index > 0 and programmes[index - 1].spectrum is not None
    if not (len(points) and follows_spectrum and own.has_fixed_forces and not own.spectrum):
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
