"""What a run's test led one to expect, and the growth rates to hold against it.

The results are plain data and heavy imports come late, so another process can do the work.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from rig.record.run import open_run

Curve = tuple[Floats, Floats]
_NO_CURVE = np.empty(0), np.empty(0)


@dataclass(frozen=True)
class Expectation:
    steps: list[str]
    frequencies: list[float]
    is_cracked: bool
    curve: Curve
    """Cycles, and the crack length then."""
    ends_by_growth: bool
    faults: tuple[str, ...]
    """That the simulator can be given."""

    def ahead(self, summary: Mapping[str, Any]) -> Curve:
        """The rest of the expected curve, stretched to the cycles that the run says are left."""
        cycles, lengths = self.curve
        length, left = summary.get("crack_length_mm"), summary.get("cycles_left")
        # Only then is it known where the curve ends, however fast the crack has proved to be.
        if not (self.ends_by_growth and left and length and len(lengths) and length < lengths[-1]):
            return _NO_CURVE
        rest = np.linspace(max(length, lengths[0]), lengths[-1], 60)
        along = np.interp(rest, lengths, cycles)
        share = (along - along[0]) / max(along[-1] - along[0], 1.0)
        return summary["cycles"] + left * share, rest


@dataclass(frozen=True)
class Rates:
    points: NDArray[np.void]
    """With the columns of `rig.results.reduction.points.POINT_COLUMNS`."""
    law: Curve
    """ΔK over the span of the points, and the expected rate."""


def expect(path: Path) -> Expectation:
    from rig.plan.forecast.life import forecast
    from rig.plan.testfile.simulation import FaultName

    test = open_run(path).test
    return Expectation(
        [step.type for step in test.steps],
        [each.envelope.frequency for each in test.programmes()],
        test.is_cracked,
        forecast(test).curve,
        not (test.programmes()[-1].ends.group or test.programmes()[-1].ends).is_counted
        and not test.programmes()[-1].pause,
        get_args(FaultName),
    )


def growth_rates(path: Path) -> Rates:
    from rig.results.reduction.reducing import reduce_run

    run = open_run(path)
    law = run.amended_test.expected_law()
    points = reduce_run(run).points
    points = points[points["delta_k_MPa_sqrt_m"] > 0]
    if law is None or not len(delta_k := points["delta_k_MPa_sqrt_m"]):
        return Rates(points, _NO_CURVE)
    span = np.geomspace(delta_k.min() / 1.1, delta_k.max() * 1.1, 60)
    return Rates(points, (span, law.rate(span, float(np.median(np.nan_to_num(points["ratio"]))))))
