"""An NI-DAQmx device with a watchdog, such as those of the X Series."""

import contextlib
import threading
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np
from nidaqmx.constants import AcquisitionType, Level, RegenerationMode, TerminalConfiguration
from nidaqmx.stream_readers import (
    AnalogMultiChannelReader,
    DigitalMultiChannelReader,
    DigitalSingleChannelReader,
)
from nidaqmx.stream_writers import AnalogSingleChannelWriter, DigitalSingleChannelWriter
from nidaqmx.types import DOExpirationState

from drivers.daq.ni_link import NiLink
from drivers.daq.wiring import ALARM, Wiring
from drivers.interfaces import (
    FULL_SCALE_VOLTS,
    INTERLOCK,
    Cut,
    InstrumentError,
    Volts,
    WatchdogExpired,
)

_INPUT, _OUTPUT, _STATUS = "input", "output", "status"
_RANGE = {"min_val": -FULL_SCALE_VOLTS, "max_val": FULL_SCALE_VOLTS}
# A tenth of a second holds whole periods of both 50 Hz and 60 Hz mains.
_BURST_RATE, _BURST = 2000.0, 200
_BUFFER_S = 20
_PATIENCE_S = 2.0
_NEVER = -1
_TERMINALS = {
    "differential": TerminalConfiguration.DIFF,
    "rse": TerminalConfiguration.RSE,
    "nrse": TerminalConfiguration.NRSE,
}


def _unchecked(stream: Any) -> Any:
    """The library's check of an array's shape costs a call to the device each time."""
    stream.verify_array_shape = False
    return stream


class _Written:
    """The samples that went to the output, from the oldest that it may still be holding."""

    def __init__(self, first: Volts) -> None:
        self._pieces, self._dropped = deque([first.copy()]), 0

    def add(self, volts: Volts, played: int) -> None:
        self._pieces.append(volts.copy())
        while len(self._pieces) > 1 and self._dropped + len(self._pieces[0]) < played:
            self._dropped += len(self._pieces.popleft())

    def held_after(self, played: int) -> float:
        kept = np.concatenate(self._pieces)
        return float(kept[np.clip(played - self._dropped - 1, 0, len(kept) - 1)])


