"""What the table of every meter, source and channel has, and how the file chooses one."""

import contextlib
import dataclasses
from collections.abc import Callable, Collection, Iterator
from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from analysis.errors import InputError
from drivers.frames.frame import Frame
from drivers.interfaces import Channel, CurrentSource, InstrumentError, Transport, Voltmeter
from drivers.traffic import Traffic
from drivers.transports.addresses import make_transport, route_of
from drivers.transports.settings import FlowControl, LinkSettings, Parity, SerialSettings
from rig.control.bench.fields import Date
from rig.control.bench.plugins import load_plugin, plugin_name
from rig.plan.toml.errors import located, refusal
from rig.plan.toml.fields import Duration, Table, WholeNumber

_BAUD_RATES = (300, 600, 1200, 2400, 4800, 9600, 19_200, 38_400, 57_600, 115_200)
_SERIAL_KEYS = ("baud", "data_bits", "parity", "stop_bits", "flow_control")


class Connector:
    """What a driver is opened with. Whatever it hands out is closed with the bench."""

    frame: Frame
    """There once the DAQ has been opened."""

    def __init__(self, resources: contextlib.ExitStack, traffic: Traffic | None = None) -> None:
        self.resources, self.traffic = resources, traffic
        self._shared: dict[str, Any] = {}

    def transport(self, settings: "LinkedSettings") -> Transport:
        """Lines of text to the table's address. Nothing is contacted before the first one."""
        return self.link(settings.link())

    def set_line(self, name: str, energised: bool) -> None:
        """Drive one of the DAQ's lines that a source names in its `output_lines`."""
        self.frame.daq.set_line(name, energised)

    def link(self, settings: LinkSettings) -> Transport:
        transport = make_transport(settings, self.traffic)
        self.resources.callback(transport.close)
        return transport

    def shared(self, address: str, make: Callable[[], Any]) -> Any:
        """The one link to a bus that several instruments are on."""
        if address.lower() not in self._shared:
            self._shared[address.lower()] = make()
        return self._shared[address.lower()]

    @contextlib.contextmanager
    def opening(self, name: str) -> Iterator[None]:
        try:
            yield
        except (InputError, InstrumentError):
            raise
        except Exception as error:
            raise InputError(
                f"The driver of [{name}] failed as it was opened ({error!r}). Nothing has moved. "
                "Check that table, or ask whoever wrote the driver."
            ) from None


class DriverSettings(Table):
    calibration_due: Date | None = None
    """The last day of its calibration, such as 2031-05-14."""

    @property
    def addresses(self) -> list[str]:
        """What only one program at a time may use."""
        return []

    def warnings(self) -> list[str]:
        return []


def _address(text: str) -> str:
    if route_of(text.strip()) is None:
        raise InputError(
            'not an address. Give a serial port, such as "COM3" or "/dev/ttyUSB0", or a VISA '
            'resource, such as "GPIB0::22::INSTR" or "TCPIP::192.0.2.7::5025::SOCKET".'
        )
    return text.strip()


class LinkedSettings(DriverSettings):
    """A second base class, for an instrument that takes lines of text at an address."""

    address: Annotated[str, AfterValidator(_address)]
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

    @property
    def addresses(self) -> list[str]:
        return [self.address]

    def factory_link(self) -> tuple[str, SerialSettings]:
        """The instrument's name in messages, and how its serial port leaves the factory."""
        return "instrument", SerialSettings()

    def link(self) -> LinkSettings:
        name, factory = self.factory_link()
        given = {key: value for key in _SERIAL_KEYS if (value := getattr(self, key)) is not None}
        serial = dataclasses.replace(factory, **given)
        return LinkSettings(
            name, self.address, serial, self.timeout, visa_library=self.visa_library
        )

    @model_validator(mode="after")
    def _check_link(self) -> Self:
        route, (name, factory) = route_of(self.address), self.factory_link()
        if route not in ("pyserial", "visa-serial"):
            self._refuse_keys(_SERIAL_KEYS, "the address is not that of a serial port")
        if route not in ("visa", "visa-serial"):
            self._refuse_keys(["visa_library"], "the address is not a VISA resource")
        rates = [rate for rate in _BAUD_RATES if rate <= factory.fastest]
        if self.baud is not None and self.baud not in rates:
            raise refusal("baud", f"the {name} lacks it. Use one of: {', '.join(map(str, rates))}.")
        return self

    def _refuse_keys(self, keys: Collection[str], reason: str) -> None:
        for key in keys:
            if key in self.model_fields_set:
                raise refusal(key, f"it would be ignored, since {reason}. Remove it.")


class MeterSettings(DriverSettings):
    """Subclass it, and offer the subclass as an entry point of fatigue_rig.meters."""

    inputs: ClassVar[int] = 1

    model: str
    """Which meter it is."""

    def nplc_problem(self, nplc: float) -> str | None:
        """The end of a sentence about this meter, if it lacks that integration time."""
        return None

    def open(self, connector: Connector, channels: tuple[int, ...]) -> Voltmeter:
        """`channels` are the inputs that will be read."""
        raise NotImplementedError


class SourceSettings(DriverSettings):
    """Subclass it, and offer the subclass as an entry point of fatigue_rig.sources."""

    readback_time: ClassVar[float] = 0.0
    """Seconds after a change until `measure_current` shows it."""

    model: str
    """Which source it is."""

    @property
    def output_lines(self) -> dict[str, str]:
        """The DAQ's lines that it works, by the keys of this table that name them."""
        return {}

    def open(self, connector: Connector) -> CurrentSource:
        raise NotImplementedError


class ChannelSettings(DriverSettings):
    """Subclass it, and offer the subclass as an entry point of fatigue_rig.channels."""

    shares_address: ClassVar[bool] = False
    """Whether it is on a bus, with other channels that say the same."""

    type: str
    """Where its readings come from."""

    @property
    def daq_input(self) -> str | None:
        """The terminal of the bench's DAQ that it needs."""
        return None

    @property
    def stated_unit(self) -> str | None:
        """That of its readings, if the table alone tells it. `rig check` then compares it."""
        return getattr(self, "unit", None)

    def open(self, connector: Connector, name: str) -> Channel:
        raise NotImplementedError


def plugged(
    kind: str, base: type[DriverSettings], key: str, default: str | None = None, advice: str = ""
) -> PlainValidator:
    """Annotates a table whose `key` names a plug-in. The annotated types serve the forms alone."""

    def choose(data: object) -> DriverSettings:
        if not isinstance(data, dict):
            raise InputError("must be a table: a [heading] with its keys below.")
        if key not in data and default is None:
            raise refusal(key, "missing. Add it, to say which instrument this is.")
        with located(key):
            name = plugin_name(kind, data.get(key, default), advice)
            table = load_plugin(kind, name)
            if not (isinstance(table, type) and issubclass(table, base)):
                raise InputError(
                    f"its plug-in is no subclass of rig.{base.__name__}. Ask whoever wrote it."
                )
        return table.model_validate({**data, key: name})

    return PlainValidator(choose)
