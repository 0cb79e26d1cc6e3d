"""The parts of a test that only describe it, and so may be corrected after it has run."""

from collections.abc import Mapping
from typing import Any

from pydantic import Field

from analysis.errors import InputError
from rig.plan.testfile.dcpd import Dcpd
from rig.plan.testfile.key_paths import changed_text
from rig.plan.testfile.material import Material
from rig.plan.testfile.model import FatigueTest
from rig.plan.testfile.reading import WHAT
from rig.plan.testfile.report import ReportFacts
from rig.plan.testfile.specimen import AnySpecimen
from rig.plan.toml.document import parse_toml
from rig.plan.toml.fields import Table
from rig.plan.toml.inputs import Inputs, reading_from
from rig.plan.toml.stresses import taking_stresses
from rig.plan.toml.validation import validate

_AMENDABLE = (
    "name",
    "report.",
    "material.",
    "specimen.",
    "dcpd.probe_spacing",
    "dcpd.lead_spacing",
)
_FIXED = ("specimen.type", "specimen.fixture")


class _Description(Table):
    name: str = Field(default="Unnamed test", max_length=1000)
    specimen: AnySpecimen
    material: Material
    dcpd: Dcpd | None = None
    report: ReportFacts = Field(default_factory=ReportFacts)


def redescribed(test: FatigueTest, values: Mapping[str, Any]) -> FatigueTest:
    """Its steps are not checked again: they ran as they did, whatever the specimen's true size."""
    for key in values:
        if not key.startswith(_AMENDABLE) or key in _FIXED:
            raise InputError(
                f"{key} cannot be amended, because it is part of what the run did. You can amend "
                "name, the keys of report and material, the specimen's dimensions, and the "
                "spacings in dcpd."
            )
    if not values:
        return test
    data = parse_toml(changed_text(test.source, values), WHAT)
    with reading_from(Inputs(None, test.files)), taking_stresses(test.specimen.force_per_stress):
        described = validate(
            _Description, {k: data[k] for k in data if k in _Description.model_fields}
        )
    return test.model_copy(update=dict(described))
