"""Potential-drop physics: a specimen and its unloaded twin, in series with a current source."""

import math
from collections.abc import Callable, Set
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from analysis.crack.calibration import Calibration, CookeRobinson, Johnson
from sim.signal_noise import Flicker, Spikes, WanderingEmf, normals
from sim.temperature import RoomAndWarming, Temperature

SHORTENING = 2.0
"""mm by which the crack reads short under the fault of that name."""

_LOOP_RESISTANCE = 0.08  # ohms, nearly all of it in the leads
_STAND_IN_SIGNAL = 2.5  # in units of rho I / (pi B), for a calibration with no scale of its own
_TIME_CONSTANTS_TO_SETTLE = 7.0  # to 0.1 %
_HAIR = 0.005  # mm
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
    force_dependence: float = 0.0
    """The share by which the specimen's drop has risen at `full_force`."""
    full_force: float = 1.0
    eddy_size: float = 0.0
    """Just after a step of the current, the drop overshoots by this share of the step."""
    eddy_time: float = 0.0
    flicker_noise: float = 0.0
    """V rms of each of four slow random processes."""
    spike_share: float = 0.0
    spike_size: float = 2e-6
    warming: float = 0.0
    """K by which the specimen comes to be warmer than its twin."""
    warming_time: float = 1200.0
    calibration_error: float = 0.0
    """The share by which growth reads too long."""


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
    def impulse(self) -> float:
        """The running integral of the force."""

    @property
    def drop_factor(self) -> Callable[[float, float], float] | None:
        """A user's own factor on the specimen's drop, by the time and the mean force."""

    @property
    def broken(self) -> bool: ...

    @property
    def faults(self) -> Set[str]: ...

    def fault_count(self, name: str) -> int: ...


Sample = tuple[float, float, float, bool]
"""A channel at one moment: the time, its volts, its unsettled volts, and whether a fault acts."""
Start = tuple[Sample, float, float]
"""A conversion's beginning: the channel, and the world's `closed_seconds` and `impulse`."""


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
        temperature: Temperature | None = None,
    ) -> None:
        self.settings = settings
        self.world = world
        generator = np.random.default_rng([seed, 0xDC9D])
        noise, first, second, self.chance, spiking, *flickering = generator.spawn(7)
        self.normal = normals(noise).__next__
        self._flickers = [Flicker(settings.flicker_noise, each).at for each in flickering]
        self._spike = Spikes(settings.spike_share, settings.spike_size, spiking).next
        self._emfs = (
            WanderingEmf(settings.thermal_emf, settings.emf_drift, first).at,
            WanderingEmf(-settings.thermal_emf, settings.emf_drift, second).at,
        )
        self.chance.random()  # The day's phase, which a seed has always drawn first.
        self._temperature = temperature or RoomAndWarming(
            settings.temperature_swing, settings.warming, settings.warming_time, seed
        )
        self._time_constant = max(settings.settling_time / _TIME_CONSTANTS_TO_SETTLE, 1e-9)

        self._calibration, self._first_length = calibration, first_length
        self._twin_signal = calibration.signal(first_length)
        self._ohms_per_signal = settings.resistivity / (math.pi * thickness)
        if not isinstance(calibration, CookeRobinson | Johnson):
            self._ohms_per_signal *= _STAND_IN_SIGNAL / self._twin_signal
        self._tangent = (first_length, self._twin_signal, calibration.slope(first_length))

        self._demand = self._compliance = self._driven = 0.0
        self._polarity = 1.0
        self._step = self._eddy = 0.0
        self._settled_at = self._stepped_at = -math.inf
        self._floating = (-1, 0.0, 0.0)

    def drive(self, amperes: float, compliance: float) -> None:
        """The source asks for this current, within this voltage."""
        before = self._flowing()
        self._demand, self._compliance = amperes, compliance
        self._driven = math.copysign(min(abs(amperes), compliance / _LOOP_RESISTANCE), amperes)
        self._step = before - self._flowing()
        if self.settings.eddy_time:
            self._eddy = self._eddy_at(self.world.now) - self.settings.eddy_size * self._step
        self._stepped_at = self.world.now
        self._settled_at = self._stepped_at + 25 * self._time_constant

    def at_source(self) -> tuple[float, float]:
        """Amperes and volts at its terminals, from where a stuck polarity cannot be seen."""
        if self._demand and self._is_open():
            return 0.0, math.copysign(self._compliance, self._demand)
        return self._driven, self._driven * _LOOP_RESISTANCE

    def begin(self, channel: int) -> Start:
        """A conversion of this channel begins."""
        return self._sample(channel), self.world.closed_seconds, self.world.impulse

    def _sample(self, channel: int) -> Sample:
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

    def convert(self, channel: int, start: Start, seconds: float, nplc: float) -> float:
        """The result of a conversion that took `seconds`, and is over."""
        (began, volts, unsettled, was_faulty), closed, impulse = start
        now, last, _, faulty = self._sample(channel)
        world, settings, middle = self.world, self.settings, began + seconds / 2
        # The world shows only the present, so the input is interpolated. A fault may have come
        # or gone at any moment in between.
        if last != volts and now > began:
            share = self.chance.random() if faulty != was_faulty else 0.5
            volts += (last - volts) * share * seconds / (now - began)
        if channel == 1 and now > began:
            volts *= self._shorted((world.closed_seconds - closed) / (now - began))
            volts *= self._disturbed(middle, (world.impulse - impulse) / (now - began))
        if self._eddy and self._driven and began >= self._stepped_at:
            spans = seconds / settings.eddy_time
            volts *= 1 - self._eddy_at(began) / self._driven * math.expm1(-spans) / spans
        if unsettled:
            spans = seconds / self._time_constant
            volts -= unsettled * math.expm1(-spans) / spans
        volts *= 1 + settings.temperature_coefficient * self._temperature.shared(middle)
        volts += self._emfs[channel - 1](middle)
        volts += self.normal() * settings.meter_noise / math.sqrt(nplc)
        if settings.flicker_noise:
            volts += self._flickers[channel - 1](middle)
        if settings.spike_share:
            volts += self._spike()
        step = settings.meter_resolution
        return volts - math.remainder(volts, step) if step else volts

    def _eddy_at(self, time: float) -> float:
        """The eddy currents' part of the drop, as the amperes that would give it."""
        return self._eddy * math.exp((self._stepped_at - time) / self.settings.eddy_time)

    def _disturbed(self, time: float, force: float) -> float:
        """The factor on the specimen's drop that its twin does not share."""
        settings, own = self.settings, self.world.drop_factor
        factor = 1 + settings.force_dependence * force / settings.full_force
        if settings.warming:
            factor += settings.temperature_coefficient * self._temperature.own(time)
        return factor if own is None else factor * own(time, force)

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
        length += self.settings.calibration_error * (length - self._first_length)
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
