"""The history of a crack that was measured by eye alone.

Every such reading needs a pause, so here a pause, a hold or a new step under the same load does
not interrupt a rate. Only the cycles of the test's steps, and the time that they took, count.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.arrays import Floats
from analysis.crack.laws import opening_range
from rig.record.run import Run
from rig.results.reduction.loadings import StepsInForce, mixes_loads
from rig.results.reduction.points import CrackHistory, Intervals
from rig.results.reduction.readings import Readings, applied_cycles, without_holds


@dataclass
class _Span:
    """The cycles from one reading to the next."""

    cycles: int = 0
    seconds: float = 0.0
    power_sum: float = 0.0
    valley_sum: float = 0.0
    peak_sum: float = 0.0
    highest_peak: float = 0.0
    step: int = 0
    varies: bool = False
    is_broken: bool = False
    load: object = None
    """Equal for two spans under the same load."""


def optical_history(
    run: Run, readings: Readings, steps: StepsInForce, exponent: float, span_overloads: bool
) -> tuple[CrackHistory, Floats]:
    """Its cycles are those of the steps. Also gives each length's cycle in the record."""
    rows, spans = ([0], [_Span(is_broken=True)]) if len(readings.cycle) else ([], [])
    for row, (first, last) in enumerate(pairwise(readings.cycle.astype(int).tolist()), 1):
        span = _span(run, steps, first, last, exponent, span_overloads)
        if span.cycles and span.load != spans[-1].load:
            # The reading ends the rates of one load, and begins those of the next.
            rows.append(row - 1)
            spans.append(_Span(is_broken=True))
        span.load = span.load if span.cycles else spans[-1].load
        rows.append(row)
        spans.append(span)

    def column(name: str) -> Floats:
        return np.array([getattr(each, name) for each in spans], float)

    test = run.amended_test
    power, valley, peak, highest = map(
        column, ("power_sum", "valley_sum", "peak_sum", "highest_peak")
    )
    step = np.array([each.step for each in spans], np.int64)
    varies, is_broken = (column(name) > 0 for name in ("varies", "is_broken"))
    history = CrackHistory(
        np.cumsum(column("cycles")),
        readings.length[rows],
        readings.sigma[rows],
        Intervals(power, valley, peak, highest, step, varies, is_broken),
        test.geometry(),
        test.material.yield_strength,
        np.cumsum(column("seconds")),
    )
    return history, readings.cycle[rows]


def intervals_without_rates(history: CrackHistory, in_record: Floats) -> Iterator[str]:
    lost = np.flatnonzero(history.intervals.is_broken[1:] & (np.diff(history.cycle) > 0))
    for first, last in zip(in_record[lost], in_record[lost + 1], strict=True):
        yield (
            f"The readings at cycles {first:,.0f} and {last:,.0f} give no rate: between them the "
            "load changed, or some cycles were not measured."
        )


def _span(
    run: Run, steps: StepsInForce, first: int, last: int, exponent: float, span_overloads: bool
) -> _Span:
    span, loads, targets, timed = _Span(), set(), set(), np.zeros(2)
    for chunk in applied_cycles(run, ("cycle", "time_s", "step"), first, last):
        if not (own := chunk["step"] > 0).any():
            continue
        valley, peak = (chunk[name][own].astype(float) for name in ("min_N", "max_N"))
        is_measured = (chunk["confirmed"][own] == 1) & np.isfinite(peak - valley)
        span.is_broken |= not is_measured.all()
        span.cycles, span.step = span.cycles + len(peak), int(chunk["step"][own][-1])
        valley, peak = valley[is_measured], peak[is_measured]
        span.power_sum += float(np.sum(opening_range(valley, peak) ** exponent))
        span.valley_sum += float(valley.sum())
        span.peak_sum += float(peak.sum())
        span.highest_peak = float(peak.max(initial=span.highest_peak))
        loads |= steps.loads(chunk["cycle"][own], chunk["step"][own])
        low, high = chunk["target_min_N"][own], chunk["target_max_N"][own]
        targets |= {(low.min(), high.min()), (low.max(), high.max())}
        periods = without_holds(np.diff(chunk["time_s"][own]))
        timed += periods.sum(), len(periods)
    if span.cycles:
        is_spectrum = mixes_loads(steps.at(last, span.step)[1])
        span.varies = len(targets) > 1
        span.is_broken |= len(loads) > 1 or (span.varies and not (is_spectrum or span_overloads))
        span.is_broken |= not span_overloads and steps.has_band_edge(first, last)
        span.seconds = span.cycles * timed[0] / timed[1] if timed[1] else 0.0
        span.load = loads, None if span.varies else targets
    return span
