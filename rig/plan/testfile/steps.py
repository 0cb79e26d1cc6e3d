"""The [[step]] tables that state forces, and the choice among all steps."""

from dataclasses import replace
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from analysis.crack.laws import opening_range
from rig.plan.steps.constant import ConstantProgramme
from rig.plan.steps.ends import Ends
from rig.plan.steps.pause import PauseProgramme
from rig.plan.steps.programme import Programme
from rig.plan.steps.ramp import RampProgramme
from rig.plan.steps.script import ScriptProgramme
from rig.plan.testfile.cyclic import (
    LONGEST_MOVE_S,
    BaseStep,
    CyclicStep,
    InterruptedStep,
    Setting,
    Waveform,
)
from rig.plan.testfile.k_steps import KControlStep, PrecrackStep, ThresholdStep, spectrum_programme
from rig.plan.testfile.loads.choice import Load
from rig.plan.testfile.until import Until
from rig.plan.toml.errors import Location, kilonewtons, refusal
from rig.plan.toml.fields import (
    Count,
    Duration,
    Flag,
    Force,
    LoadRatio,
    PositiveForce,
    Table,
    by_type,
)

_WAY_TO_DWELL_S = 1.0


class ConstantStep(InterruptedStep):
    type: Literal["constant"]
    """Constant amplitude."""
    max_force: PositiveForce
    """Every peak, such as "50 kN"."""
    ratio: LoadRatio
    """The valley over the peak, such as 0.1."""

    def programme(self, setting: Setting) -> Programme:
        valley = self.ratio * self.max_force
        ends = self.force_ends(setting, float(opening_range(valley, self.max_force)))
        return ConstantProgramme(valley, self.max_force, self.cycle_shape(ends))

    def force_fields(self) -> tuple[Location, Location]:
        return self.fields_or_inserts("ratio", "max_force")

    @model_validator(mode="after")
    def _check_underload(self) -> Self:
        self.require_underload_below(self.ratio)
        return self


class SpectrumStep(CyclicStep):
    type: Literal["spectrum"]
    """Blocks of cycles of many ranges."""
    load: Load
    """The spectrum, such as { type = "weibull", shape = 1, ... }."""

    def programme(self, setting: Setting) -> Programme:
        programme = spectrum_programme(self.load, self.cycle_shape(Ends()))
        overall = float(opening_range(programme.envelope.lowest, programme.envelope.highest))
        programme.cycle_shape = replace(
            programme.cycle_shape, ends=self.force_ends(setting, overall)
        )
        return programme

    def force_fields(self) -> tuple[Location, Location]:
        lowest, highest = self.load.force_fields()
        return ("load", *lowest), ("load", *highest)


class ScriptStep(CyclicStep):
    type: Literal["script"]
    """Cycles from your own Python, within the bounds that are stated here."""
    name: str = Field(min_length=1, max_length=100)
    """The key of the function in `scripts`, such as "staircase"."""
    min_force: Force
    """The lowest valley that the script may ask for, such as "1 kN"."""
    max_force: PositiveForce
    """The highest peak that it may ask for, such as "20 kN"."""

    def programme(self, setting: Setting) -> Programme:
        script, cycle_shape = (
            setting.scripts.get(self.name),
            self.cycle_shape(self.force_ends(setting, 0.0)),
        )
        return ScriptProgramme(self.name, script, self.min_force, self.max_force, cycle_shape)

    def force_fields(self) -> tuple[Location, Location]:
        return ("min_force",), ("max_force",)

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        if self.min_force >= self.max_force:
            raise refusal("min_force", f"must be below max_force, {kilonewtons(self.max_force)}.")
        if self.until.delta_k is not None:
            raise refusal(("until", "delta_k"), "is not known for a script. Let the script end it.")
        return self


class StaticStep(BaseStep):
    def force_fields(self) -> tuple[Location, Location]:
        return ("force",), ("force",)


class RampStep(StaticStep):
    type: Literal["ramp", "dwell"]
    """A ramp moves to a force in a stated time. A dwell goes there in a second, and stays."""
    force: Force
    """Such as "8 kN"."""
    time: Annotated[Duration, Field(ge=0.1, le=LONGEST_MOVE_S)]
    """Of the ramp or of the dwell, such as "30 s"."""
    waveform: Waveform = "sine"
    """The shape of the move: half a sine wave, or with "triangle" a straight line."""
    fracture: Flag = False
    """true: the specimen's fracture finishes the test, where otherwise it is a trip."""

    @property
    def until(self) -> Until:
        return Until.model_construct(time=sum(self._times()), fracture=self.fracture)

    def programme(self, setting: Setting) -> Programme:
        # It follows the step before, a hold, or the low loads with which a run starts or resumes.
        low_loads = (self.force if self.force > 0 else setting.limits.max_force) / 2
        starts = [setting.limits.rest_force, low_loads, setting.baseline_force or low_loads]
        if setting.before is not None:
            starts += [setting.before.lowest, setting.before.highest]
        is_straight = self.waveform == "triangle"
        return RampProgramme(self.force, *self._times(), (min(starts), max(starts)), is_straight)

    def _times(self) -> tuple[float, float]:
        return (self.time, 0.0) if self.type == "ramp" else (_WAY_TO_DWELL_S, self.time)


class PauseStep(StaticStep):
    type: Literal["pause"]
    """Waits for the operator, as for an optical reading."""
    force: Force | None = None
    """Held meanwhile to keep the crack open, such as "4 kN". Default: the rest force."""
    message: str = Field(default="Measure the crack.", max_length=1000)
    """What the operator is asked to do."""

    @property
    def until(self) -> Until:
        return Until.model_construct()

    def programme(self, setting: Setting) -> Programme:
        return PauseProgramme(self.force, self.message)


_AnyStep = (
    ConstantStep
    | SpectrumStep
    | PrecrackStep
    | KControlStep
    | ThresholdStep
    | RampStep
    | PauseStep
    | ScriptStep
)
Step = Annotated[_AnyStep, by_type(*get_args(_AnyStep))]


class Group(Table):
    type: Literal["group"]
    """Steps that are run several times over."""
    repeat: Annotated[Count, Field(le=1000)]
    """How many times the steps are run in all, such as 5."""
    steps: list[Step] = Field(alias="step", min_length=1, max_length=1000)
    """One [[step.step]] table or more."""


Entry = Annotated[_AnyStep | Group, by_type(*get_args(_AnyStep), Group)]
