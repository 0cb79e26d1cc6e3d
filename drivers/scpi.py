"""What every SCPI driver does: ask, check the answer's form, and read the error queue."""

import math
import re

from drivers.interfaces import BadReply, InstrumentError, LinkLost, LinkTimeout, Transport
from drivers.transports.settings import SerialSettings

NUMBER = re.compile(r" *[+-]?(?:[0-9]{1,9}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})? *")
_INTEGER = re.compile(r" *[+-]?[0-9]{1,5} *")
_ERROR = re.compile(r' *([+-]?[0-9]{1,5}) *, *"[ -~]{0,255}" *')


class ScpiDriver:
    """An instrument on a transport that is handed in."""

    model: str
    """Its name in messages."""
    identity_pattern: re.Pattern[str]
    """Found in its answer to `*IDN?`."""
    serial = SerialSettings()
    """How its serial port leaves the factory."""
    remote_command: str | None = None
    """What must come first on a serial port. A unit that needs none only queues an error."""

    def __init__(self, transport: Transport) -> None:
        self._link = transport

    @property
    def label(self) -> str:
        return f"{self.model} at {self._link.address}"

    def identify(self) -> str:
        if self._link.is_serial and self.remote_command:
            self._link.write(self.remote_command)
        reply = self._ask("*IDN?")
        if not (reply.isascii() and reply.isprintable() and self.identity_pattern.search(reply)):
            raise BadReply(
                f"Expected a {self.label}, but the answer to *IDN? was {reply[:80]!a}. "
                f"Is it another instrument, or is the model wrong? {self._link.advice}"
            )
        return reply.strip()

    def drop_late_reply(self) -> bool:
        try:
            self._link.read()
        except LinkTimeout:
            return False
        except BadReply:
            pass
        return True

    def resynchronise(self) -> None:
        self._link.resynchronise()

    def close(self) -> None:
        self._link.close()

    def _ask(self, query: str) -> str:
        self._link.write(query)
        return self._reply(query)

    def _reply(self, query: str) -> str:
        try:
            return self._link.read()
        except LinkLost:
            raise
        except LinkTimeout as error:
            raise LinkTimeout(
                f"The {self.label} did not answer {query} in time. {self._link.advice}"
            ) from error

    def _bad_reply(self, query: str, reply: str) -> BadReply:
        return BadReply(
            f"The {self.label} answered {query} with {reply[:80]!a}. {self._link.advice}"
        )

    def _ask_number(self, query: str, form: re.Pattern[str] = NUMBER) -> float:
        self._link.write(query)
        reply = self._reply(query)
        if form.fullmatch(reply) is None or math.isinf(number := float(reply)):
            raise self._bad_reply(query, reply)
        return number

    def _ask_integer(self, query: str) -> int:
        return int(self._ask_number(query, _INTEGER))

    def _set(self, header: str, value: float) -> None:
        """Write a setting and read it back, since an instrument may round or ignore it."""
        self._link.write(f"{header} {value:.9g}")
        self._check_accepted(f"{header} {value:.9g}")
        self._confirm(f"{header}?", value)

    def _confirm(self, query: str, wanted: float) -> None:
        found = self._ask_number(query)
        if not math.isclose(found, wanted, rel_tol=0.01, abs_tol=1e-9):
            raise InstrumentError(
                f"The {self.label} was set to {wanted:g} but answers {query} with {found:g}. "
                "Choose a value that this model offers."
            )

    def _check_accepted(self, what: str) -> None:
        reply = self._ask("SYST:ERR?")
        error = _ERROR.fullmatch(reply)
        if error is None:
            raise self._bad_reply("SYST:ERR?", reply)
        if int(error[1]):
            raise InstrumentError(
                f"The {self.label} refused {what}: {reply.strip()}. "
                "Check the value against the instrument's rating."
            )
