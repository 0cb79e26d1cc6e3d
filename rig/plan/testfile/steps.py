"""The [[step]] tables that state forces, and the choice among all steps."""

from functools import cached_property
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from analysis.crack.laws import opening_range
from rig.plan.steps.constant import ConstantProgramme
from rig.plan.steps.cycle_shape import CycleShape
from rig.plan.steps.pause import PauseProgramme
from rig.plan.steps.programme import Pause, Programme
from rig.plan.steps.ramp import RampProgramme
from rig.plan.steps.script import ScriptProgramme
from rig.plan.steps.spectrum import SpectrumForces, SpectrumProgramme
from rig.plan.testfile.cyclic import (
    LONGEST_MOVE_S,
    BaseStep,
    CyclicStep,
    InterruptedStep,
    Setting,
    Traits,
    Waveform,
)
from rig.plan.testfile.k_steps import KControlStep, PrecrackStep, ThresholdStep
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

MAX_STEPS = 1000

_WAY_TO_DWELL_S = 1.0


class ConstantStep(InterruptedStep):
    type: Literal["constant"]
    """Constant amplitude."""
    max_force: PositiveForce
    """Every peak, such as "50 kN". It may be a stress."""
    ratio: LoadRatio
    """The valley over the peak, such as 0.1."""

    @property
    def traits(self) -> Traits:
        return Traits(
            load=None,
            ratio=self.ratio,
            script=None,
            precrack=None,
            gradient=0.0,
            step_length=None,
            holds_max_k=False,
        )

    def programme(self, setting: Setting) -> Programme:
        valley = self.ratio * self.max_force
        ends = self.force_ends(setting, float(opening_range(valley, self.max_force)))
        return ConstantProgramme(valley, self.max_force, self.cycle_shape(), ends)

    def force_fields(self) -> tuple[Location, Location]:
        return self.fields_or_inserts(("ratio",), ("max_force",))

    @model_validator(mode="after")
    def _check_underload(self) -> Self:
        self.require_underload_below(self.ratio)
        return self


class SpectrumStep(InterruptedStep):
    type: Literal["spectrum"]
    """Blocks of cycles of many ranges."""
    load: Load
    """The spectrum, such as { type = "weibull", shape = 1, ... }."""

    @property
    def traits(self) -> Traits:
        return Traits(
            load=self.load,
            ratio=None,
            script=None,
            precrack=None,
            gradient=0.0,
            step_length=None,
            holds_max_k=False,
        )

    def programme(self, setting: Setting) -> Programme:
        forces = self._forces
        overall = float(opening_range(forces.lowest, forces.highest))
        return SpectrumProgramme(
            forces, self.cycle_shape(), self.force_ends(setting, overall, forces)
        )

    @cached_property
    def _forces(self) -> SpectrumForces:
        """A spectrum is costly to draw, and the same in every turn of a group."""
        return self.spectrum_forces(self.load)

    def force_fields(self) -> tuple[Location, Location]:
        lowest, highest = self.load.force_fields()
        return self.fields_or_inserts(("load", *lowest), ("load", *highest))


class ScriptStep(CyclicStep):
    type: Literal["script"]
    """Cycles from your own Python, within the bounds that are stated here."""
    name: str = Field(min_length=1, max_length=100)
    """The name under which the script gives its function, such as "staircase"."""
    min_force: Force
    """The lowest valley that the script may ask for, such as "1 kN"."""
    max_force: PositiveForce
    """The highest peak that it may ask for, such as "20 kN"."""

    @property
    def traits(self) -> Traits:
        return Traits(
            load=None,
            ratio=None,
            script=self.name,
            precrack=None,
            gradient=0.0,
            step_length=None,
            holds_max_k=False,
        )

    def programme(self, setting: Setting) -> Programme:
        script, ends = setting.scripts.get(self.name), self.force_ends(setting, 0.0)
        bounds = (self.min_force, self.max_force)
        return ScriptProgramme(self.name, script, *bounds, self.cycle_shape(), ends)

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
    @property
    def traits(self) -> Traits:
        return Traits(
            load=None,
            ratio=None,
            script=None,
            precrack=None,
            gradient=0.0,
            step_length=None,
            holds_max_k=False,
        )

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
    """Whether the specimen's fracture finishes the test, where otherwise it is a trip."""

    @property
    def until(self) -> Until:
        return Until.model_construct(time=sum(self._times()), fracture=self.fracture)

    def programme(self, setting: Setting) -> Programme:
        # It follows the step before, a hold, or the low loads with which a run starts or resumes.
        low_loads = (self.force if self.force > 0 else setting.limits.max_force) / 2
        starts = [setting.limits.rest_force, low_loads, setting.baseline_force or low_loads]
        if setting.before is not None:
            starts += [setting.before.lowest, setting.before.highest]
        move, dwell = self._times()
        shape = CycleShape(move, move, dwell=dwell, is_straight=self.waveform == "triangle")
        ends = self.until.ends().in_group(setting.group)
        return RampProgramme(self.force, shape, ends, (min(starts), max(starts)))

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
        return PauseProgramme(
            Pause(self.force, self.message), self.until.ends().in_group(setting.group)
        )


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
    repeat: Annotated[Count, Field(le=MAX_STEPS)] | None = None
    """How many times the steps are run in all, such as 5. With until, the most."""
    until: Until | None = None
    """What ends the group, counted over all its steps, such as { crack_length = "36 mm" }."""
    steps: list[Step] = Field(alias="step", min_length=1, max_length=MAX_STEPS)
    """One [[step.step]] table or more."""

    @property
    def turns(self) -> int:
        return self.repeat or MAX_STEPS // len(self.steps)

    @model_validator(mode="after")
    def _check_end(self) -> Self:
        if self.repeat is None and self.until is None:
            raise refusal("repeat", "missing. Add how many times the steps are run, or an until.")
        for key in ("blocks", "delta_k", "rate"):
            if self.until and getattr(self.until, key) is not None:
                raise refusal(
                    ("until", key),
                    "cannot end a group. Give crack_length, growth, cycles, time or fracture.",
                )
        return self


Entry = Annotated[_AnyStep | Group, by_type(*get_args(_AnyStep), Group)]
