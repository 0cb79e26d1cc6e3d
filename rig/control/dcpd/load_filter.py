"""The Kalman filter behind `LoadEffect`, in plain loops, which are quick to compile.

Its state is the crack's level and rate, and a weight for each term of the force. The terms are
the mean force, its bends at shares of the test's largest force, and how far the force lay below
shares of the recent peak. Each counts from its value under the baseline's load.
"""

import math

import numpy as np

from analysis.arrays import Floats
from analysis.compiled import compiled

BENDS = np.array([0.0, 0.12, 0.25, 0.4, 0.6, 0.8])
SHUT_BELOW = np.array([0.1, 0.18, 0.27, 0.38, 0.55])

# Places in the state, and in a row of terms.
LEVEL, RATE, MEAN = 0, 1, 2
SHUT = MEAN + 1 + len(BENDS)
PLACES = SHUT + len(SHUT_BELOW)
# The rows of terms after those of the four conversions, and the filter's other memory.
WHOLE, ROWS = 4, 5
NOISE, COUNT, SCATTER, SIZE, PEAK, LAST_MEAN, UNEVENNESS, SINCE_CHANGE, ONSET, IS_REAL = range(10)

NEW_RATE = 1.5e-4
"""A second: by so much a new load may change the rate."""
_MATTERS = 4e-4  # So large an effect needs less proof.
_NEGLIGIBLE = 1e-4
_RATE_KNOWN_AFTER = 3  # readings
_SPIKE = 16.0  # variances
_LARGEST_JUMP = 0.015


@compiled
def fill_terms(
    terms: Floats, force: Floats, starts: Floats, count: int, largest: float, peak: float
) -> None:
    """`terms` is zero. Each conversion has `count` samples of the force, from its start."""
    for row in range(4):
        first = min(max(int(starts[row]), 0), len(force) - count)
        samples, total, lowest = force[first : first + count], 0.0, math.inf
        for sample in range(count):
            total += samples[sample]
            lowest = min(lowest, samples[sample])
        terms[row, MEAN] = total / (count * largest)
        for index in range(len(BENDS)):
            terms[row, MEAN + 1 + index] = max(BENDS[index] - terms[row, MEAN], 0.0)
        for index in range(len(SHUT_BELOW)):
            total, per_newton = 0.0, 1 / (SHUT_BELOW[index] * peak)
            for sample in range(count if lowest * per_newton < 1 else 0):
                total += min(max(1 - samples[sample] * per_newton, 0.0), 1.0)
            terms[row, SHUT + index] = total / count
        for place in range(PLACES):
            terms[WHOLE, place] += terms[row, place] / 4


@compiled
def _foresee(state: Floats, spread: Floats, work: Floats) -> tuple[float, float]:
    """The value and variance of `work[0]` times the state. `work[1]` gets the covariances."""
    value = variance = 0.0
    for row in range(PLACES):
        joint = 0.0
        for column in range(PLACES):
            joint += spread[row, column] * work[0, column]
        work[1, row] = joint
        value += work[0, row] * state[row]
        variance += work[0, row] * joint
    return value, variance


@compiled
def _carry_on(
    state: Floats, spread: Floats, memory: Floats, terms: Floats, seconds: float, grown: float
) -> None:
    mean, unevenness = terms[WHOLE, MEAN], 0.0
    for row in range(4):
        unevenness += abs(terms[row, MEAN] - mean) / 4
    rate = state[RATE]
    memory[SINCE_CHANGE] += 1
    if abs(mean - memory[LAST_MEAN]) > 0.02 + 4 * memory[UNEVENNESS]:
        spread[RATE, RATE] += NEW_RATE * NEW_RATE + rate * rate
        memory[SINCE_CHANGE] = 0
    memory[LAST_MEAN] = mean
    memory[UNEVENNESS] += (unevenness - memory[UNEVENNESS]) / 4
    spread[RATE, RATE] += 0.01 * rate * rate + 1e-14
    state[LEVEL] += seconds * rate
    for place in range(PLACES):
        spread[LEVEL, place] += seconds * spread[RATE, place]
    for place in range(PLACES):
        spread[place, LEVEL] += seconds * spread[place, RATE]
    # The wake changes as the crack grows, but only a varying load can show how.
    change = memory[SIZE] * min(unevenness / 0.02, 1.0)
    for place in range(SHUT, PLACES):
        spread[place, place] += 0.03 * change * change * grown


