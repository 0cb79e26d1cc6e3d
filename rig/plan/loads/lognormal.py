"""Force ranges whose amplitudes are lognormal."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from rig.plan.loads.generators import numpy_uniforms


@dataclass(frozen=True)
class LognormalRanges:
    median_amplitude: float
    log_sd: float
    """Of the amplitude's natural logarithm."""
    block: int
    seed: int

    def ranges(self, number: int) -> Floats:
        from scipy.special import ndtri

        normal = ndtri(numpy_uniforms(self.seed, number, self.block))
        return np.asarray(2 * self.median_amplitude * np.exp(self.log_sd * normal))
