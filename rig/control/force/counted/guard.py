"""The guard of a frame that is given ramps and counted blocks in place of samples."""

import math
from typing import NoReturn

import numpy as np

from drivers.frames.analog import Monitors
from drivers.frames.counted import CountedFrame, Order
from drivers.frames.instron import FrameFault
from rig.control.force.counted.finding import Found
from rig.control.force.guard import PRESSURE_LINGERS_S, Bounds, Guard, Now
from rig.control.force.tracking import hunting_slack
from rig.core.reasons import Reason
from rig.core.trips import Trip

_CORRIDOR_TOLERANCE = 0.05
_CENTRE_TOLERANCE = 0.03
_TAIL_S = 1.5


class BlockGuard(Guard):
    """The limits, the lines and the watchdog are watched as ever.

    The generator's timing is not known to a sample, so the force is not compared with a command.
    It must stay within what is being played, and each cycle must have its centre and its size.
    """

    def __init__(self, frame: CountedFrame, bounds: Bounds, rate: float, now: Now = float) -> None:
        super().__init__(frame, bounds, rate, now)
        self._counted, self._recent_force = frame, 0.0
        self.block_seconds = frame.block_seconds
        self.logged_until = math.inf
        """The sample from which the generator may give a cycle that is not in the log."""

    @property
    def run_on_time(self) -> float:
        """Seconds for which the frame would go on, were this computer to die."""
        return self._watchdog_samples / self.rate + PRESSURE_LINGERS_S

    @property
    def noise_floor(self) -> float:
        """A smaller difference of force may be noise."""
        return 6 * self.noise + 4 * self.resolution

    def expect(self, span: float) -> None:
        """There is no reference to compare the force with."""
        self._watch["tolerance"] = self._watch["gain_floor"] = math.inf

    def _queue_outlasts_watchdog(self) -> bool:
        """No command is streamed. What can run out here is the log."""
        return self._present_sample + self.run_on_time * self.rate <= self.logged_until

    def give(self, order: Order) -> None:
        self.require_in_band(order.level - order.amplitude, order.level + order.amplitude)
        self._counted.order(order)

    def receive(self, now: float) -> Monitors:
        monitors = super().receive(now)
        failure = self._counted.failure
        if isinstance(failure, FrameFault):
            reason = Reason.EMERGENCY_STOP if failure.is_emergency_stop else Reason.HYDRAULICS_LOST
            self.fail(reason, str(failure))
        if failure is not None:
            self.distrust_controller(str(failure))
        return monitors

    def distrust_controller(self, message: str) -> NoReturn:
        self.open_interlock()
        raise Trip(Reason.CONTROLLER, message)

    def require_between(
        self, monitors: Monitors, lowest: float, highest: float, largest: float
    ) -> None:
        # A long ramp has a tail, so its start is remembered for a while.
        fading = math.exp(-len(monitors.force) / (_TAIL_S * self.rate))
        self._recent_force = max(largest, fading * self._recent_force)
        slack = _CORRIDOR_TOLERANCE * self._recent_force + 2 * self.noise_floor
        below, above = (slack + hunting_slack(x, self.rating.capacity) for x in (lowest, highest))
        outside = (monitors.force < lowest - below) | (monitors.force > highest + above)
        if np.count_nonzero(outside) > 1:
            force = float(monitors.force[outside][-1])
            self.sound_until = self.history.read - len(outside) + int(outside.argmax())
            asked = min(max(force, lowest), highest)
            self._fail_reading(force, asked, f"It read {force:.0f} N")

    def require_shape(self, cycle: Found, mean: float, amplitude: float, doubt: float) -> None:
        """A sudden change is never learnt: a monitor that sinks would become an overload."""
        centre, half = (cycle.peak + cycle.valley) / 2, (cycle.peak - cycle.valley) / 2
        largest = abs(mean) + amplitude
        slack = self.noise_floor + hunting_slack(largest, self.rating.capacity)
        if abs(centre - mean) > _CENTRE_TOLERANCE * largest + slack:
            self._fail_reading(centre, mean, f"A cycle was centred on {centre:.0f} N")
        if abs(half - amplitude) > doubt * amplitude + self.noise_floor:
            self._fail_reading(half, amplitude, f"A cycle had an amplitude of {half:.0f} N")

    def _fail_reading(self, read: float, asked: float, seen: str) -> NoReturn:
        reason = Reason.FORCE_SIGNAL_LOW if abs(read) < abs(asked) else Reason.FORCE_SIGNAL_HIGH
        self.fail(reason, f"{seen}, for {asked:.0f} N.")
