"""Compares every force sample with the limits, and with the reference that it should follow."""

import math
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.compiled import compiled
from rig.control.force.cycle_queue import Rows
from rig.control.force.history import FORCE, REFERENCE, STROKE

SOUND, BEYOND_FORCE, BEYOND_STROKE, OFF_TRACK, READS_LOW, READS_HIGH = range(6)

OFFSET_TOLERANCE = 0.001
"""Of the frame's capacity: how far command and monitor may disagree at zero."""

_TOLERANCE, _UNTUNED_TOLERANCE = 0.15, 1.0  # of the span
_GAIN_TOLERANCE, _UNTUNED_GAIN_TOLERANCE = 0.05, 0.6
_DEAD_BAND = 0.015  # of the capacity: the most that a worn valve or a fixture's play may cost
_USUAL_ERRORS = 3.0  # times their rms
_GAIN_MEMORY_S = 0.1
_ERROR_MEMORY_S = 4.0
_MUST_LAST_S = 0.008
_IN_PLAY_S = 1.0
# The actuator crosses the play at a speed in proportion to the error, so it needs a fixed impulse.
_PLAY_IMPULSE_S = 0.26  # times the dead band, for the way there and back
_CATCHING_UP_S = 0.15
_BEHIND_S = 0.012  # at the speed of a swing that is faster than any proven
_SMOOTHING = 0.3
_TAIL_S, _TAIL_SHARE = (0.15, 0.6), 0.08
_HUNTING_UP_TO = 6.0  # times its size. At greater forces the tolerance of the gain covers it.

WATCH = np.dtype(
    [
        ("rate", "f8"),
        ("latency", "i8"),
        # The limits.
        ("lowest", "f8"),
        ("highest", "f8"),
        ("least_stroke", "f8"),
        ("most_stroke", "f8"),
        # What is allowed of the error, and of its part that is in proportion to the force.
        ("tolerance", "f8"),
        ("gain_tolerance", "f8"),
        ("gain_floor", "f8"),
        # Both are widened by the frame's usual error, up to this much.
        ("most_usual", "f8"),
        ("usual_square", "f8"),
        # Within `unloaded` of zero the load train may be in its play, which excuses this much.
        ("dead_band", "f8"),
        ("unloaded", "f8"),
        ("since_unloaded", "i8"),
        # A greater error is excused too, until its sum shows that the play must have been crossed.
        # That excuse shrinks with the error, so that it cannot hide a monitor that reads low.
        ("impulse", "f8"),
        ("lost_in_play", "f8"),
        # A worn valve lets a small force wander by this much.
        ("hunting", "f8"),
        # A change of level leaves a tail, up to this share of the gap between two fading means.
        ("tail_share", "f8"),
        ("levels", "f8", 2),
        # The fastest that the frame has followed, in N a sample.
        ("proven_speed", "f8"),
        # The error that play or a faster swing excuses. It fades as the frame catches up.
        ("excused", "f8"),
        # Running means of force, error, error times reference, and reference squared.
        ("force", "f8"),
        ("error", "f8"),
        ("cross", "f8"),
        ("power", "f8"),
        ("doubtful", "i8"),
    ]
)


class Following(NamedTuple):
    """How a tuned frame follows its reference."""

    latency: int
    """In samples."""
    slack: float
    """N rms that could not be explained, beyond the noise."""
    is_linear: bool
    may_hunt: bool
    """Whether its valve is worn, or the tuning cycles were too small to show that it is not."""


def hunting_slack(force: float, capacity: float) -> float:
    """How far a worn valve may let a small force stray. A large force's own tolerance covers it."""
    return max(_DEAD_BAND * capacity - abs(force) / 6, 0.0)


def set_tolerances(
    watch: Rows, following: Following | None, span: float, noise: float, capacity: float
) -> None:
    watch["dead_band"] = _DEAD_BAND * capacity
    watch["unloaded"] = noise + OFFSET_TOLERANCE * capacity
    watch["hunting"] = _DEAD_BAND * capacity * (following is None or following.may_hunt)
    watch["tail_share"] = _TAIL_SHARE * (following is not None and not following.is_linear)
    if following is None:
        floor = noise + (OFFSET_TOLERANCE + _DEAD_BAND / 2) * capacity
        watch["latency"], watch["proven_speed"], watch["most_usual"] = 0, math.inf, 0.0
        watch["tolerance"] = _UNTUNED_TOLERANCE * span + 2 * floor
        watch["gain_tolerance"] = _UNTUNED_GAIN_TOLERANCE
        watch["gain_floor"] = floor + 0.1 * span
        return
    watch["latency"] = following.latency
    watch["tolerance"] = _TOLERANCE * span + 2 * noise + 4 * following.slack
    watch["gain_tolerance"] = _GAIN_TOLERANCE
    watch["gain_floor"] = noise / 2 + 0.002 * span + 2 * following.slack
    # New loads have yet to show how well they are followed.
    watch["usual_square"] = np.maximum(watch["usual_square"], (1.5 * following.slack) ** 2)
    watch["most_usual"] = min(8 * following.slack, _DEAD_BAND / 3 * capacity)