class NiDaq:
    """Opening it drives nothing: the output and the lines stay as they were found."""

    def __init__(self, link: NiLink, wiring: Wiring) -> None:
        self._link, self._wiring = link, wiring
        self.inputs = tuple(wiring.inputs)
        self._stream = contextlib.ExitStack()
        self._line_tasks = contextlib.ExitStack()
        self._line_lock = threading.Lock()
        self._input: Any = None
        self._output: Any = None
        self._watchdog: Any = None
        self._is_armed = False
        self._taken = 0
        self._started_lines: set[str] = set()
        with link.translating(), contextlib.ExitStack() as tasks:
            self.identity = link.identify()
            link.clear_leftovers([_INPUT, _OUTPUT, _STATUS, *wiring.outputs])
            self._lines = {name: self._open_line(tasks, name) for name in wiring.outputs}
            self._status_reader = self._open_status(tasks) if wiring.status else None
            with contextlib.ExitStack() as trial:
                self._open_output(trial)
            self._line_tasks = tasks.pop_all()

    def measure(self) -> Volts:
        with self._link.translating(), contextlib.ExitStack() as tasks:
            task = self._open_input(tasks)
            task.timing.cfg_samp_clk_timing(_BURST_RATE, samps_per_chan=_BURST)
            task.start()
            volts = np.empty((len(self.inputs), _BURST))
            reader = _unchecked(AnalogMultiChannelReader(task.in_stream))
            reader.read_many_sample(volts, _BURST, _PATIENCE_S)
        return volts

    def set_output(self, volts: float) -> None:
        with self._link.translating(), contextlib.ExitStack() as tasks:
            if (task := self._open_output(tasks)) is not None:
                AnalogSingleChannelWriter(task.out_stream).write_one_sample(volts, _PATIENCE_S)

    def start(self, rate: float, first: Volts) -> None:
        with self._link.translating(), contextlib.ExitStack() as tasks:
            # Made now, since that is slow, and the queue drains from the start.
            self._watchdog = self._watchdog or self._new_watchdog()
            reading, writing = self._open_input(tasks), self._open_output(tasks)
            self._set_clock(reading, rate)
            reading.in_stream.input_buf_size = int(_BUFFER_S * rate)
            self._reader = _unchecked(AnalogMultiChannelReader(reading.in_stream))
            if writing is not None:
                writing.out_stream.regen_mode = RegenerationMode.DONT_ALLOW_REGENERATION
                # On the input's clock, the output stands still as soon as the input is stopped.
                writing.timing.cfg_samp_clk_timing(
                    rate,
                    source=f"/{self._link.terminal('ai/SampleClock')}",
                    sample_mode=AcquisitionType.CONTINUOUS,
                )
                # Or the buffer would be only as long as the first write.
                writing.out_stream.output_buf_size = int(_BUFFER_S * rate)
                self._writer = _unchecked(AnalogSingleChannelWriter(writing.out_stream))
                self._writer.write_many_sample(np.ascontiguousarray(first), _PATIENCE_S)
                writing.start()
            reading.start()
            self._input, self._output, self._stream = reading, writing, tasks.pop_all()
            self._written, self._taken = _Written(first), 0

    def write(self, volts: Volts) -> None:
        if self._output is None:
            return
        with self._link.translating():
            if len(volts):
                self._writer.write_many_sample(np.ascontiguousarray(volts), _PATIENCE_S)
                self._written.add(volts, self._taken - 1)
            else:
                # It raises the error that has stopped the task, if one has.
                self._output.is_task_done()

    def read(self) -> Volts:
        if self._input is None:
            return np.empty((len(self.inputs), 0))
        with self._link.translating():
            # Over USB, the first question only makes the device send what it has.
            count = max(self._input.in_stream.avail_samp_per_chan for _ in range(2))
            volts = np.empty((len(self.inputs), count))
            if count:
                self._reader.read_many_sample(volts, count, _PATIENCE_S)
        self._taken += count
        return volts

    def stop(self) -> None:
        self._input = self._output = None
        with self._link.translating():
            self._stream.close()

    def cut(self) -> Cut:
        try:
            with self._link.translating():
                self._output.is_task_done()
                self._input.stop()
                played = self._output.out_stream.total_samp_per_chan_generated
        finally:
            self.stop()
        return Cut(self._written.held_after(played), played)

    def read_lines(self) -> Mapping[str, bool]:
        if self._status_reader is None:
            return {}
        status = self._wiring.status
        levels = np.zeros(len(status), bool)
        with self._link.translating():
            self._status_reader.read_one_sample_one_line(levels, _PATIENCE_S)
        return {
            name: bool(level) == line.active_high
            for (name, line), level in zip(status.items(), levels, strict=True)
        }

    def set_line(self, name: str, energised: bool) -> None:
        try:
            self._write_line(name, energised)
        except WatchdogExpired:
            if name != INTERLOCK or energised:
                raise

    def arm_watchdog(self, seconds: float) -> None:
        with self._link.translating():
            self._start_watchdog(seconds)

    def feed_watchdog(self) -> None:
        if self._is_armed:
            with self._link.translating():
                self._watchdog.reset_timer()

    def disarm_watchdog(self) -> bool:
        with self._link.translating():
            has_expired, stays_open = False, False
            if not self._is_armed:
                # An expiry outlives its process, and starting a watchdog clears it without a sign.
                has_expired, stays_open = self._look_at_interlock()
                self._start_watchdog(_NEVER)
            watchdog, self._watchdog, self._is_armed = self._watchdog, None, False
            try:
                if watchdog.expired:
                    has_expired = True
                    watchdog.clear_expiration()
                if has_expired or stays_open:
                    self._write_line(INTERLOCK, False)
                watchdog.stop()
            finally:
                watchdog.close()
        return has_expired

    def close(self) -> None:
        """If the watchdog is still armed, nobody has brought the frame to rest: it is let go."""
        parts = [self.stop, self._line_tasks.close]
        if self._is_armed:
            with contextlib.suppress(InstrumentError):
                self.set_line(INTERLOCK, False)
                self.disarm_watchdog()
        elif self._watchdog is not None:
            parts.append(self._watchdog.close)
            self._watchdog = None
        for part in parts:
            with contextlib.suppress(InstrumentError), self._link.translating():
                part()

    def _write_line(self, name: str, energised: bool) -> None:
        with self._line_lock, self._link.translating():
            task = self._lines[name]
            if name not in self._started_lines:
                # Or each write would reserve the line, and then leave it to any other program.
                task.start()
                self._started_lines.add(name)
            writer = _unchecked(DigitalSingleChannelWriter(task.out_stream))
            writer.write_one_sample_one_line(energised, _PATIENCE_S)

    def _look_at_interlock(self) -> tuple[bool, bool]:
        """Whether an expiry locks it, and whether it is open. It is written as it is found."""
        try:
            with self._link.translating():
                reader = _unchecked(DigitalSingleChannelReader(self._lines[INTERLOCK].in_stream))
                is_closed = bool(reader.read_one_sample_one_line(_PATIENCE_S))
            self._write_line(INTERLOCK, is_closed)
        except WatchdogExpired:
            return True, True
        return False, not is_closed

    def _start_watchdog(self, seconds: float) -> None:
        self._watchdog = self._watchdog or self._new_watchdog()
        self._watchdog.timeout = seconds
        self._watchdog.start()
        self._is_armed = True

    def _new_watchdog(self) -> Any:
        watchdog = self._link.watchdog(_NEVER)
        states = {INTERLOCK: Level.LOW, ALARM: Level.HIGH}
        watchdog.cfg_watchdog_do_expir_states(
            [
                DOExpirationState(self._link.terminal(line), states[name])
                for name, line in self._wiring.outputs.items()
                if name in states
            ]
        )
        return watchdog

    def _task(self, tasks: contextlib.ExitStack, role: str) -> Any:
        task = self._link.task(role)
        tasks.callback(task.close)
        return task

    def _open_input(self, tasks: contextlib.ExitStack) -> Any:
        task, terminals = self._task(tasks, _INPUT), _TERMINALS[self._wiring.terminals]
        for channel in self._wiring.inputs.values():
            task.ai_channels.add_ai_voltage_chan(
                self._link.terminal(channel), terminal_config=terminals, **_RANGE
            )
        return task

    def _open_output(self, tasks: contextlib.ExitStack) -> Any:
        if self._wiring.command is None:
            return None
        task = self._task(tasks, _OUTPUT)
        task.ao_channels.add_ao_voltage_chan(self._link.terminal(self._wiring.command), **_RANGE)
        return task

    def _open_line(self, tasks: contextlib.ExitStack, name: str) -> Any:
        task = self._task(tasks, name)
        task.do_channels.add_do_chan(self._link.terminal(self._wiring.outputs[name]))
        return task

    def _open_status(self, tasks: contextlib.ExitStack) -> Any:
        task = self._task(tasks, _STATUS)
        for status in self._wiring.status.values():
            task.di_channels.add_di_chan(self._link.terminal(status.line))
        task.start()
        return _unchecked(DigitalMultiChannelReader(task.in_stream))

    def _set_clock(self, task: Any, rate: float) -> None:
        task.timing.cfg_samp_clk_timing(rate, sample_mode=AcquisitionType.CONTINUOUS)
        if abs((true_rate := task.timing.samp_clk_rate) - rate) > 1e-9 * rate:
            raise InstrumentError(
                f"The {self._link.label} would sample at {true_rate:.9g} Hz in place of "
                f"{rate:g} Hz, and lose the place of each cycle. Use a device whose time base is "
                "a multiple of 20 MHz."
            )
