"""Places the potential drop's readings alike in every cycle that lasts longer than a reading.

A reading begins with the dwell at the peak, and more follow while the dwell lasts. Where the dwell
is too short for one, the reading's middle lies at the peak.
"""

import math

from rig.control.crack.host import Host
from rig.control.dcpd.sequence import PotentialDrop

_SLOW = 1.25  # readings
_INTO_DWELL_S = 0.2
_ON_TIME_S = 0.3
_PLANNED_BY_S = 0.5  # before a cycle ends, the next is known


class SlowCycles:
    """Its times are by the clock."""

    def __init__(self, host: Host, dcpd: PotentialDrop) -> None:
        self._host, self._dcpd = host, dcpd
        self._step = (0, 0)
        self._period = self._dwell = 0.0
        self._peaks: list[float] = []
        self._is_planned = False

    @property
    def is_slow(self) -> bool:
        """Of the present step."""
        host = self._host
        if (step := (host.checkpoint.step, id(host.test))) != self._step:
            programme = host.test.programmes()[step[0] - 1]
            shape = programme.cycle_shape
            self._step, self._period, self._dwell = step, shape.period, shape.dwell
            if programme.is_static:
                self._period = 0.0
            elif shape.force_rate and programme.spectrum is None:
                swing = programme.expected.largest_range
                self._period = max(self._period, 2 * swing / shape.force_rate)
        return self._period > _SLOW * self._dcpd.period

    def place_next_reading(self, now: float) -> None:
        if not (self.is_slow or self._peaks):
            return
        player, coming = self._host.player, []
        if self.is_slow:
            rows = player.unmeasured()
            peaks = rows["time_s"][rows["step"] == self._step[0]]
            coming = (peaks + now - player.time).tolist()
        gone_by = min([now, *coming]) - _ON_TIME_S
        past = [each for each in self._peaks if each < gone_by][-2:] if self.is_slow else []
        self._peaks, self._is_planned = past + coming, bool(coming)
        starts = (start for each in coming if (start := self._start(each)) > now)
        self._dcpd.begin_at(next(starts, math.inf))

    def next_look(self, now: float) -> float:
        """When the next cycle will have been planned."""
        if not self.is_slow:
            return math.inf
        ends = (peak + self._dwell - _PLANNED_BY_S for peak in self._peaks)
        return next((end for end in ends if end > now + 0.01), now + 2 * _PLANNED_BY_S)

    def is_elsewhere(self, start: float, end: float) -> bool:
        """Whether a reading lay at another place in a cycle. In a hold, none does."""
        if not self._peaks or not (self._is_planned or start < self._peaks[-1] + self._dwell):
            return False
        return not any(
            abs(start - self._start(peak)) < _ON_TIME_S
            or peak < start < end < peak + self._dwell - _INTO_DWELL_S / 2
            for peak in self._peaks
        )

    def _start(self, peak: float) -> float:
        return peak + min(_INTO_DWELL_S, (self._dwell - self._dcpd.period) / 2)
