import re
import tomllib

import numpy as np
import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QComboBox, QLabel, QLineEdit

import rig
from gui.plots.plot import Plot
from gui.setup.form import _help
from gui.shell.kinds import KINDS
from gui.widgets.words import choice_label
from rig.operations.benches import BenchFile, bench_text
from rig.operations.watching.beginnings import beginning
from rig.operations.watching.preview import preview
from rig.plan.catalogue import example_names, example_text
from rig.plan.editing.schema import Shape, form_fields
from rig.plan.testfile.model import FatigueTest
from tests.gui.engines import drawn
from tests.kit.cases import bend_text, constant


@pytest.fixture
def editing(open_window, tmp_path):
    path = tmp_path / "bar.toml"
    path.write_text(example_text("demo"), encoding="utf-8")
    hands = open_window(path)
    hands.read("The test is valid")
    return hands, path


def test_an_error_stands_beside_its_field_until_it_is_mended(editing):
    hands, _ = editing
    hands.type(hands.field("specimen", "width"), "60 kg")
    error = hands.editor.form.errors["specimen", "width"]
    hands.wait(error.isVisible)
    assert "kg" in error.text()
    assert hands.words().count(error.text()[2:]) == 1
    assert hands.window.setup.preview.drawing.picked == "width"
    assert hands.editor.sections.currentItem().text(0) == "Specimen  ▲"
    assert hands.button("Start…") is None
    hands.type(hands.field("specimen", "width"), "2.4 in")
    hands.read("The test is valid")
    assert not error.isVisible()


def test_a_field_that_is_folded_away_comes_out_with_its_error(hands):
    hands.new_test("precrack")
    assert ("specimen", "outer_span") not in hands.editor.form.editors
    hands.choose(hands.field("specimen", "type"), "Four-point")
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
    hands.choose(hands.field("step", 2, "type"), "Constant")
    hands.read("Still to fill in:\nStep 3 › Max force")
    assert "▲" not in hands.words()
    hands.type(hands.field("step", 2, "max_force"), "50")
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
    hands.click("Threshold")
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
        assert hands.field("step", 0, "type").currentText() == choice_label(data["step"][0]["type"])
        assert not editor.has_edits
    labels = hands.window.findChildren(QLabel)
    assert {each.textFormat() for each in labels} == {Qt.PlainText}


def test_a_removed_step_and_a_typed_value_are_taken_back(editing):
    hands, _ = editing
    hands.type(hands.field("name"), "Changed")
    renamed = hands.editor.draft.text
    hands.section("Steps")
    hands.click("Edit")
    hands.click("Remove")
    assert len(hands.editor.draft.get(("step",))) == 1
    hands.press(Qt.Key_Z, Qt.ControlModifier)
    assert hands.editor.draft.text == renamed
    hands.click("Undo")
    assert not hands.editor.has_edits
    assert hands.button("Undo") is None


def test_a_blank_test_is_filled_in_with_bare_inch_pound_numbers(hands, tmp_path):
    hands.choose(hands.window.header.units, "lbf")
    hands.click("Blank test")
    hands.read("Still to fill in")
    assert "▲" not in hands.words()
    assert hands.button("More") is None
    assert not any("span" in str(key) for key in hands.editor.form.editors)
    for section, values in {
        "Specimen": {"Width": "2", "Thickness": '0.5"', "Crack length": "0.6"},
        "Material": {"Yield strength": "120", "Modulus": "30000", "Toughness": "150"},
        "Potential drop": {"Current": "10"},
        "Limits": {"Max force": "3000", "Min force": "-200"},
        "Steps": {"Max force": "4000", "Ratio R": "0.1", "Frequency": "10", "Cycles": "500"},
    }.items():
        hands.section(section)
        for name, typed in values.items():
            hands.fill(name, typed)
        if section == "Potential drop":
            hands.choose(hands.field("dcpd", "calibration"), "ct-polynomial")
    hands.wait(lambda: "3,000.0 lbf" in hands.editor.form.errors["step", 0, "max_force"].text())
    assert "kN" not in hands.words()
    assert "_" not in hands.words()
    order = [key[2] for key in hands.editor.form.editors]
    assert order.index("max_force") < order.index("until")
    hands.fill("Max force", "2000")
    hands.read("The test is valid")
    hands.click("Save")
    hands.answer("Save the test", "us")
    hands.wait((tmp_path / "us.toml").exists)
    test = rig.load_test(tmp_path / "us.toml")
    assert (test.specimen.width, test.specimen.thickness) == pytest.approx((50.8, 12.7))
    assert test.steps[0].max_force == pytest.approx(8896.44, abs=0.01)


def test_a_load_file_is_found_and_its_column_is_seen_and_chosen(hands, tmp_path):
    rows = (f"{n},{10 + 30 * (n % 2)},{20 + 50 * (n % 2)}" for n in range(40))
    (tmp_path / "loads.csv").write_text("\n".join(["Time (s),Left (kN),Right (kN)", *rows]))
    hands.click("Load from a file")
    hands.read("Still to fill in")
    hands.section("Steps")
    hands.click("Browse…")
    hands.answer("Choose the file", "loads.csv")
    hands.read("The load in loads.csv")
    hands.choose(hands.sheet.findChild(QComboBox), "Right")
    assert set(drawn(hands.sheet.findChild(Plot))["Right (kN)"][1]) == {20, 70}
    hands.click("Use it")
    hands.read("The test is valid")
    assert hands.window.setup.found.forces[2] == pytest.approx(70_000)


