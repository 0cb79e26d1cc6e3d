"""Pools the clip gauge's samples, and records the compliance, the opening force and whole loops."""

import math
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.crack.closure import adjusted_compliance_ratio, opening_force
from rig.control.crack.compliance_scale import ComplianceScale
from rig.control.crack.host import Host
from rig.control.crack.loop_fit import LoopFit, LoopFitter
from rig.control.force.history import FORCE

COMPLIANCE_COLUMNS = np.dtype(
    [("cycle", "<i8"), ("time_s", "<f8"), ("step", "<i4"), ("in_range", "u1")]
    + [(name, "<f8") for name in ("compliance_mm_per_N", "crack_length_mm")]
    + [(name, "<f4") for name in ("min_N", "max_N", "opening_force_N", "acr")]
)
LOOP_COLUMNS = np.dtype(
    [("cycle", "<i8"), ("time_s", "<f8"), ("force_N", "<f4"), ("opening_mm", "<f4")]
)

WINDOW_S = 3.5
_STEADY_S = 0.3
_MOST_SAMPLES = 200_000
_MOST_FITTED_A_CYCLE = 5000
_MOST_LOOP_POINTS = 2000
_LEAST_SPAN = 25  # times the force noise


class ComplianceReading(NamedTuple):
    """What a few seconds of cycles showed. The cycle and the time are those of the middle."""

    cycle: int
    time: float
    step: int
    duration: float
    frequency: float
    """The step's, as stated."""
    least: float
    greatest: float
    fit: LoopFit = LoopFit()
    """Without numbers if the range of force was too small for one."""
    is_clipped: bool = False
    """The opening stood still while the force rose to its peak."""
    opening_force: float = math.nan
    secant: float = math.nan


