"""Keeps up with a record, reading each row once, and gives any stretch of it ready to draw."""

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats
from rig.operations.watching.extremes import MOST_SPANS, Extremes, Spans
from rig.operations.watching.summary_at import band_columns
from rig.record.layout import CHANNELS
from rig.record.run import Run
from rig.record.schema import CHUNK_ROWS
from rig.record.tables import Columns, Overview

SPANS_DRAWN = 480
_LEAST_SPANS_IN_VIEW = 32
_ROWS_AT_ONCE = 1 << 16
_CYCLE_COLUMNS = ("cycle", "step", "target_min_N", "target_max_N", "min_N", "max_N")
_READING_COLUMNS = ("cycle", "crack_length_mm", "voltage_uV", "reference_uV", "fault")
# Ranges from 1 N to 20 MN are counted in bins 0.1 % wide.
_BIN = 0.001
_LEVELS = np.exp(_BIN * np.arange(16_800))


@dataclass(frozen=True)
class View:
    """A stretch of a run, in N, mm and µV."""

    whole_length: Spans
    """The crack length through the whole run."""
    traces: dict[str, Spans]
    """force, asked, peak_error, valley_error, length, band (2σ), voltage and reference."""
    exceedances: dict[str, tuple[Floats, Floats]]
    """Of the whole run, asked and applied: how many cycles reached each range."""
    is_complete: bool
    """False while older cycles are still being read: errors and exceedances then lack some."""
    channels: dict[str, Spans]
    """Of the whole run, by seconds of test time in place of cycles."""


def corrected(view: View, correct: Callable[[Floats], Floats]) -> View:
    """With the crack lengths that the broken faces gave."""

    def moved(spans: Spans) -> Spans:
        return replace(spans, low=correct(spans.low), high=correct(spans.high))

    traces = defaultdict(
        Spans, view.traces | {name: moved(view.traces[name]) for name in ("length", "band")}
    )
    return replace(view, whole_length=moved(view.whole_length), traces=traces)


