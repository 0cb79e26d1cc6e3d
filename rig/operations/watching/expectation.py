"""What a run's test led one to expect, and the growth rates to hold against it.

The results are plain data and heavy imports come late, so another process can do the work.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast, get_args

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from rig.record.run import open_run

if TYPE_CHECKING:
    from rig.results.reduction.result import Reduction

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
    first_curve: Curve
    """As `curve`, by the test as it began."""
    settings: list[dict[str, Any]]
    """Of each step, as its file has them."""
    lowest_rates: list[float | None]
    """At which each step ends, if it sheds to one."""
    largest_force: float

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
    fits: list[Curve]
    """Each group's Paris line, over the range that it was fitted to."""
    thresholds: Curve


def expect(path: Path) -> Expectation:
    from rig.plan.forecast.life import forecast
    from rig.plan.testfile.simulation import FaultName
    from rig.plan.toml.document import parse_toml
    from rig.plan.toml.validation import in_file

    run = open_run(path)
    test, first = run.test, run.tests()[0][1]
    curve, file = forecast(test).curve, parse_toml(test.source, "test file")
    places = map(test.location_of, range(len(test.steps)))
    return Expectation(
        [step.type for step in test.steps],
        [each.envelope.frequency for each in test.programmes()],
        test.is_cracked,
        curve,
        not (test.programmes()[-1].ends.group or test.programmes()[-1].ends).is_counted
        and not test.programmes()[-1].pause,
        get_args(FaultName),
        curve if first.source == test.source else forecast(first).curve,
        [cast("dict[str, Any]", in_file(file, place)[1]) for place in places],
        [each.ends.falling_rate for each in test.programmes()],
        max(each.highest for each in test.expected_forces()),
    )


def growth_rates(path: Path) -> Rates:
    from rig.results.reduction.reducing import reduce_run

    run = open_run(path)
    law = run.amended_test.expected_law()
    rates = rates_of(reduce_run(run))
    if law is None or not len(delta_k := rates.points["delta_k_MPa_sqrt_m"]):
        return rates
    span = np.geomspace(delta_k.min() / 1.1, delta_k.max() * 1.1, 60)
    ratio = float(np.median(np.nan_to_num(rates.points["ratio"])))
    return replace(rates, law=(span, law.rate(span, ratio)))


def rates_of(reduction: "Reduction") -> Rates:
    points, groups = reduction.points, reduction.groups
    spans = [(np.geomspace(*g.paris.delta_k_range, 20), g.paris) for g in groups if g.paris]
    found = [(g.threshold.delta_k, g.threshold.rate) for g in groups if g.threshold]
    delta_k, rate = np.reshape(found, (-1, 2)).T
    return Rates(
        points[points["delta_k_MPa_sqrt_m"] > 0],
        _NO_CURVE,
        [(span, np.asarray(fit.rate(span))) for span, fit in spans],
        (delta_k, rate),
    )