class ComplianceWatch:
    """Each window of samples runs from one peak of a step to a later one."""

    def __init__(self, host: Host) -> None:
        assert host.test.clip_gauge is not None
        self._settings, self._player, self._journal = (
            host.test.clip_gauge,
            host.player,
            host.journal,
        )
        self.scale = ComplianceScale(host.test, host.checkpoint, host.journal)
        self._host = host
        self._fitter = LoopFitter()
        self._pieces: list[Floats] = []
        self._first_sample = self._count = self._loop_due = 0

    @property
    def seconds_to_go(self) -> float:
        """Until the window is full. One of slow cycles is then looked at every so often."""
        left = WINDOW_S - self._count / self._player.rate
        return left + 0.01 if left > 0 else WINDOW_S

    def start(self) -> None:
        """The frame stands still."""
        force = self._player.guard.history.latest(_STEADY_S)[FORCE]
        self._fitter.find_hum(force, self._player.rate)

    def collect(self) -> ComplianceReading | None:
        """Take in the last tick's samples, which may complete a reading."""
        player = self._player
        monitors, rate = player.monitors, player.rate
        self._pieces.append(np.array([monitors.force, monitors.clip_gauge]))
        self._count += len(monitors.force)
        if self._count < WINDOW_S * rate:
            return None
        start = player.epoch + self._first_sample / rate
        cycle, times, steps = self._journal.peaks_since(start)
        if len(times) < 2 and self._count < _MOST_SAMPLES:
            return None
        samples, reading = np.concatenate(self._pieces, axis=1), None
        if len(times) < 2:
            reading, used = self._of_part_of_a_cycle(samples, start), self._count - int(rate)
        else:
            peaks = np.rint((np.array(times) - start) * rate).astype(int)
            used = int(peaks[-1]) - 1
            if steps[0] != steps[-1]:  # A step's first window begins with its first peak.
                used = max(int(peaks[steps.index(steps[-1])]) - 1, 0)
            elif steps[0]:
                middle, window = len(times) // 2, samples[:, peaks[0] : peaks[-1] + 1]
                place = (cycle + middle, times[middle], steps[0])
                reading = self._measure(window, len(times) - 1, *place)
                if cycle >= self._loop_due:
                    self._keep_loop(samples, peaks, cycle, start)
        self._pieces = [samples[:, used:]]
        self._first_sample += used
        self._count -= used
        return reading

    def record(self, reading: ComplianceReading) -> None:
        compliance, scale = reading.fit.compliance, self.scale
        if math.isnan(compliance):
            return
        length = acr = math.nan
        if compliance > 0:
            length = scale.length(compliance)[0]
            acr = adjusted_compliance_ratio(scale.notch_compliance, reading.secant, compliance)
        in_range = scale.valid_range[0] <= length <= scale.valid_range[1]
        forces = (reading.least, reading.greatest, reading.opening_force)
        row = (*reading[:3], in_range, compliance, length, *forces, acr)
        self._journal.writer.append("compliance", np.array([row], COMPLIANCE_COLUMNS))

    def _of_part_of_a_cycle(self, samples: Floats, start: float) -> ComplianceReading | None:
        """Under a cycle of many minutes. While the force stands still, there is nothing to read."""
        time = start + float(np.argmax(samples[0])) / self._player.rate
        cycle, step = self._journal.cycle_at(time)
        reading = self._measure(samples, 1, cycle, time, step)
        return reading if step and not math.isnan(reading.fit.compliance) else None

    def _measure(
        self, samples: Floats, cycles: int, cycle: int, time: float, step: int
    ) -> ComplianceReading:
        settings, rate, noise = self._settings, self._player.rate, self._player.guard.noise
        duration, most = samples.shape[1] / rate, cycles * _MOST_FITTED_A_CYCLE
        if samples.shape[1] > most:
            samples = _without_dwells(samples, noise)
        stride = samples.shape[1] // most + 1
        force, opening = samples[:, ::stride]
        least, greatest = float(force.min()), float(force.max())
        frequency = self._host.test.programmes()[step - 1].cycle_shape.frequency
        reading = ComplianceReading(cycle, time, step, duration, frequency, least, greatest)
        # Compression shuts any crack, so the fit is placed in the tensile part.
        bottom = max(least, 0.0)
        if greatest - bottom < _LEAST_SPAN * noise:
            return reading
        band = bottom + (greatest - bottom) * np.array([settings.fit_from, settings.fit_to])
        widest = force[opening == opening.max()]
        is_clipped = len(widest) > 2 * cycles and bool(np.median(widest) < band[1] - 3 * noise)
        fit, opening = self._fitter.fit(force, opening, band, rate / stride, cycles / duration)
        opens = secant = math.nan
        if fit.compliance > 0:
            opens = opening_force(force, opening, settings.offset_percent)
            secant = _secant(force, opening)
        return reading._replace(fit=fit, is_clipped=is_clipped, opening_force=opens, secant=secant)

    def _keep_loop(self, samples: Floats, peaks: Ints, cycle: int, start: float) -> None:
        """The window's widest cycle, from the peak before it to its own."""
        force = samples[0]
        valleys = np.minimum.reduceat(force[: peaks[-1]], peaks[:-1])
        index = int(np.argmax(np.minimum(force[peaks[:-1]], force[peaks[1:]]) - valleys))
        first, last = peaks[index], peaks[index + 1]
        kept = np.arange(first, last + 1, (last - first) // _MOST_LOOP_POINTS + 1)
        rows = np.empty(len(kept), LOOP_COLUMNS)
        rows["cycle"], rows["time_s"] = cycle + index + 1, start + kept / self._player.rate
        rows["force_N"], rows["opening_mm"] = samples[:, kept]
        self._journal.writer.append("loops", rows)
        self._loop_due = cycle + self._settings.loop_every


def _without_dwells(samples: Floats, noise: float) -> Floats:
    force = samples[0]
    is_kept = (force > force.min() + 10 * noise) & (force < force.max() - 10 * noise)
    is_kept[::100] = True
    return samples[:, is_kept]


def _secant(force: Floats, opening: Floats) -> float:
    """From the least force to the greatest, each end averaged over its last hundredth."""
    reach = 0.01 * np.ptp(force)
    top, bottom = force >= force.max() - reach, force <= force.min() + reach
    rise = opening[top].mean() - opening[bottom].mean()
    return float(rise / (force[top].mean() - force[bottom].mean()))
