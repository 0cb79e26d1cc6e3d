"""What is left of one step, prepared beforehand so that it costs little while the test runs."""

import math

import numpy as np

from analysis.crack.laws import GrowthLaw
from analysis.weibull import equivalent_range
from rig.plan.forecast.controlled import ControlledLoads
from rig.plan.forecast.curve import GrowthCurve, critical_length, final_lengths
from rig.plan.forecast.loads import LoadSample
from rig.plan.steps.ends import RATE_SPAN
from rig.plan.steps.programme import Programme, Progress
from rig.plan.testfile.model import FatigueTest


class StepRemaining:
    """The first of `laws` gives the exponent of the equivalent range."""

    def __init__(self, test: FatigueTest, programme: Programme, laws: list[GrowthLaw]) -> None:
        self.curves: dict[GrowthLaw, GrowthCurve] = {}
        self.critical = math.inf
        self._ends = programme.ends
        self._geometry = test.geometry() if test.is_cracked else None
        self._controlled: ControlledLoads | None = None
        self._own_ends: dict[str, float] = {}
        self._range: float | None = None
        self._last_cycle, self._seconds_per_cycle = 0.0, 1.0
        if programme.pause:
            return
        first_length = test.specimen.crack_length
        if (control := programme.k_control) and programme.is_regular:
            self._controlled = ControlledLoads(programme, control.bounds.first_length)
        loads = (
            self._controlled.sample if self._controlled else LoadSample.of(programme, first_length)
        )
        self._seconds_per_cycle = float(loads.elapsed[-1]) / len(loads)
        self._last_cycle = math.inf
        if self._geometry is None or programme.is_static or not programme.is_regular:
            return
        self._range, toughness = equivalent_range(loads.opening, laws[0].m), test.material.toughness
        if self._controlled is not None:
            self._own_ends = self._controlled.own_ends(toughness)
            self.curves = {law: self._controlled.curve(law) for law in laws}
        else:
            self.critical = critical_length(self._geometry, float(loads.peak.max()), toughness)
            self.curves = {
                law: GrowthCurve.under(self._geometry, law, loads, first_length) for law in laws
            }

    def curve(self, law: GrowthLaw | None) -> GrowthCurve | None:
        return None if law is None else self.curves.get(law)

    def shift(self, start: float | None) -> float:
        """A course of K goes by the growth, so its curve serves wherever the step begins."""
        return start - self._controlled.start if self._controlled and start else 0.0

    def delta_k(self, length: float, progress: Progress) -> float | None:
        if self._geometry is None or self._range is None:
            return None
        opening = self._range
        if self._controlled is not None:
            opening *= self._controlled.scale_applied(length, progress)
        return self._geometry.k_per_force(length) * opening

    def left(
        self, length: float, done: Progress, curve: GrowthCurve | None, pace: float
    ) -> tuple[float, float, float]:
        """Cycles and seconds to the step's end, infinite if unknown, and the crack length there."""
        start = done.start_crack_length or length
        shift, period = self.shift(start), self._seconds_per_cycle
        if self._controlled is not None:
            period = float(self._controlled.seconds_per_cycle(np.array([length - shift]))[0])
        ends, here = self._ends.in_force(done), length - shift
        in_time = (ends.seconds - done.seconds) / period
        cycles = max(min(min(self._last_cycle, ends.last_cycle) - done.cycles, in_time), 0.0)
        if curve is None:
            return cycles, cycles * period, length
        finals = [self.critical, *final_lengths(ends, start).values()]
        finals += [each + shift for each in self._own_ends.values()]
        if ends.rising_rate is not None:
            finals.append(curve.length_at_rate(ends.rising_rate / pace) + shift)
        since_reading = max(done.cycles - done.cycles_at_reading, 0)
        if ends.falling_rate is not None:
            mark, since = done.memory.get("rate_mark", (start, 0))
            slow = curve.cycles_to_slow(mark - shift, ends.falling_rate / pace, RATE_SPAN) / pace
            cycles = min(cycles, max(slow - (done.cycles - since), 0.0))
        to_length = curve.cycles_between(here, min(finals) - shift) / pace - since_reading
        if to_length < cycles:
            cycles, length = max(to_length, 0.0), max(min(finals), length)
        elif math.isfinite(cycles):
            length = float(curve.length_after(here, (cycles + since_reading) * pace)) + shift
        if self._controlled is not None and cycles < in_time:
            passed = np.linspace(here, length - shift, 5)
            period = float(self._controlled.seconds_per_cycle(passed).mean())
        return cycles, cycles * period, length
