"""How one specimen's rates err about their line, and so how well that line is known.

Rates are not independent. An error in one length raises one rate and lowers the next, while the
material, or the history of a step, moves many neighbours alike. Many mixtures of these causes are
weighed by their restricted likelihood, and a bound is their weighted geometric mean.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from analysis.arrays import Floats, Ints

CONFIDENCE = 0.95
LEAST_SPAN = 1.05
"""Of ΔK. At constant ΔK, a slope would be noise over noise."""

_MOST_BLOCKS = 32  # Slow errors decide the bounds, so neighbours are averaged down to this many.
# Variances, each with its prior weight: of the lengths and of the material from point to point,
# and then of one slower cause.
_FAST = [((1.0, 0.0), 0.3), ((0.0, 1.0), 0.3)]
_FAST += [((1 / (1 + odds), odds / (1 + odds)), 0.4 / 8) for odds in np.geomspace(0.003, 10, 8)]
_SLOW = [((0.0, 0.0, 0.0), 0.7)] + [
    (tuple(size * cause), 0.3 / 21)
    for cause in np.eye(3)
    for size in (0.1, 0.3, 1, 3, 10, 100, 1e4)
]
_MIXTURES = np.array([(*fast, *slow) for (fast, _), (slow, _) in itertools.product(_FAST, _SLOW)])
_LOG_PRIOR = np.log([one * other for (_, one), (_, other) in itertools.product(_FAST, _SLOW)])


@dataclass(frozen=True)
class Series:
    """One specimen's rates under one kind of loading, in the order measured."""

    x: Floats
    """ln ΔK."""
    y: Floats
    """ln da/dN."""
    place: Ints
    """Rates whose places differ by `window` or more share no crack length."""
    stretch: Ints
    """The same for the rates between two changes of force."""
    noise: Floats
    """In proportion to each y's error from the noise of the lengths; NaN if it is not known."""
    window: int = 2
    """How many lengths make one rate."""

    @classmethod
    def of(cls, delta_k: Floats, rate: Floats) -> "Series":
        """Secant rates at an even spacing, with no change of force."""
        count = len(rate)
        alike = np.zeros(count, np.int64)
        return cls(np.log(delta_k), np.log(rate), np.arange(count), alike, np.ones(count))

    @classmethod
    def joined(cls, parts: Sequence["Series"]) -> "Series":
        """As if they were steps of one test."""
        starts = np.cumsum([0, *(each.place.max() + each.window for each in parts[:-1])])
        columns = [
            (each.x, each.y, each.place + start, each.stretch + start, each.noise)
            for each, start in zip(parts, starts, strict=True)
        ]
        x, y, place, stretch, noise = (np.concatenate(each) for each in zip(*columns, strict=True))
        return cls(x, y, place, stretch, noise, parts[0].window)

    @property
    def has_slope(self) -> bool:
        return len(self.x) >= 3 and np.ptp(self.x) >= np.log(LEAST_SPAN)

    @cached_property
    def spread(self) -> float:
        """The sum of squares of x about its mean."""
        return float(self.x.var() * len(self.x))

    @cached_property
    def slope(self) -> float:
        return float((self.x - self.x.mean()) @ self.y / self.spread)

    @property
    def freedom(self) -> int:
        return min(len(self.x), _MOST_BLOCKS) - 2

    @cached_property
    def errors(self) -> tuple[Floats, Floats, Floats]:
        """For each mixture: its log-likelihood; and for the slope and the mean y, the variance and
        its square over its degrees of freedom, by Satterthwaite.
        """
        count, size = len(self.x), self.freedom + 2
        block = np.arange(count) * size // count
        members = np.bincount(block)
        x, y = (np.bincount(block, values) / members for values in (self.x, self.y))
        contrasts = np.linalg.svd(np.array([np.ones(size), x - x.mean()]))[2][2:]
        causes = self._causes(block, members)
        seen = contrasts @ causes[:, :size, :size] @ contrasts.T
        # A cause that the residuals cannot show, such as the offset of the only step, is left out.
        scales = np.trace(seen, axis1=1, axis2=2) / self.freedom
        mixtures = _MIXTURES / np.where(scales > 1e-12, scales, np.inf)
        covariance = np.tensordot(mixtures, seen, 1) + 1e-9 * np.eye(self.freedom)
        residuals = contrasts @ (y - self.slope * x)
        squares = np.linalg.solve(covariance, residuals) @ residuals + 1e-30
        likelihood = -(np.linalg.slogdet(covariance)[1] + self.freedom * np.log(squares)) / 2
        parts = mixtures[:, :, None] * np.diagonal(causes, axis1=1, axis2=2)[:, size:]
        parts *= (squares / self.freedom)[:, None, None]
        variances, of_steps = parts.sum(axis=1).T, parts[:, 2].T
        # A few steps say little of the scatter between steps.
        steps = max(len(np.unique(self.stretch)) - 1, 2)
        doubts = (variances - of_steps) ** 2 / self.freedom + of_steps**2 / min(steps, self.freedom)
        return likelihood, variances, doubts

    def _causes(self, block: Ints, members: Ints) -> Floats:
        """For each cause, the covariance of the blocks' means, the slope and the mean y."""
        from scipy.sparse import csr_array, vstack

        count, rows = len(self.x), np.arange(len(self.x))
        estimates = np.array([(self.x - self.x.mean()) / self.spread, np.full(count, 1 / count)])
        sums = vstack([csr_array((1 / members[block], (block, rows))), csr_array(estimates)])

        def spread_over(first: Ints, weights: Floats) -> Any:
            width = weights.shape[1]
            columns = (first[:, None] + np.arange(width)).ravel()
            return sums @ csr_array((weights.ravel(), (rows.repeat(width), columns)))

        is_known = np.isfinite(self.noise).all() and self.noise.min() > 0
        noise = self.noise / self.noise.mean() if is_known else np.ones(count)
        of_lengths = np.arange(self.window) - (self.window - 1) / 2
        of_growth = np.tile(-np.cumsum(of_lengths)[:-1], (count, 1))
        by_lengths, by_material, by_step, by_block = (
            spread_over(self.place, np.outer(noise, of_lengths)),
            spread_over(self.place, of_growth),
            spread_over(self.stretch, np.ones((count, 1))),
            spread_over(block, np.ones((count, 1))).toarray(),
        )
        apart = np.abs(np.subtract.outer(*2 * [np.arange(len(members))]))
        wander = (by_block @ np.exp(-apart / reach) @ by_block.T for reach in (1.5, 8.0))
        sparse = ((each @ each.T).toarray() for each in (by_lengths, by_material, by_step))
        return np.array([*sparse, *wander])


def margins_within(series: Sequence[Series], shares: Floats) -> tuple[float, float]:
    """Of the mean of their slopes and of their mean y, if the specimens are alike."""
    from scipy.special import stdtrit

    likelihood = _LOG_PRIOR + sum(each.errors[0] for each in series)
    weights = np.exp(likelihood - likelihood.max())
    variances = np.tensordot(shares**2, [each.errors[1] for each in series], 1) + 1e-100
    doubts = np.tensordot(shares**4, [each.errors[2] for each in series], 1) + 1e-200
    margins = stdtrit(variances**2 / doubts, (1 + CONFIDENCE) / 2) * np.sqrt(variances)
    of_slope, of_level = np.exp(np.log(margins) @ weights / weights.sum())
    return float(of_slope), float(of_level)


def student(freedom: float, confidence: float = CONFIDENCE) -> float:
    """The two-sided factor of Student's t."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, (1 + confidence) / 2))
