"""Force ranges drawn from a Weibull distribution."""

from dataclasses import dataclass

from analysis.arrays import Floats
from analysis.weibull import ClippedWeibull
from rig.plan.loads.generators import Uniforms


@dataclass(frozen=True)
class WeibullRanges:
    distribution: ClippedWeibull
    uniforms: Uniforms
    seed: int

    def ranges(self, number: int) -> Floats:
        # A draw of exactly zero gives an infinite range, which the clip takes.
        exceedance = self.uniforms(self.seed, number, self.distribution.block)
        return self.distribution.unclipped_range(exceedance)
