"""Compares every force sample with the limits, and with what the command should have given."""

import math

from analysis.arrays import Floats
from analysis.compiled import compiled
from analysis.second_order import transition
from rig.control.force.cycle_queue import Rows, new_state
from rig.control.force.history import COMMAND, FORCE, STROKE

SOUND, BEYOND_FORCE, BEYOND_STROKE, OFF_TRACK, READS_LOW, READS_HIGH = range(6)

_GAIN_MEMORY_S = 0.1
_MUST_LAST_S = 0.008
_SMOOTHING = 0.3
_LEARN_FROM_S = 4.0


def new_watch() -> Rows:
    return new_state(
        "rate lowest highest least_stroke most_stroke tolerance gain_tolerance gain_floor "
        "expected expected_rate lagged lagged_rate force error cross power",
        "doubtful",
    )


@compiled
def watch(watches: Rows, models: Rows, rings: Floats, first: int, last: int) -> tuple[int, int]:
    """Give the first finding among some samples, and the sample where it was made.

    The same pass gathers the sums from which the compensator follows the lag: the error's
    sensitivity to a1 and a2 is the expected force, lagged once more and differentiated.
    """
    state, model = watches[0], models[0]
    command, force, stroke, mask = rings[COMMAND], rings[FORCE], rings[STROKE], rings.shape[1] - 1
    a1, a2, gain, offset, delay = (
        model["a1"],
        model["a2"],
        model["gain"],
        model["offset"],
        model["delay"],
    )
    p, q, r, s = transition(a1, a2, 1.0)
    fade = 1 / (_GAIN_MEMORY_S * state["rate"])
    must_last = int(_MUST_LAST_S * state["rate"])
    lowest, highest, tolerance = state["lowest"], state["highest"], state["tolerance"]
    least_stroke, most_stroke = state["least_stroke"], state["most_stroke"]
    gain_tolerance, gain_floor = state["gain_tolerance"], state["gain_floor"]
    expected, expected_rate = state["expected"], state["expected_rate"]
    lagged, lagged_rate = state["lagged"], state["lagged_rate"]
    smooth, smooth_error = state["force"], state["error"]
    cross, power, doubtful = state["cross"], state["power"], state["doubtful"]
    s11 = s12 = s22 = s1e = s2e = see = 0.0
    finding, at = SOUND, last
    # A long batch teaches no more than its end does. The lag needs a moment to forget its start.
    learn_from = max(last - int(_LEARN_FROM_S * state["rate"]), first)
    lag_from = learn_from - int(0.5 * state["rate"])
    for n in range(first, last):
        measured = force[n & mask]
        error = measured - expected
        smooth += _SMOOTHING * (measured - smooth)
        smooth_error += _SMOOTHING * (error - smooth_error)
        cross += fade * (error * expected - cross)
        power += fade * (expected * expected - power)
        excess = abs(cross) - gain_tolerance * power
        off_gain = excess > 0 and excess * excess > gain_floor * gain_floor * (power + 1.0)
        doubtful = doubtful + 1 if off_gain or abs(smooth_error) > tolerance else 0
        beyond_stroke = stroke[n & mask] < least_stroke or stroke[n & mask] > most_stroke
        if not lowest <= smooth <= highest or doubtful > must_last or beyond_stroke:
            finding = (READS_LOW if cross < 0 else READS_HIGH) if off_gain else OFF_TRACK
            if doubtful <= must_last:
                finding = BEYOND_STROKE
            if not lowest <= smooth <= highest:
                finding = BEYOND_FORCE
            at = n
            break

        if n >= learn_from:
            by_a1 = -a1 * lagged_rate
            by_a2 = lagged - expected - by_a1
            s11, s12, s22 = s11 + by_a1 * by_a1, s12 + by_a1 * by_a2, s22 + by_a2 * by_a2
            s1e, s2e, see = s1e + by_a1 * error, s2e + by_a2 * error, see + error * error
        if n >= lag_from:
            drive = expected + 0.5 * expected_rate
            gap = lagged - drive
            lagged, lagged_rate = drive + p * gap + q * lagged_rate, r * gap + s * lagged_rate
        drive = gain * command[(n - delay) & mask] + offset
        gap = expected - drive
        expected, expected_rate = drive + p * gap + q * expected_rate, r * gap + s * expected_rate

    state["expected"], state["expected_rate"] = expected, _flushed(expected_rate)
    state["lagged"], state["lagged_rate"] = lagged, _flushed(lagged_rate)
    state["force"], state["error"] = smooth, smooth_error
    state["cross"], state["power"], state["doubtful"] = cross, power, doubtful
    model["s11"], model["s12"], model["s22"] = (
        model["s11"] + s11,
        model["s12"] + s12,
        model["s22"] + s22,
    )
    model["s1e"], model["s2e"] = model["s1e"] + s1e, model["s2e"] + s2e
    model["see"], model["samples"] = model["see"] + see, model["samples"] + max(at - learn_from, 0)
    return finding, at


@compiled
def _flushed(rate: float) -> float:
    """A rate that decays for ever would end in subnormal numbers, which are very slow."""
    return rate if math.fabs(rate) > 1e-12 else 0.0
