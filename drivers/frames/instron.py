"""Instron's C and Q commands, for ramps and counted sine blocks under force control.

No maker's manual stands behind this. Every command is one that the ISIS facility's driver sends
to its own frames over GPIB (ISISComputingGroup/EPICS-instron).
"""

import math
from collections.abc import Callable

from drivers.interfaces import BadReply, InstrumentError, Transport

LINK_TIMEOUT_S = 3.0
USUAL_PACE_S = 0.25
"""Between waveform set points, which in quick succession can crash the panel."""

_CHANNELS = (1, 2, 3)
_LOAD = 2
_LOAD_CELL = 2
_RELATIVE, _ABSOLUTE = 0, 3
_SINE = 0
_WAVEFORM = (201, 202, 203)
_RAMPING = 1
_CYCLING = (1, 3)  # running, finishing
_ARMED = (2, 7)
_ACTUATOR_OFF = 1 << 3
_COMMAND_GAP_S = 0.05
_ARMING_S = 1.0
_KEEP_ALIVE_S = 0.5
_SLICE_S = 0.02
_EMERGENCY_STOPS = (3, 6)
_FAULTS = {
    1: "a travel limit",
    2: "a hot amplifier",
    7: "hot oil",
    8: "low oil",
    9: "a hot motor",
    10: "high pressure",
    11: "low pressure",
    12: "a blocked manifold or pump",
    13: "oil that is getting low",
    14: "low manifold pressure",
}


class FrameFault(InstrumentError):
    """The controller reports that the frame cannot run."""

    def __init__(self, message: str, *, is_emergency_stop: bool = False) -> None:
        super().__init__(message)
        self.is_emergency_stop = is_emergency_stop


