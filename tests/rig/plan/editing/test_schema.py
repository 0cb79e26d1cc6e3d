import tomllib

import pytest

from rig.control.bench.file import BenchFile
from rig.plan.editing.schema import FormField, Shape, form_fields, selector
from rig.plan.testfile.model import FatigueTest


def all_fields(table):
    for field in form_fields(table):
        yield field
        for inner in field.tables:
            yield from all_fields(inner)


@pytest.mark.parametrize("schema", [FatigueTest, BenchFile])
def test_every_field_is_described_and_every_choice_of_tables_has_its_key(schema):
    for field in all_fields(schema):
        assert field.description, field.key
        if len(field.tables) > 1:
            assert set(selector(field.tables)[1].values()) == set(field.tables)


@pytest.mark.parametrize(
    ("shape", "typed", "value"),
    [
        (Shape.TEXT, ' 5" \\ #x ', '5" \\ #x'),
        (Shape.TEXT, "12", "12"),
        (Shape.LITERAL, "8e-9", 8e-9),
        (Shape.LITERAL, "0,5", "0,5"),
        (Shape.LITERAL, "1 # 2", "1 # 2"),
        (Shape.LITERAL, "1\nx = 2", "1\nx = 2"),
        (Shape.VALUES, "1,5 mm; 2; [3, 4];", ["1,5 mm", 2, [3, 4]]),
    ],
)
def test_typed_text_becomes_one_value(shape, typed, value):
    field = FormField("key", shape)
    assert tomllib.loads(f"v = {field.literal(typed)}") == {"v": value}
    assert tomllib.loads(f"v = {field.literal(field.typed(value))}") == {"v": value}
