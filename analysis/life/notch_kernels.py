"""Compiled loops for the notch root and its damage. `notch` is always `Notch.packed`."""

import math

import numpy as np

from analysis.arrays import Floats
from analysis.compiled import compiled
from analysis.life.stress_strain import PROOF_STRAIN

Root = tuple[float, float, float, float, float, float]
"""Nominal stress; root stress; then, for tension and for compression, the largest root stress so
far and the trial stress that it takes to pass it."""
FRESH: Root = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)

CYCLES, DAMAGE, LARGEST_RANGE, RESIDUAL, POINTS = range(5)
"""The places in `tally`. POINTS counts the rows of the trace that are filled."""

# Cycles are summed together while the residual stress falls by no more than this share.
_DECAY_IN_A_GROUP = 1e-3
_NEGLIGIBLE = 1e-12


@compiled
def _neuber_stress(trial: float, modulus: float, strength: float, exponent: float) -> float:
    """The root of stress × strain = trial² / modulus, by Newton's method from above."""
    work = trial * trial / modulus
    stress = trial
    if trial > strength:
        stress = min(trial, strength * (work / (PROOF_STRAIN * strength)) ** (1 / (exponent + 1)))
    for _ in range(100):
        elastic = stress * stress / modulus
        plastic = stress * PROOF_STRAIN * (stress / strength) ** exponent
        share = (elastic + plastic - work) / (2 * elastic + (exponent + 1) * plastic)
        stress *= 1 - share
        if share < 1e-7:  # The next correction would be about its square.
            break
    return stress


@compiled
def _yielded(
    notch: tuple[float, ...], curve: int, trial: float, memory: float, passing: float
) -> tuple[float, float, float]:
    """For magnitudes: the root stress, and the new memory with the trial that passes it."""
    if trial <= memory:
        return trial, memory, passing
    if trial <= passing:
        return memory, memory, passing
    if trial <= notch[2]:
        return trial, trial, trial
    stress = max(_neuber_stress(trial, notch[1], notch[curve], notch[curve + 1]), memory)
    return stress, stress, trial


@compiled
def move_root(notch: tuple[float, ...], root: Root, nominal: float) -> Root:
    """From one turning point to the next."""
    before, stress, pulled, pull_trial, pushed, push_trial = root
    stress += notch[0] * (nominal - before)
    if nominal > before and stress > 0:
        stress, pulled, pull_trial = _yielded(notch, 3, stress, pulled, pull_trial)
    elif nominal < before and stress < 0:
        stress, pushed, push_trial = _yielded(notch, 5, -stress, pushed, push_trial)
        stress = -stress
    return nominal, stress, pulled, pull_trial, pushed, push_trial


@compiled
def _loop(
    notch: tuple[float, ...], root: Root, entry: float, low: float, high: float, by_mean: bool
) -> tuple[Root, Root, float]:
    """The root at a cycle's peak and back at its valley, and the cycle's minimum or mean."""
    top = move_root(notch, move_root(notch, root, entry), high)
    bottom = move_root(notch, top, low)
    return top, bottom, (top[1] + bottom[1]) / 2 if by_mean else bottom[1]


@compiled
def _spend(
    tally: Floats, trace: Floats, count: float, base: float, gain: float, fall: float, push: float
) -> None:
    """Add `count` like cycles, or as many as reach failure.

    A cycle's damage is base × exp(gain × ((1 − r / 2 Fcy)² − 1)), and r falls by exp(−fall).
    """
    while count > 0 and tally[DAMAGE] < 1:
        residual, group = tally[RESIDUAL], count
        if abs(residual) > _NEGLIGIBLE * push and fall * count > _DECAY_IN_A_GROUP:
            group = min(count, max(1.0, _DECAY_IN_A_GROUP // fall))
        each = base
        if residual:
            middle = residual * math.exp(-fall * (group - 1) / 2) if group > 1 else residual
            each *= math.exp(gain * (max(1 - middle / (2 * push), 0.0) ** 2 - 1))
        if tally[DAMAGE] + group * each >= 1:
            group, tally[DAMAGE] = (1 - tally[DAMAGE]) / each, 1.0
        else:
            tally[DAMAGE] += group * each
        tally[CYCLES] += group
        count -= group
        row = int(tally[POINTS])
        if row < len(trace) and tally[DAMAGE] * (len(trace) - 1) >= row:
            trace[row, 0], trace[row, 1], trace[row, 2] = tally[CYCLES], tally[DAMAGE], residual
            tally[POINTS] += 1
        if residual:
            tally[RESIDUAL] = residual * math.exp(-fall * group)


@compiled
def apply_levels(
    notch: tuple[float, ...],
    law: tuple[float, float, float, float],
    by_mean: bool,
    levels: tuple[Floats, Floats, Floats, Floats],
    closed: bool,
    passes: int,
    root: Root,
    tally: Floats,
    trace: Floats,
) -> Root:
    """Go through the levels (entry, low, high, count) `passes` times, or until the damage is 1.

    `law` is the S-N line's range, life and exponent, and the decay constant.
    """
    entries, lows, highs, counts = levels
    reference, reference_life, exponent, decay = law
    for _ in range(passes):
        for place in range(len(lows)):
            low, high, count = lows[place], highs[place], counts[place]
            span = high - low
            top, bottom, level = _loop(notch, root, entries[place], low, high, by_mean)
            residual = level - _loop(notch, FRESH, low, low, high, by_mean)[2]
            tally[RESIDUAL], tally[LARGEST_RANGE] = residual, max(tally[LARGEST_RANGE], span)
            if span > 0:
                base = (span / reference) ** exponent / reference_life
                gain = exponent * math.log(span / tally[LARGEST_RANGE])
                fall = decay * (notch[0] * span) ** 2 / (notch[1] * notch[3])
                _spend(tally, trace, count, base, gain, fall, notch[5])
            else:
                tally[CYCLES] += count
            # A cycle of a history ends at its peak: the next valley may be higher than its own.
            root = bottom if closed else top if count == 1 else move_root(notch, bottom, high)
            stress = root[1] + tally[RESIDUAL] - residual
            root = root[0], stress, root[2], root[3], root[4], root[5]
            if tally[DAMAGE] >= 1:
                return root
    return root


@compiled
def lowest_since_higher(valley: Floats, peak: Floats, stop_at_equal: bool) -> Floats:
    """For each peak, the lowest valley since a higher peak. `valley[i]` comes before `peak[i]`."""
    lowest, open_peaks, depth = valley.copy(), np.empty(len(peak), np.int64), 0
    for place in range(len(peak)):
        while depth:
            earlier = open_peaks[depth - 1]
            if peak[earlier] > peak[place] or (stop_at_equal and peak[earlier] == peak[place]):
                break
            lowest[place] = min(lowest[place], lowest[earlier])
            depth -= 1
        open_peaks[depth] = place
        depth += 1
    return lowest
