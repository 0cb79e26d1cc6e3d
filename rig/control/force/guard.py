"""The only path to the frame."""

import contextlib
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from analysis.arrays import Floats
from drivers.frames.analog import AnalogFrame, Monitors
from drivers.frames.frame import Frame
from drivers.interfaces import (
    EMERGENCY_STOP,
    PRESSURE,
    InstrumentError,
    Underflow,
    WatchdogExpired,
)
from rig.control.force import diagnosis, tracking
from rig.control.force.history import COMMAND, FORCE, History
from rig.control.force.static import StaticGain
from rig.core.reasons import Reason
from rig.core.trips import FrameTrip, Trip
from rig.plan.steps.programme import Cycles, Envelope

LIMIT_ALLOWANCE = 0.005
"""Of the span between the limits, since a target may lie on one."""

PRESSURE_LINGERS_S = 0.1

Now = Callable[[], float]
"""The clock's time. `float` stands for one that never moves."""

_LEAST_MARGIN = 0.002  # with none at all, no finite frequency would do
_ROOM_AT_REST = 0.0002  # of the capacity: a real frame is kept a little above zero
_TARGET_SLACK = 1e-6  # N
_SILENT_DAQ_S = 1.0
_FADING_S = 0.1
_FADING_LEAD_S = 0.3


@dataclass(frozen=True)
class Bounds:
    min_force: float
    max_force: float
    command_margin: float
    max_stroke: float = math.inf
    """mm either way from where the run began."""


@dataclass(frozen=True, slots=True)
class Band:
    """What may be asked for now, and how far the command may swing to get it."""

    lowest: float
    highest: float
    floor: float
    ceiling: float
    number: int = 0