class Instron:
    """Forces are in N with tension positive. Its methods wait, and it has one user at a time."""

    def __init__(
        self,
        transport: Transport,
        now: Callable[[], float],
        sleep: Callable[[float], None],
        pace: float = USUAL_PACE_S,
    ) -> None:
        self._pace, self._waveform_set_at = pace, -math.inf
        self._sent: dict[str, str] = {}
        self._transport, self._now, self._sleep = transport, now, sleep
        self.label = f"Instron controller at {transport.address}"
        self.identity = ""
        self._scale = math.nan
        self._written_at = -math.inf

    def connect(self, capacity: float) -> None:
        """It has no identity to ask for, so it is known by its load channel. This only asks."""
        if self._numbers(f"Q307,{_LOAD}")[-1] != _LOAD_CELL:
            raise BadReply(
                f"The {self.label} has no load cell on channel {_LOAD}. Check the address, and "
                "the load cell's cable."
            )
        self._scale = self._ask(f"Q308,{_LOAD}")
        if not 0.999 * capacity <= self._scale <= 10 * capacity:
            raise BadReply(
                f"The {self.label} gives its load scale as {self._scale:g} N, and frame.capacity "
                f"is {capacity:g} N. Check the address, the load cell and the capacity."
            )
        self.identity = f"Instron C/Q controller, load scale {self._scale / 1000:g} kN"

    def require_running(self) -> None:
        """Under force control, with pressure and no fault."""
        status = int(self._ask("Q22"))
        code = status >> 9 & 0xF
        if code in _EMERGENCY_STOPS:
            raise FrameFault(f"The {self.label} reports it.", is_emergency_stop=True)
        if code not in (0, 15):
            raise FrameFault(f"The {self.label} reports {_FAULTS.get(code, f'fault {code}')}.")
        if status & _ACTUATOR_OFF:
            raise FrameFault(f"The {self.label} reports that its actuator is off.")
        if self._ask("Q300") != _LOAD:
            raise InstrumentError(f"The {self.label} is not in force control. Change at its panel.")

    def start_ramp(self, force: float, seconds: float) -> None:
        self._set(2, _ABSOLUTE, channel=_LOAD)
        self._set(86, seconds, channel=_LOAD)
        self._set(4, force / self._scale, channel=_LOAD)
        # In another control mode this would start that channel's own ramp.
        self.require_running()
        self._command("C1,1")

    def is_ramping(self) -> bool:
        """A ramp that is over may be "holding", so it is ended before anything else starts."""
        if self._ask("Q1") == _RAMPING:
            return True
        self._command("C1,0")
        return False

    def arm_block(
        self,
        amplitude: float,
        frequency: float,
        cycles: int,
        called_off: Callable[[], bool] = lambda: False,
    ) -> None:
        """The counter holds the generator at the block's end, whatever becomes of this computer.

        A block that is called off is left half armed, and must not be started.
        """
        for channel in _CHANNELS:
            self._set(2, _RELATIVE, channel=channel)
        self._command("C200,0")
        self._command("C212,0")
        for code, value in zip(_WAVEFORM, (_SINE, frequency, amplitude / self._scale), strict=True):
            self._set(code, value, _LOAD, decimals=10 if code == 203 else 6, called_off=called_off)
        self._set(209, 4 * cycles)
        for command in ("C213,3", "C214,0", "C212,2"):
            self._command(command)
        self.wait(_ARMING_S, until=called_off)
        if not called_off() and (self._ask("Q212") not in _ARMED or self.quarter_cycles()):
            raise InstrumentError(
                f"The {self.label} has not armed its cycle counter at zero, so nothing would end "
                "a block. Reset the counter at its panel."
            )

    def start_block(self) -> None:
        self._command("C200,1")

    def finish_block(self) -> int:
        """At the end of the cycle under way. Gives that cycle's number, or the next one's."""
        self._command("C200,4")
        return self.quarter_cycles() // 4 + 1

    def is_cycling(self) -> bool:
        return self._ask("Q200") in _CYCLING

    def quarter_cycles(self) -> int:
        return int(self._ask("Q210"))

    def halt(self) -> None:
        """End any block and any ramp, at once."""
        self._command("C200,0")
        self._command("C1,0")

    def end_block(self) -> None:
        """Leave every channel's ramps absolute again, as whoever takes the panel expects."""
        self.halt()
        for channel in _CHANNELS:
            self._set(2, _ABSOLUTE, channel=channel)

    def wait(self, seconds: float, until: Callable[[], bool]) -> None:
        """The controller must hear from its host at least once a second meanwhile."""
        end = self._now() + seconds
        while not until() and (left := end - self._now()) > 0:
            self._sleep(min(left, _SLICE_S))
            if self._now() - self._written_at >= _KEEP_ALIVE_S:
                self._command()

    def _set(
        self,
        code: int,
        value: float,
        channel: int | None = None,
        decimals: int = 6,
        called_off: Callable[[], bool] = lambda: False,
    ) -> None:
        """What has been set, and still reads back the same, is not sent again."""
        where = str(code) if channel is None else f"{code},{channel}"
        text = str(value) if isinstance(value, int) else f"{value:.{decimals}f}"
        allowed = 0.0 if isinstance(value, int) else 1e-4 * abs(value) + 2e-6
        if self._sent.get(where) == text and abs(self._ask(f"Q{where}") - value) <= allowed:
            return
        if code in _WAVEFORM:
            self.wait(self._waveform_set_at + self._pace - self._now(), until=called_off)
            if called_off():
                return
        self._command(f"C{where},{text}")
        self._sent[where] = text
        if code in _WAVEFORM:
            self._waveform_set_at = self._now()
        read = self._ask(f"Q{where}")
        if abs(read - value) > allowed:
            raise InstrumentError(
                f"The {self.label} was sent C{where},{text} and reads back {read:g}. "
                "Check at its panel that it accepts that value."
            )

    def _command(self, *lines: str) -> None:
        """Without the first two lines, a command drops the pressure."""
        self._sleep(max(self._written_at + _COMMAND_GAP_S - self._now(), 0.0))
        for line in ("P909,1", "C904,0", *lines, "P909,0"):
            self._transport.write(line)
        self._written_at = self._now()

    def _ask(self, query: str) -> float:
        return self._numbers(query)[0]

    def _numbers(self, query: str) -> list[float]:
        self._transport.write(query)
        reply = self._transport.read()
        try:
            numbers = [float(part) for part in reply.split(",")]
        except ValueError:
            numbers = [math.nan]
        if not all(map(math.isfinite, numbers)):
            raise BadReply(
                f"The {self.label} answered {reply[:60]!r} to {query}. Check that the address is "
                "that of the frame's controller."
            )
        return numbers
