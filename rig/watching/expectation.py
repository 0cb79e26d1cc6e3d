"""What a run's test led one to expect, and the growth rates to hold against it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from analysis.crack.laws import GrowthLaw
from rig.forecast.life import forecast
from rig.record.run import Run
from rig.report.growth import load_readings, measure_growth
from rig.testfile.model import FatigueTest

Curve = tuple[Floats, Floats]
"""Cycles, and the crack length at each."""


@dataclass(frozen=True)
class Expectation:
    test: FatigueTest
    law: GrowthLaw | None
    curve: Curve

    @classmethod
    def of(cls, test: FatigueTest) -> "Expectation":
        return cls(test, test.expected_law(), forecast(test).curve)

    def ahead(self, summary: Mapping[str, Any]) -> Curve:
        """The rest of the expected curve, stretched to the cycles that the run says are left."""
        cycles, lengths = self.curve
        length, left = summary.get("crack_length_mm"), summary.get("cycles_left")
        # Only then is it known where the curve ends, however fast the crack has proved to be.
        ends_by_growth = self.test.steps[-1].until.needs_growth
        if not (ends_by_growth and left and length and len(lengths) and length < lengths[-1]):
            return np.empty(0), np.empty(0)
        rest = np.linspace(max(length, lengths[0]), lengths[-1], 60)
        along = np.interp(rest, lengths, cycles)
        share = (along - along[0]) / max(along[-1] - along[0], 1.0)
        return summary["cycles"] + left * share, rest


def growth_points(run: Run) -> NDArray[np.void]:
    """With the columns of `rig.report.growth.POINT_COLUMNS`."""
    test, law = run.test, run.test.expected_law()
    return measure_growth(
        run, load_readings(run), test.geometry(), test.material.yield_strength, law.m if law else 3
    ).points
