"""The probability that a surface crack grows to failure within a service life (Takai, 1986)."""

import copy
import math
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.special import betaincinv

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.life.defects import Defects
from analysis.life.surface_crack import Growth, Plate, equivalent_range, grow

# Each batch has a seed of its own, so the result is the same on any number of workers.
BATCH = 100_000
_REACH = 7.0
_SIZES, _EXPONENTS = 120, 15
_SMALLEST_DEFECT = 1e-4


@dataclass(frozen=True)
class ScatteredParis:
    """da/dN = c (ΔK / k_unit)^m in mm/cycle, where log10 c is normal and m follows it on a line."""

    c: float
    m: float
    log10_sd: float = 0.0
    m_per_log10_c: float = 0.0
    k_unit: float = 1.0
    """In MPa·m^0.5. Once m varies, the unit that c goes with matters."""

    def exponent(self, deviation: float | Floats) -> Floats:
        """For log10 c this many standard deviations above its mean."""
        return np.asarray(self.m + self.m_per_log10_c * self.log10_sd * deviation)

    def coefficient(self, deviation: float | Floats) -> Floats:
        """For ΔK in MPa·m^0.5."""
        scattered = self.c * 10.0 ** (self.log10_sd * deviation)
        return np.asarray(scattered / self.k_unit ** self.exponent(deviation))


@dataclass(frozen=True)
class CrackedPart:
    plate: Plate
    law: ScatteredParis
    median_amplitude: float
    sd_ln: float
    bending_share: float
    """Of the stress at the cracked surface; the rest is tension."""
    final_c: float
    aspect: float = 1.0
    """a over c of the first crack."""

    def unit_growth(self, length: float | Floats, m: float | Floats) -> Growth:
        """Of cracks with this surface length, under a range of 1 MPa."""
        return grow(
            self.plate,
            self.aspect * length / 2,
            length / 2,
            m,
            tension=1 - self.bending_share,
            bending=self.bending_share,
            final_c=self.final_c,
        )

    def speed(self, deviation: float | Floats = 0.0) -> Floats:
        """What the cycles of `unit_growth` are divided by to give a life."""
        m = self.law.exponent(deviation)
        stress_range = equivalent_range(self.median_amplitude, self.sd_ln, m)
        return np.asarray(self.law.coefficient(deviation) * stress_range**m)


@dataclass(frozen=True)
class FailureProbability:
    failures: int
    trials: int

    @property
    def probability(self) -> float:
        return self.failures / self.trials

    def upper_bound(self, confidence: float = 0.95) -> float:
        """One-sided and exact (Clopper and Pearson)."""
        survivors = self.trials - self.failures
        return float(betaincinv(self.failures + 1, survivors, confidence)) if survivors else 1.0

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        each_side = (1 + confidence) / 2
        survival = FailureProbability(self.trials - self.failures, self.trials)
        return 1 - survival.upper_bound(each_side), self.upper_bound(each_side)


class LifeTable:
    """Lives of any first crack and any draw of the law, from growths that are integrated once."""

    def __init__(self, part: CrackedPart, defects: Defects | float) -> None:
        self.part, self.defects = part, defects
        lowest, highest = np.sort(part.law.exponent(np.array([-_REACH, _REACH])))
        if lowest < 0.5 or highest > 20:
            raise InputError(
                f"The scatter of c takes m from {lowest:.3g} to {highest:.3g}, beyond 0.5 to 20. "
                "Check m_per_log10_c and log10_c_sd."
            )
        # A crack of this length has failed already.
        self._failed = 2 * min(part.final_c, part.plate.thickness / part.aspect)
        if isinstance(defects, Defects):
            most = defects.count + _REACH * defects.count_sd + 1
            shortest = min(max(defects.location, _SMALLEST_DEFECT), self._failed / 2)
            longest = np.clip(defects.largest(1 - 1e-15, most), 2 * shortest, self._failed)
            lengths = np.geomspace(shortest, longest, _SIZES)
        else:
            lengths = np.array([defects])
        exponents = np.unique(np.linspace(lowest, highest, _EXPONENTS))
        cycles = part.unit_growth(lengths[:, None], exponents).cycles[-1]
        # With the small crack's power law taken out, what is left is nearly flat.
        flattened = cycles / _small_crack(lengths[:, None], exponents)
        self._axes = np.log(lengths), exponents
        self._table = RegularGridInterpolator(self._axes, flattened)

    def loaded(self, median_amplitude: float, sd_ln: float) -> Self:
        """The same cracks under another load, which only scales their lives."""
        table = copy.copy(self)
        table.part = replace(self.part, median_amplitude=median_amplitude, sd_ln=sd_ln)
        return table

    def lives(self, length: Floats, deviation: Floats) -> Floats:
        m, cracked = self.part.law.exponent(deviation), np.maximum(length, _SMALLEST_DEFECT)
        places = zip((np.log(cracked), m), self._axes, strict=True)
        flat = self._table(np.column_stack([np.clip(at, on[0], on[-1]) for at, on in places]))
        cycles = flat * _small_crack(cracked, m) / self.part.speed(deviation)
        return np.select([length <= 0, length >= self._failed], [math.inf, 0.0], cycles)

    def draw(self, seed: int, batch: int, trials: int) -> Floats:
        random = np.random.default_rng([seed, batch])
        deviation = random.standard_normal(trials)
        if isinstance(self.defects, Defects):
            return self.lives(self.defects.draw(random, trials), deviation)
        return self.lives(np.full(trials, self.defects), deviation)


def failure_probability(
    table: LifeTable, cycles: float, trials: int, seed: int = 0, executor: Executor | None = None
) -> FailureProbability:
    count = partial(_count_failures, table, cycles, trials, seed)
    batches = range(math.ceil(trials / BATCH))
    failures = executor.map(count, batches) if executor else map(count, batches)
    return FailureProbability(sum(failures), trials)


def _count_failures(table: LifeTable, cycles: float, trials: int, seed: int, batch: int) -> int:
    lives = table.draw(seed, batch, min(BATCH, trials - batch * BATCH))
    return int(np.count_nonzero(lives <= cycles))


def _small_crack(length: Floats, m: Floats) -> Floats:
    return np.asarray(length * (length / 1600) ** (-m / 2))
