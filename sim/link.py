"""A transport straight into a simulated instrument, for the virtual clock."""

from drivers.interfaces import LinkTimeout
from sim.instruments.scpi import ScpiInstrument


class DirectLink:
    """It never waits: a reply that is not ready yet is a time-out, and stays in the queue."""

    address = "the simulator"
    advice = "Check its power and its cable."

    def __init__(self, instrument: ScpiInstrument) -> None:
        self._instrument = instrument
        self.is_serial = instrument.is_serial
        self.write = instrument.receive

    def read(self) -> str:
        reply = self._instrument.take_reply()
        if reply is None:
            raise LinkTimeout("The simulated instrument has no reply ready.")
        return reply

    def resynchronise(self) -> None:
        self._instrument.clear()

    def close(self) -> None:
        self._instrument.clear()
