"""Life of a notch whose root keeps a residual stress, beside the plain Miner sum.

The decay of the residual stress and its effect on the S-N exponent are Impellizzeri's (1968).
Joining them into a life is this project's own completion, and no experiment has checked it.
"""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.life.damage import PowerCurve, life_from
from analysis.life.levels import Levels
from analysis.life.notch_kernels import CYCLES, DAMAGE, FRESH, LARGEST_RANGE, POINTS, apply_levels
from analysis.life.notch_root import Notch

MOST_LEVELS = 40_000_000
"""After this many, a root that has not settled is taken to go on at its last rate of damage."""
_LEVELS_AT_A_TIME = 20_000
_TRACE_POINTS = 500


@dataclass(frozen=True)
class NotchLife:
    cycles: float
    miner_sum: float
    """The plain sum when the notch fails: above 1 if the residual stress helps."""
    miner_cycles: float
    """The life at a plain sum of 1."""
    damage_after_first: float
    """What the levels that are applied once have used up."""
    extrapolated: bool
    trace: Floats
    """Rows of cycles, damage and residual stress."""


def notch_life(
    notch: Notch,
    curve: PowerCurve,
    decay: float,
    repeated: Levels,
    first: Levels | None = None,
    by_mean: bool = False,
) -> NotchLife:
    """Apply `first` once, then `repeated` until failure. `curve` is of nominal stress range.

    The residual stress is how far a cycle's minimum at the root lies from that of a fresh root,
    or its mean if `by_mean`, as suits gust loads.
    """
    first = first or Levels()
    law = float(curve.stress), float(curve.cycles), float(curve.exponent), float(decay)
    root, tally, trace = FRESH, np.zeros(POINTS + 1), np.zeros((_TRACE_POINTS, 3))

    def apply(levels: Levels, passes: int) -> None:
        nonlocal root
        closed = levels.entry is None
        root = apply_levels(
            notch.packed, law, by_mean, levels.packed, closed, passes, root, tally, trace
        )

    apply(first, 1)
    after_first, extrapolated = float(tally[DAMAGE]), False
    passes, done = max(1, _LEVELS_AT_A_TIME // max(1, len(repeated))), 0
    while tally[DAMAGE] < 1:
        before, damage = (*root, tally[LARGEST_RANGE]), tally[DAMAGE]
        apply(repeated, passes)
        done += passes * max(1, len(repeated))
        settled = np.allclose(before, (*root, tally[LARGEST_RANGE]), rtol=1e-11, atol=1e-9)
        if tally[DAMAGE] < 1 and (settled or done >= MOST_LEVELS):
            extrapolated = not settled
            each = float(tally[DAMAGE] - damage) / passes
            skipped = life_from(each, float(1 - tally[DAMAGE]))
            if skipped > 1e9 or extrapolated:
                tally[CYCLES], tally[DAMAGE] = tally[CYCLES] + skipped * repeated.cycles, 1.0
            else:
                tally[CYCLES] += math.floor(skipped) * repeated.cycles
                tally[DAMAGE] += math.floor(skipped) * each
    cycles = float(tally[CYCLES])
    points = trace[: int(tally[POINTS])]
    return NotchLife(
        cycles,
        _convert(
            cycles, (first.count, repeated.count), (first.damage(curve), repeated.damage(curve))
        ),
        _convert(1.0, (first.damage(curve), repeated.damage(curve)), (first.count, repeated.count)),
        after_first,
        extrapolated,
        points,
    )


def _convert(amount: float, given: tuple[Floats, Floats], wanted: tuple[Floats, Floats]) -> float:
    """Cycles into plain damage, or back. Each pair is of the first levels and the repeated ones."""

    def within(part: int, amount: float) -> float:
        spent, gained = (np.append(0.0, np.cumsum(each[part])) for each in (given, wanted))
        return float(np.interp(amount, spent, gained))

    if amount <= given[0].sum():
        return within(0, amount)
    period = float(given[1].sum())
    if not (period and math.isfinite(amount)):
        return math.inf if math.isfinite(amount) else math.nan
    whole, rest = divmod(amount - float(given[0].sum()), period)
    return float(wanted[0].sum() + (whole and whole * wanted[1].sum())) + within(1, rest)
