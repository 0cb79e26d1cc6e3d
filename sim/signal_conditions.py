"""The potential drop of a new, a typical and a worn bench. Every value is an assumption."""

import math
from dataclasses import dataclass

from sim.electrical import ElectricalSettings
from sim.specimen import Closure

_MAGNETIC_CONSTANT = 4e-10 * math.pi  # H/mm


@dataclass(frozen=True)
class SignalCondition:
    force_dependence: float = 0.0
    permeability: float = 0.0
    eddy_size: float = 0.0
    flicker_noise: float = 0.0
    spike_share: float = 0.0
    warming: float = 0.0
    calibration_error: float = 0.0
    opening_ratio: float = 0.0
    contact_length: float = 0.0

    @property
    def closure(self) -> Closure:
        """The faces touch, but a measured growth law already allows for that."""
        return Closure(self.opening_ratio, 0.0, self.contact_length, slows_growth=False)

    def settings(
        self, thickness: float, width: float, full_force: float, seed: int
    ) -> ElectricalSettings:
        """For a section of this size. The seed picks the sign of the calibration's error."""
        diffusion = math.pi**2 * ElectricalSettings.resistivity * (thickness**-2 + width**-2)
        return ElectricalSettings(
            force_dependence=self.force_dependence,
            full_force=full_force,
            eddy_size=self.eddy_size,
            eddy_time=self.permeability * _MAGNETIC_CONSTANT / diffusion,
            flicker_noise=self.flicker_noise,
            spike_share=self.spike_share,
            warming=self.warming,
            calibration_error=self.calibration_error * (-1) ** (seed % 2),
        )


SIGNAL_CONDITIONS = {
    "ideal": SignalCondition(),
    "new": SignalCondition(0.001, 100, 1, 10e-9, 1e-4, 0.5, 0.0025, 0.2, 0.1),
    "typical": SignalCondition(0.0015, 200, 2, 20e-9, 1e-3, 1.0, 0.005, 0.25, 0.25),
    "worn": SignalCondition(0.002, 500, 3, 30e-9, 3e-3, 2.0, 0.01, 0.3, 0.5),
}
