"""The figures shown while a test runs: ΔK, growth rate, and what is left of the whole test."""

import math
from dataclasses import dataclass

from analysis.crack.laws import GrowthLaw, Paris
from analysis.weibull import equivalent_range
from rig.forecast.curve import GrowthCurve, critical_length
from rig.forecast.loads import LoadSample
from rig.forecast.trend import Trend
from rig.steps.programme import Programme, Progress
from rig.testfile.model import FatigueTest
from rig.testfile.steps import Until

# Where the material's law is missing or says no growth, the measured growth is carried forward
# as the cube of ΔK, a stand-in typical of metals. The coefficient cancels.
_STAND_IN = Paris(c=1e-8, m=3.0)
_CLEAR_GROWTH_SIGMAS = 10.0


@dataclass(frozen=True, slots=True)
class LiveFigures:
    delta_k: float | None
    """MPa·m^0.5; for a spectrum, that of the equivalent range."""
    rate: float | None
    """mm/cycle, as measured."""
    cycles_left: float | None
    seconds_left: float | None


class _Plan:
    """What can be worked out for a step in advance."""

    def __init__(self, test: FatigueTest, until: Until, programme: Programme) -> None:
        geometry, first_length = test.geometry(), test.specimen.crack_length
        law = test.expected_law()
        loads = LoadSample.of(programme, first_length)
        self.equivalent_range = equivalent_range(loads.opening, (law or _STAND_IN).m)
        self.seconds_per_cycle = float(loads.elapsed[-1]) / len(loads)
        ends = loads.counted_ends(until)
        ends.pop("time", None)
        self.last_cycle = min(ends.values(), default=math.inf)
        self.last_second = math.inf if until.time is None else until.time
        self.critical = critical_length(geometry, float(loads.peak.max()), test.material.toughness)
        self.last_length = min(until.crack_length or math.inf, self.critical)
        self.curves = {
            each: GrowthCurve(geometry, each, loads, first_length)
            for each in (law, _STAND_IN)
            if each is not None
        }


class Outlook:
    """Follows the readings of a run. Steps count from 1; step 0 is the time before the first."""

    def __init__(self, test: FatigueTest) -> None:
        self._geometry = test.geometry()
        self._first_length = test.specimen.crack_length
        self._expected_law = test.expected_law()
        self._plans = [
            _Plan(test, step.until, programme)
            for step, programme in zip(test.steps, test.programmes(), strict=True)
        ]
        self._step = 0
        self._trend: Trend | None = None
        # The law in use, and the measured rate as a multiple of its own.
        self._law: GrowthLaw | None = self._expected_law
        self._pace = 1.0
        self._later: tuple[object, tuple[float, float]] = (None, (0.0, 0.0))

    def observe(self, step: int, cycle: float, length: float, sigma: float) -> None:
        """Take a trusted reading."""
        if step == self._step and self._trend is not None:
            self._trend.add(cycle, length, sigma)
        elif step >= 1:
            self._learn_pace()
            self._step, self._trend = step, Trend(cycle, length, sigma)

    @property
    def rate(self) -> float | None:
        """The measured rate in mm/cycle in the step last observed, once clear of the noise."""
        return None if self._trend is None else self._trend.rate

    def now(self, step: int, progress: Progress) -> LiveFigures:
        length = self._first_length if progress.crack_length is None else progress.crack_length
        index = min(max(step, 1), len(self._plans)) - 1
        plan = self._plans[index]
        self._learn_pace()
        cycles, seconds, end = self._step_left(plan, length, progress if step else Progress())
        later_cycles, later_seconds = self._steps_after(index, end)
        known = math.isfinite(cycles + later_cycles)
        return LiveFigures(
            delta_k=self._geometry.k_per_force(length) * plan.equivalent_range if step else None,
            rate=self.rate if step == self._step else None,
            cycles_left=cycles + later_cycles if known else None,
            seconds_left=seconds + later_seconds if known else None,
        )

    def _learn_pace(self) -> None:
        trend = self._trend
        if trend is None or trend.cycle <= trend.origin[0]:
            return
        cycles, origin = trend.cycle - trend.origin[0], max(trend.origin[1], self._first_length)
        curves = self._plans[self._step - 1].curves
        clear_growth = _CLEAR_GROWTH_SIGMAS * trend.sigma
        if trend.length - origin > clear_growth:
            for law, curve in curves.items():
                if 0 < (expected := curve.cycles_between(origin, trend.length)) < math.inf:
                    self._law, self._pace = law, expected / cycles
                    return
        elif self._law is not None:
            # Growth that should have shown by now and has not is a measurement too.
            expected = curves[self._law].cycles_between(origin, origin + clear_growth)
            if expected > 0:
                self._pace = min(self._pace, expected / cycles)

    def _step_left(self, plan: _Plan, length: float, done: Progress) -> tuple[float, float, float]:
        """Cycles and seconds to the end of a step, infinite if unknown, and the length there."""
        in_time = (plan.last_second - done.seconds) / plan.seconds_per_cycle
        cycles = max(min(plan.last_cycle - done.cycles, in_time), 0.0)
        if self._law is not None:
            curve = plan.curves[self._law]
            since_reading = max(done.cycles - done.cycles_at_reading, 0)
            to_length = curve.cycles_between(length, plan.last_length) / self._pace - since_reading
            if to_length < cycles:
                cycles, length = max(to_length, 0.0), max(plan.last_length, length)
            elif math.isfinite(cycles):
                length = float(curve.length_after(length, (cycles + since_reading) * self._pace))
        return cycles, cycles * plan.seconds_per_cycle, length

    def _steps_after(self, index: int, length: float) -> tuple[float, float]:
        # Kept until the outlook has moved a little, since a test may have hundreds of steps.
        key = (index, self._law, round(length, 2), round(math.log(self._pace), 2))
        if key != self._later[0]:
            total_cycles = total_seconds = 0.0
            for before, plan in zip(self._plans[index:], self._plans[index + 1 :], strict=False):
                if length >= before.critical:
                    break
                cycles, seconds, length = self._step_left(plan, length, Progress())
                total_cycles += cycles
                total_seconds += seconds
            self._later = (key, (total_cycles, total_seconds))
        return self._later[1]
