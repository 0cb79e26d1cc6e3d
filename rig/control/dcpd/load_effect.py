"""Learns how the force moves the specimen's potential drop, so that this can be taken out.

Strain raises the drop, and faces that touch lower it. Both follow the force at once, whereas
the crack only creeps forward. A Kalman filter therefore holds the crack's level and rate beside
the weights of some terms of the force. It learns from a sweep of steady forces, from changes
of the load, and from the differences between the conversions of a random load.

Sizes are shares of the drop: 0.1 % is about 0.02 mm on a specimen 60 mm wide.
"""

import math
from typing import Any

import numpy as np

from analysis.arrays import Floats
from rig.control.dcpd import load_filter as kalman
from rig.control.dcpd.channel import contrasts
from rig.control.dcpd.readings import POLARITIES, RawReading
from rig.control.dcpd.unreversed import as_if_reversed
from rig.control.dcpd.wiring import LEAST_DROP

_OF_STRAIN = 1.5e-3  # what a sweep may show with no faces touching
_SPIKE = 12.0  # times the median variance
_BENT = 0.3  # of the rest: it may follow the mean force, and not each moment's
_LEAST_SIZE = 1e-4
_RATE_AT_REST = 1e-6
_PEAK_FADES_OVER = 1.0  # mm of growth


