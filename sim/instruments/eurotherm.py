"""A simulated Eurotherm of Series 2000 on Modbus RTU, after its communications handbook."""

import math
import struct
from collections.abc import Callable

_TEMPERATURE, _SET_POINT, _FAST_STATUS, _STATUS, _DECIMALS, _FLOATS = 1, 2, 74, 75, 525, 0x8000
_SENSOR_BROKEN = 1 << 5
_BEYOND_RANGE = 1400.0
_UNDEFINED = 0x5AA5
_MOST_WORDS = 125
_BAD_ADDRESS, _BAD_VALUE = 2, 3


def with_check(frame: bytes) -> bytes:
    check = 0xFFFF
    for byte in frame:
        check ^= byte
        for _ in range(8):
            check = check >> 1 ^ (0xA001 if check & 1 else 0)
    return frame + check.to_bytes(2, "little")


class _Refusal(Exception):
    pass


class SimulatedEurotherm:
    """A `temperature` that is infinite is a broken sensor, and nan a controller with no power."""

    def __init__(
        self,
        temperature: Callable[[], float],
        device_id: int = 1,
        decimals: int = 1,
        *,
        has_floats: bool = True,
    ) -> None:
        self._temperature, self._device_id = temperature, device_id
        self._decimals, self._has_floats = decimals, has_floats
        self.set_point = 0.0
        self.writes = 0

    def answer(self, request: bytes) -> bytes:
        """Nothing, for a bad check or another controller's address."""
        is_ours = len(request) >= 4 and request[0] == self._device_id
        if not is_ours or with_check(request[:-2]) != request or math.isnan(self._temperature()):
            return b""
        address, function, data = request[0], request[1], request[2:-2]
        try:
            return with_check(bytes([address, function]) + self._obey(function, data))
        except _Refusal as refusal:
            return with_check(bytes([address, function | 128, refusal.args[0]]))
        except struct.error:
            return b""

    def _obey(self, function: int, data: bytes) -> bytes:
        if function == 7:
            return bytes([self._status & 0xFF])
        first, number = struct.unpack_from(">HH", data)
        if function in (3, 4) and 1 <= number <= _MOST_WORDS:
            words = b"".join(map(self._word, range(first, first + number)))
            return bytes([len(words)]) + words
        if function in (6, 16):
            self.writes += 1
        if function in (6, 16) and first == _SET_POINT:
            (written,) = struct.unpack_from(">h", data, 2 if function == 6 else 5)
            self.set_point = written / 10**self._decimals
        elif function != 16 or first == _TEMPERATURE:
            # Function 16 to a parameter that is not configured seems to succeed.
            raise _Refusal(_BAD_VALUE)
        return data[:4]

    @property
    def _status(self) -> int:
        return _SENSOR_BROKEN * math.isinf(self._temperature())

    def _word(self, address: int) -> bytes:
        measured = _BEYOND_RANGE if self._status else self._temperature()
        values = {_TEMPERATURE: measured, _SET_POINT: self.set_point}
        if address >= _FLOATS:
            if not self._has_floats:
                raise _Refusal(_BAD_ADDRESS)
            parameter, half = divmod(address - _FLOATS, 2)
            return struct.pack(">f", values.get(parameter, _UNDEFINED))[2 * half :][:2]
        words = {key: round(value * 10**self._decimals) for key, value in values.items()}
        words |= {_FAST_STATUS: self._status, _STATUS: self._status, _DECIMALS: self._decimals}
        return struct.pack(">H", words.get(address, _UNDEFINED) & 0xFFFF)
