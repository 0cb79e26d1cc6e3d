"""Whole jobs, by clicks and keys, with the real engine and the real commands."""

import csv

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QComboBox

import rig
from tests.kit.cases import bend_text, constant

MARKUP = "<b>Bar</b> & <img src=x>"


def test_from_an_empty_window_to_a_report(hands, in_this_process, tmp_path):
    hands.new_test("demo")
    hands.type(hands.field("name"), MARKUP)
    hands.section("Steps")
    hands.click("Edit")
    hands.type(hands.field("step", 0, "until", "crack_length"), "20.2 mm")
    hands.click("Close")
    hands.editor.draft.set(("step", 1, "until", "crack_length"), '"22 mm"')
    hands.click("Rehearse")
    hands.answer("Save the test", "bar")
    hands.see_state("Finished")

    run = rig.open_run(tmp_path / "bar-rehearsal.rig")
    panel = hands.window.run.panel
    assert run.test.steps[0].until.crack_length == 20.2
    assert panel.badge.word == "SIMULATED"
    assert panel.figures.cycles.value == f"{len(run.cycles):,}"
    assert panel.figures.crack.value.startswith("22.0")
    assert panel.name.text().startswith(MARKUP)
    assert panel.name.textFormat() == Qt.PlainText

    hands.click("Results")
    hands.click("Report…")
    hands.answer("Write the report", "page")
    hands.read("The report is written")
    assert f"{len(run.cycles):,}" in (tmp_path / "page.html").read_text(encoding="utf-8")
    hands.press(Qt.Key_Escape)

    hands.click("Export…")
    hands.choose(hands.sheet.findChild(QComboBox), "crack")
    hands.click("Next")
    hands.answer("Export to", "lengths")
    hands.read("rows are written")
    with (tmp_path / "lengths.csv").open(encoding="utf-8") as file:
        assert len(list(csv.DictReader(file))) == len(run.crack)


def test_through_a_hold_a_trip_a_resume_and_a_stop(open_window, in_this_process, tmp_path):
    test = tmp_path / "long.toml"
    test.write_text(bend_text(constant(cycles=10_000_000)))
    hands = open_window(test)
    hands.click("Start…")
    hands.read("nothing real moves")
    hands.choose(hands.sheet.findChild(QComboBox), "100")
    hands.click("Start")
    hands.see_state("Running")
    hands.wait(lambda: hands.summary["step"] == 1)
    panel = hands.window.run.panel
    assert hands.button("Continue") is None
    assert hands.button("Resume") is None

    hands.click("Note…")
    hands.answer("Add a note", MARKUP)
    hands.wait(lambda: MARKUP in panel.log.text.toPlainText())
    hands.click("Optical length…")
    hands.answer("Optical crack length", "15.2")
    hands.wait(lambda: "unit" in hands.sheet.problem.text())
    hands.answer("Optical crack length", "15.2 mm")
    hands.wait(lambda: "15.2000 mm" in panel.log.text.toPlainText())

    hands.click("Hold")
    hands.see_state("Holding")
    assert hands.button("Hold") is None
    hands.click("Continue")
    hands.answer("Continue the run", "5 Hz")
    hands.see_state("Running")

    hands.choose_from_menu("Training fault", "Hydraulics lost")
    hands.see_state("Tripped")
    hands.read("Check the pump")
    assert panel.health.parts["Frame"].text() == "▲ Frame: hydraulics lost"
    tripped_at = hands.summary["cycles"]

    hands.click("Resume…")
    hands.read("The largest force seen was 60")
    hands.answer("Resume the run", "6 Hz")
    hands.see_state("Running")
    hands.wait(lambda: hands.summary["cycles"] > tripped_at + 100)

    hands.click("Note…")
    hands.press(Qt.Key_F12)
    hands.see_state("Stopped")
    assert hands.sheet.title.text() == "Add a note"
    hands.wait(lambda: hands.window.run.watch.is_over)
    run = rig.open_run(tmp_path / "long.rig")
    assert (run.status, run.reason, run.test.steps[0].frequency) == ("stopped", "operator", 6)
    kinds = list(run.events["kind"])
    order = [kinds.index(each) for each in ("note", "holding", "tripped", "resume", "stopped")]
    assert order == sorted(order)


def test_the_demo_can_be_stopped_before_its_engine_listens(hands):
    hands.click("►  Run the demo")
    hands.see_state("Starting")
    hands.read("compile")
    hands.click_on(hands.window.header.stop)
    hands.see_state("Stopped")
    assert hands.summary["cycles"] < 1000


def test_a_run_that_is_refused_says_why(open_window, in_this_process, tmp_path):
    test = tmp_path / "lawless.toml"
    text = bend_text(
        constant(crack_length="20 mm"),
        growth={"law": "paris", "c": 1e-8, "m": 3, "threshold": "150 MPa*m^0.5"},
    )
    test.write_text(text)
    hands = open_window(test)
    hands.click("Rehearse")
    hands.read("The run did not start")
    assert "simulation.growth" in hands.words()
    assert not hands.window.run.is_busy
