"""Fits a potential-drop calibration to measured lengths, as a small change of the stated one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.crack.calibration import END_MARGIN, Calibration
from analysis.crack.rate_errors import student
from analysis.errors import InputError

_TABLE_POINTS = 241
_MOST_GAIN = 2.0

Signal = Callable[[Floats], Floats]


@dataclass(frozen=True)
class CalibrationFit:
    lengths: Floats
    signals: Floats
    residuals: Floats
    """Each measured length less what the table reads there, in mm."""
    rms: float
    growth_uncertainty: float
    """One standard uncertainty of the growth that the table reads, as a share of it."""


def fit_calibration(
    stated: Calibration, span: tuple[float, float], first: Floats, ratio: Floats, measured: Floats
) -> CalibrationFit:
    """At each `measured` length, the signal was `ratio` times that at its specimen's `first`.

    A few lengths cannot fix a free curve. So the stated one is stretched, in length or in signal,
    and is also bent if the lengths clearly call for it. The table covers `span` where it can.
    """
    from scipy.interpolate import CubicSpline
    from scipy.optimize import least_squares

    grid = np.linspace(*span, _TABLE_POINTS)
    curve, origin = CubicSpline(grid, [stated.signal(each) for each in grid.tolist()]), first.mean()
    reach = measured.max() - origin

    def in_length(terms: Floats) -> Signal:
        def signal(lengths: Floats) -> Floats:
            growth = lengths - origin
            bent = np.clip(growth, 0, reach)  # Beyond the measurements it runs straight on.
            bend = terms[1] * bent * (2 * growth - bent) / reach if len(terms) > 1 else 0.0
            return np.asarray(curve(origin + terms[0] * growth + bend))

        return signal

    def in_signal(terms: Floats) -> Signal:
        return lambda lengths: curve(origin) + terms[0] * (curve(lengths) - curve(origin))

    def fitted(
        form: Callable[[Floats], Signal], start: list[float]
    ) -> tuple[float, Signal, Floats, Floats]:
        def residuals(terms: Floats) -> Floats:
            signal = form(terms)
            slope = (signal(measured + 0.005) - signal(measured - 0.005)) / 0.01
            return (signal(measured) - ratio * signal(first)) / np.maximum(slope, 1e-12)

        found = least_squares(residuals, start)
        return float(found.fun @ found.fun), form(found.x), found.fun, np.asarray(found.jac)

    count = len(measured)
    best = min((fitted(form, [1.0]) for form in (in_length, in_signal)), key=lambda each: each[0])
    if count > 3:
        bent = fitted(in_length, [1.0, 0.0])
        if (best[0] - bent[0]) * (count - 2) > student(count - 2) ** 2 * bent[0]:
            best = bent
    squares, signal, residuals, jacobian = best
    sd = np.sqrt(squares / (count - jacobian.shape[1]))
    furthest = jacobian[(measured - first).argmax()] @ np.linalg.pinv(jacobian)
    gain = np.diff(signal(np.array([origin, origin + reach])))[0] / (
        curve(origin + reach) - curve(origin)
    )
    lengths, signals = _rising_part(grid, signal(grid), origin)
    if not 1 / _MOST_GAIN < gain < _MOST_GAIN or lengths[-1] + END_MARGIN < measured.max():
        raise InputError(
            "These lengths are too far from what the run read for any calibration to explain. "
            "Check them, their unit, and which is which."
        )
    # The first length was measured in the same way, and an error in it tilts the whole curve.
    uncertainty = sd * np.hypot(np.linalg.norm(furthest), 1.0) / (measured - first).max()
    rms = float(np.sqrt(squares / count))
    return CalibrationFit(
        lengths, signals / signal(origin), residuals, rms, min(float(uncertainty), 1.0)
    )


def _rising_part(lengths: Floats, signals: Floats, origin: float) -> tuple[Floats, Floats]:
    ends = np.flatnonzero((np.diff(signals) <= 1e-7 * signals.max()) | (signals[:-1] <= 0))
    own = slice(
        ends[lengths[ends] < origin].max(initial=-1) + 1,
        ends[lengths[ends] >= origin].min(initial=len(lengths) - 1) + 1,
    )
    return lengths[own], signals[own]
