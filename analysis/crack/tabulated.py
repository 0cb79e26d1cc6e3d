"""Growth rates from a table: for each load ratio, the ΔK at which each rate is reached."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from analysis.arrays import Floats
from analysis.crack import packing as at
from analysis.crack.laws import TABULATED, pack
from analysis.errors import InputError


@dataclass(frozen=True)
class Tabulated:
    """Straight lines in log rate, log ΔK and R. Beyond the ratios, the nearest curve holds.

    Below a curve's first ΔK there is no growth; above its last, its last line goes on.
    """

    rates: tuple[float, ...]
    delta_k: tuple[tuple[float, ...], ...]
    """One curve for each ratio."""
    ratios: tuple[float, ...] = (0.0,)
    has_threshold: bool = True

    def __post_init__(self) -> None:
        _require_rising("rates", self.rates)
        if len(self.delta_k) != len(self.ratios) or not self.ratios:
            raise InputError(
                f"ratios has {len(self.ratios)} values for {len(self.delta_k)} curves. "
                "Give one for each curve."
            )
        if not (np.diff([-np.inf, *self.ratios, 1.0]) > 0).all():
            raise InputError("ratios must rise, and stay below 1. Put the curves in that order.")
        for ratio, curve in zip(self.ratios, self.delta_k, strict=True):
            if len(curve) != len(self.rates):
                raise InputError(
                    f"delta_k has {len(curve)} values at R = {ratio:g}, for {len(self.rates)} "
                    "rates. Give one for each."
                )
            _require_rising(f"delta_k at R = {ratio:g}", curve)

    @cached_property
    def m(self) -> float:
        """The median slope of the first curve, which its steep ends hardly move."""
        return float(np.median(np.diff(np.log(self.rates)) / np.diff(np.log(self.delta_k[0]))))

    @property
    def packed(self) -> Floats:
        sizes = {at.CURVES: len(self.ratios), at.POINTS: len(self.rates)}
        head = pack(TABULATED, {at.M: self.m, at.THRESHOLD: self.has_threshold, **sizes})
        return np.concatenate([head, self.ratios, np.log(self.rates), *np.log(self.delta_k)])

    def rate(self, delta_k: float | Floats, ratio: float | Floats = 0.0) -> Floats:
        wanted = np.log(np.maximum(delta_k, 1e-300))
        knots = (np.interp(ratio, self.ratios, row) for row in np.log(self.delta_k).T)
        log_rates, first = np.log(self.rates), next(knots)
        start, log_rate = first, np.zeros(())
        for row, end in enumerate(knots):
            slope = (log_rates[row + 1] - log_rates[row]) / (end - start)
            line = log_rates[row] + slope * (wanted - start)
            log_rate, start = np.where((wanted >= start) | (row == 0), line, log_rate), end
        grows = (np.asarray(delta_k) > 0) & ((wanted >= first - 1e-12) | (not self.has_threshold))
        return np.where(grows, np.exp(np.minimum(log_rate, 700.0)), 0.0)

    def without_threshold(self) -> Self:
        return replace(self, has_threshold=False)


def _require_rising(name: str, values: tuple[float, ...]) -> None:
    if len(values) < 2:
        raise InputError(f"{name} needs two values or more.")
    sound = np.diff([0.0, *values, np.inf]) > 0
    if not sound.all():
        row = min(int(sound.argmin()), len(values) - 1)
        raise InputError(
            f"{name} must be above zero and rise, but value {row + 1} is {values[row]:g}. "
            "Sort or smooth the table."
        )
