"""The bench file's [meter], [reference_meter] and [source] tables."""

import dataclasses
from collections.abc import Collection
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from analysis.errors import InputError
from drivers.meters.models import METERS
from drivers.scpi import ScpiDriver
from drivers.sources import relay
from drivers.sources.kepco_bop import KepcoBop
from drivers.sources.keysight_e3633a import KeysightE3633A
from drivers.transports.addresses import route_of
from drivers.transports.settings import FlowControl, LinkSettings, Parity
from rig.control.bench.fields import Date, Line, one_of
from rig.plan.testfile.model import FatigueTest
from rig.plan.toml.errors import refusal
from rig.plan.toml.fields import Duration, Quantity, Table, Voltage, WholeNumber

_LINKED_SOURCES: dict[str, type[ScpiDriver]] = {"BOP": KepcoBop, "E3633A": KeysightE3633A}
SOURCES = (*_LINKED_SOURCES, "fixed")
_BAUD_RATES = (300, 600, 1200, 2400, 4800, 9600, 19_200, 38_400, 57_600, 115_200)
_SERIAL_KEYS = ("baud", "data_bits", "parity", "stop_bits", "flow_control")
_RELAY_KEYS = ("relay_reverse", "relay_forward", "relay_time")


def _address(text: str) -> str:
    if route_of(text.strip()) is None:
        raise InputError(
            'not an address. Give a serial port, such as "COM3" or "/dev/ttyUSB0", or a VISA '
            'resource, such as "GPIB0::22::INSTR" or "TCPIP::192.0.2.7::5025::SOCKET".'
        )
    return text.strip()


class _Instrument(Table):
    address: Annotated[str, AfterValidator(_address)] | None = None
    """A serial port, such as "COM3", or a VISA resource, such as "GPIB0::22::INSTR"."""
    baud: WholeNumber | None = None
    """A serial port's speed. This and the next four default to the model's factory settings."""
    data_bits: Annotated[WholeNumber, Field(ge=7, le=8)] | None = None
    """7 or 8."""
    parity: Parity | None = None
    """One of "none", "even" and "odd"."""
    stop_bits: Annotated[WholeNumber, Field(ge=1, le=2)] | None = None
    """1 or 2."""
    flow_control: FlowControl | None = None
    """One of "none", "xon-xoff", "dtr-dsr" and "rts-cts"."""
    timeout: Annotated[Duration, Field(ge=0.1, le=10)] = 1.0
    """How long a reply that is due may take, such as "1 s"."""
    visa_library: str = ""
    """Such as "@py" for pyvisa-py. Default: a vendor's library if there is one, else pyvisa-py."""
    calibration_due: Date | None = None
    """The last day of its calibration, such as 2031-05-14."""

    @property
    def driver(self) -> type[ScpiDriver]:
        raise NotImplementedError

    def link(self) -> LinkSettings:
        assert self.address is not None
        given = {key: value for key in _SERIAL_KEYS if (value := getattr(self, key)) is not None}
        serial = dataclasses.replace(self.driver.serial, **given)
        return LinkSettings(
            self.driver.model, self.address, serial, self.timeout, visa_library=self.visa_library
        )

    def _check_link(self) -> None:
        if self.address is None:
            description = _Instrument.model_fields["address"].description
            raise refusal("address", f"missing. Add it: {description}")
        route = route_of(self.address)
        if route == "visa":
            self._refuse_keys(_SERIAL_KEYS, "the address is not that of a serial port")
        if route == "pyserial":
            self._refuse_keys(["visa_library"], "the address is not a VISA resource")
        rates = [rate for rate in _BAUD_RATES if rate <= self.driver.serial.fastest]
        if self.baud is not None and self.baud not in rates:
            offered = ", ".join(map(str, rates))
            raise refusal("baud", f"the {self.driver.model} lacks it. Use one of: {offered}.")

    def _refuse_keys(self, keys: Collection[str], reason: str) -> None:
        for key in keys:
            if key in self.model_fields_set:
                raise refusal(key, f"it would be ignored, since {reason}. Remove it.")


class MeterTable(_Instrument):
    model: Annotated[str, one_of(METERS)]
    """One of "34420A", "2182A", "34465A", "DMM6500", or "scpi" for another multimeter."""

    @property
    def driver(self) -> type[ScpiDriver]:
        return METERS[self.model]

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_link()
        return self


