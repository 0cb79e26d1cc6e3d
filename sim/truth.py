"""The simulator's own log of what the specimen saw."""

from typing import TextIO

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.compiled import compiled
from sim.loading import CRACK, FORCE

_EARLIEST_VALLEY = 25  # samples before its place: a quarter of the shortest cycle
_LATEST_PEAK_S = 0.25  # after its place

HEADER = "time_s,min_N,max_N,crack_length_mm\n"


class TruthLog:
    """One row a cycle: the time of its peak, its true extremes, and the crack after it.

    Cycles are the turning points of the true force. A cycle smaller than one step of the
    converter makes none, so where the cycles' places are known, rows are cut at those places.
    """

    def __init__(self, file: TextIO) -> None:
        self._file = file
        if file.tell() == 0:
            file.write(HEADER)
        self._signals: Floats = np.empty((3, 0))
        self._waiting: list[Floats] = []
        self._first_sample = self._samples = 0
        self._places: Ints = np.empty((0, 3), np.int64)

    def write(self, rows: Floats) -> None:
        self._file.writelines(
            f"{time:.5f},{low:.3f},{high:.3f},{length:.7f}\n"
            for time, low, high, length in rows.tolist()
        )

    def expect(self, places: Ints) -> None:
        """Coming cycles, as the samples of their valley, their peak, and their dwell's end."""
        self._places = np.concatenate((self._places, places))

    def forget_from(self, sample: int) -> None:
        """The frame has stopped following, so cycles that would rise from here on never come."""
        self._places = self._places[self._places[:, 0] < sample]

    def add(self, signals: Floats, start_time: float, rate: float) -> None:
        self._waiting.append(signals.copy())
        self._samples += signals.shape[1]
        # Joining the pieces of a long dwell at every tick would take ever longer.
        if len(self._places) and self._samples < self._places[0, 2]:
            return
        self._join()
        rows = _cut_rows(
            self._signals, self._places - self._first_sample, int(_LATEST_PEAK_S * rate)
        )
        rows[:, 0] = start_time + (rows[:, 0] + self._first_sample) / rate
        self.write(rows)
        self._places = self._places[len(rows) :]
        needed = self._first_sample + self._signals.shape[1]
        if len(self._places):
            needed = min(needed, int(self._places[0, 0]))
        spare = max(needed - int(rate) - self._first_sample, 0)
        self._signals = self._signals[:, spare:]
        self._first_sample += spare

    def end_stream(self, start_time: float, rate: float) -> None:
        """A cycle that was broken off gets its row too, with the most that it reached."""
        self._join()
        force, lengths = self._signals[FORCE], self._signals[CRACK]
        for valley in self._places[:, 0] - self._first_sample:
            if valley < len(force):
                top = valley + int(force[valley:].argmax())
                time = start_time + (top + self._first_sample) / rate
                self.write(np.array([[time, force[valley], force[top], lengths[-1]]]))
        self._places = self._places[:0]

    def _join(self) -> None:
        self._signals, self._waiting = np.concatenate((self._signals, *self._waiting), axis=1), []

    def flush(self) -> None:
        self._file.flush()

    def close(self) -> None:
        self._file.close()


@compiled
def _turning_point(force: Floats, start: int, end: int, place: int, sign: float) -> int:
    """The furthest turning point in a window, or `place` if the force is further there."""
    best, found = sign * force[place], place
    for i in range(max(start, 1), end):
        here = sign * force[i]
        if here > best and here >= sign * force[i - 1] and here > sign * force[i + 1]:
            best, found = here, i
    return found


@compiled
def _cut_rows(signals: Floats, places: Ints, latest: int) -> Floats:
    rows = np.empty((len(places), 4))
    force = signals[FORCE]
    for n in range(len(places)):
        valley, peak, leaves = places[n]
        reach = peak - valley
        end = leaves + min(reach, latest)
        if n + 1 < len(places):
            end = min(end, places[n + 1, 0])
        if end + 1 >= len(force):
            return rows[:n]
        top = _turning_point(force, valley, end, peak, 1.0)
        rows[n, 0] = top if abs(top - peak) < reach else peak
        rows[n, 1] = force[
            _turning_point(force, valley - min(reach // 2, _EARLIEST_VALLEY), peak, valley, -1.0)
        ]
        rows[n, 2] = force[top]
        rows[n, 3] = signals[CRACK, end]
    return rows
