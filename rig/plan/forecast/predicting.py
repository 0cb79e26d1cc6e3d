"""The life of a whole test."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from analysis.crack.fits import band_factor
from analysis.crack.laws import GrowthLaw
from analysis.crack.retardation import Retarded
from analysis.errors import InputError
from rig.core.text import once_each
from rig.plan.forecast.compression import compression_warnings, ignores_compression
from rig.plan.forecast.life import Forecast, forecast
from rig.plan.forecast.outcome import NOT_STARTED, SKIPPED
from rig.plan.testfile.growth import FileGrowth
from rig.plan.testfile.model import FatigueTest

_NEAR_ENOUGH = 1.15
METHODS = {
    "cycle": "cycle by cycle",
    "equivalent": "by the equivalent ΔK, with no threshold",
    "mean": "by the mean rate",
}


@dataclass(frozen=True)
class Prediction(Forecast):
    """`cycles` is None if the crack never reaches the end."""

    method: str
    warnings: list[str]
    band: tuple[float, float] | None
    """Of the cycles: 90 % of further specimens lie in it, by the scatter of a fitted law."""

    @property
    def reason(self) -> str:
        """What ends the last step that begins: a key of its `until`, or "no-growth"."""
        return [x.reason for x in self.steps if x.reason not in (NOT_STARTED, SKIPPED)][-1]

    @property
    def message(self) -> str:
        if self.cycles is not None:
            length = "" if self.crack_length is None else f", to {self.crack_length:.3f} mm"
            return f"{self.cycles:,} cycles{length}, {METHODS[self.method]}."
        problems = (step.problem for step in self.steps if step.cycles is None and step.problem)
        return next(problems, "This method cannot tell the life. Use --method cycle.")

    def summary(self) -> dict[str, Any]:
        """What `rig predict --json` prints."""
        return {
            "cycles": self.cycles,
            "cycles_band": self.band,
            "method": self.method,
            "reason": self.reason,
            "message": self.message,
            "crack_length_mm": self.crack_length,
            "test_seconds": self.seconds,
            "ligament_fails_at_mm": self.ligament_fails_at,
            "steps": [
                {
                    "cycles": step.cycles,
                    "test_seconds": step.seconds,
                    "crack_length_mm": step.end_crack_length,
                    "reason": step.reason,
                }
                for step in self.steps
            ],
            "warnings": self.warnings,
        }


def law_to_predict_by(test: FatigueTest, method: str) -> GrowthLaw:
    if method not in METHODS:
        raise InputError(f'The method "{method}" is not known. Use {", ".join(METHODS)}.')
    if not test.is_cracked:
        raise InputError("The specimen is smooth, so it has no crack to grow. See rig life.")
    if (law := test.expected_law()) is None:
        raise InputError(
            "material.growth: missing. Give --law, or add the law to predict by, such as "
            'growth = { law = "paris", c = 8.171e-9, m = 2.8 }.'
        )
    return law


def predict(test: FatigueTest, method: str = "cycle") -> Prediction:
    """Under the material's law, never the simulator's."""
    law = law_to_predict_by(test, method)
    warnings: list[str] = []
    if method == "cycle":
        from rig.plan.forecast.cycle_by_cycle import Crack

        crack = Crack(test, law)
        found = forecast(test, lambda _, programme, start: crack.play(programme, start))
        warnings += dict.fromkeys(crack.warnings)
    else:
        from rig.plan.forecast.averaged import averaged_step

        found = forecast(test, partial(averaged_step, test, law, method == "equivalent"))
        if isinstance(law, Retarded):
            warnings.append("This method leaves retardation out. Use --method cycle for it.")
    ends_by_count = any(step.reason in ("cycles", "blocks", "time") for step in found.steps)
    band = None if ends_by_count else life_band(test, found.cycles)
    warnings = once_each(warnings + _remarks(test, found))
    return Prediction(**vars(found), method=method, warnings=warnings, band=band)


def life_band(test: FatigueTest, cycles: int | None) -> tuple[float, float] | None:
    growth = test.material.growth
    if not (cycles and isinstance(growth, FileGrowth) and growth.fit.specimens > 1):
        return None
    if growth.fit.log10_c_sd is None:
        return None
    factor = band_factor(growth.fit.log10_c_sd, growth.fit.specimens)
    return cycles / factor, cycles * factor


def law_remarks(
    test: FatigueTest, delta_k: tuple[float, float], has_compression: bool
) -> list[str]:
    """`delta_k` is the span that the largest cycles pass through."""
    growth, remarks = test.material.growth, []
    if has_compression and ignores_compression(test.expected_law()):
        remarks.append(
            "The load goes into compression, and this law counts only the tensile part of each "
            "cycle. Compression usually speeds growth, so the life may be shorter than predicted."
        )
    if not isinstance(growth, FileGrowth):
        return remarks
    if growth.fit.origin != "measured":
        remarks.append(f"The law was fitted to {growth.fit.origin} specimens.")
    low, high = growth.fit.delta_k_range or delta_k
    if delta_k[0] < low / _NEAR_ENOUGH or delta_k[1] > high * _NEAR_ENOUGH:
        remarks.append(
            f"The largest cycles have a ΔK of {delta_k[0]:.3g} to {delta_k[1]:.3g} MPa√m, and the "
            f"law was fitted from {low:.3g} to {high:.3g} MPa√m. Beyond that it is extrapolated."
        )
    tested = growth.fit.ratios
    for ratio in dict.fromkeys(step.traits.ratio for step in test.steps):
        if ratio is not None and tested and not min(tested) - 0.05 <= ratio <= max(tested) + 0.05:
            remarks.append(
                f"R = {ratio:g} lies outside the load ratios that the law was fitted to."
            )
    return remarks


def _delta_k_span(test: FatigueTest, found: Forecast) -> tuple[float, float]:
    met = []
    for step, programme, forces in zip(
        found.steps, test.programmes(), test.expected_forces(), strict=True
    ):
        if step.cycles and step.start_crack_length and step.end_crack_length and forces.highest > 0:
            lengths = np.array([step.start_crack_length, step.end_crack_length])
            max_k = programme.largest_forces(lengths, lengths[0]) * test.geometry().k_per_force(
                lengths
            )
            met += list(max_k * min(forces.largest_range / forces.highest, 1.0))
    return min(met, default=math.inf), max(met, default=0.0)


def _remarks(test: FatigueTest, found: Forecast) -> list[str]:
    remarks = [
        f"Step {number}: {step.problem}"
        for number, step in enumerate(found.steps, 1)
        if step.problem and step.cycles
    ]
    remarks += [f"Step {index + 1}: {text}" for index, text in compression_warnings(test)]
    has_compression = any(each.lowest < 0 for each in test.expected_forces())
    remarks += law_remarks(test, _delta_k_span(test, found), has_compression)
    if found.cycles and found.crack_length == test.specimen.crack_length:
        remarks.append("By the material's law the crack does not grow in this test.")
    if found.ligament_fails_at is not None:
        remarks.append(f"The ligament rule fails from {found.ligament_fails_at:.1f} mm.")
    longest = test.geometry().valid_range[1]
    if (found.crack_length or 0.0) > longest + 0.05:
        remarks.append(f"Beyond {longest:.4g} mm, K is outside its formula's range: an estimate.")
    return remarks
