"""The straight line through the open part of some loops of force and opening."""

import math
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats

_LEAST_SAMPLES = 10
_LAG_SETTLED = 0.3  # samples
_PASSES = 3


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

    def fit(
        self, force: Floats, opening: Floats, band: Floats, longest_lag: float
    ) -> tuple[LoopFit, Floats]:
        """Between two forces. Also gives the opening, put in step. The lag is in samples."""
        # Noise in the force would flatten the line too. A sample's neighbours have other noise,
        # so they choose the samples and serve as the instrumental variable.
        before, after = force[:-4] + force[1:-3], force[3:-1] + force[4:]
        near = (before + after) / 4
        inside = np.flatnonzero((near >= band[0]) & (near <= band[1]))
        if len(inside) < _LEAST_SAMPLES:
            return LoopFit(), opening
        terms = np.array([force[inside + 2], (after[inside] - before[inside]) / 6, near[inside]])
        means = terms.mean(axis=1)
        terms -= means[:, None]
        regressors, instruments = terms[:2], terms[:0:-1]
        joint = instruments @ regressors.T
        if not np.linalg.det(joint) > 0:
            return LoopFit(), opening
        places = np.arange(len(force), dtype=float)
        for _ in range(_PASSES):
            lag = self._lag = min(max(self._lag, -longest_lag), longest_lag)
            aligned = np.interp(places - lag, places, opening)
            seen = aligned[inside + 2]
            slopes = np.linalg.solve(joint, instruments @ seen)
            if not slopes[0] > 0:
                break
            self._lag += slopes[1] / slopes[0]
            if abs(self._lag - lag) < _LAG_SETTLED:
                break
        scatter = float(np.std(seen - slopes @ regressors))
        error = scatter / math.sqrt(terms[2] @ terms[2])
        zero = float(seen.mean() - slopes[0] * means[0])
        return LoopFit(float(slopes[0]), error, zero, scatter), aligned