def test_a_channel_and_its_band_have_their_fields(editing):
    hands, _ = editing
    hands.section("Channels")
    hands.type(hands.field("channel", ""), "oven")
    hands.click("Add a channel")
    hands.fill("Unit", "degC")
    hands.fill("Hold outside", "295; 305")
    oven = {"unit": "degC", "hold_outside": [295, 305]}
    assert hands.editor.draft.get(("channel",)) == {"oven": oven}


@pytest.mark.parametrize("schema", [FatigueTest, BenchFile])
def test_no_table_has_to_be_typed_in_a_files_syntax(schema):
    pending, seen = [schema], set()
    while pending:
        seen.add(table := pending.pop())
        for field, info in zip(form_fields(table), table.model_fields.values(), strict=True):
            assert field.shape is not Shape.LITERAL or "dict" not in str(info.annotation), field
            pending += set(field.tables) - seen
    assert {"ChannelTable", "EurothermSettings"} & {each.__name__ for each in seen}


def test_no_new_test_carries_an_examples_specimen_id():
    assert "specimen_id" in example_text("precrack")
    for name, _ in KINDS.values():
        assert "specimen_id" not in tomllib.loads(beginning(name)).get("report", {})


def test_the_preview_draws_a_sine_as_a_sine_and_a_threshold_as_it_sheds():
    times, forces = preview(bend_text(constant(cycles=9)), None, None, None).step.waveform
    assert forces == pytest.approx(33_000 - 27_000 * np.cos(2 * np.pi * 7 * times))
    lengths, peaks = preview(example_text("threshold"), None, None, None).step.peaks
    assert (lengths[0], (np.diff(peaks) <= 0).all()) == (15, True)
    assert peaks[-1] < 0.9 * peaks[0]


def test_no_field_is_explained_in_the_syntax_of_a_file():
    tables, helps = [FatigueTest, BenchFile], {}
    for table in tables:
        for field in form_fields(table):
            tables += [each for each in field.tables if each not in tables]
            if not (field.is_required and field.tables):
                helps[table, field.key] = _help(field)
    assert len(helps) > 300
    syntax = re.compile(r'[][{}"`]|\b(true|false)[:,]|--|[a-z]{3}_[a-z]{2,}\b(?<!shift_jis)')
    assert [each for each in helps.values() if syntax.search(each)] == []


def test_a_threshold_step_shows_the_rate_at_which_it_ends(hands):
    hands.click("Threshold")
    hands.read("The test is valid")
    hands.section("Steps")
    assert hands.field("step", 0, "until", "rate").placeholderText() == "default: 1e-7 mm/cycle"


def test_a_closed_dialog_does_not_leave_the_keys_with_the_units(hands):
    hands.click("Open…")
    hands.wait(lambda: hands.sheet)
    hands.press(Qt.Key_Escape)
    hands.press(Qt.Key_Down)
    assert hands.window.desk.units.name == "kN, mm"


def test_the_undo_key_works_from_the_next_field_and_leaves_the_step_open(hands):
    hands.new_test("precrack")
    hands.section("Steps")
    hands.click("Edit")
    hands.fill("Final max K", "20")
    hands.press(Qt.Key_Tab)
    hands.press(Qt.Key_Z, Qt.ControlModifier)
    assert hands.field("step", 0, "max_k").text() == "22 MPa*m^0.5"


def test_a_test_that_the_bench_cannot_run_can_still_be_rehearsed(hands, tmp_path):
    (tmp_path / "frame.toml").write_text(bench_text("analog"), encoding="utf-8")
    hands.window.desk.choose_bench(tmp_path / "frame.toml")
    hands.click("Dwell at temperature")
    hands.read("Only for the simulator")
    assert (bool(hands.button("Rehearse")), hands.button("Start…")) == (True, None)


def test_a_surprising_dimension_is_questioned_and_kept_through_a_cancel(hands, tmp_path):
    (tmp_path / "frame.toml").write_text(bench_text("analog"), encoding="utf-8")
    (tmp_path / "bar.toml").write_text(example_text("demo"), encoding="utf-8")
    hands.window.desk.choose_bench(tmp_path / "frame.toml")
    hands.open("bar.toml")
    hands.click("Start…")
    hands.fill("Specimen ID", "B-7")
    hands.fill("Thickness", "26")
    hands.click("Next")
    hands.read("The thickness, 26 mm, is 30 % more than the test's 20 mm.")
    hands.click("I have checked it")
    hands.click("Next")
    hands.read("Before the frame moves")
    hands.click("Cancel")
    hands.click("Start…")
    hands.read("Runs on")
    assert {"B-7", "26 mm", "B-7.rig"} <= {e.text() for e in hands.sheet.findChildren(QLineEdit)}
