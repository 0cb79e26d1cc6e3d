"""Follows the clip gauge: a second crack length, the opening force, and whole loops."""

import math

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.crack.closure import adjusted_compliance_ratio, opening_force
from analysis.crack.compliance import compliance_thickness, slope_between
from drivers.frames.analog import Monitors
from rig.control.engine.journal import Journal
from rig.control.force.player import Player
from rig.plan.testfile.clip_gauge import ClipGauge
from rig.plan.testfile.model import FatigueTest
from rig.record.checkpoint import Checkpoint

COMPLIANCE_COLUMNS = np.dtype(
    [("cycle", "<i8"), ("time_s", "<f8"), ("step", "<i4"), ("in_range", "u1")]
    + [(name, "<f8") for name in ("compliance_mm_per_N", "crack_length_mm")]
    + [(name, "<f4") for name in ("min_N", "max_N", "opening_force_N", "acr")]
)
LOOP_COLUMNS = np.dtype(
    [("cycle", "<i8"), ("time_s", "<f8"), ("force_N", "<f4"), ("opening_mm", "<f4")]
)

_WINDOW_S = 3.5
_MOST_SAMPLES = 200_000
_MOST_LOOP_POINTS = 2000
_LEAST_SPAN = 50  # times the force noise
_SUSPECT_MODULUS = 0.1


class ComplianceWatch:
    """Pools a few seconds of samples at a time, from one peak of a step to a later one."""

    def __init__(
        self,
        test: FatigueTest,
        gauge: ClipGauge,
        player: Player,
        journal: Journal,
        checkpoint: Checkpoint,
    ) -> None:
        self._gauge, self._player, self._journal, self._checkpoint = (
            gauge,
            player,
            journal,
            checkpoint,
        )
        self._geometry = geometry = test.geometry()
        self._fit = gauge.fit_for(geometry)
        self._thickness = compliance_thickness(geometry.thickness, geometry.net_thickness)
        self._stated_modulus = test.material.modulus
        self._first_length = test.specimen.crack_length
        self._notch = self._normalised(gauge.notch_length or self._first_length)
        self._pieces: list[Floats] = []
        self._first_sample = self._count = self._loop_due = 0

    def add(self, monitors: Monitors) -> None:
        self._pieces.append(np.array([monitors.force, monitors.clip_gauge]))
        self._count += len(monitors.force)
        player = self._player
        if self._count < _WINDOW_S * player.rate:
            return
        start = player.epoch + self._first_sample / player.rate
        cycle, times, steps = self._journal.peaks_since(start)
        if len(times) < 2 and self._count < _MOST_SAMPLES:
            return
        samples = np.concatenate(self._pieces, axis=1)
        peaks = np.rint((np.array(times) - start) * player.rate).astype(int)
        if len(times) >= 2 and steps[0] == steps[-1] > 0:
            middle = len(times) // 2
            window = samples[:, peaks[0] : peaks[-1] + 1]
            self._measure(window, cycle + middle, times[middle], steps[0])
            if cycle >= self._loop_due:
                self._keep_loop(samples, peaks, cycle, start)
        used = int(peaks[-1]) - 1 if len(times) >= 2 else self._count - int(player.rate)
        self._pieces = [samples[:, used:]]
        self._first_sample += used
        self._count -= used

    def _measure(self, samples: Floats, cycle: int, time: float, step: int) -> None:
        force, opening = samples
        gauge, (least, greatest) = self._gauge, (force.min(), force.max())
        span = greatest - least
        if span < _LEAST_SPAN * self._player.guard.noise:
            return
        # Compression shuts any crack, so the fit is placed in the tensile part.
        bottom = max(least, 0.0)
        lowest, highest = bottom + (greatest - bottom) * np.array([gauge.fit_from, gauge.fit_to])
        compliance = slope_between(force, opening, lowest, highest)
        length = acr = opens = math.nan
        in_range = False
        if compliance > 0:
            stiffness = self._modulus(compliance) * self._thickness
            share = float(self._fit.cracked_share(stiffness * compliance))
            length = share * self._geometry.full_length
            in_range = self._fit.valid_range[0] <= share <= self._fit.valid_range[1]
            opens = opening_force(force, opening, gauge.offset_percent)
            notch = self._notch / stiffness
            acr = adjusted_compliance_ratio(notch, _secant(force, opening), compliance)
        row = (cycle, time, step, in_range, compliance, length, least, greatest, opens, acr)
        self._journal.writer.append("compliance", np.array([row], COMPLIANCE_COLUMNS))

    def _normalised(self, length: float) -> float:
        return float(self._fit.normalised(length / self._geometry.full_length))

    def _modulus(self, compliance: float) -> float:
        checkpoint = self._checkpoint
        if not self._gauge.tune_modulus:
            return self._stated_modulus
        if checkpoint.modulus is None:
            length = checkpoint.progress.crack_length or self._first_length
            checkpoint.modulus = self._normalised(length) / (self._thickness * compliance)
            change = checkpoint.modulus / self._stated_modulus - 1
            message = f"The modulus is tuned by {change:+.1%} to read {length:.3f} mm."
            if abs(change) > _SUSPECT_MODULUS:
                message += " That is suspect: check the clip gauge's scale and position."
            self._journal.event("compliance", message)
        return checkpoint.modulus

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
        self._loop_due = cycle + self._gauge.loop_every


def _secant(force: Floats, opening: Floats) -> float:
    """From the least force to the greatest, each end averaged over its last hundredth."""
    reach = 0.01 * np.ptp(force)
    top, bottom = force >= force.max() - reach, force <= force.min() + reach
    rise = opening[top].mean() - opening[bottom].mean()
    return float(rise / (force[top].mean() - force[bottom].mean()))
