"""A frame that follows an external command, streamed from a DAQ."""

import numpy as np

from drivers.frames.frame import Monitors, Samples, Scale, Scaling, WatchedFrame

__all__ = ["AnalogFrame", "Monitors", "Scale", "Scaling"]


class AnalogFrame(WatchedFrame):
    """A `Frame` that turns forces into the DAQ's volts."""

    def hold(self, force: float) -> None:
        self.daq.set_output(float(self._volts(np.array([force]))[0]))

    def start(self, rate: float, first: Samples) -> None:
        self.daq.start(rate, self._volts(first))

    def write(self, command: Samples) -> None:
        self.daq.write(self._volts(command))

    def cut(self) -> tuple[float, int]:
        """Drop what is queued. Gives the command that is held, and the samples that were played."""
        (volts, played), scale = self.daq.cut(), self.scaling.command
        return (volts - scale.offset) * self._sign * scale.per_volt, played

    def _volts(self, command: Samples) -> Samples:
        scale = self.scaling.command
        volts = command * (self._sign / scale.per_volt)
        return volts + scale.offset if scale.offset else volts
