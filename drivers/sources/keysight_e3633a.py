"""A Keysight E3633A behind a reversing relay. Tried against the simulator only."""

import math
import re
from collections.abc import Iterator

from drivers.interfaces import InstrumentError, Transport
from drivers.scpi import ScpiDriver
from drivers.sources.relay import Relay
from drivers.transports.settings import SerialSettings

_LOW_RANGE_VOLTS = 8.0
_NO_CURRENT = 0.05  # amperes
_DECAY_SECONDS = 0.05
_DECAY_TRIES = 20


class KeysightE3633A(ScpiDriver):
    """A `CurrentSource` of one polarity. The relay moves only once no current is measured."""

    model = "Keysight E3633A"
    identity_pattern = re.compile(r", ?E3633A,")
    serial = SerialSettings(stop_bits=2, flow_control="dtr-dsr", cancel=b"\x03", fastest=9600)
    remote_command = "SYST:REM"
    uncancelled_emf = 0.0

    def __init__(self, transport: Transport, relay: Relay, compliance: float = 4.0) -> None:
        super().__init__(transport)
        self._relay = relay
        self._is_enabled = False
        self.compliance = compliance
        self.reversal_time = _DECAY_SECONDS + relay.switching_time

    def set_up(self, amperes: float) -> None:
        self._link.write("*CLS")
        self.switch_off()
        self._relay.polarity = 0.0
        self._link.write(f"VOLT:RANG {'P8V' if self.compliance <= _LOW_RANGE_VOLTS else 'P20V'}")
        self._check_accepted("its range")
        self._confirm("OUTP?", 0)
        # It has no current mode: it regulates current whenever the load needs less than this.
        self._set("VOLT", self.compliance)
        self._set("CURR", amperes)

    def switch_on(self) -> None:
        """The output follows with `set_current`, when the relay is known to be closed."""
        self._is_enabled = True

    def prepare(self, polarity: float) -> Iterator[float]:
        if polarity == self._relay.polarity:
            return
        self._link.write("OUTP 0")
        for _ in range(_DECAY_TRIES):
            yield _DECAY_SECONDS
            # A reply cut short can read as no current, so the output's state is asked as well.
            amperes = self._ask_number("MEAS:CURR?")
            if abs(amperes) < _NO_CURRENT and self._ask_integer("OUTP?") == 0:
                yield from self._relay.switch(polarity)
                return
        raise InstrumentError(
            f"The {self.label} did not switch off ({amperes:.3g} A), so the relay was left alone. "
            "Check the supply, and that no other program uses it."
        )

    def set_current(self, amperes: float) -> None:
        if math.copysign(1.0, amperes) != self._relay.polarity:
            raise InstrumentError(f"The relay of the {self.label} is not set for {amperes:g} A.")
        self._link.write(f"CURR {abs(amperes):.9g};:OUTP {self._is_enabled:d}")

    def measure_current(self) -> float:
        return math.copysign(1.0, self._relay.polarity) * self._ask_number("MEAS:CURR?")

    def measure_voltage(self) -> float:
        return math.copysign(1.0, self._relay.polarity) * self._ask_number("MEAS:VOLT?")

    def switch_off(self) -> None:
        self._is_enabled = False
        self._link.write("OUTP 0")
