"""With no twin, a calculated voltage takes the reference's place, and follows the temperature."""

import math
from dataclasses import dataclass

from rig.control.dcpd.readings import POLARITIES, RawReading

_VOLTS = 1.0  # So large that no thermal EMF counts beside it.
_SMOOTHED_OVER_S = 30.0  # A thermometer's last digit must not look like a step of the crack.
_STATED_AT = 20.0  # °C, for the coefficient


def steady_reference(raw: RawReading, share: float = 1.0) -> RawReading:
    signs = (1.0,) * 4 if raw.uncancelled_emf else POLARITIES
    return raw._replace(reference=tuple(sign * share * _VOLTS for sign in signs))


@dataclass(slots=True)
class CalculatedReference:
    """A pure function of the readings. While the temperature is unknown, it stays as it was."""

    coefficient: float
    first: float | None = None
    temperature: float = 0.0
    unheard_s: float = 0.0

    def added_to(self, raw: RawReading) -> RawReading:
        self.unheard_s += raw.end - raw.start
        if math.isfinite(raw.temperature) and self._resistivity(raw.temperature) > 0:
            if self.first is None:
                self.first = self.temperature = raw.temperature
            kept = math.exp(-self.unheard_s / _SMOOTHED_OVER_S)
            self.temperature = raw.temperature + kept * (self.temperature - raw.temperature)
            self.unheard_s = 0.0
        if self.first is None:
            return steady_reference(raw)
        share = self._resistivity(self.temperature) / self._resistivity(self.first)
        return steady_reference(raw, share)

    def _resistivity(self, temperature: float) -> float:
        return 1 + self.coefficient * (temperature - _STATED_AT)
