"""What all simulated meters share: conversions that take time, and the four meter faults."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from functools import cache, partial

from sim.electrical import Circuit
from sim.instruments.scpi import Action, Answer, ScpiInstrument
from sim.instruments.syntax import ScpiError, choice

_BOOT_SECONDS = 2.0
_LATENESS = (1.5, 4.0)
_OVERLOAD = 9.9e37
_OVER_RANGE = 1.2


class SimulatedMeter(ScpiInstrument):
    """A voltmeter that acts out the faults of its world."""

    inputs = 1
    filter_length = 1
    number_form = "%+.8E"

    def __init__(self, circuit: Circuit, *, is_serial: bool = False, on_twin: bool = False) -> None:
        """`on_twin` wires its first input to the reference, as on the second of two meters."""
        self._on_twin = on_twin
        super().__init__(circuit, is_serial=is_serial)
        self._power_cuts = self._world.fault_count("meter-power-cycle")
        self._booted_at = -math.inf
        self._held_back: object = None

    def receive(self, line: str) -> None:
        if self._is_alive():
            ScpiInstrument.receive(self, line)

    def take_reply(self) -> str | None:
        world = self._world
        faults = world.faults
        if not faults and world.fault_count("meter-power-cycle") == self._power_cuts:
            return ScpiInstrument.take_reply(self)  # one that is booting has no reply to give
        if not self._is_alive():
            return None
        if "meter-late-reply" in faults and self._replies:
            ready, answers = self._replies[0]
            if answers is not self._held_back:
                self._held_back = answers
                self._replies[0] = (ready + self._circuit.chance.uniform(*_LATENESS), answers)
        reply = ScpiInstrument.take_reply(self)
        return self._garble(reply) if reply and "meter-garbage" in faults else reply

    def _actions(self) -> Mapping[str, Action]:
        return {
            "READ?": self._read,
            "INITiate[:IMMediate]": self._initiate,
            "FETCh?": self._fetch,
            "[SENSe:]VOLTage[:DC]:NPLCycles?": lambda: self.number_form % self._nplc,
            "TRIGger:SOURce?": lambda: "IMM",
        }

    def _settings(self) -> Mapping[str, Callable[[str], None]]:
        return {
            "[SENSe:]FUNCtion": partial(self._accept_only, "VOLTage[:DC]"),
            "[SENSe:]VOLTage[:DC]:NPLCycles": self._set_nplc,
            "TRIGger:SOURce": partial(self._accept_only, "IMMediate"),
        }

    def _reset(self) -> None:
        self._channel = 1
        self._nplc = 10.0
        self._filter: deque[float] = deque(maxlen=self.filter_length)
        self._stored: Answer | None = None

    def _read(self) -> Callable[[], str] | None:
        raise NotImplementedError

    def _set_nplc(self, text: str) -> None:
        raise NotImplementedError

    def _initiate(self) -> None:
        reading = self._read()
        self._stored = cache(reading) if reading else None

    def _fetch(self) -> Answer:
        if self._stored is None:
            raise ScpiError(-230)
        return self._stored

    def _accept_only(self, notation: str, text: str) -> None:
        choice(text, notation)

    def _through_filter(self, reading: Callable[[], str]) -> str:
        self._filter.append(float(reading()))
        return self.number_form % (sum(self._filter) / len(self._filter))

    def _begin_conversion(
        self, seconds: float, nplc: float, range_volts: float
    ) -> Callable[[], str] | None:
        """Start converting. The result gives the reading once the meter is no longer busy."""
        if self._is_local:
            raise ScpiError(550)
        if "meter-power-cycle" in self._world.faults:
            self._lose_power()  # a failing supply gives way whenever there is work to do
            return None
        circuit, channel = self._circuit, 2 if self._on_twin else self._channel
        start = circuit.begin(channel)
        self._busy_until += seconds
        most = _OVER_RANGE * range_volts

        def reading() -> str:
            volts = circuit.convert(channel, start, seconds, nplc)
            if not -most <= volts <= most:
                volts = math.copysign(_OVERLOAD, volts)
            return self.number_form % volts

        return reading

    def _is_alive(self) -> bool:
        world = self._world
        power_cuts = world.fault_count("meter-power-cycle")
        if power_cuts != self._power_cuts:
            self._power_cuts = power_cuts
            self._lose_power()
        if "meter-silent" in world.faults:
            self.clear()
            return False
        return world.now >= self._booted_at

    def _lose_power(self) -> None:
        self._power_on()
        self._booted_at = self._world.now + _BOOT_SECONDS

    def _garble(self, reply: str) -> str:
        """Damage of the kinds that a bad link does. The tail of a number is still a number."""
        chance = self._circuit.chance
        cut = int(chance.integers(len(reply)))
        stray = chr(chance.integers(0x80, 0x100))
        kinds = [reply[:cut] + stray + reply[cut:], reply[:cut] + stray + reply[cut + 1 :]]
        if "." in reply[:3]:
            kinds += [reply[cut + 1 :], reply[:cut], reply[: cut + 1] + reply]
        return kinds[chance.integers(len(kinds))]
