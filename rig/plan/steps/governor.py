"""Keeps a K-controlled force in bounds that hold whatever the crack reads.

Its state is in the step's memory, so that it lasts through a hold and a resume.
"""

import numpy as np

from analysis.arrays import Floats
from rig.plan.steps.programme import Progress

LARGEST_RISE = 0.01
"""Of the force, for each fresh reading."""

_READING_NOISE = 0.02  # mm by which a reading may be shorter than the longest, and be believed
_FURTHEST_GUESS = 1.0  # mm of growth that may be assumed since the last reading
_WAITING_SHARE = 0.45  # of the first force: low enough to leave no mark on the crack


def forget_longest(progress: Progress) -> None:
    """After an optical reading, which alone may make the crack shorter."""
    progress.memory.pop("longest", None)
    progress.memory.pop("lost", None)
    progress.cycles_at_reading = progress.cycles


def allow_for_shortening(progress: Progress, change: float) -> None:
    """The readings go on, short by so many mm more. K-control must not raise the force for that."""
    progress.memory["lost"] = max(progress.memory.get("lost", 0.0) + change, 0.0)


def _read_length(progress: Progress, default: float) -> float:
    return float((progress.crack_length or default) + progress.memory.get("lost", 0.0))


def longest_length(progress: Progress, default: float) -> float:
    longest = max(_read_length(progress, default), progress.memory.get("longest", 0.0))
    progress.memory["longest"] = longest
    return float(longest)


def note_reading(progress: Progress) -> None:
    """It counts towards the longest, even if the next one comes before more cycles are planned."""
    if "longest" in progress.memory:
        longest_length(progress, 0.0)


def coming_lengths(progress: Progress, default: float, count: int) -> Floats:
    """The crack at each of the next cycles: the reading, carried on at the measured rate."""
    length = max(
        _read_length(progress, default), longest_length(progress, default) - _READING_NOISE
    )
    since = progress.cycles - progress.cycles_at_reading + np.arange(count)
    return np.asarray(length + np.clip((progress.rate or 0.0) * since, 0.0, _FURTHEST_GUESS))


def governed(wanted: Floats, ceiling: float, progress: Progress) -> Floats:
    """The peaks to apply. They may fall at any time, and rise only upon a fresh reading."""
    memory, allowed = progress.memory, min(float(wanted[0]), ceiling)
    if "peak" in memory:
        is_new = progress.crack_is_fresh and progress.readings != memory["readings"]
        allowed = min(allowed, _last_peak(progress) * (1 + LARGEST_RISE * is_new))
    elif progress.readings and not progress.crack_is_fresh:
        # The step's first force must wait for a reading, too.
        return np.minimum(wanted, min(allowed, max(progress.force, _WAITING_SHARE * allowed)))
    peaks = np.minimum(wanted, allowed)
    memory["peak"], memory["readings"] = allowed, progress.readings
    memory["fall"] = [progress.cycles, progress.cycles + len(peaks) - 1, float(peaks[-1])]
    return peaks


def _last_peak(progress: Progress) -> float:
    """The peaks that were last planned may have fallen, and not all need have been applied."""
    peak = progress.memory["peak"]
    first, last, lowest = progress.memory.get("fall", (0, 0, peak))
    return float(np.interp(progress.cycles - 1, (first, last), (peak, lowest)))
