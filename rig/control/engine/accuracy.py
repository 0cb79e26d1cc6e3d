"""How well the peaks are met: the share of cycles within tolerance, and the damage applied."""

from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.compiled import compiled
from rig.control.force.cycle_queue import Rows
from rig.plan.testfile.model import FatigueTest
from rig.record.layout import CYCLE_COLUMNS

_OF_OWN_RANGE, _OF_LARGEST_RANGE = 0.01, 0.002
_USUAL_EXPONENT = 3.0
_JUDGED_EVERY = 1000  # cycles
_APPROACH = 300  # cycles in which a step is kept short on purpose
_LEAST_WITHIN, _MOST_DAMAGE_ERROR = 0.95, 0.03

CYCLES, WITHIN, ASKED, APPLIED = range(4)


@compiled
def _tally(rows: Rows, largest_ranges: Floats, scale: float, exponent: float) -> Floats:
    sums = np.zeros(4)
    for row in rows:
        low, high, valley, peak = (
            row["target_min_N"],
            row["target_max_N"],
            row["min_N"],
            row["max_N"],
        )
        if row["step"] > 0 and row["confirmed"] and np.isfinite(peak - valley):
            largest = largest_ranges[row["step"] - 1]
            if largest > 0:
                tolerance = max(_OF_OWN_RANGE * (high - low), _OF_LARGEST_RANGE * largest)
                sums[CYCLES] += 1
                sums[WITHIN] += max(abs(peak - high), abs(valley - low)) <= tolerance
                sums[ASKED] += ((high - low) / scale) ** exponent
                sums[APPLIED] += (max(peak - valley, 0.0) / scale) ** exponent
    return sums


class Accuracy:
    """Of the whole run, by the measured forces. Ramps and dwells are left out."""

    def __init__(self) -> None:
        self.sums, self._recent = np.zeros((2, 4))
        self._ranges, self._scale, self._exponent = np.zeros(0), 1.0, _USUAL_EXPONENT
        self._has_warned, self._step, self._cycles_of_step = False, 0, 0.0

    def adopt(self, test: FatigueTest) -> None:
        self._ranges = np.array([each.largest_range for each in test.expected_forces()], np.float64)
        self._scale = test.limits.max_force
        self._exponent = float(getattr(test.material.growth, "m", _USUAL_EXPONENT))
        self.add(np.empty(0, CYCLE_COLUMNS))  # Compiles it.

    def add(self, rows: Rows) -> str | None:
        """Gives a warning when the latest cycles have become poor."""
        sums = _tally(rows, self._ranges, self._scale, self._exponent)
        self.sums += sums
        if sums[CYCLES] and (step := rows["step"].max()) != self._step:
            self._step, self._cycles_of_step = step, 0.0
        if self._cycles_of_step >= _APPROACH:
            self._recent += sums
        self._cycles_of_step += sums[CYCLES]
        if self._recent[CYCLES] < _JUDGED_EVERY:
            return None
        figures, count = _figures(self._recent), self._recent[CYCLES]
        self._recent = np.zeros(4)
        share, damage = figures["within_tolerance"], figures["damage_ratio"] or 1.0
        was_warned = self._has_warned
        # Once given, it is given again only after a clear recovery.
        leeway = 0.5 if was_warned else 1.0
        self._has_warned = (
            1 - share > leeway * (1 - _LEAST_WITHIN)
            or abs(damage - 1) > leeway * _MOST_DAMAGE_ERROR
        )
        if was_warned or not self._has_warned:
            return None
        return (
            f"Of the last {count:.0f} cycles, {100 * share:.1f} % were within tolerance, and they "
            f"did {100 * damage:.1f} % of the damage asked for. The test goes on. A lower "
            "frequency, a smaller load cell or a better tuned frame would improve it."
        )

    @property
    def figures(self) -> dict[str, Any]:
        return _figures(self.sums)


def _figures(sums: Floats) -> dict[str, Any]:
    return {
        "within_tolerance": float(sums[WITHIN] / sums[CYCLES]) if sums[CYCLES] else None,
        "damage_ratio": float(sums[APPLIED] / sums[ASKED]) if sums[ASKED] else None,
    }
