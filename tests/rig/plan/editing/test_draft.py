import tomllib

import pytest

from analysis.errors import InputError
from rig.plan.catalogue import example_names, example_text
from rig.plan.editing.draft import Draft
from rig.plan.editing.saving import ChangedOnDisk, save_text

TEXT = """# About the file
name = "a"

[limits]
max_force = "1 kN"  # the most
min_force = "0 kN"

# The first
[[step]]
type = "one"
until = { cycles = 1, time = "2 s" }  # the end

[step.load]
clip = 1

# The second
[[step]]
type = "two"

# For rehearsals
[simulation]
seed = 1
"""


def test_a_field_that_is_emptied_and_typed_anew_keeps_its_line():
    draft = Draft(TEXT)
    draft.remove(("limits", "max_force"))
    assert draft.text == TEXT.replace('max_force = "1 kN"  ', "")
    draft.set(("limits", "max_force"), '"2 kN"')
    assert draft.text == TEXT.replace("1 kN", "2 kN")


def test_keys_of_an_inline_table_come_and_go():
    draft = Draft(TEXT)
    draft.remove(("step", 0, "until", "cycles"))
    draft.set(("step", 0, "until", "blocks"), "3")
    assert tomllib.loads(draft.text)["step"][0]["until"] == {"time": "2 s", "blocks": 3}
    assert "# the end" in draft.text


def test_missing_tables_are_made():
    draft = Draft(TEXT)
    draft.set(("report", "marks", "first"), '"x"')
    draft.set(("step", 1, "step"), "[{}]")
    draft.set(("step", 1, "step", 0, "type"), '"inner"')
    draft.set(("step", 0, "ratio"), "0.1")
    data = tomllib.loads(draft.text)
    assert data["report"] == {"marks": {"first": "x"}}
    assert data["step"][1]["step"] == [{"type": "inner"}]
    assert data["step"][0]["ratio"] == 0.1


def test_steps_move_with_their_comments():
    draft = Draft(TEXT)
    draft.move_down(("step", 0))
    assert [each["type"] for each in draft.data["step"]] == ["two", "one"]
    assert '# The second\n[[step]]\ntype = "two"\n\n# The first' in draft.text
    draft.move_down(("step", 0))
    assert draft.text == TEXT
    draft.duplicate(("step", 0))
    assert draft.data["step"][1]["load"] == {"clip": 1}
    draft.remove(("step", 1))
    draft.remove(("step", 1))
    assert draft.text == TEXT.replace('# The second\n[[step]]\ntype = "two"\n\n', "")


def test_entries_of_an_inline_list_move_too():
    draft = Draft("faults = [{ at = 1 }, { at = 2 }]  # two\n")
    draft.duplicate(("faults", 1))
    draft.move_down(("faults", 0))
    draft.remove(("faults", 2))
    assert tomllib.loads(draft.text) == {"faults": [{"at": 2}, {"at": 1}]}


def places(data, location=()):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield (*location, key)
        if isinstance(value, dict) or (isinstance(value, list) and isinstance(value[0], dict)):
            yield from places(value, (*location, key))


@pytest.mark.parametrize("name", [each for each in example_names() if "ht80-" not in each])
def test_anything_in_an_example_can_be_removed(name):
    text = example_text(name)
    for place in places(tomllib.loads(text)):
        draft = Draft(text)
        draft.remove(place)
        assert draft.data != tomllib.loads(text)


def test_saving_spares_records_and_other_peoples_changes(tmp_path):
    path = tmp_path / "t.toml"
    path.write_bytes(TEXT.replace("\n", "\r\n").encode("utf-16"))
    save_text(path, "a = 1\n", TEXT)
    with pytest.raises(ChangedOnDisk):
        save_text(path, "a = 2\n", TEXT)
    assert path.read_text() == "a = 1\n"
    path.write_bytes(b"SQLite format 3\0")
    with pytest.raises(InputError, match="run record"):
        save_text(path, "a = 2\n", None)
    assert list(tmp_path.iterdir()) == [path]
