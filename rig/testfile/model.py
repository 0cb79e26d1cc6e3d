"""A whole test: its tables, and what must hold between them."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from pydantic import Field, ValidationInfo, model_validator

from analysis.crack.calibration import Calibration
from analysis.crack.laws import GrowthLaw
from analysis.crack.specimens import Geometry
from rig.steps.programme import Programme
from rig.testfile.dcpd import Dcpd
from rig.testfile.errors import Location, located, located_by_name, refusal
from rig.testfile.fields import Table
from rig.testfile.limits import Limits
from rig.testfile.material import Material
from rig.testfile.simulation import Simulation
from rig.testfile.specimen import Specimen
from rig.testfile.steps import SpectrumStep, Step

MAX_STEPS = 1000
MAX_CYCLES_IN_ALL_BLOCKS = 20_000_000


class FatigueTest(Table):
    """A validated test. Its quantities are in N, mm, s, V, A, MPa and MPa·m^0.5."""

    name: str = Field(default="Unnamed test", max_length=1000)
    """What the test is called in reports."""
    specimen: Specimen
    """A [specimen] table, with its type, size and crack length."""
    material: Material
    """A [material] table, with yield_strength, modulus and toughness."""
    dcpd: Dcpd
    """A [dcpd] table, with the potential-drop calibration and current."""
    limits: Limits
    """A [limits] table, with max_force and min_force."""
    steps: list[Step] = Field(alias="step", min_length=1, max_length=MAX_STEPS)
    """One [[step]] table or more, which run in order."""
    simulation: Simulation = Field(default_factory=Simulation)
    """A [simulation] table, for the simulator alone."""

    _source: str = ""
    _folder: Path | None = None

    @property
    def source(self) -> str:
        """The text of the test file."""
        return self._source

    @property
    def folder(self) -> Path | None:
        """Where the file's relative paths start."""
        return self._folder

    def geometry(self) -> Geometry:
        return self.specimen.geometry()

    def calibration(self) -> Calibration:
        return self.dcpd.calibration_for(self.specimen)

    def expected_law(self) -> GrowthLaw | None:
        return self.material.growth.growth_law() if self.material.growth else None

    def true_law(self) -> GrowthLaw | None:
        """The simulated specimen's law. Nothing but the simulator may use it."""
        growth = self.simulation.growth
        return growth.growth_law() if growth else self.expected_law()

    def programmes(self) -> list[Programme]:
        """One for each step."""
        return self._programmes

    def forces_asked_for(self) -> Iterator[tuple[Location, str, float]]:
        """Every extreme force of the test: the field that sets it, what it is, and its value."""
        for index, (step, programme) in enumerate(zip(self.steps, self.programmes(), strict=True)):
            lowest, highest = step.force_fields()
            yield ("step", index, *highest), "the peak", programme.envelope.highest
            yield ("step", index, *lowest), "the valley", programme.envelope.lowest
        yield ("limits", "rest_force"), "the rest force", self.limits.rest_force
        if self.dcpd.baseline_force is not None:
            yield ("dcpd", "baseline_force"), "the baseline force", self.dcpd.baseline_force

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        copy = super().model_copy(update=update, deep=deep)
        # The copy may have other steps.
        copy.__dict__.pop("_programmes", None)
        return copy

    @cached_property
    def _programmes(self) -> list[Programme]:
        programmes = []
        for index, step in enumerate(self.steps):
            with located("step", index):
                programmes.append(step.programme())
        return programmes

    @model_validator(mode="after")
    def _check_as_a_whole(self, info: ValidationInfo) -> Self:
        context = info.context or {}
        self._source, self._folder = context.get("source", ""), context.get("folder")
        self._check_block_sizes()
        self._check_calibration()
        self._check_ends()
        self._check_forces()
        return self

    def _check_block_sizes(self) -> None:
        total = sum(step.load.block for step in self.steps if isinstance(step, SpectrumStep))
        if total > MAX_CYCLES_IN_ALL_BLOCKS:
            raise refusal(
                "step",
                f"the steps' blocks hold {total:,} cycles together, and "
                f"{MAX_CYCLES_IN_ALL_BLOCKS:,} is the most. Use shorter blocks.",
            )

    def _check_calibration(self) -> None:
        if self.dcpd.calibration == "cooke-robinson" and self.specimen.type == "mt":
            raise refusal(("dcpd", "calibration"), 'is for edge cracks. For mt, use "johnson".')
        with located("dcpd"), located_by_name(Dcpd.model_fields.keys() - {"calibration"}):
            self.calibration()
        with located("dcpd", "calibration"):
            self._require_readable(self.specimen.crack_length)

    def _require_readable(self, length: float) -> None:
        shortest, longest = self.calibration().valid_range
        if not shortest - 1e-6 <= length <= longest + 1e-6:
            raise refusal(
                (),
                f"the {self.dcpd.calibration} calibration covers {shortest:.5g} to "
                f"{longest:.5g} mm, and cannot read a crack of {length:g} mm. Give one that "
                "covers the whole test.",
            )

    def _check_ends(self) -> None:
        reached, set_by = self.specimen.crack_length, "specimen.crack_length"
        for index, step in enumerate(self.steps):
            until = step.until
            if until.crack_length is not None:
                with located("step", index, "until", "crack_length"):
                    self._check_final_length(until.crack_length, reached, set_by)
            if not until.needs_growth:
                continue
            if until.crack_length is not None:
                reached, set_by = until.crack_length, f"the end of step {index + 1}"
            elif index + 1 < len(self.steps):
                raise refusal(
                    ("step", index, "until", "fracture"),
                    "no step can follow a fracture. Add another end to this step, or put it last.",
                )

    def _check_final_length(self, final: float, reached: float, set_by: str) -> None:
        if final <= reached:
            raise refusal(
                (), f"the crack is {reached:g} mm long already, by {set_by}. Give a greater length."
            )
        if final > self.geometry().valid_range[1]:
            raise refusal(
                (),
                f"{self.specimen.describe_valid_range()}. End the step inside that range, or "
                "at fracture = true.",
            )
        self._require_readable(final)

    def _check_forces(self) -> None:
        for location, what, force in self.forces_asked_for():
            self.limits.require_within(location, what, force)
        for index, programme in enumerate(self.programmes()):
            if programme.envelope.highest <= 0 or programme.envelope.largest_range <= 0:
                raise refusal(
                    ("step", index, *self.steps[index].force_fields()[0]),
                    "no cycle of this step opens the crack. Positive force opens it, whether "
                    "the fixture pulls or pushes: raise the forces.",
                )
