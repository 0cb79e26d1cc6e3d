"""The simulated DAQ as NI-DAQmx presents a device: terminals, tasks, reservations and errors."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from nidaqmx.error_codes import DAQmxErrors as Code

from analysis.arrays import Floats
from drivers.interfaces import (
    EMERGENCY_STOP,
    FULL_SCALE_VOLTS,
    INTERLOCK,
    PRESSURE,
    WatchdogExpired,
)
from sim.daq import SimulatedDaq

DEVICE = "Dev1"
COMMAND = "ao0"
INPUTS = {"force": "ai0", "stroke": "ai1", "clip_gauge": "ai2"}
INTERLOCK_LINE, PRESSURE_LINE, EMERGENCY_STOP_LINE, ALARM_LINE = (
    f"port0/line{number}" for number in range(4)
)

_TIME_BASE = 100e6
_TERMINALS = {"ai": r"ai[0-7]", "ao": r"ao[01]", "di": r"port0/line[0-7]", "do": r"port0/line[0-7]"}


class DeviceError(Exception):
    def __init__(self, code: int, message: str) -> None:
        super().__init__(message)
        self.code = int(code)


@dataclass(eq=False)
class Task:
    """Its terminals are reserved while it runs. It outlives the client that made it."""

    name: str
    kind: str = ""
    terminals: list[str] = field(default_factory=list)
    rate: float | None = None
    buffer: int = 1000
    is_finite: bool = False
    regenerates: bool = True
    follows_input: bool = False
    """Whether it runs on the input's sample clock."""
    written: int = 0
    generated: int = 0
    flushed: int = 0
    """The samples that the computer knows of. Over USB, only asking makes the device send more."""
    is_running: bool = False
    samples: Floats = field(default_factory=lambda: np.empty((0, 0)))
    """Acquired and not yet read; or written and not yet started."""
    has_overflowed: bool = False
    timeout: float = -1.0
    safe_levels: dict[str, bool] = field(default_factory=dict)


