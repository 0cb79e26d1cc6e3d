"""Records a test's channels, such as a temperature, and holds each against its bands."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rig.control.bench.channels import CHANNEL_PERIOD_S, ChannelReading, Channels
from rig.control.engine.journal import Journal
from rig.control.force.player import Player
from rig.core.events import EventKind
from rig.core.reasons import Reason
from rig.core.summary import ChannelSummary, RiddenOut
from rig.core.trips import Trip
from rig.plan.testfile.channels import ChannelTable
from rig.record.layout import CHANNELS, channel_columns

IN_A_ROW = 2
"""Readings that must be outside a band, or fail. One alone may be a spike or a lost message."""

_EARLY_S = 0.01  # The stream's time is in whole samples.
# A driver that hangs gives no reading at all. Its first is overdue after one period.
_SILENT_AFTER_S = (IN_A_ROW + 1.25) * CHANNEL_PERIOD_S


class ChannelOutside(Exception):
    """A step must be broken off for a hold."""


def _is_outside(value: float, band: Sequence[float] | None) -> bool:
    return band is not None and not band[0] <= value <= band[1]


@dataclass
class _Channel:
    name: str
    table: ChannelTable
    value: float = math.nan
    """The newest good reading."""
    read_at: float | None = None
    error: str = ""
    failures: int = 0
    beyond_hold: int = 0
    beyond_trip: int = 0
    """These three count the newest readings in a row."""
    has_arrived: bool = False
    """It has been within its trip band. Until then, one that is waited for may lie beyond it."""
    is_silent: bool = False
    logged: str = "inside"

    @property
    def has_band(self) -> bool:
        return bool(self.table.hold_outside or self.table.trip_outside)

    @property
    def state(self) -> Literal["inside", "outside", "silent"]:
        if self.is_silent or math.isnan(self.value):
            return "silent"
        bands = (self.table.hold_outside, self.table.trip_outside)
        return "outside" if any(_is_outside(self.value, band) for band in bands) else "inside"

    def take(self, reading: ChannelReading) -> None:
        if reading.error is not None:
            self.error, self.failures = reading.error, self.failures + 1
            return
        self.value, self.read_at, self.error, self.failures = reading.value, reading.time, "", 0
        hold, trip = self.table.hold_outside, self.table.trip_outside
        self.beyond_hold = (self.beyond_hold + 1) * _is_outside(self.value, hold)
        self.beyond_trip = (self.beyond_trip + 1) * _is_outside(self.value, trip)
        self.has_arrived |= not self.beyond_trip

    def raise_if_beyond_limit(self) -> None:
        if self.beyond_trip >= IN_A_ROW and (self.has_arrived or not self.table.hold_outside):
            seen = self.complaint(self.table.trip_outside)
            raise Trip(Reason.CHANNEL_LIMIT, f"{seen} Check what controls it, and its sensor.")

    def complaint(self, band: Sequence[float] | None = None) -> str:
        band = band or self.table.hold_outside or self.table.trip_outside
        if self.state == "silent" or band is None:
            remedy = self.error or "Check its instrument, its sensor and their cables."
            return f"The channel {self.name!r} gives no reading. {remedy}"
        unit = self.table.unit
        return (
            f"The channel {self.name!r} reads {self.value:.6g} {unit}, outside its band of "
            f"{band[0]:g} to {band[1]:g} {unit}."
        )


class ChannelWatch:
    """It never waits for a reading. In a replay the bench reads nothing, and nothing is judged."""

    def __init__(
        self, tables: Mapping[str, ChannelTable], source: Channels, journal: Journal, player: Player
    ) -> None:
        self._source, self._journal, self._player = source, journal, player
        stored = journal.writer.column_names(CHANNELS)
        self._all = {name: _Channel(name, tables[name]) for name in stored[2:] or tables}
        self._columns = channel_columns(self._all)
        self._read = [self._all[name] for name in source.units]
        self._row: dict[str, float] = {}
        self._row_time = player.epoch
        self.adopt(tables)

    def adopt(self, tables: Mapping[str, ChannelTable]) -> None:
        """Bands may change during a run. Names and units may not."""
        for name, channel in self._all.items():
            if channel.table != tables[name]:
                channel.table, channel.has_arrived = tables[name], False
                channel.beyond_hold = channel.beyond_trip = 0
        self._banded = [each for each in self._read if each.has_band]

    @property
    def next_due(self) -> float:
        """When, by the clock, a reading is next due. It is infinite with no channel."""
        return self._source.next_due + 1e-6

    @property
    def are_ready(self) -> bool:
        return all(each.state == "inside" for each in self._banded)

    @property
    def have_answered(self) -> bool:
        return all(each.is_silent or not math.isnan(each.value) for each in self._banded)

    def waiting_message(self) -> str:
        unready = " ".join(each.complaint() for each in self._banded if each.state != "inside")
        return f"{unready} The frame will start by itself once every channel is inside its band."

    def value(self, name: str) -> float:
        """nan while it is silent."""
        channel = self._all.get(name)
        return math.nan if channel is None or channel.is_silent else channel.value

    def attend(self, now: float) -> None:
        if not self._read:
            return
        to_run_time = self._player.time - now
        for reading in self._source.take():
            # Readings go on during the take-over, for which the run has no time.
            if (time := reading.time + to_run_time) > self._player.epoch - _EARLY_S:
                self._add_to_row(reading, time)
                self._all[reading.name].take(reading)
        for channel in self._read:
            if channel.read_at is None:
                channel.read_at = now
            is_late = now - channel.read_at > _SILENT_AFTER_S
            channel.is_silent = is_late or channel.failures >= IN_A_ROW
            self._log_change(channel)
        if self._row and self._player.time - self._row_time > CHANNEL_PERIOD_S:
            self._end_row()

    def raise_if_beyond(self, *, is_cycling: bool) -> None:
        for channel in self._banded:
            if channel.table.trip_outside and channel.is_silent:
                raise Trip(Reason.CHANNEL_LOST, channel.complaint())
            channel.raise_if_beyond_limit()
        for channel in self._banded if is_cycling else ():
            if channel.is_silent or channel.beyond_hold >= IN_A_ROW:
                raise ChannelOutside(channel.complaint())

    def take_recorded(self, cycle: int, time: float, values: Mapping[str, float]) -> None:
        for name, value in values.items():
            if not math.isnan(value):
                self._all[name].take(ChannelReading(name, time, value))
        self._write(cycle, time, values)

    def judge_recorded(self) -> str:
        """For a replay with other bands. It trips as a run would, or says why a run would hold."""
        for channel in self._all.values():
            channel.raise_if_beyond_limit()
        return " ".join(x.complaint() for x in self._all.values() if x.beyond_hold > IN_A_ROW)

    def summary(self) -> dict[str, ChannelSummary]:
        return {
            name: {
                "value": None if each.state == "silent" else each.value,
                "unit": each.table.unit,
                "hold_outside": each.table.hold_outside,
                "trip_outside": each.table.trip_outside,
                "state": each.state,
            }
            for name, each in self._all.items()
        }

    def riding_out(self) -> list[RiddenOut]:
        return [
            {
                "reason": Reason.CHANNEL_LOST.value,
                "message": each.error or each.complaint(),
                "seconds_left": CHANNEL_PERIOD_S if each.has_band and not each.is_silent else None,
            }
            for each in self._read
            if each.failures or each.is_silent
        ]

    def _add_to_row(self, reading: ChannelReading, time: float) -> None:
        """Each channel has its own thread, so the readings of one round come one by one."""
        if reading.name in self._row:
            self._end_row()
        if not self._row:
            self._row_time = max(time, self._row_time)
        self._row[reading.name] = reading.value
        if len(self._row) == len(self._read):
            self._end_row()

    def _end_row(self) -> None:
        self._write(self._journal.cycle_at(self._row_time)[0], self._row_time, self._row)
        self._row = {}

    def _write(self, cycle: int, time: float, values: Mapping[str, float]) -> None:
        row = (cycle, time, *(values.get(name, math.nan) for name in self._all))
        self._journal.writer.append(CHANNELS, np.array([row], self._columns))

    def _log_change(self, channel: _Channel) -> None:
        if channel.is_silent:
            state = "silent"
        elif max(channel.beyond_hold, channel.beyond_trip) >= IN_A_ROW:
            state = "outside"
        else:
            state = "inside" if channel.state == "inside" else channel.logged
        if state != channel.logged:
            channel.logged = state
            well = f"The channel {channel.name!r} reads {channel.value:.6g} {channel.table.unit}."
            message = well if state == "inside" else channel.complaint()
            self._journal.event(EventKind.CHANNEL, message, channel=channel.name, state=state)
