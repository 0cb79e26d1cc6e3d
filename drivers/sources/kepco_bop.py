"""A Kepco BOP bipolar supply with the BIT 4886 card. Tried against the simulator only."""

import re
from functools import lru_cache

from drivers.interfaces import Transport
from drivers.scpi import ScpiDriver
from drivers.transports.settings import SerialSettings

_CURRENT_MODE = 1


@lru_cache(maxsize=8)
def _current_command(amperes: float) -> str:
    return f"CURR {amperes:.9g}"


class KepcoBop(ScpiDriver):
    """A `CurrentSource` that reverses without a relay.

    Its self-test, `DIAG:TST?`, swings the output to the maximum and is never sent.
    """

    model = "Kepco BOP"
    identity_pattern = re.compile(r"^ *KEPCO,.*(BOP|BIT)", re.IGNORECASE)
    serial = SerialSettings(flow_control="xon-xoff", fastest=19_200)
    remote_command = "SYST:REM 1"
    reversal_time = uncancelled_emf = 0.0
    readback_time = 0.36
    """Its read-back is a mean over 0.32 s, and this leaves two conversions to spare."""

    def __init__(self, transport: Transport, compliance: float = 4.0) -> None:
        super().__init__(transport)
        self.compliance = compliance

    def set_up(self, amperes: float) -> None:
        self._link.write("*CLS")
        self.switch_off()
        self._link.write("FUNC:MODE CURR")
        self._check_accepted("current mode")
        self._confirm("FUNC:MODE?", _CURRENT_MODE)
        # Choosing the mode turns auto-ranging on, and a change of range can give a transient.
        self._link.write("CURR:RANG 1")
        self._check_accepted("its full range")
        self._confirm("OUTP?", 0)
        self._set("VOLT", self.compliance)
        self._set("CURR", amperes)
        self.set_current(0.0)

    def switch_on(self) -> None:
        self._link.write("OUTP 1")

    def prepare(self, polarity: float) -> tuple[()]:
        return ()

    def set_current(self, amperes: float) -> None:
        self._link.write(_current_command(amperes))
        # Settling is timed from this reply, since a slow link delivers the command late.
        self._ask_number("CURR?")

    def measure_current(self) -> float:
        return self._ask_number("MEAS:CURR?")

    def measure_voltage(self) -> float:
        return self._ask_number("MEAS:VOLT?")

    def switch_off(self) -> None:
        """It waits for no reply, so that a source that cannot answer is switched off too."""
        self._link.write(_current_command(0.0))
        self._link.write("OUTP 0")
