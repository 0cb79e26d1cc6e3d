"""What a report is about: the job, and all that its sections share of each run."""

import base64
import contextlib
import tomllib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from rig.core.units import Units, as_written
from rig.plan.testfile.model import FatigueTest
from rig.record.run import Run
from rig.results.exporting.runs import mark_notes
from rig.results.reduction.channels import Channel, channels_of
from rig.results.reduction.corrected import corrected_summary
from rig.results.reduction.entries import Asked, settings_for
from rig.results.reduction.fronts import correction_of
from rig.results.reduction.readings import Readings, load_readings
from rig.results.reduction.reducing import USUAL_EXPONENT, reduce_together
from rig.results.reduction.result import Reduction, SpecimenRates
from rig.results.report.forces import Forces, tally_forces
from rig.results.report.observations import Observations, observe

_UNNAMED = FatigueTest.model_fields["name"].default
_LARGEST_LOGO_BYTES = 1_000_000
_PICTURES = {b"\x89PNG": "png", b"\xff\xd8\xff": "jpeg", b"GIF8": "gif"}


class Tested:
    """One run of a job."""

    def __init__(self, run: Run, asked: Asked) -> None:
        self.run, self.problem = run, ""
        self.test: FatigueTest | None = None
        self.rates: SpecimenRates | None = None
        try:
            self.test = run.amended_test
        except InputError as error:
            self.problem = str(error)
        mark_notes(run)
        number = settings_for(run, asked).correction
        self.correction = correction_of(run, number)
        self.summary = corrected_summary(run, number) if self.test else run.summary
        self.name = as_written((self.test and self.test.report.specimen_id) or run.path.stem)
        self.law = self.test.material.growth if self.test else None
        self.exponent = self.law.m if self.law else USUAL_EXPONENT

    @property
    def is_cracked(self) -> bool:
        return self.test is not None and self.test.is_cracked

    @cached_property
    def readings(self) -> Readings:
        return load_readings(self.run, self.correction, as_read=self.test is None)

    @cached_property
    def seen(self) -> Observations:
        source = (self.test.crack_source if self.test else None) or "dcpd"
        return observe(self.run, load_readings(self.run, as_read=True), source)

    @cached_property
    def channels(self) -> list[Channel]:
        return channels_of(self.run) if self.test else []

    @cached_property
    def forces(self) -> Forces:
        return tally_forces(self.run, self.exponent)

    @cached_property
    def bench(self) -> dict[str, Any]:
        with contextlib.suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(self.run.info.get("bench") or "")
        return {}


@dataclass(frozen=True)
class Job:
    specimens: list[Tested]
    reduction: Reduction | None
    units: Units
    cover: dict[str, str | None]
    """The customer and the like, by their labels. None for what was not supplied."""

    @classmethod
    def of(
        cls, runs: list[Run], asked: Asked, units: Units, stated: dict[str, str | None]
    ) -> "Job":
        """What is `stated` for the cover takes the place of what the runs say."""
        specimens = [Tested(run, asked) for run in runs]
        cracked = [each for each in specimens if each.is_cracked]
        reduction = reduce_together([each.run for each in cracked], [], asked) if cracked else None
        for each, rates in zip(cracked, reduction.specimens if reduction else (), strict=True):
            each.rates, each.name = rates, rates.name
        told = [each.test.report for each in specimens if each.test]
        of_runs = {
            "Laboratory": [each.bench.get("laboratory") for each in specimens],
            "Customer": [each.customer for each in told],
            "Job number": [each.job_number for each in told],
            "Revision": [],
        }
        cover = {
            label: stated.get(label) or "; ".join(dict.fromkeys(filter(None, values))) or None
            for label, values in of_runs.items()
        }
        return cls(specimens, reduction, units, cover)

    @property
    def title(self) -> str:
        names = {each.summary["name"] or _UNNAMED for each in self.specimens}
        if len(names) == 1 and _UNNAMED not in names:
            return str(names.pop())
        count = len(self.specimens)
        return f"Tests of {count} specimens" if count > 1 else f"Specimen {self.specimens[0].name}"

    def warnings(self) -> list[str]:
        of_forces = [
            f"{each.name}: {text}" for each in self.specimens for text in each.forces.warnings()
        ]
        return [*(self.reduction.warnings if self.reduction else ()), *of_forces]


def logo_address(path: str | Path) -> str:
    """The picture itself, so that the page needs no other file."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(_LARGEST_LOGO_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"Cannot read the logo {path}: {error.strerror}. Check the path."
        ) from None
    if len(data) > _LARGEST_LOGO_BYTES:
        raise InputError(f"The logo {path} is too large. Save it smaller, at under 1 MB.")
    kinds = [kind for mark, kind in _PICTURES.items() if data.startswith(mark)]
    # A browser runs no script of an SVG that it shows as an image.
    kinds += ["svg+xml"] * (b"<svg" in data[:4096])
    if not kinds:
        raise InputError(f"The logo {path} is no picture. Give a PNG, JPEG, GIF or SVG file.")
    return f"data:image/{kinds[0]};base64,{base64.b64encode(data).decode()}"
