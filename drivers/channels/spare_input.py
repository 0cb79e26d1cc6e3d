"""A channel on a spare analogue input of the frame's DAQ."""

from drivers.frames.frame import Frame
from drivers.interfaces import InstrumentError, LinkTimeout


class SpareInput:
    """A `Channel` that gives the mean since its last reading. It never calls the DAQ itself.

    The samples come with the monitors', so someone must be reading or measuring the frame.
    """

    def __init__(
        self, frame: Frame, row: str, terminal: str, unit: str, at_zero: float, per_volt: float
    ) -> None:
        self.unit = unit
        self._frame, self._row, self._terminal = frame, row, terminal
        self._at_zero, self._per_volt = at_zero, per_volt
        self._before = frame.spare[row]

    def identify(self) -> str:
        return f"{self._terminal} of {self._frame.daq.identity}"

    def read(self) -> float:
        (sum_before, count_before), (total, count) = self._before, self._frame.spare[self._row]
        if count == count_before:
            raise LinkTimeout(f"The DAQ has given no new samples of {self._terminal}.")
        self._before = total, count
        volts = float(total - sum_before) / (count - count_before)
        if not abs(volts) < 0.999 * self._frame.scaling.range_volts:
            raise InstrumentError(
                f"The DAQ's input {self._terminal} is saturated. Check its sensor and its cable."
            )
        return self._at_zero + self._per_volt * volts

    def close(self) -> None:
        pass
