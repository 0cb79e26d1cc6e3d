"""Reads a campaign file."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from analysis.errors import InputError
from rig.core.files import file_name
from rig.operations.campaign.plan import MAX_RUNS, Campaign
from rig.plan.catalogue import ideal_example_text
from rig.plan.testfile.key_paths import flattened
from rig.plan.testfile.reading import load_test, parse_test
from rig.plan.toml.document import parse_toml, read_document
from rig.plan.toml.errors import located, refusal
from rig.plan.toml.fields import Count, Flag, Table
from rig.plan.toml.validation import validate

_WHAT = "campaign file"


class _Changes(Table):
    settings: dict[str, Any] = Field(alias="set", default_factory=dict)
    """Changes to the test, such as { "specimen.thickness" = "10 mm" }."""
    grid: dict[str, Any] = Field(default_factory=dict)
    """Lists of values, of which every combination is run."""


class RunTable(_Changes):
    test: str | None = None
    """A test file. A relative path starts at the campaign file."""
    example: str | None = None
    """A shipped test on the ideal bench, in place of a file."""
    name: str | None = None
    """Of the run and its record. Default: that of the file."""
    specimens: Annotated[Count, Field(le=MAX_RUNS)] = 1
    """How many times each point of the grid is run."""
    skip: Flag = False
    """true passes over it, and keeps its place in the file."""

    @model_validator(mode="after")
    def _check_one_source(self) -> Self:
        if (self.test is None) == (self.example is None):
            raise refusal("test", 'give either a file, as test = "bar.toml", or an example.')
        return self


class CampaignFile(_Changes):
    name: str = Field(default="Unnamed campaign", max_length=1000)
    """What the campaign is called."""
    runs: list[RunTable] = Field(alias="run", min_length=1)
    """One [[run]] table or more, each with test = "FILE"."""


def load_campaign(path: str | Path) -> Campaign:
    """Read a campaign file and validate every test of it. Anything wrong is an `InputError`."""
    text = read_document(Path(path), _WHAT)
    try:
        return parse_campaign(text, Path(path).resolve().parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_campaign(text: str, folder: Path) -> Campaign:
    data = parse_toml(text, _WHAT)
    if "specimen" in data:
        raise InputError(
            "this is a test file. Name it in a campaign file's [[run]], or rig run it."
        )
    tables = validate(CampaignFile, data)
    campaign = Campaign(tables.name)
    for index, run in enumerate(tables.runs):
        with located("run", index):
            if not run.skip:
                _add(campaign, run, tables, folder)
    return campaign


def _add(campaign: Campaign, run: RunTable, common: CampaignFile, folder: Path) -> None:
    if run.test is None:
        test, stem = parse_test(ideal_example_text(run.example or ""), folder), run.example or ""
    else:
        path = folder / run.test.replace("\\", "/")
        test, stem = load_test(path), path.stem
    own = flattened(run.settings)
    grid = {place: each for place, each in flattened(common.grid).items() if place not in own}
    campaign.add(
        test,
        file_name(stem) if run.name is None else run.name,
        set=flattened(common.settings) | own,
        grid=grid | flattened(run.grid),
        specimens=run.specimens,
    )