class Follower:
    """Give it the same run, opened anew, as often as you like."""

    def __init__(self) -> None:
        self._whole: defaultdict[str, Extremes] = defaultdict(Extremes)
        self._reading_rows = Extremes()
        self._cycles = self._readings = 0
        self._counts = {name: np.zeros(len(_LEVELS), np.int64) for name in ("asked", "applied")}
        self._exceedances = dict.fromkeys(self._counts, (np.empty(0), np.empty(0)))
        self._whole_length = Spans()
        self._channels: defaultdict[str, Extremes] = defaultdict(Extremes)
        self._channel_rows, self._rough_of = 0, -1
        self._rough_spans: dict[str, Spans] = {}

    def catch_up(self, run: Run, seconds: float = np.inf) -> None:
        """Read new readings and then new cycles, for about this long."""
        deadline = time.monotonic() + seconds
        for rows in run.crack.chunks(_reading_columns(run), self._readings):
            numbers = self._readings + np.arange(len(rows["cycle"]))
            self._reading_rows.add(Spans.of(rows["cycle"], numbers, numbers))
            self._add(_of_readings(rows))
            self._readings += len(numbers)
            if time.monotonic() >= deadline:
                break
        while self._cycles < len(run.cycles):
            rows = run.cycles.read(self._cycles, self._cycles + _ROWS_AT_ONCE, _CYCLE_COLUMNS)
            self._add(_of_cycles(rows))
            self._count_ranges(rows)
            self._cycles += len(rows["cycle"])
            if time.monotonic() >= deadline:
                break
        self._read_channels(run)
        self._exceedances = {name: _exceedance(counts) for name, counts in self._counts.items()}
        lengths = self._whole["length"].spans
        if self._readings < len(run.crack):
            lengths = self._rough(run)["length"]
        self._whole_length = lengths.merged(_width(len(run.cycles)))

    def view(self, run: Run, stretch: tuple[float, float] | None = None) -> View:
        total = len(run.cycles)
        first, last = stretch or (0, total)
        start, stop = (int(min(max(end, 0), total)) for end in (first - 2, last + 2))
        is_complete = self._cycles >= total and self._readings >= len(run.crack)
        resolution = max(self._whole["force"].width, total // MOST_SPANS)
        if stretch and stop - start < _LEAST_SPANS_IN_VIEW * resolution:
            found = self._close_up(run, start, stop)
        else:
            found = {name: each.spans.between(start, stop) for name, each in self._whole.items()}
            if self._readings < len(run.crack):
                found["length"] = self._rough(run)["length"].between(start, stop)
            if self._cycles < total and stop - start > _LEAST_SPANS_IN_VIEW * CHUNK_ROWS:
                found["force"] = self._rough(run)["force"].between(start, stop)
            elif self._cycles < total:
                found["force"] = _forces(run.overview(start, stop, SPANS_DRAWN))
        traces = {name: spans.merged(_width(stop - start)) for name, spans in found.items()}
        channels = {
            name: each.spans.merged(_width(int(each.spans.last[-1])))
            for name, each in self._channels.items()
            if len(each.spans)
        }
        return View(
            self._whole_length, defaultdict(Spans, traces), self._exceedances, is_complete, channels
        )

    def _rough(self, run: Run) -> dict[str, Spans]:
        """From the extremes that the record keeps of each chunk, until every row has been read."""
        if self._rough_of != (chunks := len(run.cycles) // CHUNK_ROWS):
            cycles, lengths = (
                run.crack.overview(name, name, spans=MOST_SPANS)
                for name in ("cycle", "crack_length_mm")
            )
            known, first, last = np.isfinite(lengths.low), cycles.low, cycles.high
            self._rough_of, self._rough_spans = (
                chunks,
                {
                    "force": _forces(run.overview(spans=MOST_SPANS)),
                    "length": Spans(
                        first[known], last[known], lengths.low[known], lengths.high[known]
                    ),
                    "rows": Spans(
                        first, last, cycles.start.astype(float), cycles.stop.astype(float) - 1
                    ),
                },
            )
        return self._rough_spans

    def _read_channels(self, run: Run) -> None:
        if CHANNELS in run.table_names:
            for rows in run.table(CHANNELS).chunks(start=self._channel_rows):
                self._channel_rows += len(rows["cycle"])
                for name in rows.keys() - {"cycle", "time_s"}:
                    self._channels[name].add(Spans.of(rows["time_s"], rows[name], rows[name]))

    def _add(self, traces: dict[str, Spans]) -> None:
        for name, spans in traces.items():
            self._whole[name].add(spans)

    def _close_up(self, run: Run, start: int, stop: int) -> dict[str, Spans]:
        traces = _of_cycles(run.cycles.read(start, stop, _CYCLE_COLUMNS))
        is_read = self._readings >= len(run.crack)
        places = self._reading_rows.spans if is_read else self._rough(run)["rows"]
        if len(rows := places.between(start, stop)):
            first = max(int(rows.low.min()) - 1, 0)
            readings = run.crack.read(first, int(rows.high.max()) + 2, _reading_columns(run))
            # One reading on either side, so that the line runs to the edges.
            left, right = np.searchsorted(readings["cycle"], [start, stop + 1])
            inside = slice(max(left - 1, 0), right + 1)
            traces |= _of_readings({name: each[inside] for name, each in readings.items()})
        return traces

    def _count_ranges(self, rows: Columns) -> None:
        applied = rows["max_N"] - rows["min_N"]
        counts = (rows["step"] > 0) & np.isfinite(applied)
        asked = rows["target_max_N"] - rows["target_min_N"]
        for name, ranges in (("asked", asked), ("applied", applied)):
            bins = np.log(np.clip(ranges[counts], 1.0, _LEVELS[-1])) / _BIN
            self._counts[name] += np.bincount(bins.round().astype(int), minlength=len(_LEVELS))


def _forces(overview: Overview) -> Spans:
    known = np.isfinite(overview.low + overview.high)
    columns = (overview.start + 1, overview.stop, overview.low, overview.high)
    return Spans(*(each[known].astype(float) for each in columns))


def _width(cycles: int) -> float:
    return max(cycles / SPANS_DRAWN, 1)


def _of_cycles(rows: Columns) -> dict[str, Spans]:
    cycle, counts = rows["cycle"], rows["step"] > 0
    traces = {
        "force": Spans.of(cycle, rows["min_N"], rows["max_N"]),
        "asked": Spans.of(cycle, rows["target_min_N"], rows["target_max_N"]),
    }
    for name, side in (("valley_error", "min_N"), ("peak_error", "max_N")):
        error = np.where(counts, rows[side] - rows[f"target_{side}"], np.nan)
        traces[name] = Spans.of(cycle, error, error)
    return traces


def _reading_columns(run: Run) -> list[str]:
    return [*_READING_COLUMNS, *band_columns(run)]


def _of_readings(rows: Columns) -> dict[str, Spans]:
    cycle, length = rows["cycle"], rows["crack_length_mm"]
    band = 2 * np.fmax(rows["sigma_mm"], rows.get("uncertainty_mm", np.nan))
    # A rejected reading may be anything, and would set the plot's scale.
    voltage, reference = (
        np.where(rows["fault"], np.nan, rows[name]) for name in ("voltage_uV", "reference_uV")
    )
    return {
        "length": Spans.of(cycle, length, length),
        "band": Spans.of(cycle, length - band, length + band),
        "voltage": Spans.of(cycle, voltage, voltage),
        "reference": Spans.of(cycle, reference, reference),
    }


def _exceedance(counts: np.ndarray) -> tuple[Floats, Floats]:
    """From the largest range down, thinned evenly along a logarithmic axis of cycles."""
    filled = np.flatnonzero(counts)[::-1]
    if not len(filled):
        return np.empty(0), np.empty(0)
    reached = np.cumsum(counts[filled])
    cycles = np.unique(np.geomspace(1, reached[-1], 300).round())
    return cycles, _LEVELS[filled[np.searchsorted(reached, cycles)]]
