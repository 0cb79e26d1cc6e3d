"""What a run's channels read, such as its temperature, and what they read while it cycled."""

import contextlib
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Flags, Floats
from analysis.errors import InputError
from rig.plan.testfile.channels import ChannelTable, converted
from rig.record.run import Run

CHANNELS = "channels"

_BETWEEN_ROWS_S = 2.0
_ROOM_DEGC = (15.0, 30.0)
_SYMBOLS = {"degC": "°C", "degF": "°F"}


@dataclass(frozen=True)
class Channel:
    name: str
    settings: ChannelTable
    time: Floats
    values: Floats
    """NaN where it gave nothing."""
    is_cycling: Flags

    @property
    def unit(self) -> str:
        return _SYMBOLS.get(self.settings.unit, self.settings.unit)

    @property
    def band(self) -> list[float] | None:
        """The narrower of its two."""
        return self.settings.hold_outside or self.settings.trip_outside

    @property
    def while_cycling(self) -> Floats:
        """Without the wait for its band, and without holds."""
        return np.asarray(self.values[self.is_cycling & np.isfinite(self.values)])

    @property
    def share_within(self) -> float | None:
        """Of the readings while cycling. None without a band, or without a reading."""
        if self.band is None or not len(values := self.while_cycling):
            return None
        return float(np.mean((values >= self.band[0]) & (values <= self.band[1])))


def channels_of(run: Run) -> list[Channel]:
    if CHANNELS not in run.table_names:
        return []
    table = run.table(CHANNELS)
    time = table["time_s"].astype(float)
    is_cycling = _is_cycling(run, time)
    return [
        Channel(name, settings, time, table[name].astype(float), is_cycling)
        for name, settings in run.test.channel.items()
    ]


def measured_temperature(run: Run) -> str | None:
    """The mean of the first channel that shows the test was not at room temperature."""
    for channel in channels_of(run):
        with contextlib.suppress(InputError):  # It is no temperature.
            mean = float(values.mean()) if len(values := channel.while_cycling) else np.nan
            celsius = converted(mean, channel.settings.unit, "degC")
            if celsius < _ROOM_DEGC[0] or celsius > _ROOM_DEGC[1]:
                return f"{mean:.0f} {channel.unit}"
    return None


def _is_cycling(run: Run, time: Floats) -> Flags:
    """Whether a cycle of one of the test's steps was under way, or had only just ended."""
    periods = np.array([0.0, *(each.cycle_shape.period for each in run.test.programmes())])
    changes = np.zeros(len(time) + 1, np.int64)
    for chunk in run.cycles.chunks(("time_s", "step")):
        own = (chunk["step"] > 0) & np.isfinite(chunk["time_s"])
        at, reach = chunk["time_s"][own], periods.take(chunk["step"][own], mode="clip")
        np.add.at(changes, np.searchsorted(time, at - reach), 1)
        np.add.at(changes, np.searchsorted(time, at + reach + _BETWEEN_ROWS_S), -1)
    return np.asarray(np.cumsum(changes)[:-1] > 0)
