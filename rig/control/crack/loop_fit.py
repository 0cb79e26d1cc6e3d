"""The straight line through the open part of some loops of force and opening."""

import math
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats

_LEAST_SAMPLES = 20
_LONGEST_LAG_S = 0.005
_MAINS_HZ = (50.0, 60.0)
# Times the test's frequency. Below, hum cannot be told from the line; above, it averages out.
_HUM_FROM, _HUM_TO = 2.4, 30.0
_LAG_SETTLED = 0.3  # samples
_PASSES = 3
_CLEAR_HUM = 5.0  # times the power that white noise has at one frequency


class LoopFit(NamedTuple):
    compliance: float = math.nan
    """mm/N."""
    error: float = math.nan
    """Its standard error."""
    zero: float = math.nan
    """mm: where the line meets zero force."""
    scatter: float = math.nan
    """mm rms about the line."""


class LoopFitter:
    """The force monitor and the gauge have different filters, so one signal lags the other.

    That would open the loops and flatten the line. The lag is therefore measured and taken out.
    """

    def __init__(self) -> None:
        self._lag = 0.0
        self._mains: list[float] = []

    def find_hum(self, steady_force: Floats, rate: float) -> None:
        """Allowing for hum that is not there would cost precision."""
        times = np.arange(len(steady_force)) / rate
        noise = steady_force - np.polyval(np.polyfit(times, steady_force, 2), times)
        powers = abs(np.exp(1j * math.tau * np.outer(_MAINS_HZ, times)) @ noise) ** 2
        is_clear = powers.max() > _CLEAR_HUM * (noise @ noise)
        self._mains = [_MAINS_HZ[int(powers.argmax())]] if is_clear else []

    def fit(
        self, force: Floats, opening: Floats, band: Floats, rate: float, frequency: float
    ) -> tuple[LoopFit, Floats]:
        """Between two forces, at a sample rate and a test frequency. The opening is put in step."""
        # Noise in the force would flatten the line too. A sample's neighbours have other noise,
        # so they choose the samples and serve as the instrumental variable.
        before, after = force[:-4] + force[1:-3], force[3:-1] + force[4:]
        near = (before + after) / 4
        inside = np.flatnonzero((near >= band[0]) & (near <= band[1]))
        if len(inside) < _LEAST_SAMPLES:
            return LoopFit(), opening
        # Hum keeps its place in a cycle of 10 Hz for many seconds, and would tilt the line.
        mains = [each for each in self._mains if _HUM_FROM < each / frequency < _HUM_TO]
        phases = np.outer(np.array(mains) * (math.tau / rate), inside)
        slope = (after[inside] - before[inside]) / 6
        regressors = np.vstack([force[inside + 2], slope, np.sin(phases), np.cos(phases)])
        instruments = np.vstack([near[inside], regressors[1:]])
        means = regressors.mean(axis=1)
        regressors -= means[:, None]
        instruments -= instruments.mean(axis=1, keepdims=True)
        inverse = np.linalg.pinv(instruments @ regressors.T)
        places, longest_lag = np.arange(len(force), dtype=float), _LONGEST_LAG_S * rate
        for _ in range(_PASSES):
            lag = self._lag = min(max(self._lag, -longest_lag), longest_lag)
            aligned = np.interp(places - lag, places, opening)
            seen = aligned[inside + 2]
            weights = inverse @ (instruments @ seen)
            if not weights[0] > 0:
                break
            self._lag += weights[1] / weights[0]
            if abs(self._lag - lag) < _LAG_SETTLED:
                break
        scatter = float(np.std(seen - weights @ regressors))
        error = scatter * math.sqrt(abs(inverse[0, 0]))
        return LoopFit(
            float(weights[0]), error, float(seen.mean() - weights @ means), scatter
        ), aligned
