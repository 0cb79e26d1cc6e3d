from pathlib import Path
from typing import get_args

from analysis.units import parse_quantity
from rig.plan.testfile.dcpd import Dcpd
from rig.plan.testfile.model import FatigueTest
from rig.plan.toml.fields import Table, quantity_of

DOCS = Path(__file__).parents[4] / "docs"


def fields_below(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Table):
        for name, field in annotation.model_fields.items():
            yield field.alias or name, field
            yield from fields_below(field.annotation)
    for part in get_args(annotation):
        yield from fields_below(part)


def test_every_field_is_described_and_in_the_manual():
    manual = "".join(page.read_text(encoding="utf-8") for page in DOCS.rglob("*.md"))
    fields = list(fields_below(FatigueTest))
    assert {"clip", "at_cycle", "threshold"} <= dict(fields).keys()
    assert [key for key, field in fields if not field.description] == []
    assert {
        key for key, _ in fields if f"`{key}`" not in manual and f"[{key}]" not in manual
    } == set()


def test_a_form_can_find_each_quantitys_kind():
    keys = ("current", "probe_spacing", "lengths", "timeout")
    kinds = [quantity_of(Dcpd.model_fields[key]).kind for key in keys]
    assert kinds == ["current", "length", "length", "time"]
    assert quantity_of(Dcpd.model_fields["nplc"]) is None


def test_the_unit_that_is_suggested_is_one_that_is_read():
    quantities = {quantity_of(field) for _, field in fields_below(FatigueTest)} - {None}
    assert all(parse_quantity(f"1 {each.usual_unit}", each.kind) > 0 for each in quantities)
    assert {"force", "gradient", "growth_rate"} <= {each.kind for each in quantities}
