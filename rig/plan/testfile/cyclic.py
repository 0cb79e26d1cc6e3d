"""What the [[step]] tables share."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.crack.specimens import Geometry
from rig.plan.steps.cycle_shape import CycleShape
from rig.plan.steps.ends import Ends
from rig.plan.steps.k_control import Precrack
from rig.plan.steps.overloads import Kind, Overload, Overloads, SpectrumOverloads
from rig.plan.steps.programme import Envelope, Programme
from rig.plan.steps.script import Script
from rig.plan.steps.spectrum import SpectrumForces
from rig.plan.testfile.limits import Limits
from rig.plan.testfile.loads.choice import Load
from rig.plan.testfile.until import Until
from rig.plan.toml.errors import Location, refusal
from rig.plan.toml.fields import (
    Count,
    ForceRate,
    Frequency,
    LoadRatio,
    Number,
    Table,
    Time,
    WholeNumber,
)

LONGEST_MOVE_S = 1e6

Waveform = Literal["sine", "triangle"]
_MoveTime = Annotated[Time, Field(ge=0.001, le=LONGEST_MOVE_S)]


@dataclass(frozen=True)
class Setting:
    """What is known of the test where a step begins."""

    limits: Limits
    geometry: Geometry | None
    shortest: float
    """The crack is at least this long."""
    is_exact: bool = True
    """Whether the steps before end at just that length."""
    before: Envelope | None = None
    baseline_force: float | None = None
    scripts: Mapping[str, Script] = field(default_factory=dict)
    group: Ends | None = None
    """Those of the group that the step is in, if that has an until."""

    def cracked(self) -> Geometry:
        if self.geometry is None:
            raise refusal("type", "needs a crack, and the specimen is smooth. Control the force.")
        return self.geometry


@dataclass(frozen=True, kw_only=True)
class Traits:
    """What checks and reports may ask of any step's table. No trait has a default."""

    load: Load | None
    ratio: float | None
    """The load ratio, if the step states one."""
    script: str | None
    """The name of the user's script that gives its cycles."""
    precrack: Precrack | None
    """Its course of K, if it only starts the crack."""
    gradient: float
    """(1/K)·dK/da, as it is stated."""
    step_length: float | None
    """The growth between changes of force, if it is shed in steps."""
    holds_max_k: bool
    """Whether Kmax stays while ΔK changes."""


class BaseStep(Table):
    @property
    @abstractmethod
    def traits(self) -> Traits: ...

    @abstractmethod
    def programme(self, setting: Setting) -> Programme: ...

    @abstractmethod
    def force_fields(self) -> tuple[Location, Location]:
        """The fields to name when the lowest and the highest force are refused."""


class CyclicStep(BaseStep):
    frequency: Annotated[Frequency, Field(ge=0.001, le=500)] | None = None
    """Cycles a second, such as "7 Hz". With a force_rate, the highest."""
    until: Until
    """What ends the step, such as { crack_length = "36 mm" } or { cycles = 10000 }."""
    waveform: Waveform = "sine"
    """The shape of each rise and fall. With dwells, a triangle is a trapezoid."""
    rise_time: _MoveTime | None = None
    """From each valley to its peak, such as "9 s". With fall_time, in place of frequency."""
    fall_time: _MoveTime | None = None
    """From each peak to the next valley, such as "1 s"."""
    force_rate: Annotated[ForceRate, Field(ge=1)] | None = None
    """The mean rate between turning points, such as "200 kN/s": larger cycles take longer."""
    dwell: Annotated[Time, Field(le=LONGEST_MOVE_S)] = 0.0
    """Added at every peak, such as "2 s"."""
    valley_dwell: Annotated[Time, Field(le=LONGEST_MOVE_S)] = 0.0
    """Added at every valley, such as "5 s"."""

    def inserts(self) -> Overloads:
        return Overloads()

    def cycle_shape(self) -> CycleShape:
        half = 0.5 / (self.frequency or 1.0)
        return CycleShape(
            rise_s=self.rise_time or half,
            fall_s=self.fall_time or half,
            force_rate=self.force_rate,
            dwell=self.dwell,
            valley_dwell=self.valley_dwell,
            is_straight=self.waveform == "triangle",
            inserts=self.inserts(),
        )

    def stated_ends(self, setting: Setting, forces: SpectrumForces | None = None) -> Ends:
        ordinary = (self.until.blocks or 0) * (forces.block_length if forces else 0)
        return self.until.ends(self.inserts().cycles_for(ordinary)).in_group(setting.group)

    def force_ends(
        self, setting: Setting, opening_range: float, forces: SpectrumForces | None = None
    ) -> Ends:
        """Under forces that stay as they are, ΔK and the rate can only rise."""
        until, lengths = self.until, {}
        if until.delta_k is not None and opening_range > 0:
            geometry = setting.cracked()
            first = geometry.k_per_force(setting.shortest) * opening_range
            if until.delta_k <= first:
                raise refusal(
                    ("until", "delta_k"),
                    f"ΔK is {first:.4g} MPa·m^0.5 already, and rises in this step. Give more.",
                )
            lengths["delta_k"] = geometry.length_at(until.delta_k / opening_range)
        return replace(self.stated_ends(setting, forces), lengths=lengths, rising_rate=until.rate)

    @model_validator(mode="after")
    def _check_timing(self) -> Self:
        times = {"rise_time": self.rise_time, "fall_time": self.fall_time}
        missing = [key for key, time in times.items() if time is None]
        if self.frequency is not None and len(missing) < 2:
            raise refusal("frequency", "give either frequency, or rise_time and fall_time.")
        if self.frequency is None and len(missing) == 2:
            raise refusal(
                "frequency", 'missing. Add it, such as "7 Hz", or give rise_time and fall_time.'
            )
        if len(missing) == 1:
            raise refusal(missing[0], 'missing. Add it, such as "1 s": the two times go together.')
        return self

    @model_validator(mode="after")
    def _check_blocks(self) -> Self:
        if self.until.blocks and self.traits.load is None:
            raise refusal(("until", "blocks"), "this step has no blocks. Count cycles.")
        return self


