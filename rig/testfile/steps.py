"""The [[step]] tables."""

from abc import abstractmethod
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rig.steps.constant import ConstantProgramme
from rig.steps.pause import PauseProgramme
from rig.steps.programme import Programme
from rig.steps.spectrum import SpectrumProgramme
from rig.testfile.errors import Location, refusal
from rig.testfile.fields import (
    Count,
    Duration,
    Flag,
    Force,
    Frequency,
    Length,
    LoadRatio,
    PositiveForce,
    Table,
    by_type,
)
from rig.testfile.loads import Load


class Until(Table):
    """Counted within the step. The first that is reached ends it."""

    crack_length: Length | None = None
    """Ends when the crack is this long, such as "36 mm"."""
    cycles: Count | None = None
    """Ends after this many cycles."""
    blocks: Count | None = None
    """Ends a spectrum step after this many blocks."""
    time: Duration | None = None
    """Ends after this long, such as "12 h"."""
    fracture: Flag = False
    """true: the specimen's fracture finishes the test, where otherwise it is a trip."""

    @property
    def needs_growth(self) -> bool:
        """Whether the step goes on for ever unless the crack grows."""
        return bool(self.crack_length or self.fracture) and not (
            self.cycles or self.blocks or self.time
        )

    @model_validator(mode="after")
    def _check_there_is_an_end(self) -> Self:
        if not (self.needs_growth or self.cycles or self.blocks or self.time):
            raise refusal(
                (),
                "the step would never end. Give crack_length, cycles, blocks, time or "
                "fracture = true.",
            )
        return self


class CyclicStep(Table):
    frequency: Annotated[Frequency, Field(ge=0.001, le=500)]
    """Cycles a second, such as "7 Hz"."""
    until: Until
    """What ends the step, such as { crack_length = "36 mm" } or { cycles = 10000 }."""

    @abstractmethod
    def programme(self) -> Programme: ...

    @abstractmethod
    def force_fields(self) -> tuple[Location, Location]:
        """The fields to name when the lowest and the highest force are refused."""


class ConstantStep(CyclicStep):
    type: Literal["constant"]
    """Constant amplitude."""
    max_force: PositiveForce
    """Every peak, such as "50 kN"."""
    ratio: LoadRatio
    """The valley over the peak, such as 0.1."""

    def programme(self) -> Programme:
        return ConstantProgramme(self.ratio * self.max_force, self.max_force, self.frequency)

    def force_fields(self) -> tuple[Location, Location]:
        return ("ratio",), ("max_force",)

    @model_validator(mode="after")
    def _check_no_blocks(self) -> Self:
        if self.until.blocks:
            raise refusal(("until", "blocks"), "a constant step has no blocks. Count cycles.")
        return self


class SpectrumStep(CyclicStep):
    type: Literal["spectrum"]
    """Blocks of cycles of many ranges."""
    load: Load
    """The spectrum, such as { type = "weibull", shape = 1, ... }."""

    def programme(self) -> Programme:
        spectrum = self.load.spectrum()
        if not len(spectrum.first_block):
            raise refusal(("load", "omit_below"), "leaves no cycle in the block. Lower it.")
        return SpectrumProgramme(spectrum, self.frequency)

    def force_fields(self) -> tuple[Location, Location]:
        if hasattr(self.load, "force_fields"):
            lowest, highest = self.load.force_fields()
            return ("load", *lowest), ("load", *highest)
        return ("load", "base_force" if self.load.ratio is None else "ratio"), ("load", "clip")


class PauseStep(Table):
    type: Literal["pause"]
    """Waits for the operator, as for an optical reading."""
    force: Force | None = None
    """Held meanwhile to keep the crack open, such as "4 kN". Default: the rest force."""
    message: str = Field(default="Measure the crack.", max_length=1000)
    """What the operator is asked to do."""

    @property
    def until(self) -> Until:
        return Until.model_construct()

    def programme(self) -> Programme:
        return PauseProgramme(self.force, self.message)

    def force_fields(self) -> tuple[Location, Location]:
        return ("force",), ("force",)


Step = Annotated[
    ConstantStep | SpectrumStep | PauseStep, by_type(ConstantStep, SpectrumStep, PauseStep)
]


class Group(Table):
    type: Literal["group"]
    """Steps that are run several times over."""
    repeat: Annotated[Count, Field(le=1000)]
    """How many times the steps are run in all, such as 5."""
    steps: list[Step] = Field(alias="step", min_length=1)
    """One [[step.step]] table or more."""


Entry = Annotated[
    ConstantStep | SpectrumStep | PauseStep | Group,
    by_type(ConstantStep, SpectrumStep, PauseStep, Group),
]
