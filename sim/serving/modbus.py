"""Serves a simulated Modbus RTU instrument, as a serial port or a serial server would."""

import time

from sim.instruments.eurotherm import SimulatedEurotherm
from sim.serving.wires import Guard, Link, WireServer

_IDLE_SECONDS = 0.1
_GAP_SECONDS = 0.005  # Silence of 3.5 characters ends a frame.


class ModbusServer(WireServer):
    def __init__(self, instrument: SimulatedEurotherm, guard: Guard, link: Link = "tcp") -> None:
        self._instrument, self._guard = instrument, guard
        super().__init__(link)
        if link == "tcp":
            self.address = f"socket://127.0.0.1:{self.address.split('::')[2]}"

    def _attend(self) -> None:
        request = self._wire.receive(_IDLE_SECONDS) or b""
        while request and (more := self._wire.receive(_GAP_SECONDS)):
            request += more
        if request:
            with self._guard():
                reply = self._instrument.answer(request)
            # A reply arrives in pieces, as it does through an adapter.
            self._wire.send(reply[:3])
            time.sleep(_GAP_SECONDS)
            self._wire.send(reply[3:])
