"""Proves what stops the frame: the interlock, the watchdog and the stop, also after a crash."""

import contextlib
import time
from collections.abc import Callable
from pathlib import Path

from analysis.errors import InputError
from drivers.daq.wiring import ALARM
from drivers.frames.frame import Frame
from drivers.interfaces import EMERGENCY_STOP, PRESSURE, WatchdogExpired
from drivers.traffic import Traffic
from rig.control.bench.attendants import Attendant, require
from rig.control.bench.connection import connect
from rig.control.bench.file import BenchFile
from rig.control.force.guard import Bounds
from rig.control.force.players import new_player
from rig.core.prompts import Prompt
from rig.operations.commissioning.by_hand import RATE, drop_pressure
from rig.operations.commissioning.daq_proofs import feeding_watchdog

Proved = Callable[[str, str], None]

_PRESSURE_ON = Prompt("mount", "With nothing mounted and hands clear, switch the pressure on.")
_IS_ON = Prompt(
    "see-pressure", "Keep hands clear: the pressure is dropped next. Answer yes if it is still on."
)
_HAS_DROPPED = Prompt("see-no-pressure", "Look at the frame. Answer yes if its pressure is off.")
_STAYS_OFF = Prompt(
    "try-pressure", "With hands clear, try to switch the pressure on. Answer yes if it stays off."
)
_PRESS_STOP = Prompt("press-stop", "Press the emergency stop, and leave it pressed.")
_RELEASE_STOP = Prompt("mend", "Release the emergency stop.")


class Stopping:
    def __init__(self, bench: BenchFile, frame: Frame, attendant: Attendant) -> None:
        self._bench, self._frame, self._attendant = bench, frame, attendant
        capacity = bench.rating.capacity
        self.guard = new_player(frame, Bounds(-capacity, capacity, 0.0), RATE).guard

    def raise_pressure(self) -> None:
        self.guard.close_interlock()
        require(self._attendant, _PRESSURE_ON)
        self._require_lines(has_pressure=True)

    def prove_interlock(self) -> str:
        self.raise_pressure()
        self._frame.set_interlock(closed=False)
        self._require_no_pressure("Opening the interlock", "Check the relay on daq.interlock.")
        return "Opening it drops the pressure."

    def prove_watchdog(self) -> str:
        daq, seconds = self._frame.daq, self._bench.daq.watchdog_time
        self.raise_pressure()
        daq.arm_watchdog(seconds)
        for _ in range(8):
            time.sleep(seconds / 5)
            daq.feed_watchdog()
        self._require_lines(has_pressure=True)
        time.sleep(1.2 * seconds)
        try:
            daq.feed_watchdog()
        except WatchdogExpired:
            self._require_no_pressure("The watchdog", "Check that it can drive daq.interlock.")
        else:
            raise InputError("The watchdog did not expire. Use a device whose watchdog does.")
        locks = self._locking()
        daq.disarm_watchdog()
        return f"Left unfed for {seconds:.3g} s, it drops the pressure.{locks}"

    def prove_emergency_stop(self) -> str:
        require(self._attendant, _PRESS_STOP)
        if not self._frame.daq.read_lines()[EMERGENCY_STOP]:
            raise InputError("The emergency stop does not show. Check daq.emergency_stop's line.")
        require(self._attendant, _RELEASE_STOP)
        return "Its line shows when it is pressed."

    def prove_staying_off(self) -> None:
        """After a crash, as the next command finds the bench."""
        daq = self._frame.daq
        daq.disarm_watchdog()
        for name in self._bench.wiring.outputs.keys() & {ALARM, *self._bench.relay_lines}:
            daq.set_line(name, False)
        if not self._attendant.do(_STAYS_OFF):
            raise InputError(
                "Clearing the watchdog closed the interlock. Switch the pressure off by hand, and "
                "give daq.interlock a port that no other output uses."
            )

    def _locking(self) -> str:
        """Whether an expiry also locks lines that the watchdog does not drive. Either will do."""
        for name in self._bench.relay_lines:
            with contextlib.suppress(WatchdogExpired):
                self._frame.daq.set_line(name, False)
                return " It leaves the relay's lines free."
            return " It locks the relay's lines too."
        return ""

    def _require_no_pressure(self, cause: str, remedy: str) -> None:
        if not self._attendant.do(_HAS_DROPPED):
            raise InputError(f"{cause} left the pressure on. Switch it off by hand. {remedy}")
        self._require_lines(has_pressure=False)

    def _require_lines(self, *, has_pressure: bool) -> None:
        lines = self._frame.daq.read_lines()
        if lines.get(PRESSURE, has_pressure) != has_pressure:
            raise InputError(
                f"The pressure should be {'on' if has_pressure else 'off'}, and its line says "
                "otherwise. Check daq.interlock, and the line and `active` of daq.pressure."
            )
        if lines.get(EMERGENCY_STOP):
            raise InputError("The emergency stop reads as pressed. Check its `active`.")


def prove_crash(
    path: Path, bench: BenchFile, attendant: Attendant, traffic: Traffic | None, proved: Proved
) -> None:
    """The frame has pressure under its own control, and this program has let go of the bench."""
    stayed_on = has_dropped = False
    failure = None
    try:
        with feeding_watchdog(path) as kill:
            stayed_on = attendant.do(_IS_ON)
            kill()
            time.sleep(1.2 * bench.daq.watchdog_time)
            has_dropped = attendant.do(_HAS_DROPPED)
    except InputError as error:
        failure = error
    with contextlib.ExitStack() as resources:
        frame = connect(bench, resources, pushes=False, traffic=traffic).frame
        stopping = Stopping(bench, frame, attendant)
        with contextlib.ExitStack() as on_failure:
            on_failure.callback(drop_pressure, frame, bench.daq.watchdog_time)
            if failure is not None:
                raise failure
            if not stayed_on:
                raise InputError(
                    "Connecting dropped the pressure. Check that the DAQ's lines keep their level "
                    "between programs, and that the frame's controller bears a device clear."
                )
            proved("connecting", "A second program connected, and the pressure stayed on.")
            if not has_dropped:
                raise InputError(
                    "Killing the program left the pressure on, so its watchdog dies with it. "
                    "Leave no test unattended on this DAQ."
                )
            stopping.prove_staying_off()
            proved("crash", "Killing the program drops the pressure, and it stays off afterwards.")
            stopping.guard.close_interlock()
            on_failure.pop_all()