class _Interruption(Table):
    cycles: Count = 1
    """How many in a row."""
    every: Count | None = None
    """The period in cycles, these included. With none, it happens once."""
    after: Annotated[WholeNumber, Field(ge=0, le=10**12)] | None = None
    """Cycles of the step before the first. Default: the rest of a period, or none."""

    def insert(
        self, kind: Kind, *, valley: float | None = None, peak: float | None = None
    ) -> Overload:
        usual = self.every - self.cycles if self.every else 0
        after = usual if self.after is None else self.after
        return Overload(kind, after, self.cycles, self.every, valley, peak)

    @model_validator(mode="after")
    def _check_period(self) -> Self:
        if self.every is not None and self.every <= self.cycles:
            raise refusal("every", f"leaves no ordinary cycle. Give more than {self.cycles}.")
        return self


class OverloadTable(_Interruption):
    factor: Annotated[Number, Field(gt=1, le=10)]
    """The overload over the ordinary peak, such as 1.8."""


class ValleyChange(_Interruption):
    ratio: LoadRatio
    """The valley of these cycles over the ordinary peak."""


class InterruptedStep(CyclicStep):
    overload: OverloadTable | None = None
    """Higher peaks, such as { factor = 1.8, every = 10000 }."""
    underload: ValleyChange | None = None
    """Lower valleys, such as { ratio = -0.5, after = 5000 }."""
    marker: ValleyChange | None = None
    """Bands of another ratio, such as { ratio = 0.7, cycles = 2000, every = 12000 }."""

    def inserts(self) -> Overloads:
        has_load, each = self.traits.load is not None, []
        if self.marker:
            # Among cycles of many sizes, a band has a peak of its own too.
            peak = 1.0 if has_load else None
            each.append(self.marker.insert("marker", valley=self.marker.ratio, peak=peak))
        if self.underload:
            each.append(self.underload.insert("underload", valley=self.underload.ratio))
        if self.overload:
            each.append(self.overload.insert("overload", peak=self.overload.factor))
        return (SpectrumOverloads if has_load else Overloads)(tuple(each))

    def spectrum_forces(self, load: Load) -> SpectrumForces:
        spectrum = load.spectrum()
        if not len(spectrum.first_block):
            raise refusal(("load", "omit_below"), "leaves no cycle in the block. Lower it.")
        forces = SpectrumForces(spectrum)
        if self.inserts():
            if forces.highest <= 0:
                raise refusal("load", "has no peak above zero to set an overload or a marker by.")
            self.require_underload_below(forces.lowest / forces.highest)
        return forces

    def fields_or_inserts(self, lowest: Location, highest: Location) -> tuple[Location, Location]:
        ratios: dict[Location, float] = {lowest: self.traits.ratio or 0.0}
        if self.underload:
            ratios = {("underload", "ratio"): self.underload.ratio}
        if self.marker:
            ratios["marker", "ratio"] = self.marker.ratio
        return (
            min(ratios, key=ratios.__getitem__),
            ("overload", "factor") if self.overload else highest,
        )

    def require_underload_below(self, ratio: float) -> None:
        if self.underload and self.underload.ratio >= ratio:
            raise refusal(
                ("underload", "ratio"), f"is no underload. Give less than the step's {ratio:.3g}."
            )
