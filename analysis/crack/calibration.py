"""Potential-drop calibrations: between crack length in mm and a signal proportional to voltage.

A voltage V, with V0 read at the known length a0, means `length(signal(a0) * V / V0)`.
These run once a reading, so they work on plain floats.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import Protocol

import numpy as np
from numpy.polynomial import Polynomial

from analysis.crack.specimens import require_positive_lengths
from analysis.errors import InputError

END_MARGIN = 0.25
"""How far, in mm, a table is read past its ends, so that a test may start and finish on them."""

_MAX_COEFFICIENTS = 12
_MAX_PROBE_WIDTHS = 20


class Calibration(Protocol):
    @property
    def valid_range(self) -> tuple[float, float]:
        """The crack lengths that it covers."""

    def signal(self, a: float) -> float:
        """Proportional to the voltage at crack length `a`."""

    def length(self, signal: float) -> float:
        """The crack length; NaN for a signal outside the calibration."""

    def slope(self, a: float) -> float:
        """The change of signal for each mm of growth."""


class _CrackedStrip:
    """The conformal map of a strip with probes and current leads on the cracked face.

    With t the tanh of a quarter of the signal, t² = (1 − p·c) / (1 − q·c), where c is cos² of the
    crack's angle and p and q are sech² of the probes' and the leads'. Remote leads have q = 0.
    """

    def __init__(
        self, full_length: float, probe_spacing: float, lead_spacing: float, gain: float
    ) -> None:
        if probe_spacing > _MAX_PROBE_WIDTHS * full_length:
            raise InputError(
                f"probe_spacing {probe_spacing:g} mm is too wide to sense a crack in this "
                "specimen. Give the distance between the two probes beside the crack."
            )
        self.valid_range = (0.0, full_length)
        self._angle_per_mm = math.pi / (2 * full_length)
        self._probes = _sech_squared(self._angle_per_mm * probe_spacing / 2)
        self._leads = _sech_squared(self._angle_per_mm * lead_spacing / 2)
        self._gain = gain
        self._longest = full_length * (1 - 1e-6)  # The signal is infinite with no ligament.
        self._signals = (self.signal(0.0), self.signal(full_length))

    def signal(self, a: float) -> float:
        _, c, alpha, beta = self._terms(a)
        # artanh(alpha / beta), written so that it keeps its digits when alpha is close to beta.
        return self._gain * math.log((alpha + beta) / math.sqrt((self._probes - self._leads) * c))

    def length(self, signal: float) -> float:
        if not self._signals[0] <= signal <= self._signals[1]:
            return math.nan
        s = _sech_squared(signal / self._gain)
        c = s / (self._probes - self._leads + s * self._leads)
        return math.acos(math.sqrt(min(c, 1.0))) / self._angle_per_mm

    def slope(self, a: float) -> float:
        angle, _, alpha, beta = self._terms(a)
        return self._gain * self._angle_per_mm * math.tan(angle) / (alpha * beta)

    def _terms(self, a: float) -> tuple[float, float, float, float]:
        angle = self._angle_per_mm * min(a, self._longest)
        c = math.cos(angle) ** 2
        return angle, c, math.sqrt(1 - self._probes * c), math.sqrt(1 - self._leads * c)


class CookeRobinson(_CrackedStrip):
    """An edge crack with nearby current leads. Spacings are full distances, about the mouth.

    The voltage is signal × ρI / (πB).
    """

    def __init__(self, width: float, probe_spacing: float, lead_spacing: float) -> None:
        require_positive_lengths(
            width=width, probe_spacing=probe_spacing, lead_spacing=lead_spacing
        )
        if lead_spacing <= probe_spacing * (1 + 1e-9):
            raise InputError(
                f"lead_spacing {lead_spacing:g} mm is not more than probe_spacing "
                f"{probe_spacing:g} mm. The current leads must lie outside the voltage probes."
            )
        super().__init__(width, probe_spacing, lead_spacing, gain=4.0)


class Johnson(_CrackedStrip):
    """Uniform current far from the crack. For a centre crack, `a` is half its length.

    The voltage is signal × ρI / (πB).
    """

    def __init__(self, width: float, probe_spacing: float, centre_crack: bool = False) -> None:
        require_positive_lengths(width=width, probe_spacing=probe_spacing)
        # A centre crack is two edge-cracked halves, each with half of the current.
        halves = 2 if centre_crack else 1
        super().__init__(width / halves, probe_spacing, math.inf, gain=4.0 / halves)


class TableCalibration:
    """Straight lines between measured points. The signals may have any scale."""

    def __init__(self, lengths: Sequence[float], signals: Sequence[float]) -> None:
        if len(lengths) != len(signals) or len(lengths) < 2:
            raise InputError(
                f"The calibration table has {len(lengths)} lengths and {len(signals)} signals. "
                "Give at least two lengths, and one signal for each."
            )
        self._lengths = _rising("lengths", lengths)
        self._signals = _rising("signals", signals)
        self.valid_range = (self._lengths[0], self._lengths[-1])

    def signal(self, a: float) -> float:
        row = _segment(self._lengths, a)
        return self._signals[row] + (a - self._lengths[row]) * self._slope(row)

    def length(self, signal: float) -> float:
        row = _segment(self._signals, signal)
        a = self._lengths[row] + (signal - self._signals[row]) / self._slope(row)
        lowest, highest = self.valid_range
        return a if max(lowest - END_MARGIN, 0.0) <= a <= highest + END_MARGIN else math.nan

    def slope(self, a: float) -> float:
        return self._slope(_segment(self._lengths, a))

    def _slope(self, row: int) -> float:
        rise = self._signals[row + 1] - self._signals[row]
        return rise / (self._lengths[row + 1] - self._lengths[row])


class PolynomialCalibration:
    """a/W = c0 + c1·r + c2·r² + …, where the signal r is V over the fit's own reference voltage.

    That reference follows from the known first length; it need not be the first reading.
    """

    def __init__(self, width: float, coefficients: Sequence[float]) -> None:
        require_positive_lengths(width=width)
        if not 2 <= len(coefficients) <= _MAX_COEFFICIENTS or not np.isfinite(coefficients).all():
            raise InputError(
                f"coefficients must be 2 to {_MAX_COEFFICIENTS} finite numbers: c0, c1, ... of "
                "a/W = c0 + c1·r + ..., where r is the voltage ratio."
            )
        fraction = Polynomial(coefficients).trim()
        self._signals = _rising_branch(fraction)
        self._terms = [width * float(term) for term in reversed(fraction.coef)]
        signals = np.linspace(*self._signals, 513).tolist()
        lengths = [max(self._evaluate(signal)[0], 0.0) for signal in signals]
        self._first_guess = TableCalibration(lengths, signals)
        self.valid_range = self._first_guess.valid_range

    def signal(self, a: float) -> float:
        signal = self._first_guess.signal(a)
        for _ in range(3):  # Newton's method, which doubles the guess's five digits each time.
            if not self._signals[0] < signal < self._signals[1]:
                return self._first_guess.signal(a)
            length, derivative = self._evaluate(signal)
            signal -= (length - a) / derivative
        return signal

    def length(self, signal: float) -> float:
        inside = self._signals[0] <= signal <= self._signals[1]
        return self._evaluate(signal)[0] if inside else math.nan

    def slope(self, a: float) -> float:
        derivative = self._evaluate(self.signal(a))[1]
        inside = self.valid_range[0] < a < self.valid_range[1] and derivative > 0
        return 1 / derivative if inside else self._first_guess.slope(a)

    def _evaluate(self, signal: float) -> tuple[float, float]:
        length = derivative = 0.0
        for term in self._terms:
            derivative = derivative * signal + length
            length = length * signal + term
        return length, derivative


class CompactPolynomial:
    """The usual cubic for the C(T) specimen, V/Vr against a/W, where Vr is read at a/W = 0.241.

    It holds for one layout of the leads. It is inverted exactly, so that V0 gives back a0.
    """

    def __init__(self, width: float) -> None:
        require_positive_lengths(width=width)
        self._width = width
        self.valid_range = (0.24 * width, 0.7 * width)

    def signal(self, a: float) -> float:
        x = a / self._width
        return 0.5766 + x * (1.9169 + x * (-1.0712 + x * 1.6898))

    def length(self, signal: float) -> float:
        lowest, highest = self.valid_range
        if not self.signal(lowest - END_MARGIN) <= signal <= self.signal(highest + END_MARGIN):
            return math.nan
        a = self._width / 2
        for _ in range(5):  # Newton's method
            a -= (self.signal(a) - signal) / self.slope(a)
        return a

    def slope(self, a: float) -> float:
        x = a / self._width
        return (1.9169 + x * (-2 * 1.0712 + x * 3 * 1.6898)) / self._width


def _sech_squared(x: float) -> float:
    decay = math.exp(-2 * x)
    return 4 * decay / (1 + decay) ** 2


def _segment(rising: list[float], value: float) -> int:
    """The row that starts the line for `value`; the end lines carry on outwards."""
    return bisect_right(rising, value, 1, len(rising) - 1) - 1


def _rising(name: str, values: Sequence[float]) -> list[float]:
    column = [float(value) for value in values]
    for row, value in enumerate(column):
        if not 0 <= value < math.inf or (row and value <= column[row - 1]):
            raise InputError(
                f"The calibration table's {name} have {value:g} in row {row + 1}. "
                "Give finite values, none negative, that rise from each row to the next."
            )
    return column


def _rising_branch(fraction: Polynomial) -> tuple[float, float]:
    """The stretch of positive signals nearest to r = 1 over which a/W rises within 0 to 1."""
    slope = fraction.deriv()
    roots = np.concatenate([fraction.roots(), (fraction - 1).roots(), slope.roots()])
    edges = sorted({0.0, *(float(r.real) for r in roots if r.imag == 0 and r.real > 0)})
    branches = [
        (low, high)
        for low, high in pairwise(edges)
        if slope((low + high) / 2) > 0 and 0 < fraction((low + high) / 2) < 1
    ]
    if not branches:
        raise InputError(
            f"coefficients {fraction.coef.tolist()} give no a/W between 0 and 1 that rises with "
            "the voltage. List c0, c1, ... of a/W = c0 + c1·r + ..., the constant first."
        )
    return min(branches, key=lambda branch: max(branch[0] - 1, 1 - branch[1]))