class SourceTable(_Instrument):
    model: Annotated[Literal["BOP", "E3633A", "fixed"], one_of(SOURCES)]
    """One of "BOP" (Kepco), "E3633A" with a relay, or "fixed" for a supply set by hand."""
    compliance: Annotated[float, Quantity("voltage", "V"), Field(ge=0.1, le=50)] = 4.0
    """The most that the source may apply, such as "4 V"."""
    relay_reverse: Line | None = None
    """The DAQ line that is energised for reverse current, such as "port0/line7"."""
    relay_forward: Line | None = None
    """The line for forward current, where each polarity has a relay of its own."""
    relay_time: Annotated[Duration, Field(le=2)] = 0.05
    """How long the relay takes to open or close, such as "50 ms"."""
    thermal_emf: Annotated[Voltage, Field(gt=0, le=1e-3)] = 10e-6
    """For a fixed supply: the most that either channel reads with no current, such as "10 uV"."""

    @property
    def driver(self) -> type[ScpiDriver]:
        return _LINKED_SOURCES[self.model]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.model == "fixed":
            kept = ("model", "thermal_emf", "calibration_due")
            unused = [key for key in SourceTable.model_fields if key not in kept]
            self._refuse_keys(unused, "a fixed supply is set by hand")
            return self
        self._check_link()
        self._refuse_keys(["thermal_emf"], "reversing the current cancels it")
        if self.model == "BOP":
            self._refuse_keys(_RELAY_KEYS, "a bipolar supply needs no relay")
        elif self.relay_reverse is None:
            description = SourceTable.model_fields["relay_reverse"].description
            raise refusal("relay_reverse", f"missing, and an E3633A needs it. Add: {description}")
        elif self.relay_reverse.lower() == (self.relay_forward or "").lower():
            raise refusal("relay_forward", "relay_reverse has this line. Give each its own.")
        return self


class DcpdTables(Table):
    """The part of a bench file that measures crack length by potential drop."""

    meter: MeterTable | None = None
    """Reads the specimen, and the reference on its second channel unless that has its own."""
    reference_meter: MeterTable | None = None
    """A second meter, for the reference."""
    source: SourceTable | None = None
    """Drives the current through the specimen and the reference."""

    @property
    def instruments(self) -> dict[str, MeterTable | SourceTable]:
        tables = {key: getattr(self, key) for key in DcpdTables.model_fields}
        return {key: table for key, table in tables.items() if table is not None}

    @property
    def gauge_addresses(self) -> list[str]:
        return [table.address for table in self.instruments.values() if table.address]

    @property
    def relay_lines(self) -> dict[str, str]:
        """The DAQ's output lines that the source works, by name."""
        if self.source is None:
            return {}
        lines = {relay.FORWARD: self.source.relay_forward, relay.REVERSE: self.source.relay_reverse}
        return {name: line for name, line in lines.items() if line is not None}

    def gauge_warnings(self) -> list[str]:
        warnings = []
        if self.meter and self.meter.model == "2182A" and self.reference_meter is None:
            warnings.append(
                "The 2182A's second channel is not isolated from its first: the specimen and the "
                "reference must be joined by a short lead, with nothing else between them."
            )
        if self.source and self.source.model == "fixed":
            warnings.append(
                "A fixed supply is never reversed, so thermal EMFs count as crack growth: each 1 % "
                "of the signal that they drift by is worth some tenths of a millimetre, and the "
                f"stated uncertainty allows for {1e6 * self.source.thermal_emf:g} µV of them. "
                "Check lengths optically, and switch the supply on and off by hand."
            )
        return warnings

    def check_gauge(self, test: FatigueTest) -> None:
        """Refuse a test that these instruments cannot measure. Nothing is contacted."""
        if test.dcpd is None:
            return
        if self.meter is None:
            raise InputError(
                "The test measures its crack by potential drop, but the bench has no meter. "
                "Add [meter] and [source] to the bench file."
            )
        for table in filter(None, (self.meter, self.reference_meter)):
            meter = METERS[table.model]
            if problem := meter.nplc_problem(test.dcpd.nplc):
                raise InputError(f"dcpd.nplc: the bench's {meter.model} {problem}")

    @model_validator(mode="after")
    def _check_instruments(self) -> Self:
        tables = self.instruments
        for key in ("meter", "source") if tables else ():
            if key not in tables:
                raise refusal(key, "missing. Potential drop needs both [meter] and [source].")
        if self.meter and METERS[self.meter.model].inputs < 2 and self.reference_meter is None:
            reason = f"missing, and the {self.meter.driver.model} has one input. Add the table."
            raise refusal("reference_meter", reason)
        owners: dict[str, str] = {}
        for key, table in tables.items():
            if table.address and (owner := owners.setdefault(table.address.lower(), key)) != key:
                raise refusal((key, "address"), f"[{owner}] has this address. Give each its own.")
        return self