class Device:
    """Call it with the world in hand, and at the present time.

    Where NI's documents leave a choice, it behaves in the way that is worst for a driver.
    """

    def __init__(self, daq: SimulatedDaq) -> None:
        self.daq, self.world = daq, daq.world
        self.tasks: dict[str, Task] = {}
        self.levels: dict[str, bool] = {}
        """The output lines, by terminal."""
        self.wired: dict[str, Callable[[bool], None]] = {}
        """What else is worked by an output line."""
        self.spare: dict[str, Callable[[], float]] = {}
        """The volts at further inputs."""
        self.streamed = 0.0
        """The seconds for which streams have run, which is the time that a run records."""
        self.unplugged: set[str] = set()
        """Inputs whose cable is off, and that have no pull-down resistor."""
        self.jogged = 0.0
        """mm by which the actuator has been moved with nothing mounted."""
        self._interlock_latch = False
        self._acquiring: Task | None = None
        self._generating: Task | None = None
        self._safe_levels: dict[str, bool] = {}

    def task(self, name: str) -> Task:
        if name not in self.tasks:
            raise DeviceError(Code.INVALID_TASK, "The task does not exist.")
        return self.tasks[name]

    def require_device(self, name: str) -> None:
        if name.lower() != DEVICE.lower():
            raise DeviceError(Code.INVALID_DEVICE_ID, f"There is no device {name}.")

    def add_channel(self, task: Task, kind: str, channel: str) -> None:
        task.kind = kind
        task.terminals.append(self.terminal(kind, channel))

    def terminal(self, kind: str, channel: str) -> str:
        device, _, terminal = channel.strip("/").partition("/")
        self.require_device(device)
        if not re.fullmatch(_TERMINALS[kind], terminal.lower()):
            raise DeviceError(Code.PHYSICAL_CHAN_DOES_NOT_EXIST, f"There is no channel {channel}.")
        return terminal.lower()

    def set_clock(self, task: Task, rate: float, samples: int, *, is_finite: bool) -> None:
        if not 1 <= rate <= 1e5:
            raise DeviceError(Code.INVALID_ATTRIBUTE_VALUE, "The rate is out of range.")
        task.rate = _TIME_BASE / round(_TIME_BASE / rate)
        task.buffer, task.is_finite = samples, is_finite

    def start(self, task: Task) -> None:
        self._require_free(task)
        if task.kind == "ai":
            self._start_acquiring(task)
        elif task.kind == "ao" and task.rate is not None:
            if task.regenerates or not task.follows_input:
                raise DeviceError(
                    Code.ATTR_NOT_SUPPORTED,
                    "Only output on the input's clock that never regenerates is simulated.",
                )
            if not task.samples.size:
                raise DeviceError(Code.OUTPUT_BUFFER_EMPTY, "The output buffer is empty.")
        elif task.kind == "watchdog":
            self.clear_expiry()
            self._safe_levels = task.safe_levels
            # The world's watchdog is the interlock's: one that guards other lines opens nothing.
            if task.timeout > 0 and task.safe_levels.get(INTERLOCK_LINE) is False:
                self.daq.arm_watchdog(task.timeout)
        task.is_running = True

    def stop(self, task: Task) -> None:
        if task in (self._acquiring, self._generating):
            if self._generating is not None:
                self.generated(self._generating)
            self.daq.stop()
            self._acquiring = self._generating = None
        if task.kind == "watchdog" and task.is_running and not self.world.watchdog_expired:
            self.daq.disarm_watchdog()
        task.is_running = False

    def keep_up(self) -> None:
        """What the hardware does by itself: fill the input buffer, and go to safe levels."""
        if self.world.watchdog_expired:
            self.levels.update(self._safe_levels)
        task = self._acquiring
        if task is None:
            return
        wired = dict(zip((INPUTS[name] for name in self.daq.inputs), self.daq.read(), strict=True))
        wired[INPUTS["stroke"]] += self.jogged * FULL_SCALE_VOLTS / self.world.frame.stroke_scale
        fresh = np.zeros((len(task.terminals), len(wired[INPUTS["force"]])))
        if not task.is_finite:
            self.streamed += fresh.shape[1] / self.world.rate
        for row, terminal in enumerate(task.terminals):
            if terminal in self.spare:
                volts = self.spare[terminal]()
                fresh[row] = min(max(volts, -FULL_SCALE_VOLTS), FULL_SCALE_VOLTS)
            elif terminal in wired and terminal not in self.unplugged:
                fresh[row] = wired[terminal]
            elif row:
                # An open input keeps the charge of the one that was scanned before it.
                fresh[row] = fresh[row - 1]
        samples = np.concatenate((task.samples, fresh), axis=1)
        task.has_overflowed |= samples.shape[1] > task.buffer and not task.is_finite
        task.samples = samples[:, : task.buffer]

    def available(self, task: Task) -> int:
        self.keep_up()
        if task.has_overflowed:
            raise DeviceError(Code.SAMPLES_NO_LONGER_AVAILABLE, "Samples were overwritten.")
        return int(task.samples.shape[1])

    def known_to_be_available(self, task: Task) -> int:
        known, task.flushed = task.flushed, self.available(task)
        return known

    def generated(self, task: Task) -> int:
        if task is self._generating:
            task.generated = task.written - self.world.queued
        return task.generated

    def take(self, task: Task, count: int) -> Floats | None:
        """None while there are not that many."""
        if task.samples.shape[1] < count and self.available(task) < count:
            return None
        taken, task.samples = task.samples[:, :count], task.samples[:, count:]
        task.flushed = max(task.flushed - count, 0)
        return taken

    def set_output(self, task: Task, volts: float) -> None:
        self._require_free(task)
        _require_in_range(np.array([volts]))
        if task.terminals == [COMMAND]:
            self.daq.set_output(volts)

    def write(self, task: Task, volts: Floats) -> None:
        _require_in_range(volts)
        if task is not self._generating:
            task.samples = np.append(task.samples, volts)
            task.written += len(volts)
            return
        self.require_sound(task)
        if self.world.queued + len(volts) > task.buffer:
            raise DeviceError(Code.SAMPLES_CAN_NOT_YET_BE_WRITTEN, "The output buffer is full.")
        self.daq.write(volts)
        task.written += len(volts)

    def require_sound(self, task: Task) -> None:
        if task is self._generating and self.world.underflowed:
            raise DeviceError(
                Code.GEN_STOPPED_TO_PREVENT_REGEN_OF_OLD_SAMPLES, "The generation has stopped."
            )

    def read_lines(self, task: Task) -> list[bool]:
        status = self.daq.read_lines()
        # As a loop that is closed while all is well, so that a cut wire stops the test too.
        wired = {PRESSURE_LINE: status[PRESSURE], EMERGENCY_STOP_LINE: not status[EMERGENCY_STOP]}
        wired[INTERLOCK_LINE] = self.world.interlock_closed
        return [wired.get(terminal, False) for terminal in task.terminals]

    def write_lines(self, task: Task, levels: list[bool]) -> None:
        self._require_free(task)
        if self.world.watchdog_expired:
            raise DeviceError(Code.WRITE_FAILED_BECAUSE_WATCHDOG_EXPIRED, "The watchdog expired.")
        for terminal, level in zip(task.terminals, levels, strict=False):
            self.levels[terminal] = level
            if terminal == INTERLOCK_LINE:
                self._interlock_latch = level
            elif terminal in self.wired:
                self.wired[terminal](level)
        # A write to any line drives the whole port, as it was last written before an expiry.
        if self._interlock_latch != self.world.interlock_closed:
            self.levels[INTERLOCK_LINE] = self._interlock_latch
            self.daq.set_line(INTERLOCK, self._interlock_latch)

    def feed_watchdog(self) -> None:
        try:
            self.daq.feed_watchdog()
        except WatchdogExpired:
            raise DeviceError(Code.CANT_RESET_EXPIRED_WATCHDOG, "The watchdog expired.") from None

    def clear_expiry(self) -> None:
        self.keep_up()
        self.daq.disarm_watchdog()

    def _start_acquiring(self, task: Task) -> None:
        if task.rate is None:
            raise DeviceError(Code.ATTR_NOT_SUPPORTED, "Only clocked input is simulated.")
        task.samples, task.has_overflowed = np.empty((len(task.terminals), 0)), False
        self._acquiring, first = task, np.empty(0)
        for other in self.tasks.values():
            if other.is_running and other.follows_input and other.terminals == [COMMAND]:
                self._generating, first = other, other.samples
        self.daq.start(task.rate, first)

    def _require_free(self, task: Task) -> None:
        for other in self.tasks.values():
            shares = other.kind == task.kind and task.kind in ("ai", "watchdog")
            shares = shares or bool(set(other.terminals) & set(task.terminals))
            if shares and other.is_running and other is not task:
                raise DeviceError(Code.PAL_RESOURCE_RESERVED, "The resource is reserved.")


def _require_in_range(volts: Floats) -> None:
    if not (np.abs(volts) <= FULL_SCALE_VOLTS).all():
        raise DeviceError(Code.INVALID_AO_DATA_WRITE, "A sample is beyond ±10 V.")
