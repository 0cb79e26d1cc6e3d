"""A whole test: its tables, and its steps in the order in which they are played."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from analysis.crack.calibration import Calibration
from analysis.crack.laws import GrowthLaw
from analysis.crack.specimens import Geometry
from analysis.errors import InputError
from rig.plan.steps.programme import Envelope, Programme, Progress
from rig.plan.steps.script import Script
from rig.plan.testfile.channels import (
    MOST_CHANNELS,
    ChannelTable,
    with_simulated_values_read,
)
from rig.plan.testfile.clip_gauge import ClipGauge
from rig.plan.testfile.consistency import check_as_a_whole
from rig.plan.testfile.cyclic import Setting
from rig.plan.testfile.dcpd import Dcpd
from rig.plan.testfile.limits import Limits
from rig.plan.testfile.loads.choice import Load
from rig.plan.testfile.material import Material
from rig.plan.testfile.report import ReportFacts
from rig.plan.testfile.sequence import Played, planned, written_out
from rig.plan.testfile.simulation import Simulation
from rig.plan.testfile.specimen import AnySpecimen, Specimen
from rig.plan.testfile.steps import MAX_STEPS, Entry, Group, Step
from rig.plan.testfile.until import Until
from rig.plan.toml.errors import Location, suggestion
from rig.plan.toml.fields import Table
from rig.plan.toml.inputs import Inputs


class FatigueTest(Table):
    """A validated test. Its quantities are in N, mm, s, V, A, MPa and MPa·m^0.5."""

    name: str = Field(default="Unnamed test", max_length=1000)
    """What the test is called in reports."""
    specimen: AnySpecimen
    """A [specimen] table, with its type, size and crack length."""
    material: Material
    """A [material] table, with yield_strength, modulus and toughness."""
    dcpd: Dcpd | None = None
    """Measures the crack by the potential drop, with a calibration and a current."""
    clip_gauge: ClipGauge | None = None
    """Measures the crack length by compliance, and the opening force."""
    channel: dict[str, ChannelTable] = Field(default_factory=dict, max_length=MOST_CHANNELS)
    """One for each further quantity that is read, such as a temperature."""
    limits: Limits
    """A [limits] table, with max_force and min_force."""
    entries: list[Entry] = Field(alias="step", min_length=1, max_length=MAX_STEPS)
    """One [[step]] table or more, which run in order."""
    report: ReportFacts = Field(default_factory=ReportFacts)
    """The specimen's mark, the environment and other facts for the report."""
    simulation: Simulation = Field(default_factory=Simulation)
    """Settings for the simulator alone."""

    _source: str = ""
    _folder: Path | None = None
    _files: Mapping[str, bytes] = {}
    _scripts: Mapping[str, Script] = {}

    @property
    def source(self) -> str:
        """The text of the test file."""
        return self._source

    @property
    def folder(self) -> Path | None:
        """Where the file's relative paths start."""
        return self._folder

    @property
    def file_paths(self) -> list[Path]:
        """Of the files that the test names, which no output may replace."""
        return [(self._folder or Path()) / name for name in self.files]

    @property
    def files(self) -> Mapping[str, bytes]:
        """Every file that was read for the test, by its path as the test file has it."""
        return self._files

    @property
    def scripts(self) -> Mapping[str, Script]:
        return self._scripts

    def with_scripts(self, scripts: Mapping[str, Script]) -> Self:
        """The same test, with a function or a programme for each script step, by its name."""
        if not scripts:
            return self
        names = [name for step in self.steps if (name := step.traits.script)]
        for name, script in scripts.items():
            if name not in names:
                remedy = suggestion(name, names) if names else 'Add a step of type "script".'
                raise InputError(f'No script step is called "{name}". {remedy}')
            if not callable(script) and not {"cycles", "finished"} <= {*dir(script)}:
                raise InputError(
                    f'The script "{name}" must be a function of (progress, count), or have the '
                    "methods cycles and finished."
                )
        copy = self.model_copy()
        copy._scripts = {**self._scripts, **scripts}
        return copy

    @property
    def steps(self) -> list[Step]:
        """As they are played, with every group written out."""
        return self._steps

    def location_of(self, index: int) -> Location:
        """Where `steps[index]` stands in the file."""
        return self._played[index].location

    def open_groups(self) -> set[Location]:
        """Those with no `repeat`, which only their `until` should end."""
        entries = enumerate(self.entries)
        return {("step", at) for at, each in entries if isinstance(each, Group) and not each.repeat}

    def after_group(self, index: int) -> int:
        """The index of the step after the last turn of this one's group; 0 if it is in none."""
        return self._played[index].after_group

    def step_after(
        self, number: int, progress: Progress, reason: str
    ) -> tuple[int, dict[str, Any]] | None:
        """Once step `number` (from 1) has ended: the next one's number, and its first memory.

        None if the test is over.
        """
        after_group, ends = self.after_group(number - 1), self.programmes()[number - 1].ends
        if ends.ends_its_group(progress, reason):
            number = after_group
        if number == len(self.steps):
            return None
        return number + 1, ends.handed_on(progress) if number < after_group else {}

    def stated_ends(self) -> Iterator[tuple[Location, Until]]:
        """Every `until` in the file, those of groups included, with the place of its table."""
        found: dict[Location, Until] = {}
        for each in self._played:
            found[each.location] = each.step.until
            if each.group_until:
                found[each.location[:2]] = each.group_until
        yield from found.items()

    @property
    def is_cracked(self) -> bool:
        return isinstance(self.specimen, Specimen)

    @property
    def crack_source(self) -> Literal["dcpd", "clip_gauge", "optical"] | None:
        """What gives the crack length. None for a smooth specimen."""
        if not self.is_cracked:
            return None
        return "dcpd" if self.dcpd else "clip_gauge" if self.clip_gauge else "optical"

    @property
    def cracked_specimen(self) -> Specimen:
        if not isinstance(self.specimen, Specimen):
            raise InputError("The specimen is smooth: it has no crack length and no K.")
        return self.specimen

    def geometry(self) -> Geometry:
        return self.cracked_specimen.geometry()

    def calibration(self) -> Calibration:
        specimen = self.cracked_specimen
        if self.dcpd is None:
            raise InputError("The test has no [dcpd], so it has no potential-drop calibration.")
        return self.dcpd.calibration_for(specimen)

    def expected_law(self) -> GrowthLaw | None:
        growth = self.material.growth
        return growth.growth_law(self.material.yield_strength) if growth else None

    def true_law(self) -> GrowthLaw | None:
        """The simulated specimen's law. Nothing but the simulator may use it."""
        growth = self.simulation.growth
        return growth.growth_law(self.material.yield_strength) if growth else self.expected_law()

    def programmes(self) -> list[Programme]:
        """One for each step."""
        return self._programmes

    def loads(self) -> dict[int, Load]:
        """Each `load` table once, by the index of the first step that plays it."""
        firsts = ((index, each) for index, each in enumerate(self._played) if not each.turn)
        return {index: load for index, each in firsts if (load := each.step.traits.load)}

    def expected_forces(self) -> list[Envelope]:
        """What each step should ask for. Its programme's envelope may leave room for more."""
        return [each.expected for each in self.programmes()]

    def forces_asked_for(self) -> Iterator[tuple[Location, str, float]]:
        """Every extreme force of the test: the field that sets it, what it is, and its value."""
        for index, (step, programme) in enumerate(zip(self.steps, self.programmes(), strict=True)):
            if programme.pause and programme.pause.force is None:
                continue
            forces, (lowest, highest) = programme.expected, step.force_fields()
            yield (*self.location_of(index), *highest), "the peak", forces.highest
            yield (*self.location_of(index), *lowest), "the valley", forces.lowest
        yield ("limits", "rest_force"), "the rest force", self.limits.rest_force
        if self.dcpd is not None and self.dcpd.baseline_force is not None:
            yield ("dcpd", "baseline_force"), "the baseline force", self.dcpd.baseline_force

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        copy = super().model_copy(update=update, deep=deep)
        # The copy may have other steps.
        for name in ("_programmes", "_played", "_steps"):
            copy.__dict__.pop(name, None)
        return copy

    @cached_property
    def _played(self) -> list[Played]:
        return written_out(self.entries)

    @cached_property
    def _steps(self) -> list[Step]:
        return [each.step for each in self._played]

    @cached_property
    def _programmes(self) -> list[Programme]:
        setting = Setting(
            self.limits,
            self.geometry() if self.is_cracked else None,
            self.specimen.crack_length,
            baseline_force=self.dcpd.baseline_force if self.dcpd else None,
            scripts=self._scripts,
        )
        return planned(self._played, setting)

    @model_validator(mode="before")
    @classmethod
    def _read_simulated_channels(cls, data: Any) -> Any:
        return with_simulated_values_read(data)

    @model_validator(mode="after")
    def _check_as_a_whole(self, info: ValidationInfo) -> Self:
        context = info.context or {}
        inputs = context.get("inputs") or Inputs()
        self._source, self._folder = context.get("source", ""), inputs.folder
        self._files = inputs.read
        check_as_a_whole(self)
        return self
