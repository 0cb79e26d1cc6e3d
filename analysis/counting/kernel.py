"""The compiled loops of the rainflow count."""

import numpy as np

from analysis.arrays import Floats
from analysis.compiled import compiled

# Samples are reduced to reversals this many at a time, so that the reversals stay in the cache.
_STRETCH = 4096


@compiled
def count_samples(
    samples: Floats,
    tip: float,
    direction: int,
    stack: Floats,
    depth: int,
    keep_start: bool,
    ranges: Floats,
    means: Floats,
    counts: Floats,
) -> tuple[float, int, int, int]:
    """Go on counting; give the new tip, direction and depth, and how many ranges were written.

    `tip` is the newest sample, not yet known to be a reversal, and `direction` the sign of the
    last move (0 before any). `stack[:depth]` holds the reversals that are still open.
    """
    reversals = np.empty(_STRETCH + 1)
    written = 0
    for start in range(0, len(samples), _STRETCH):
        found = 0
        for sample in samples[start : start + _STRETCH]:
            # No branch here: on a random signal the processor would guess half of them wrong.
            move = np.int64(sample > tip) - np.int64(sample < tip)
            reversals[np.uint64(found)] = tip
            found += int((move != 0) & (move != direction))
            direction = int(move + direction * np.int64(move == 0))
            tip = sample
        depth, written = count_reversals(
            reversals[:found], stack, depth, keep_start, ranges, means, counts, written
        )
    return tip, direction, depth, written


@compiled
def count_reversals(
    reversals: Floats,
    stack: Floats,
    depth: int,
    keep_start: bool,
    ranges: Floats,
    means: Floats,
    counts: Floats,
    written: int,
) -> tuple[int, int]:
    """The rule of ASTM E1049, 5.4.4. With `keep_start`, only closed loops are counted."""
    for point in reversals:
        while depth >= 2:
            # Unsigned indices spare the test for a negative one.
            last, before = stack[np.uint64(depth - 1)], stack[np.uint64(depth - 2)]
            span = abs(last - before)
            if abs(point - last) < span:
                break
            if keep_start and (depth == 2 or abs(before - stack[np.uint64(depth - 3)]) < span):
                break
            row = np.uint64(written)
            ranges[row], means[row] = span, 0.5 * (last + before)
            written += 1
            if depth == 2:
                counts[row], stack[0], depth = 0.5, last, 1
            else:
                counts[row] = 1.0
                depth -= 2
        stack[np.uint64(depth)] = point
        depth += 1
    return depth, written
