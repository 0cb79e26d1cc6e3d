"""The [[step]] tables whose force follows the crack."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from rig.plan.steps.cycle_shape import CycleShape
from rig.plan.steps.ends import THRESHOLD_RATE, Ends
from rig.plan.steps.k_control import (
    ConstantMaxK,
    ConstantRatio,
    Course,
    ForceBounds,
    ForcePlan,
    KControl,
    KProgramme,
    Precrack,
)
from rig.plan.steps.programme import Programme
from rig.plan.steps.spectrum import SpectrumForces
from rig.plan.testfile.cyclic import CyclicStep, InterruptedStep, Setting, Traits
from rig.plan.testfile.loads.choice import Load
from rig.plan.toml.errors import Location, kilonewtons, refusal
from rig.plan.toml.fields import Length, LoadRatio, PositiveForce, PositiveK, Quantity

Gradient = Annotated[float, Quantity("gradient", "/mm"), Field(ge=-10, le=10)]

_USUAL_START = 1.4  # times a precrack's final Kmax
_HEADROOM = 1.05  # An optical reading may find the crack a little shorter than planned.
_NODES = 2001


class _KStep(CyclicStep):
    max_force: PositiveForce | None = None
    """Never passed, whatever the crack reads. Default: 5 % above the most that is planned."""

    def _programme(
        self,
        setting: Setting,
        plan: ForcePlan,
        ends: Ends,
        pattern: SpectrumForces | None = None,
    ) -> KProgramme:
        start, cycle_shape = setting.shortest, self.cycle_shape()
        stated, overload = ends.final_lengths(start).values(), cycle_shape.inserts.factor
        lengths = np.linspace(start, max(min(stated), start), _NODES)
        peak, ratio = plan.at(lengths, start)
        room = self._room(setting, cycle_shape, float(ratio.min()))
        first, most = float(peak[0]), float(peak.max())
        # There is no telling how far such a step will get, so it may end at the limits.
        is_open = self.until.is_counted or self.until.crack_ends in ([], ["rate"])
        if self.max_force is not None:
            ceiling = self.max_force / overload
            if setting.is_exact and first > ceiling * (1 + 1e-9):
                raise refusal(
                    "max_force",
                    f"the step begins with {kilonewtons(first * overload)}, "
                    "at a crack of "
                    f"{start:g} mm. Allow that, or ask for less K.",
                )
            most = min(most, ceiling)
            room = min(room, ceiling)
        elif is_open:
            most = max(first, min(most, room))
        ceiling = max(most, min(_HEADROOM * most, room))
        valleys = ratio * np.minimum(peak, most)
        lowest = float(valleys[0] if is_open and valleys[0] > 0 else valleys.min())
        bounds = ForceBounds(
            start, float(ratio.min()), (lowest, most), ceiling, setting.limits.min_force
        )
        return KProgramme(KControl(plan, bounds), cycle_shape, ends, pattern)

    @staticmethod
    def _room(setting: Setting, cycle_shape: CycleShape, ratio: float) -> float:
        """The largest ordinary peak that keeps every force within the limits."""
        unit, limits = cycle_shape.envelope(ratio, 1.0, 1 - ratio), setting.limits
        below = limits.min_force / unit.lowest if unit.lowest < 0 else math.inf
        return min(limits.max_force / unit.highest, below)

    def _ends(self, setting: Setting, pattern: SpectrumForces | None = None) -> Ends:
        longest = setting.cracked().valid_range[1]
        return replace(self.stated_ends(setting, pattern), lengths={"valid_range": longest})


class PrecrackStep(_KStep):
    type: Literal["precrack"]
    """Starts the crack at a high Kmax, sheds to a lower one, and ends at that."""
    max_k: PositiveK
    """The final Kmax, such as "12 MPa*m^0.5". Keep it at or below the test's first."""
    initial_max_k: PositiveK | None = None
    """The Kmax at the start. Default: 1.4 times the final."""
    ratio: LoadRatio
    """The valley over the peak, such as 0.1."""

    @property
    def traits(self) -> Traits:
        return Traits(
            load=None,
            ratio=self.ratio,
            script=None,
            precrack=self.course(),
            gradient=0.0,
            step_length=None,
            holds_max_k=False,
        )

    def course(self) -> Precrack:
        return Precrack(
            self.initial_max_k or _USUAL_START * self.max_k,
            self.max_k,
            self.ratio,
            self.until.crack_length or math.inf,
            self.until.growth or math.inf,
        )

    def programme(self, setting: Setting) -> Programme:
        plan = ForcePlan(setting.cracked(), self.course())
        return self._programme(setting, plan, self._ends(setting))

    def force_fields(self) -> tuple[Location, Location]:
        return ("ratio",), ("initial_max_k" if self.initial_max_k else "max_k",)

    @model_validator(mode="after")
    def _check_shedding(self) -> Self:
        if not (self.until.crack_length or self.until.growth):
            raise refusal("until", "a precrack sheds over a length. Give crack_length or growth.")
        for key in ("delta_k", "rate"):
            if key in self.until.crack_ends:
                raise refusal(("until", key), "a precrack ends at its length. Remove it.")
        if (self.initial_max_k or math.inf) < self.max_k:
            raise refusal("initial_max_k", "is below the final max_k. Give at least that.")
        return self