class LoadEffect:
    """`kept` is all that it knows. It changes in place, and can be stored as JSON."""

    def __init__(self, largest_force: float, kept: dict[str, Any] | None = None) -> None:
        blank = {
            "largest_force": max(largest_force, 1.0),
            "state": np.zeros(kalman.PLACES),
            "spread": np.zeros((kalman.PLACES, kalman.PLACES)),
            "memory": np.zeros(kalman.IS_REAL + 1),
            "at_baseline": np.zeros(kalman.PLACES),
            "length": 0.0,
        }
        self.kept: dict[str, Any] = {
            key: np.array(each, float) if isinstance(each, list) else each
            for key, each in (kept or blank).items()
        }
        state, spread, memory = (self.kept[key] for key in ("state", "spread", "memory"))
        self._memory: Floats = memory
        self._filter = (state, spread, memory, np.zeros((3, kalman.PLACES)))
        self._sweep: list[tuple[Floats, Floats]] = []
        self._time, self._is_wary = -math.inf, True
        # Compiled now, while the frame is not yet waiting for its command.
        terms = self._terms(np.ones(1), np.zeros(4), 1, 1.0)
        scratch = (state.copy(), spread.copy(), memory.copy(), self._filter[3])
        kalman.learn(*scratch, terms, np.ones(8), False)
        kalman.find_effects(*scratch, terms, np.zeros(5))

    def expect_peak(self, peak: float) -> None:
        """Before a sweep: the highest of its forces."""
        self._memory[kalman.PEAK] = peak

    def forget_sweep(self) -> None:
        self._sweep.clear()

    def of(
        self, raw: RawReading, force: Floats, rate: float, length: float, *, is_baseline: bool
    ) -> RawReading:
        """The reading with the load's effect on it. `force` holds its samples, at this rate."""
        kept, memory = self.kept, self._memory
        while self._sweep and not is_baseline:
            self._effects(self._sweep.pop()[0])  # Against the whole baseline, it may be clear.
        grown = max(length - kept["length"], 0.0) if kept["length"] else 0.0
        kept["length"] = length if is_baseline else max(length, kept["length"])
        starts = np.array([(start - raw.start) * rate for start in raw.conversion_starts])
        count = min(max(int(raw.conversion_time * rate), 1), len(force))
        is_new_peak = self._follow_peak(float(force.max()), grown)
        terms = self._terms(force, starts, count, memory.item(kalman.PEAK))
        mean_force = terms.item(kalman.WHOLE, kalman.MEAN) * kept["largest_force"]
        # A new peak changes the wake in the middle of the reading, which then teaches nothing.
        is_unfit = (is_new_peak or raw.below_gate) and not is_baseline
        seen = None if is_unfit else self._contrasts(raw, grown, is_baseline)
        if raw.below_gate:
            if is_baseline and seen is not None and not memory[kalman.SIZE]:
                self._sweep.append((terms, seen))
            return raw._replace(force=mean_force)
        if is_baseline or not memory[kalman.SIZE]:
            kept["at_baseline"][:] = terms[kalman.WHOLE]
        terms -= kept["at_baseline"]
        if seen is not None:
            if not memory[kalman.SIZE]:
                self._begin(seen)
            if memory[kalman.SIZE]:
                # A second surprise in a row is no spike.
                self._is_wary = kalman.learn(*self._filter, terms, seen, self._is_wary)
        if is_baseline:
            return raw._replace(force=mean_force)
        if is_new_peak and memory[kalman.IS_REAL]:
            return raw._replace(force=mean_force, load_doubt=math.inf)
        *each, doubt = self._effects(terms).astype(np.float32).tolist()  # As they are recorded.
        return raw._replace(force=mean_force, load_effects=tuple(each), load_doubt=doubt)

    def _terms(self, force: Floats, starts: Floats, count: int, peak: float) -> Floats:
        terms = np.zeros((kalman.ROWS, kalman.PLACES))
        kalman.fill_terms(terms, force, starts, count, self.kept["largest_force"], peak)
        return terms

    def _effects(self, terms: Floats) -> Floats:
        effects = np.zeros(5)
        kalman.find_effects(*self._filter, terms, effects)
        return effects

    def _follow_peak(self, highest: float, grown: float) -> bool:
        """Whether the recent peak has risen by much."""
        memory = self._memory
        before = memory.item(kalman.PEAK)
        faded = before * math.exp(-grown / _PEAK_FADES_OVER)
        peak: float = max(faded, highest, 0.01 * self.kept["largest_force"])
        memory[kalman.PEAK] = peak
        if peak > 1.02 * before:  # It leaves another wake.
            shut = np.arange(kalman.SHUT, kalman.PLACES)
            self._filter[1][shut, shut] += (0.4 * memory[kalman.SIZE] * (1 - before / peak)) ** 2
        return peak > 1.15 * before

    def _contrasts(self, raw: RawReading, grown: float, is_baseline: bool) -> Floats | None:
        """What the filter learns from, unless the reading is plainly unsound."""
        signed = as_if_reversed(raw)
        cracked, twin = contrasts(signed.specimen), contrasts(signed.reference)
        if not (
            min(cracked.drop, twin.drop) > LEAST_DROP
            and abs(twin.outer) + abs(twin.inner) < 0.03 * twin.drop < math.inf
            and abs(cracked.outer) + abs(cracked.inner) < 0.1 * cracked.drop < math.inf
        ):
            return None
        drop = cracked.drop
        noise = (twin.outer**2 + twin.inner**2) / 4 / (drop * twin.drop)
        if is_baseline:  # Later, the load is in the specimen's own differences.
            own = (cracked.outer**2 + cracked.inner**2) / 4 / drop**2
            noise = max(own, (own + noise) / 2)
        if self._memory[kalman.SIZE] and (is_baseline or raw.has_reference):
            is_spike = noise > _SPIKE * self._memory[kalman.NOISE]
            self._learn_noise(noise)
            if is_spike:
                return None
        seconds, self._time = raw.time - self._time, raw.time
        is_gap = not 0 < seconds < 2.5 * (raw.end - raw.start)
        if math.isinf(seconds) or (is_gap and not is_baseline):  # Growth may have gone unseen.
            seconds = 0.0
            self._filter[1][kalman.LEVEL, kalman.LEVEL] += 1e-4
        first, second, third, fourth = raw.conversion_starts
        seen = (cracked.inner / drop, cracked.outer / drop, math.log(drop / twin.drop))
        return np.array([*seen, third - second, fourth - first, seconds, grown, noise])

    def _learn_noise(self, variance: float) -> None:
        memory, noise = self._memory, max(variance, 1e-12)
        known, count = memory.item(kalman.NOISE), min(memory.item(kalman.COUNT) + 1, 100)
        known += (min(noise, 10 * known if count > 4 else noise) - known) / count
        memory[kalman.NOISE], memory[kalman.COUNT] = known, count

    def _begin(self, first: Floats) -> None:
        """The sweep shows how large an effect to expect, and is then the first lesson."""
        state, spread, memory, _ = self._filter
        # A spike in one of so few readings would pass for the load's effect.
        noises = [seen[7] for _, seen in self._sweep] + [first[7]]
        limit, level = _SPIKE * max(float(np.median(noises)), 1e-12), first[2]
        if first[7] > limit:
            return
        self._sweep = [each for each in self._sweep if each[1][7] <= limit]
        for noise in noises:
            self._learn_noise(noise if noise <= limit else limit / _SPIKE)
        apart = [abs(seen[2] - level) for _, seen in self._sweep]
        size = max(apart, default=0.0)
        shut = memory[kalman.SIZE] = max(size - _OF_STRAIN, _LEAST_SIZE)
        is_swept = self.kept["at_baseline"][kalman.MEAN] > kalman.BENDS
        bends = np.clip(size, np.where(is_swept, 1e-3, 3e-3), 3e-3)
        bends[1:] = np.maximum(
            bends[1:], _BENT * (size - _OF_STRAIN) * is_swept[1:] / kalman.BENDS[1:]
        )
        weights = [np.clip(3 * size, 2e-3, 5e-3), *bends, *[shut / 2] * len(kalman.SHUT_BELOW)]
        state[kalman.LEVEL] = level
        spread[:] = np.diag(np.square([0.1, _RATE_AT_REST, *weights]))
        for terms, seen in self._sweep:
            terms -= self.kept["at_baseline"]
            memory[kalman.LAST_MEAN] = terms[kalman.WHOLE, kalman.MEAN]  # No crack grows in it.
            kalman.learn(*self._filter, terms, seen, False)


def without_load(raw: RawReading) -> RawReading:
    """The specimen's conversions as they would be under the baseline's load."""
    if not any(raw.load_effects):
        return raw
    seen = contrasts(raw.specimen)
    if not math.isfinite(seen.drop):
        return raw
    drop = seen.sign * seen.drop / (1 + sum(raw.load_effects) / 4)
    each = zip(raw.specimen, POLARITIES, raw.load_effects, strict=True)
    return raw._replace(specimen=tuple(volts - sign * drop * share for volts, sign, share in each))
