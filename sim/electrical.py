"""Potential-drop physics: a specimen and its unloaded twin, in series with a current source."""

import math
from collections.abc import Iterator, Set
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from analysis.crack.calibration import Calibration, CookeRobinson, Johnson

SHORTENING = 2.0
"""mm by which the crack reads short under the fault of that name."""

_LOOP_RESISTANCE = 0.08  # ohms, nearly all of it in the leads
_STAND_IN_SIGNAL = 2.5  # in units of rho I / (pi B), for a calibration with no scale of its own
_TIME_CONSTANTS_TO_SETTLE = 7.0  # to 0.1 %
_HAIR = 0.005  # mm
_DAILY = math.tau / 86_400  # radians a second
_HOUR = 3_600.0
_CIRCUIT_FAULTS = frozenset(
    {"sense-lead-open", "current-lead-open", "polarity-stuck", "crack-reads-short"}
)


@dataclass(frozen=True)
class ElectricalSettings:
    """The defaults are the reference bench: assumptions, not measurements."""

    resistivity: float = 2.5e-4
    """Ω·mm."""
    temperature_coefficient: float = 0.003
    """Per K."""
    temperature_swing: float = 2.0
    """K either way, once a day."""
    thermal_emf: float = 10e-6
    emf_drift: float = 2e-6
    """V an hour, rms."""
    meter_noise: float = 0.05e-6
    """V rms for a conversion of 1 NPLC."""
    meter_resolution: float = 0.01e-6
    settling_time: float = 0.05


class World(Protocol):
    """The true state of the bench, which its owner keeps advanced to `now`."""

    @property
    def now(self) -> float: ...

    @property
    def crack_length(self) -> float: ...

    @property
    def contact_length(self) -> float:
        """mm of the crack whose faces touch, and so conduct, when it is fully shut."""

    @property
    def closed_seconds(self) -> float:
        """The running integral of the share of that length which is shut."""

    @property
    def broken(self) -> bool: ...

    @property
    def faults(self) -> Set[str]: ...

    def fault_count(self, name: str) -> int: ...


Sample = tuple[float, float, float, bool]
"""A channel at one moment: the time, its volts, its unsettled volts, and whether a fault acts."""


def _normals(generator: np.random.Generator) -> Iterator[float]:
    while True:
        yield from generator.standard_normal(4096).tolist()


class _WanderingEmf:
    """A thermal EMF that takes a new, random slope every hour."""

    def __init__(self, level: float, drift: float, generator: np.random.Generator) -> None:
        self._level, self._drift, self._generator = level, drift, generator
        self._since, self._value, self._slope = -_HOUR, level, 0.0

    def at(self, time: float) -> float:
        while time >= self._since + _HOUR:
            self._since += _HOUR
            self._value += self._slope * _HOUR
            pull = 0.1 * (self._level - self._value)  # or a long test would wander without bound
            self._slope = (pull + self._drift * self._generator.standard_normal()) / _HOUR
        return self._value + self._slope * (time - self._since)