class _GradientStep(_KStep, InterruptedStep):
    delta_k: PositiveK | None = None
    """At the start, such as "12 MPa*m^0.5". For a ratio below zero it is Kmax."""
    ratio: LoadRatio | None = None
    """The valley over the peak, such as 0.1."""
    max_k: PositiveK | None = None
    """In place of ratio, a Kmax that stays. With a load, the first K of its largest peak."""
    load: Load | None = None
    """A spectrum to scale to max_k, in place of delta_k and ratio."""
    gradient: Gradient = 0.0
    """(1/K)·dK/da, such as "-0.08 /mm". Zero keeps ΔK constant."""
    step_length: Length | None = None
    """Changes the force only after each such growth, such as "0.5 mm". Default: continuously."""

    @property
    def traits(self) -> Traits:
        return Traits(
            load=self.load,
            ratio=self.ratio,
            script=None,
            precrack=None,
            gradient=self.gradient,
            step_length=self.step_length,
            holds_max_k=self.max_k is not None and self.load is None,
        )

    @cached_property
    def _pattern(self) -> SpectrumForces | None:
        if self.load is None:
            return None
        pattern = self.spectrum_forces(self.load)
        if pattern.highest <= 0:
            raise refusal("load", "has no peak above zero, so it cannot be scaled to max_k.")
        return pattern

    def course(self) -> Course:
        if self._pattern is not None:
            assert self.max_k
            bounds = self._pattern
            return ConstantRatio(self.max_k, bounds.lowest / bounds.highest, self.gradient)
        assert self.delta_k
        if self.ratio is None:
            assert self.max_k
            return ConstantMaxK(self.max_k, self.delta_k, self.gradient)
        return ConstantRatio(self.delta_k / (1 - max(self.ratio, 0.0)), self.ratio, self.gradient)

    def programme(self, setting: Setting) -> Programme:
        plan = ForcePlan(setting.cracked(), self.course(), self.step_length)
        ends, rate = self._ends(setting, self._pattern), self.until.rate
        ends = replace(
            ends,
            growths={**ends.growths, **self._growth_to_delta_k()},
            rising_rate=rate if self.gradient > 0 else None,
            falling_rate=rate if self.gradient < 0 else None,
        )
        return self._programme(setting, plan, ends, self._pattern)

    def force_fields(self) -> tuple[Location, Location]:
        highest = "max_k" if self.max_k else "delta_k"
        return self.fields_or_inserts((highest if self.ratio is None else "ratio",), (highest,))

    def _growth_to_delta_k(self) -> dict[str, float]:
        if self.until.delta_k is None:
            return {}
        max_k, ratio = self.course().at(np.zeros(1), 0.0)
        first = float(max_k[0] * (1 - max(ratio[0], 0.0)))
        growth = math.log(self.until.delta_k / first) / self.gradient if first > 0 else 0.0
        if growth <= 0:
            way, side = ("falls", "less") if self.gradient < 0 else ("rises", "more")
            raise refusal(
                ("until", "delta_k"),
                f"ΔK {way} from {first:.4g} MPa·m^0.5 in this step. Give {side} than that, or "
                "change the gradient's sign.",
            )
        if self.step_length:
            growth = (math.floor(growth / self.step_length + 1e-9) + 1) * self.step_length
        return {"delta_k": growth}

    @model_validator(mode="after")
    def _check_course(self) -> Self:
        if self.load is not None:
            for key in ("delta_k", "ratio"):
                if getattr(self, key) is not None:
                    raise refusal(key, "the load gives every cycle, scaled to max_k. Remove it.")
            if self.max_k is None:
                raise refusal("max_k", "missing. Add the K of the load's largest peak.")
        elif self.delta_k is None:
            raise refusal("delta_k", 'missing. Add the first ΔK, such as "12 MPa*m^0.5".')
        elif (self.ratio is None) == (self.max_k is None):
            raise refusal("ratio", "give either ratio, such as 0.1, or max_k for a constant Kmax.")
        elif self.max_k is not None:
            if self.delta_k > self.max_k:
                raise refusal("delta_k", "is more than max_k. For compression, give a ratio.")
            if self.gradient > 0:
                raise refusal("gradient", "at a constant Kmax, ΔK may only fall. Give a ratio.")
            self.require_underload_below(1 - self.delta_k / self.max_k)
        else:
            self.require_underload_below(self.ratio or 0.0)
        for key in ("delta_k", "rate"):
            if key in self.until.crack_ends and not self.gradient:
                raise refusal(
                    ("until", key),
                    "does not change at a constant ΔK. Add a gradient, or remove it.",
                )
        return self


class KControlStep(_GradientStep):
    type: Literal["k-control"]
    """ΔK constant, or falling or rising by a gradient."""


class ThresholdStep(_GradientStep):
    type: Literal["threshold"]
    """ΔK falls until the crack grows by 1e-7 mm a cycle or less."""
    gradient: Annotated[Gradient, Field(lt=0)] = -0.08
    """(1/K)·dK/da, such as "-0.04 /mm"."""

    @model_validator(mode="before")
    @classmethod
    def _end_at_the_threshold(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(until := data.get("until", {}), dict):
            return {**data, "until": {"rate": THRESHOLD_RATE, **until}}
        return data
