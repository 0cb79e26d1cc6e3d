"""Modbus registers through pymodbus, and Eurotherm's controllers. Nothing is ever written."""

import math
import struct
import threading
from dataclasses import dataclass, replace
from typing import Any, Literal

from drivers.interfaces import BadReply, InstrumentError, LinkLost, LinkTimeout
from drivers.traffic import Traffic
from drivers.transports.settings import LinkSettings

Format = Literal["int16", "uint16", "int32", "uint32", "float32"]

_LAYOUTS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}
# Series 2000 Communications Handbook, HA026230, chapters 5 and 7.
_TEMPERATURE, _STATUS, _FLOATS = 1, 75, 0x8000
_TROUBLES = {1 << 5: "its sensor is broken", 1 << 10: "the temperature is out of its range"}


@dataclass(frozen=True)
class Register:
    device_id: int
    address: int
    table: Literal["holding", "input"] = "holding"
    format: Format = "int16"
    word_order: Literal["big", "little"] = "big"


class ModbusBus:
    """One port or socket, which the channels on it take in turns from any thread."""

    def __init__(self, settings: LinkSettings, traffic: Traffic | None = None) -> None:
        self.address = settings.address
        self._traffic, self._lock = traffic, threading.Lock()
        self._advice = "Check its power, its cable, the address and device_id"
        if "://" not in settings.address:
            self._advice += f", and that its panel says Modbus with {settings.serial}"
        self._client = _client(settings, self._trace)

    def read(self, register: Register) -> float:
        layout = struct.Struct(_LAYOUTS[register.format])
        words = self._words(register, layout.size // 2)
        if register.word_order == "little":
            words.reverse()
        return float(layout.unpack(struct.pack(f">{len(words)}H", *words))[0])

    def label(self, register: Register) -> str:
        return f"Modbus device {register.device_id} at {self.address}"

    def close(self) -> None:
        self._client.close()

    def _words(self, register: Register, count: int) -> list[int]:
        client, label = self._client, self.label(register)
        ask = getattr(client, f"read_{register.table}_registers")
        with self._lock:
            if not client.connect():
                raise LinkLost(f"Cannot reach the {label}. {self._advice}.")
            try:
                reply = ask(register.address, count=count, device_id=register.device_id)
            except Exception as error:  # pymodbus passes on those of its ports too.
                # A reply does not name its register, so a late one must find the link closed.
                client.close()
                raise LinkTimeout(f"The {label} did not answer. {self._advice}.") from error
        if reply.isError() or len(reply.registers) != count:
            raise BadReply(
                f"The {label} refuses to give register {register.address}. Check it in the manual."
            )
        return list(reply.registers)

    def _trace(self, is_sent: bool, data: bytes) -> bytes:
        if self._traffic is not None:
            message = {"sent" if is_sent else "received": data.hex(" ")}
            self._traffic.note(f"Modbus link at {self.address}", **message)
        return data


def _client(settings: LinkSettings, trace: Any) -> Any:
    from pymodbus import FramerType
    from pymodbus.client import ModbusSerialClient, ModbusTcpClient

    common: dict[str, Any] = {"timeout": settings.timeout, "retries": 0, "trace_packet": trace}
    scheme, _, place = settings.address.partition("://")
    if place:
        host, _, port = place.rpartition(":")
        framer = FramerType.SOCKET if scheme.lower() == "tcp" else FramerType.RTU
        return ModbusTcpClient(host.strip("[]"), port=int(port), framer=framer, **common)
    line = settings.serial
    return ModbusSerialClient(
        settings.address,
        baudrate=line.baud,
        bytesize=line.data_bits,
        parity=line.parity[0].upper(),
        stopbits=line.stop_bits,
        **common,
    )


class ModbusRegister:
    """A `Channel`."""

    def __init__(
        self, bus: ModbusBus, register: Register, unit: str, scale: float = 1.0, offset: float = 0.0
    ) -> None:
        self.unit = unit
        self._bus, self._register, self._scale, self._offset = bus, register, scale, offset
        self._label = bus.label(register)

    def identify(self) -> str:
        """Modbus has no identity that every device gives, so this only shows that it answers."""
        self._bus.read(self._register)
        return f"Register {self._register.address} of the {self._label}"

    def read(self) -> float:
        value = self._bus.read(self._register) * self._scale + self._offset
        if not math.isfinite(value):
            raise BadReply(f"The {self._label} gives no number. Check its sensor, and the format.")
        return value

    def close(self) -> None:
        self._bus.close()


class Eurotherm(ModbusRegister):
    """Its integers carry no decimal point, so the floating-point copy is read where it has one."""

    def __init__(self, bus: ModbusBus, device_id: int, unit: str, decimals: int | None) -> None:
        register = Register(device_id, _TEMPERATURE)
        if decimals is None:
            register = Register(device_id, _FLOATS + 2 * _TEMPERATURE, format="float32")
        super().__init__(bus, register, unit, 10.0 ** -(decimals or 0))
        self._status = replace(register, address=_STATUS, format="uint16")

    def identify(self) -> str:
        self._bus.read(self._status)
        try:
            super().identify()
        except InstrumentError:
            raise BadReply(
                f"The {self._label} gives no floating-point temperature. Give `decimals`, as its "
                "panel shows them, and compare the reading with the panel."
            ) from None
        return f"Eurotherm controller, {self._label}"

    def read(self) -> float:
        """A broken sensor still gives a number, which only the status word gives away."""
        temperature, status = super().read(), int(self._bus.read(self._status))
        for bit, trouble in _TROUBLES.items():
            if status & bit:
                raise InstrumentError(f"The {self._label} says that {trouble}. Check the sensor.")
        return temperature
