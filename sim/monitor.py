"""What a real force monitor adds: a filter, a delay, mains hum and a wandering zero."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.compiled import compiled

_MAINS_HZ = 49.98
_WANDER_S = 600.0


@dataclass(frozen=True)
class MonitorFaults:
    """The defaults are those of the typical bench. Its fixed gain and offset are calibrated out."""

    monitor_bandwidth: float = 300.0
    monitor_delay: float = 0.5e-3
    monitor_hum: float = 2e-3
    """V, the amplitude."""
    monitor_wander: float = 2e-3
    """V rms."""


REFERENCE_MONITORS = {
    "new": MonitorFaults(monitor_hum=1e-3, monitor_wander=1e-3),
    "typical": MonitorFaults(),
    "worn": MonitorFaults(monitor_hum=4e-3, monitor_wander=4e-3),
}


@compiled
def _filtered(force: Floats, state: Floats, spans: float) -> Floats:
    """A first-order filter, exact for a force that runs straight from sample to sample."""
    fading = math.exp(-spans)
    of_change = 1 - (1 - fading) / spans
    before, shown = state
    out = np.empty(len(force))
    for i in range(len(force)):
        shown = before + fading * (shown - before) + of_change * (force[i] - before)
        out[i], before = shown, force[i]
    state[0], state[1] = before, shown
    return out


@compiled
def _late_with_hum(
    filtered: Floats, count: int, part: float, hum: complex, turn: complex, zero: float
) -> Floats:
    out = np.empty(count)
    for i in range(count):
        out[i] = filtered[i + 1] + part * (filtered[i] - filtered[i + 1]) + hum.imag + zero
        hum *= turn
    return out


class ForceMonitor:
    def __init__(
        self, faults: MonitorFaults, newtons_per_volt: float, chance: np.random.Generator
    ) -> None:
        self._faults, self._scale, self._chance = faults, newtons_per_volt, chance
        self._state = np.zeros(2)
        self._earlier = np.empty(0)
        self.zero = 0.0
        """The offset by now, in N."""

    def settle(self, force: float) -> None:
        self._state[:] = force
        self._earlier = np.empty(0)

    def show(self, force: Floats, time: float, dt: float) -> Floats:
        """The signal for samples that begin at this time, in N."""
        faults = self._faults
        whole, part = divmod(faults.monitor_delay / dt, 1)
        if not len(self._earlier):
            self._earlier = np.full(int(whole) + 1, self._state[1])
        fading = math.exp(-len(force) * dt / _WANDER_S)
        step = faults.monitor_wander * self._scale * math.sqrt(1 - fading**2)
        self.zero = fading * self.zero + step * self._chance.standard_normal()
        filtered = _filtered(force, self._state, math.tau * faults.monitor_bandwidth * dt)
        filtered = np.concatenate((self._earlier, filtered))
        self._earlier = filtered[len(force) :]
        phase, turn = (np.exp(1j * math.tau * _MAINS_HZ * each) for each in (time, dt))
        hum = faults.monitor_hum * self._scale * phase
        return _late_with_hum(filtered, len(force), part, hum, turn, self.zero)