@compiled
def _observe(state: Floats, spread: Floats, work: Floats, seen: float, error: float) -> float:
    """Take in `work[0]` times the state. Gives the squared surprise beyond the state's doubt.

    Too great a surprise is put down to a jump along `work[2]`, or else to the measurement.
    """
    value, variance = _foresee(state, spread, work)
    surprise, along = seen - value, 0.0
    excess = max(surprise * surprise - 12 * (variance + error), 0.0)
    for place in range(PLACES):
        along += work[0, place] * work[2, place]
    if excess > 0 and along > 0:
        for row in range(PLACES):
            work[1, row] += excess * work[2, row] / along
            for column in range(PLACES):
                spread[row, column] += excess * work[2, row] * work[2, column] / (along * along)
    for row in range(PLACES):
        gain = work[1, row] / (variance + error + excess)
        state[row] += gain * surprise
        for column in range(PLACES):
            spread[row, column] -= gain * work[1, column]
    return surprise * surprise - variance


@compiled
def _aim_at_rise(work: Floats, terms: Floats, outer: int, seconds: float) -> None:
    for place in range(PLACES):
        work[0, place] = terms[2 + outer, place] - terms[1 - outer, place]
        work[2, place] = 0.0
    work[0, RATE], work[2, RATE] = seconds, outer


@compiled
def learn(
    state: Floats,
    spread: Floats,
    memory: Floats,
    work: Floats,
    terms: Floats,
    seen: Floats,
    is_wary: bool,
) -> bool:
    """`seen` begins with the inner rise, the outer rise and the level; the seconds that each spans,
    the level's being those since the last; and the mm grown since then.

    False if it `is_wary`, and passed the reading over as one with a spike.
    """
    _carry_on(state, spread, memory, terms, seen[5], seen[6])
    noise, scatter = memory[NOISE], max(memory[SCATTER], 0.0)
    for outer in range(2 * is_wary):
        _aim_at_rise(work, terms, outer, seen[3 + outer])
        value, variance = _foresee(state, spread, work)
        if (seen[outer] - value) ** 2 > _SPIKE * (variance + 2 * noise + 2 * scatter):
            memory[SINCE_CHANGE] -= 1
            return False
    for outer in range(2):
        _aim_at_rise(work, terms, outer, seen[3 + outer])
        growth = seen[3 + outer] * state[RATE]
        error = 2 * noise + scatter + outer * (scatter + growth * growth / 2)
        beyond = _observe(state, spread, work, seen[outer], error) - 2 * noise
        if not outer:
            memory[SCATTER] += (min(max(beyond, -error), 12 * error) - memory[SCATTER]) / 32

    if memory[SINCE_CHANGE] == _RATE_KNOWN_AFTER:
        memory[ONSET] = max(memory[ONSET], 2 * abs(state[RATE]) * seen[5])
    uneven, distance = max(state[RATE] * state[RATE] - 2 * spread[RATE, RATE], 0.0), 0.0
    spread[LEVEL, LEVEL] += uneven * seen[5] * seen[5] + noise / 100 + scatter / 4
    if not (memory[SINCE_CHANGE] or memory[IS_REAL]):
        return True  # Until the new rate is better known, growth could pass for the load's effect.
    for place in range(PLACES):
        work[0, place] = terms[WHOLE, place]
        distance += work[0, place] * work[0, place]
    work[0, LEVEL] = 1.0
    # A jump that comes with a new load is the load's doing, within reason.
    jump = abs(seen[2] - _foresee(state, spread, work)[0])
    is_new_load = memory[IS_REAL] > 0 and memory[SINCE_CHANGE] < 2 and distance > 0.003
    is_of_load = is_new_load and jump < _LARGEST_JUMP
    for place in range(PLACES):
        work[2, place] = terms[WHOLE, place] if is_of_load else 0.0
    work[2, LEVEL] = 0.0 if is_of_load else 1.0
    _observe(state, spread, work, seen[2], noise / 2 + scatter / 8)
    return True


@compiled
def find_effects(
    state: Floats, spread: Floats, memory: Floats, work: Floats, terms: Floats, effects: Floats
) -> None:
    """Each conversion's, and last their doubt. They stay zero until one is clear of the noise."""
    for place in range(PLACES):
        work[0, place] = terms[WHOLE, place]
    value, variance = _foresee(state, spread, work)
    doubt = math.sqrt(max(variance, 0.0))
    # Growth that sets in with a new load can pass for an effect as large as a few seconds of it.
    least = max(min(3 * doubt, max(2 * doubt, _MATTERS)), _NEGLIGIBLE, memory[ONSET])
    if memory[SINCE_CHANGE] < _RATE_KNOWN_AFTER:
        least = max(least, 3 * doubt, 12 * abs(state[RATE]))
    if abs(value) > least:
        memory[IS_REAL] = 1.0
    if memory[IS_REAL]:
        for row in range(4):
            for place in range(PLACES):
                effects[row] += state[place] * terms[row, place]
        effects[4] = math.sqrt(doubt * doubt + max(memory[SCATTER], 0.0) / 8)
