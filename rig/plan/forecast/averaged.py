"""Lives that ignore the order of the cycles: by the mean rate, and by the equivalent ΔK."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats
from analysis.crack.laws import GrowthLaw, breaking_k, opening_range
from rig.plan.forecast.controlled import ControlledLoads
from rig.plan.forecast.fixed import FixedStep
from rig.plan.forecast.life import fixed_by_law, usual_step
from rig.plan.forecast.loads import LoadSample
from rig.plan.forecast.outcome import StepForecast
from rig.plan.loads.spectrum import RangeSpectrum
from rig.plan.steps.programme import Programme
from rig.plan.testfile.loads.random import LognormalLoad, WeibullLoad
from rig.plan.testfile.model import FatigueTest

Classes = tuple[Floats, Floats, Floats]
"""Opening ranges, load ratios, and each one's share of the cycles."""

_CLASSES = 1500
_RAREST = 1e-15
_RAREST_DEVIATIONS = 8.0


def averaged_step(
    test: FatigueTest,
    law: GrowthLaw,
    is_equivalent: bool,
    index: int,
    programme: Programme,
    start: float,
) -> StepForecast:
    if programme.is_static or not programme.is_regular:
        return usual_step(test, programme, start)
    sample = LoadSample.of(programme, start)
    classes = _of_distribution(test.steps[index].traits.load, programme, sample) or sample.classes()
    if is_equivalent:
        law, classes = law.without_threshold(), _equivalent(classes, law.m)
    toughness = breaking_k(law, test.material.toughness)
    if programme.k_control:
        return _Controlled(programme, start, classes).by_law(toughness, law)
    opening = np.full(len(sample), classes[0].max())
    alike = replace(sample, opening=opening, ratio=np.zeros(len(sample)))
    loads = _Unordered(**vars(alike), given=classes)
    fixed = FixedStep(test.geometry(), toughness, loads, programme.envelope, programme.ends)
    return fixed_by_law(fixed, law, start)


@dataclass(frozen=True)
class _Unordered(LoadSample):
    """Every cycle grows the crack alike. The true peaks still decide which one breaks it."""

    given: Classes

    def classes(self) -> Classes:
        return self.given


class _Controlled(ControlledLoads):
    def __init__(self, programme: Programme, start: float, classes: Classes) -> None:
        super().__init__(programme, start)
        self._classes = classes


@dataclass(frozen=True)
class _Given:
    values: Floats

    def ranges(self, number: int) -> Floats:
        return self.values


def _of_distribution(load: object, programme: Programme, sample: LoadSample) -> Classes | None:
    """None for a load that is its own block."""
    spectrum = programme.spectrum
    if not isinstance(spectrum, RangeSpectrum) or programme.cycle_shape.inserts:
        return None
    if isinstance(load, WeibullLoad):
        distribution = load.distribution()
        edges = _edges(spectrum, float(distribution.unclipped_range(_RAREST)))
        exceedance = distribution.exceedance(edges)
    elif isinstance(load, LognormalLoad) and load.log_sd > 0:
        from scipy.special import ndtr

        median = 2 * load.median_amplitude
        edges = _edges(spectrum, median * float(np.exp(_RAREST_DEVIATIONS * load.log_sd)))
        exceedance = ndtr(np.log(median / np.maximum(edges, 1e-300)) / load.log_sd)
    else:
        return None
    # What lies beyond the last edge is applied there: the clip.
    ranges = np.append((edges[1:] + edges[:-1]) / 2, edges[-1])
    share = -np.diff(exceedance, append=0.0) / exceedance[0]
    block = replace(spectrum, source=_Given(ranges)).first_block
    scale = sample.peak.max() / spectrum.first_block.peak[: len(sample)].max()
    ratio = np.divide(block.valley, block.peak, out=np.zeros(len(block)), where=block.peak > 0)
    used = share > 0
    return scale * opening_range(block.valley, block.peak)[used], ratio[used], share[used]


def _edges(spectrum: RangeSpectrum, rarest: float) -> Floats:
    lowest = spectrum.omit_below
    highest = min(spectrum.clip, max(rarest, 2 * lowest))
    # Closer together at the low end, where a wide distribution has most of its cycles.
    edges = lowest + (highest - lowest) * np.linspace(0, 1, _CLASSES) ** 1.5
    return np.minimum(edges, highest)


def _equivalent(classes: Classes, m: float) -> Classes:
    """One cycle, at the load ratio where the damage is done."""
    opening, ratio, share = classes
    damage = share * (opening / opening.max()) ** m
    size = opening.max() * damage.sum() ** (1 / m)
    return np.array([size]), np.array([np.average(ratio, weights=damage)]), np.ones(1)
