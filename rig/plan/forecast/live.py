"""The figures shown while a test runs: ΔK, growth rate, and what is left of the whole test."""

import math
from dataclasses import dataclass, replace

from analysis.crack.laws import GrowthLaw, Paris
from analysis.crack.trend import Trend
from drivers.interfaces import FrameRating
from rig.plan.forecast.curve import GrowthCurve
from rig.plan.forecast.step_remaining import StepRemaining
from rig.plan.forecast.threshold import near_threshold
from rig.plan.steps.programme import Progress
from rig.plan.testfile.model import FatigueTest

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


class LiveForecast:
    """Follows the readings of a run. Steps count from 1; step 0 is the time before the first."""

    def __init__(self, test: FatigueTest, rating: FrameRating | None = None) -> None:
        """With a `rating`, the times allow for the slowing that such a frame needs."""
        self._first_length = test.specimen.crack_length
        expected = test.expected_law()
        laws: list[GrowthLaw] = [expected, _STAND_IN] if expected else [_STAND_IN]
        # The turns of a group may share their programmes.
        plans, margin = {}, test.limits.command_margin
        for each in dict.fromkeys(test.programmes()):
            paced = each if rating is None or each.is_static else each.on_frame(rating, margin)
            plans[each] = StepRemaining(test, paced, laws)
        self._test, self._plans = test, [plans[each] for each in test.programmes()]
        self._start: float | None = None
        self._step = 0
        self._trend: Trend | None = None
        # The law in use, and the measured rate as a multiple of its own.
        self._law: GrowthLaw | None = expected
        self._pace = 1.0
        self._later: tuple[object, tuple[float, float]] = (None, (0.0, 0.0))

    def observe(self, step: int, cycle: float, length: float, sigma: float) -> None:
        """Take a trusted reading."""
        if step == self._step and self._trend is not None:
            self._trend.add(cycle, length, sigma)
        elif step >= 1:
            self._learn()
            self._step, self._trend = step, Trend(cycle, length, sigma)
            self._start = length

    @property
    def rate(self) -> float | None:
        """The measured rate in mm/cycle in the step last observed, once clear of the noise."""
        return None if self._trend is None else self._trend.rate

    def now(self, step: int, progress: Progress) -> LiveFigures:
        length = self._first_length if progress.crack_length is None else progress.crack_length
        index = min(max(step, 1), len(self._plans)) - 1
        plan = self._plans[index]
        if step == self._step:
            self._start = progress.start_crack_length or self._start
        curve, pace = self._learn(), 1.0
        if curve is None or step != self._step:
            curve, pace = plan.curve(self._law), self._pace
        done = progress if step else Progress()
        cycles, seconds, end = plan.left(length, done, curve, pace)
        later_cycles, later_seconds = self._steps_after(
            index, _at_its_end(done, length, cycles, seconds, end)
        )
        known = math.isfinite(cycles + later_cycles)
        return LiveFigures(
            delta_k=plan.delta_k(length, progress) if step else None,
            rate=self.rate if step == self._step else None,
            cycles_left=cycles + later_cycles if known else None,
            seconds_left=seconds + later_seconds if known else None,
        )

    def _learn(self) -> GrowthCurve | None:
        """Gives the step's own curve, where it is near a threshold that the law does not have."""
        trend = self._trend
        if trend is None or trend.cycle <= trend.origin[0]:
            return None
        plan = self._plans[self._step - 1]
        self._learn_pace(trend, plan)
        if (in_use := plan.curve(self._law)) is None:
            return None
        lengths, rates = trend.past_rates()
        lengths -= plan.shift(self._start)
        near = near_threshold(lengths, rates, plan.curves[_STAND_IN], in_use)
        if near is None:
            return None
        # The pace so near a threshold says nothing of the steps that follow.
        self._law, self._pace = _STAND_IN, near.pace
        return near.curve

    def _learn_pace(self, trend: Trend, plan: StepRemaining) -> None:
        cycles, origin = trend.cycle - trend.origin[0], max(trend.origin[1], self._first_length)
        curves, shift = plan.curves, plan.shift(self._start)
        origin, length = origin - shift, trend.length - shift
        clear_growth = _CLEAR_GROWTH_SIGMAS * trend.sigma
        if length - origin > clear_growth:
            for law, curve in curves.items():
                if 0 < (expected := curve.cycles_between(origin, length)) < math.inf:
                    self._law, self._pace = law, expected / cycles
                    return
        elif self._law is not None and curves:
            # Growth that should have shown by now and has not is a measurement too.
            expected = curves[self._law].cycles_between(origin, origin + clear_growth)
            if 0 < expected < math.inf:
                self._pace = min(self._pace, expected / cycles)

    def _steps_after(self, index: int, done: Progress) -> tuple[float, float]:
        """`done` is the progress with which the step under way is expected to end."""
        length = done.crack_length or 0.0
        # Kept until the forecast has moved a little, since a test may have hundreds of steps.
        key = (index, self._law, round(length, 2), round(math.log(self._pace), 2))
        if key != self._later[0]:
            total_cycles = total_seconds = 0.0
            while length < self._plans[index].critical and math.isfinite(total_cycles):
                if (following := self._test.step_after(index + 1, done, "")) is None:
                    break
                index, begun = following[0] - 1, Progress(memory=following[1])
                plan = self._plans[index]
                cycles, seconds, end = plan.left(length, begun, plan.curve(self._law), self._pace)
                done, length = _at_its_end(begun, length, cycles, seconds, end), end
                total_cycles += cycles
                total_seconds += seconds
            self._later = (key, (total_cycles, total_seconds))
        return self._later[1]


def _at_its_end(
    progress: Progress, length: float, cycles: float, seconds: float, end: float
) -> Progress:
    """Rounding must not hide that an end was reached."""
    return replace(
        progress,
        cycles=progress.cycles + round(min(cycles, 1e18)),
        seconds=progress.seconds + seconds + 1e-9,
        start_crack_length=progress.start_crack_length or length,
        crack_length=end + 1e-9,
    )
