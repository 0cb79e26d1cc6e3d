import tomllib

import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QLabel

import rig
from rig.plan.catalogue import example_names, example_text


@pytest.fixture
def editing(open_window, tmp_path):
    path = tmp_path / "bar.toml"
    path.write_text(example_text("demo"), encoding="utf-8")
    hands = open_window(path)
    hands.read("The test is valid")
    return hands, path


def test_an_error_stands_beside_its_field_until_it_is_mended(editing):
    hands, _ = editing
    hands.type(hands.field("specimen", "width"), "60")
    error = hands.editor.form.errors["specimen", "width"]
    hands.wait(error.isVisible)
    assert "unit" in error.text()
    assert hands.window.setup.preview.drawing.picked == "width"
    assert hands.editor.sections.currentItem().text(0) == "Specimen  ▲"
    assert hands.button("Start…") is None
    hands.type(hands.field("specimen", "width"), "2.4 in")
    hands.read("The test is valid")
    assert not error.isVisible()


def test_a_field_that_is_folded_away_comes_out_with_its_error(hands):
    hands.new_test("precrack")
    assert ("specimen", "outer_span") not in hands.editor.form.editors
    hands.choose(hands.field("specimen", "type"), "bend4")
    hands.wait(hands.field("specimen", "outer_span").isVisible)


def test_saving_changes_the_value_and_nothing_else(editing):
    hands, path = editing
    hands.section("Limits")
    hands.type(hands.field("limits", "rest_force"), "0.4 tonf")
    hands.read("not saved")
    hands.press(Qt.Key_S, Qt.ControlModifier)
    hands.wait(lambda: not hands.editor.has_edits)
    expected = example_text("demo").replace('rest_force = "5 kN"', 'rest_force = "0.4 tonf"')
    assert path.read_text(encoding="utf-8") == expected


def test_the_preview_follows_the_clip(editing):
    hands, _ = editing
    preview = hands.window.setup.preview
    hands.section("Steps")
    hands.click("Edit")
    hands.click("Remove")
    hands.click("Edit")
    hands.type(hands.field("step", 0, "load", "clip"), "80 kN")
    hands.wait(lambda: hands.window.setup.found and hands.window.setup.found.forces[2] == 85_000)
    curves = {style.name: ranges for style, (_, ranges) in preview.exceedance.drawn.items()}
    assert curves["Applied"].max() == pytest.approx(80)
    assert curves["Unedited"].max() > 110
    assert "The clip cuts" in preview.forecast.text()


def test_a_step_is_added_and_given_another_type(editing):
    hands, path = editing
    hands.section("Steps")
    hands.click("Add a step")
    hands.choose(hands.field("step", 2, "type"), "constant")
    hands.wait(lambda: "Missing" in hands.editor.form.errors["step", 2, "max_force"].text())
    hands.type(hands.field("step", 2, "max_force"), "50 kN")
    hands.type(hands.field("step", 2, "ratio"), "0,2")
    hands.type(hands.field("step", 2, "until", "crack_length"), "33 mm")
    hands.click("Save")
    hands.wait(lambda: not hands.editor.has_edits)
    steps = rig.load_test(path).steps
    assert [each.type for each in steps] == ["constant", "spectrum", "constant"]
    assert (steps[2].max_force, steps[2].ratio) == (50_000, 0.2)


def test_unsaved_edits_are_never_lost_without_a_question(editing):
    hands, path = editing
    hands.type(hands.field("name"), "Changed")
    assert not hands.window.close()
    hands.click("Cancel")
    hands.go_to("Start")
    hands.click("New test")
    hands.read("has changes that are not saved")
    hands.press(Qt.Key_Escape)
    assert hands.field("name").text() == "Changed"
    hands.window.close()
    hands.click("Save")
    hands.wait(lambda: not hands.window.isVisible())
    assert rig.load_test(path).name == "Changed"


def test_a_change_on_disk_is_not_written_over_unasked(editing):
    hands, path = editing
    path.write_text(theirs := example_text("seated"), encoding="utf-8")
    hands.type(hands.field("name"), "Mine")
    hands.click("Save")
    hands.read("changed by another program")
    assert path.read_text(encoding="utf-8") == theirs
    hands.click("Write over it")
    hands.wait(lambda: not hands.editor.has_edits)
    assert rig.load_test(path).name == "Mine"


def test_a_file_that_is_not_toml_is_mended_as_text(open_window, tmp_path):
    path = tmp_path / "broken.toml"
    path.write_text("x" + example_text("demo"), encoding="utf-8")
    hands = open_window(path)
    hands.read("line 1")
    assert hands.editor.text.isVisible()
    QTest.keyClick(hands.editor.text, Qt.Key_Delete)
    hands.read("The test is valid")


def test_every_example_shows_in_the_forms_unchanged_and_as_plain_text(editing):
    hands, _ = editing
    editor = hands.editor
    for name in example_names():
        editor.load(text := example_text(name), None)
        data = tomllib.loads(text)
        for section in ("Specimen", "Steps"):
            hands.section(section)
        if hands.button("Edit"):
            hands.click("Edit")
        assert hands.field("step", 0, "type").currentText() == data["step"][0]["type"]
        assert not editor.has_edits
    labels = hands.window.findChildren(QLabel)
    assert {each.textFormat() for each in labels} == {Qt.PlainText}