class Guard:
    """Checks every target, command sample and measured sample, and opens the interlock."""

    def __init__(self, frame: Frame, bounds: Bounds, rate: float, now: Now = float) -> None:
        self._frame, self._now, self._read_at = frame, now, now()
        self._bounds = bounds
        self.static = StaticGain()
        self.rate = rate
        self.rating = frame.rating
        self.resolution = frame.resolution
        self.noise = 0.0
        self.tripped = False
        self.is_interlock_open = False
        """After a trip, once the DAQ has confirmed it."""
        self.has_no_pressure = False
        """After a trip, by the frame's own line."""
        self.moved_until = 0.0
        """After a trip, the last sample that the frame may have followed."""
        self.sound_until = math.inf
        """The sample from which the monitors are not to be believed."""
        self.history = History(rate, 0.0)
        self._watch = np.zeros(1, tracking.WATCH)
        self._following: tracking.Following | None = None
        self._band = Band(0.0, 0.0, 0.0, 0.0)
        self._bands_in_use: deque[Band] = deque()
        self._matched = 0.0
        self._silent_since: float | None = None
        self._watchdog_samples = 0.0
        self._fed_at = 0
        self._is_fed = True
        self._is_lost = self._is_cut = False

    def match(self) -> float:
        """Set the command to the measured force, so that nothing moves when the frame obeys it."""
        monitors = self._frame.measure()
        force, self.noise = float(monitors.force.mean()), float(monitors.force.std())
        self._frame.hold(force)
        self._matched = force
        self.history = History(self.rate, force)
        self._arm_watch(force, monitors)
        return force

    @property
    def lowest_target(self) -> float:
        return self._bounds.min_force

    def is_within_limits(self, force: float) -> bool:
        lowest, highest = self._bounds.min_force, self._bounds.max_force
        return lowest - self._allowance <= force <= highest + self._allowance

    def arm_limits(self) -> None:
        """Until the frame has been taken to its rest force, it may be below the lower limit."""
        self._watch["lowest"] = self._bounds.min_force - self._allowance

    @property
    def _allowance(self) -> float:
        span = self._bounds.max_force - self._bounds.min_force
        return LIMIT_ALLOWANCE * span + 3 * self.noise + 2 * self.resolution

    def close_interlock(self) -> None:
        self._frame.daq.disarm_watchdog()
        self.match()
        self._frame.set_interlock(closed=True)

    def open_interlock(self) -> None:
        """If the DAQ cannot be reached, its watchdog is no longer fed, and does the same."""
        history, is_first, self.tripped = self.history, not self.tripped, True
        self.sound_until = min(self.sound_until, history.read)
        if is_first:
            unseen = (1.25 * _SILENT_DAQ_S + PRESSURE_LINGERS_S) * self.rate
            self.moved_until = history.read + unseen + self._watchdog_samples
        with contextlib.suppress(InstrumentError):
            self._frame.set_interlock(closed=False)
            self.is_interlock_open = True
            if is_first and not self._is_lost:
                # This computer may have stalled since its last reading, while the frame played on.
                self._read()
                self.moved_until = history.read + PRESSURE_LINGERS_S * self.rate

    def lose_daq(self) -> None:
        """Nothing that it says of its samples is believed any more."""
        self._is_lost = True
        self.open_interlock()

    @property
    def seconds_to_watchdog(self) -> float:
        return (self._fed_at + self._watchdog_samples - self.history.read) / self.rate

    def warm_up(self) -> None:
        """Compile now what must not keep the frame waiting."""
        self.history.add_monitors(np.empty(0), np.empty(0))
        tracking.watch(self._watch, self.history.rings, 0, 0)

    def start(self, force: float, lead: float, watchdog: float) -> None:
        first = np.full(math.ceil(lead * self.rate), force)
        self._bands_in_use.appendleft(Band(force, force, force, force))
        self._frame.start(self.rate, first)
        self.history.add_reference(first)
        self.history.add_command(first)
        self._frame.daq.arm_watchdog(watchdog)
        self._watchdog_samples = watchdog * self.rate

    def stop(self, force: float) -> None:
        """End the stream, and leave the DAQ holding a force."""
        if self.tripped and not self.is_interlock_open:
            self.open_interlock()
            if not self.is_interlock_open:
                return  # Only the watchdog can hold it open.
        # Clearing a DAQ's tasks can outlast the watchdog.
        had_expired = self._frame.daq.disarm_watchdog()
        self._frame.daq.stop()
        self._frame.hold(force)
        if had_expired and not self.tripped:
            self.tripped = self.is_interlock_open = True
            raise FrameTrip(Reason.WATCHDOG)

    def cut(self, least: float, greatest: float) -> tuple[float, int]:
        """Drop the queue. Gives the command that is held, and how many samples were played.

        A fast command swings wider than the force, so one that is held outside the two bounds is
        brought inside at once. The next `send` starts a new stream after the last sample read.
        """
        frame = self._frame
        assert isinstance(frame, AnalogFrame)
        try:
            held, played = frame.cut()
            if not least <= held <= greatest:
                frame.hold(held := min(max(held, least), greatest))
            frame.daq.feed_watchdog()
        except InstrumentError as error:
            self._fail_with(error)
        self._is_cut, self.history.queued = True, self.history.read
        return held, played

    def allow(self, envelope: Envelope) -> Band:
        """Whatever the envelope says, the band keeps to the limits and the margin beyond them."""
        bounds, capacity = self._bounds, self.rating.capacity
        least, most = min(bounds.min_force, self._matched), max(bounds.max_force, self._matched)
        largest_range = min(envelope.largest_range, most - least)
        margin = max(bounds.command_margin, _LEAST_MARGIN) * largest_range
        margin = max(margin, _ROOM_AT_REST * capacity)
        margin = max(margin, margin / 2 + self.static.dither)  # No force can follow the dither.
        self._band = Band(
            max(envelope.lowest, bounds.min_force),
            min(envelope.highest, bounds.max_force),
            max(self.static.command(max(envelope.lowest, least)) - margin, -capacity),
            min(self.static.command(min(envelope.highest, most)) + margin, capacity),
            self._band.number + 1,
        )
        # Earlier cycles are still on their way, so their bands hold until they are retired.
        self._bands_in_use.append(self._band)
        return self._band

    def retire_before(self, number: int) -> None:
        """All that was planned under earlier bands has been sent."""
        while len(self._bands_in_use) > 1 and self._bands_in_use[0].number < number:
            self._bands_in_use.popleft()

    def require_in_band(self, least: float, greatest: float) -> None:
        """The last check before the frame."""
        floor = min(band.floor for band in self._bands_in_use)
        ceiling = max(band.ceiling for band in self._bands_in_use)
        if not floor - 0.01 <= least <= greatest <= ceiling + 0.01:
            self.fail(Reason.LIMIT, "A command outside its bounds was held back.")

    def admit(self, cycles: Cycles) -> None:
        band = self._band
        if not len(cycles):
            return
        lowest, highest = cycles.valley.min(), cycles.peak.max()
        durations = np.concatenate((cycles.fall_s, cycles.rise_s, cycles.dwell_s))
        if not (
            lowest >= band.lowest - _TARGET_SLACK
            and highest <= band.highest + _TARGET_SLACK
            and (cycles.peak >= cycles.valley).all()
            and len(durations) == 3 * len(cycles)
            and 0 <= durations.min() <= durations.max() < 1e9
            and 0 <= cycles.valley_dwell_s < 1e9
        ):
            raise Trip(
                Reason.LIMIT,
                f"A step asked for cycles from {lowest:.0f} N to {highest:.0f} N. It may ask for "
                f"{band.lowest:.0f} N to {band.highest:.0f} N, with each peak above its valley and "
                "finite times. Nothing of that was applied. Check the step and the limits.",
            )

    def admit_commands(self, least: float, greatest: float) -> None:
        band = self._band
        if least < band.floor - _TARGET_SLACK or greatest > band.ceiling + _TARGET_SLACK:
            raise Trip(
                Reason.LIMIT,
                f"The frame needs a command from {least:.0f} N to {greatest:.0f} N, and "
                f"{band.floor:.0f} N to {band.ceiling:.0f} N is allowed. Nothing of that was "
                "applied. Lower the frequency or widen limits.command_margin.",
            )

    def follow(self, following: tracking.Following | None) -> None:
        """Take what tuning has shown of the frame. None while its cycles are sent as they are."""
        self._following = following

    def prove_speed(self, speed: float) -> None:
        """The frame has followed this many N a sample. In a faster swing it may fall behind."""
        self._watch["proven_speed"] = speed

    def expect(self, span: float) -> None:
        """Set how closely the force must follow, for forces that cover `span`."""
        noise = 3 * self.noise + 2 * self.resolution
        tracking.set_tolerances(self._watch, self._following, span, noise, self.rating.capacity)

    def send(self, command: Floats) -> None:
        if len(command):
            self.require_in_band(command.min(), command.max())
        try:
            if self._is_cut:
                self._frame.start(self.rate, command)
                self._is_cut = False
            else:
                self._frame.write(command)
            self.history.add_command(command)
            self._feed_watchdog()
        except InstrumentError as error:
            self._fail_with(error)

    def receive(self, now: float) -> Monitors:
        """Take in the new samples. Raises `FrameTrip`, with the interlock already open."""
        history, daq = self.history, self._frame.daq
        before, failure = history.read, None
        try:
            monitors = self._read()
            self._is_fed = False
            self._feed_watchdog()
            lines = daq.read_lines()
            # A frozen output looks like lost tracking, and only writing tells them apart.
            daq.write(monitors.force[:0])
        except InstrumentError as error:
            failure = error
        finding, at = tracking.watch(self._watch, history.rings, before, history.read)
        if finding != tracking.SOUND:
            self.sound_until = at
        if failure is not None:
            self._fail_with(failure)
        if lines.get(EMERGENCY_STOP, False):
            self.fail(Reason.EMERGENCY_STOP)
        if not lines.get(PRESSURE, True):
            self.fail(Reason.HYDRAULICS_LOST)
        if finding != tracking.SOUND:
            self._fail_on(finding, at)
        if history.read > before or self._silent_since is None:
            self._silent_since = now
        elif now - self._silent_since > _SILENT_DAQ_S:
            self.fail(Reason.DAQ_LOST, "It has given no samples for a second.")
        return monitors

    def wind_down(self) -> None:
        """After a trip the samples are only kept, and the command fades to zero."""
        history = self.history
        if self._is_lost and not self.is_interlock_open:
            return  # Each call would wait for its time-out, and put off the alarm.
        with contextlib.suppress(InstrumentError):
            self._read()
            self.has_no_pressure = not self._frame.daq.read_lines().get(PRESSURE, True)
            last = history.between(history.queued - 1, history.queued)[COMMAND]
            due = np.arange(1, history.read + int(_FADING_LEAD_S * self.rate) - history.queued)
            fading = last * np.exp(-due / (_FADING_S * self.rate))
            self._frame.write(fading)
            history.add_command(fading)
        history.hold_command()

    def fail(self, reason: str, seen: str = "") -> NoReturn:
        """Open the interlock, then name the cause as well as the last samples allow."""
        self._is_lost |= reason == Reason.DAQ_LOST
        self.open_interlock()
        # An expiry drops the pressure and may be followed by an underflow, but it came first.
        if reason not in (Reason.EMERGENCY_STOP, Reason.DAQ_LOST) and self._watchdog_has_expired():
            raise FrameTrip(Reason.WATCHDOG)
        if reason in (
            Reason.EMERGENCY_STOP,
            Reason.DAQ_UNDERFLOW,
            Reason.WATCHDOG,
            Reason.DAQ_LOST,
        ):
            raise FrameTrip(reason, seen)
        if diagnosis.actuator_ran_away(self.history, self.noise):
            raise FrameTrip(Reason.SPECIMEN_BREAKS)
        unexplained = reason in (Reason.TRACKING, Reason.FORCE_SIGNAL_LOW, Reason.FORCE_SIGNAL_HIGH)
        if unexplained and diagnosis.reads_zero(self.history, self.noise, self.resolution):
            no_stroke = "With no stroke wired, a broken specimen looks the same."
            raise FrameTrip(Reason.FORCE_SIGNAL_LOST, "" if self._frame.has_stroke else no_stroke)
        raise FrameTrip(reason, seen)

    def _read(self) -> Monitors:
        self._read_at = self._now()
        monitors = self._frame.read()
        self.history.add_monitors(monitors.force, monitors.stroke)
        return monitors

    @property
    def _present_sample(self) -> float:
        """The DAQ has played on since it was last read."""
        return self.history.read + (self._now() - self._read_at) * self.rate

    def _queue_outlasts_watchdog(self) -> bool:
        return self.history.queued - self._present_sample >= self._watchdog_samples

    def _feed_watchdog(self) -> None:
        if not self._is_fed and self._queue_outlasts_watchdog():
            self._frame.daq.feed_watchdog()
            self._is_fed, self._fed_at = True, self.history.read

    def _watchdog_has_expired(self) -> bool:
        """Asking feeds it, which must wait until the interlock is known to be open."""
        with contextlib.suppress(InstrumentError):
            try:
                if self.is_interlock_open:
                    self._frame.daq.feed_watchdog()
            except WatchdogExpired:
                return True
        return False

    def _fail_with(self, error: InstrumentError) -> NoReturn:
        if isinstance(error, Underflow):
            self.fail(Reason.DAQ_UNDERFLOW)
        if isinstance(error, WatchdogExpired):
            self.fail(Reason.WATCHDOG)
        self.fail(Reason.DAQ_LOST, str(error))

    def _fail_on(self, finding: int, sample: int) -> NoReturn:
        bounds = self._bounds
        force = self.history.between(sample, sample + 1)[FORCE, 0]
        if finding == tracking.BEYOND_STROKE:
            self.fail(Reason.LIMIT, f"The actuator moved more than {bounds.max_stroke:g} mm.")
        vanished = diagnosis.reads_zero(self.history, self.noise, self.resolution)
        if finding == tracking.BEYOND_FORCE and not vanished:
            limits = f"{bounds.min_force:.0f} N to {bounds.max_force:.0f} N"
            self.fail(
                Reason.LIMIT, f"The force reached {force:.0f} N, and the limits are {limits}."
            )
        reasons = {
            tracking.READS_LOW: Reason.FORCE_SIGNAL_LOW,
            tracking.READS_HIGH: Reason.FORCE_SIGNAL_HIGH,
        }
        self.fail(reasons.get(finding, Reason.TRACKING))

    def _arm_watch(self, force: float, monitors: Monitors) -> None:
        bounds, watch = self._bounds, self._watch
        stroke = float(monitors.stroke.mean()) if len(monitors.stroke) else 0.0
        watch["rate"] = self.rate
        watch["lowest"] = min(bounds.min_force, force) - self._allowance
        watch["highest"] = bounds.max_force + self._allowance
        watch["least_stroke"] = stroke - bounds.max_stroke
        watch["most_stroke"] = stroke + bounds.max_stroke
        watch["force"] = force
        self.expect(max(abs(force), 0.1 * (bounds.max_force - bounds.min_force)))