class Circuit:
    """What a source drives and a meter sees. Channel 1 is the specimen, 2 the twin."""

    def __init__(
        self,
        settings: ElectricalSettings,
        calibration: Calibration,
        thickness: float,
        first_length: float,
        world: World,
        seed: int,
    ) -> None:
        self.settings = settings
        self.world = world
        self.can_close = world.contact_length > 0
        noise, first, second, self.chance = np.random.default_rng([seed, 0xDC9D]).spawn(4)
        self.normal = _normals(noise).__next__
        self._emfs = (
            _WanderingEmf(settings.thermal_emf, settings.emf_drift, first).at,
            _WanderingEmf(-settings.thermal_emf, settings.emf_drift, second).at,
        )
        self._day_phase = self.chance.uniform(0, math.tau)
        self._swing = settings.temperature_coefficient * settings.temperature_swing
        self._time_constant = max(settings.settling_time / _TIME_CONSTANTS_TO_SETTLE, 1e-9)

        self._calibration = calibration
        self._twin_signal = calibration.signal(first_length)
        self._ohms_per_signal = settings.resistivity / (math.pi * thickness)
        if not isinstance(calibration, CookeRobinson | Johnson):
            self._ohms_per_signal *= _STAND_IN_SIGNAL / self._twin_signal
        self._tangent = (first_length, self._twin_signal, calibration.slope(first_length))

        self._demand = self._compliance = self._driven = 0.0
        self._polarity = 1.0
        self._step = 0.0
        self._settled_at = self._stepped_at = -math.inf
        self._floating = (-1, 0.0, 0.0)

    def drive(self, amperes: float, compliance: float) -> None:
        """The source asks for this current, within this voltage."""
        before = self._flowing()
        self._demand, self._compliance = amperes, compliance
        self._driven = math.copysign(min(abs(amperes), compliance / _LOOP_RESISTANCE), amperes)
        self._step = before - self._flowing()
        self._stepped_at = self.world.now
        self._settled_at = self._stepped_at + 25 * self._time_constant

    def at_source(self) -> tuple[float, float]:
        """Amperes and volts at its terminals, from where a stuck polarity cannot be seen."""
        if self._demand and self._is_open():
            return 0.0, math.copysign(self._compliance, self._demand)
        return self._driven, self._driven * _LOOP_RESISTANCE

    def sample(self, channel: int) -> Sample:
        """The channel's input now, without thermal EMF or noise."""
        world = self.world
        now, faults = world.now, world.faults
        faulty = not _CIRCUIT_FAULTS.isdisjoint(faults) if faults else False
        if channel == 2:
            signal = self._twin_signal
        elif not faulty:
            signal = self._signal(world.crack_length)
        elif "sense-lead-open" in faults:
            return now, self._floating_input(now), 0.0, True
        else:
            signal = self._signal(world.crack_length - SHORTENING * ("crack-reads-short" in faults))
        ohms = signal * self._ohms_per_signal
        unsettled = 0.0
        if now < self._settled_at:
            unsettled = ohms * self._step * math.exp((self._stepped_at - now) / self._time_constant)
        if faulty or world.broken:
            return now, ohms * self._flowing(), unsettled, True
        return now, ohms * self._driven, unsettled, False

    def convert(
        self, channel: int, first: Sample, closed: float | None, seconds: float, nplc: float
    ) -> float:
        """The result of a conversion that began at `first`, took `seconds`, and is over.

        `closed` is the world's `closed_seconds` at its beginning, if the faces can touch.
        """
        began, volts, unsettled, was_faulty = first
        now, last, _, faulty = self.sample(channel)
        # The world shows only the present, so the input is interpolated. A fault may have come
        # or gone at any moment in between.
        if last != volts and now > began:
            share = self.chance.random() if faulty != was_faulty else 0.5
            volts += (last - volts) * share * seconds / (now - began)
        if closed is not None and now > began:
            volts *= self._shorted((self.world.closed_seconds - closed) / (now - began))
        if unsettled:
            spans = seconds / self._time_constant
            volts -= unsettled * math.expm1(-spans) / spans
        middle, settings = began + seconds / 2, self.settings
        volts *= 1 + self._swing * math.sin(middle * _DAILY + self._day_phase)
        volts += self._emfs[channel - 1](middle)
        volts += self.normal() * settings.meter_noise / math.sqrt(nplc)
        step = settings.meter_resolution
        return volts - math.remainder(volts, step) if step else volts

    def _shorted(self, share: float) -> float:
        """What is left of the specimen's signal while this share of the faces touches."""
        if share <= 0:
            return 1.0
        length = self.world.crack_length
        return self._signal(length - share * self.world.contact_length) / self._signal(length)

    def _is_open(self) -> bool:
        world = self.world
        return world.broken or "current-lead-open" in world.faults

    def _flowing(self) -> float:
        world = self.world
        if self._driven and "polarity-stuck" not in world.faults:
            self._polarity = self._driven
            if not (world.faults or world.broken):
                return self._driven
        return 0.0 if self._is_open() else math.copysign(self._driven, self._polarity)

    def _signal(self, length: float) -> float:
        """Along the tangent for a hair's breadth, to save time, and where a calibration ends."""
        known, signal, slope = self._tangent
        if -_HAIR < length - known < _HAIR:
            return signal + slope * (length - known)
        exact = self._calibration.signal(length)
        if not math.isfinite(exact):
            return signal + slope * (length - known)
        self._tangent = (length, exact, self._calibration.slope(length))
        return exact

    def _floating_input(self, now: float) -> float:
        """An open input drifts over millivolts, and in some cases beyond the meter's range."""
        onset = self.world.fault_count("sense-lead-open")
        if onset != self._floating[0]:
            size = 10 ** self.chance.uniform(-3, -1)
            self._floating = (onset, size, self.chance.uniform(0, math.tau))
        _, size, phase = self._floating
        return size * (math.sin(now / 5 + phase) + 0.05 * self.normal())