@compiled
def watch(watches: Rows, rings: Floats, first: int, last: int) -> tuple[int, int]:
    """Give the first finding among some samples, and the sample where it was made."""
    state = watches[0]
    force, stroke, reference = rings[FORCE], rings[STROKE], rings[REFERENCE]
    mask, latency, rate = rings.shape[1] - 1, state["latency"], state["rate"]
    fade, forget = 1 / (_GAIN_MEMORY_S * rate), 1 / (_ERROR_MEMORY_S * rate)
    must_last, in_play = int(_MUST_LAST_S * rate), int(_IN_PLAY_S * rate)
    lowest, highest, tolerance = state["lowest"], state["highest"], state["tolerance"]
    least_stroke, most_stroke = state["least_stroke"], state["most_stroke"]
    gain_tolerance, gain_floor = state["gain_tolerance"], state["gain_floor"]
    dead_band, usual_square = state["dead_band"], state["usual_square"]
    most_usual = state["most_usual"]
    unloaded, since_unloaded = state["unloaded"], state["since_unloaded"]
    impulse, most_impulse = state["impulse"], _PLAY_IMPULSE_S * rate * dead_band
    # Small swings may stay within the play, so the sum leaks as fast as the dead band fills it.
    lost_in_play, leaking = state["lost_in_play"], 1 - 1 / (_PLAY_IMPULSE_S * rate)
    smooth, smooth_error = state["force"], state["error"]
    cross, power, doubtful = state["cross"], state["power"], state["doubtful"]
    proven_speed, excused = state["proven_speed"], state["excused"]
    catching_up, behind = 1 - 1 / (_CATCHING_UP_S * rate), _BEHIND_S * rate
    hunting, tail_share = state["hunting"], state["tail_share"]
    quick_level, slow_level = state["levels"]
    quickly, slowly = 1 / (_TAIL_S[0] * rate), 1 / (_TAIL_S[1] * rate)
    finding, at = SOUND, last
    for n in range(first, last):
        measured, expected = force[n & mask], reference[(n - latency) & mask]
        error = measured - expected
        before = reference[(n - latency - 1) & mask]
        at_zero = abs(expected) < unloaded or expected * before < 0
        since_unloaded = 0 if at_zero else since_unloaded + 1
        excused *= catching_up
        lost_in_play = min(lost_in_play * catching_up, abs(error))
        if since_unloaded < in_play and abs(measured) < 2 * unloaded:
            impulse *= leaking
            if abs(error) > dead_band:
                # A break or a loose cable makes the error jump, which play does not.
                impulse += abs(error) if abs(error) < lost_in_play + dead_band else most_impulse
            lost_in_play = abs(error) if impulse < most_impulse else 0.0
            if abs(measured) < unloaded:
                excused = max(excused, min(abs(error), dead_band))
        else:
            impulse = 0.0
        if abs(expected - before) > 1.05 * proven_speed:
            excused = max(excused, abs(expected - before) * behind)
        excused += 1e-20
        quick_level += quickly * (expected - quick_level + 1e-20)
        slow_level += slowly * (expected - slow_level + 1e-20)
        harmless = max(excused, lost_in_play, hunting - abs(expected) * (1 / _HUNTING_UP_TO))
        harmless = max(harmless, tail_share * abs(quick_level - slow_level))
        error -= min(max(error, -harmless), harmless)
        smooth += _SMOOTHING * (measured - smooth + 1e-20)
        smooth_error += _SMOOTHING * (error - smooth_error + 1e-20)
        cross += fade * (error * expected - cross + 1e-20)
        power += fade * (expected * expected - power + 1e-20)
        # A fault must not widen the tolerance as fast as it shows.
        usual_square += forget * (min(smooth_error**2, 5 * usual_square + 1.0) - usual_square)
        usual = min(_USUAL_ERRORS * math.sqrt(usual_square), most_usual)
        excess = abs(cross) - gain_tolerance * power
        off_gain = excess > 0 and excess * excess > (gain_floor + usual) ** 2 * (power + 1.0)
        doubtful = doubtful + 1 if off_gain or abs(smooth_error) > tolerance + 2 * usual else 0
        beyond_stroke = stroke[n & mask] < least_stroke or stroke[n & mask] > most_stroke
        if not lowest <= smooth <= highest or doubtful > must_last or beyond_stroke:
            finding = (READS_LOW if cross < 0 else READS_HIGH) if off_gain else OFF_TRACK
            if doubtful <= must_last:
                finding = BEYOND_STROKE
            if not lowest <= smooth <= highest:
                finding = BEYOND_FORCE
            at = n
            break
    state["usual_square"], state["since_unloaded"] = usual_square, since_unloaded
    state["impulse"], state["lost_in_play"] = impulse, lost_in_play
    state["force"], state["error"] = smooth, smooth_error
    state["cross"], state["power"], state["doubtful"] = cross, power, doubtful
    state["excused"], state["levels"][0], state["levels"][1] = excused, quick_level, slow_level
    return finding, at
