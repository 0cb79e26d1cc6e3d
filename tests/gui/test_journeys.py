"""Whole jobs, by clicks and keys, with the real engine and the real commands."""

import csv
import re

import numpy as np
import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QComboBox

import rig
from tests.gui.engines import drawn
from tests.kit.cases import bend_text, constant

MARKUP = "<b>Bar</b> & <img src=x>"


def take_over(hands):
    hands.read("step 1 of 3")
    cycles = hands.summary["cycles"]
    for step, answer in enumerate(("Done", "Done", "Hands are clear"), 1):
        hands.read(f"step {step} of 3")
        assert hands.summary["cycles"] == cycles
        hands.click(answer)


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
    assert float(panel.figures.crack.value) == pytest.approx(22, abs=0.05)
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
    hands.read("Runs on")
    hands.choose(hands.sheet.findChild(QComboBox), "100")
    hands.fill("Specimen ID", "B-2")
    hands.fill("Operator", "Night shift")
    hands.fill("Width", "60.1")
    hands.click("Practise the take-over")
    hands.click("Start")
    take_over(hands)
    hands.see_state("Running")
    hands.wait(lambda: hands.summary["step"] == 1)
    panel = hands.window.run.panel
    assert hands.button("Continue") is None
    assert hands.button("Resume") is None

    hands.click("Note…")
    hands.answer("Add a note", MARKUP)
    hands.wait(lambda: MARKUP in panel.log.text.toPlainText())
    hands.click("Optical length…")
    hands.answer("Optical crack length", "25.2")
    hands.wait(lambda: "longer than the reading" in hands.sheet.problem.text())
    hands.answer("Optical crack length", "15.2")
    hands.wait(lambda: "15.2000 mm" in panel.log.text.toPlainText())

    hands.press(Qt.Key_F9)
    hands.see_state("Holding")
    assert hands.button("HOLD") is None
    hands.click("Continue")
    hands.read("Step 1: Constant amplitude, max force 60 kN, R 0.1, 7 Hz, until 10,000,000 cycles")
    hands.fill("Tie the reading to an optical length of", "25.1")
    hands.click("Continue")
    hands.read("longer than the reading")
    hands.fill("Tie the reading to an optical length of", "")
    hands.fill("End at a crack length of", "14")
    hands.click("Continue")
    hands.wait(lambda: hands.sheet.problem.isVisible() and "14 mm" in hands.sheet.problem.text())
    assert hands.summary["status"] == "holding"
    hands.fill("End at a crack length of", "")
    hands.answer("Continue the run", "5")
    hands.see_state("Running")

    hands.choose_from_menu("Training fault", "Hydraulics lost")
    hands.see_state("Tripped")
    hands.read("Check the pump")
    assert panel.health.parts["Frame"].text() == "▲ Frame: hydraulics lost"
    assert panel.message.text().startswith("The frame is unloaded")
    hands.wait(lambda: hands.window.run.watch.is_over)
    tripped_at = hands.summary["cycles"]
    hands.click("Note…")
    hands.answer("Add a note", "The pump was off.")
    hands.wait(lambda: "The pump was off." in panel.log.text.toPlainText())
    assert panel.log.text.toPlainText().count("Check the pump") == 1
    assert re.search(r"\d\d:\d\d:\d\d  ·  cycle", panel.log.text.toPlainText())
    assert {each.sign for each in panel.crack.marks.shown} == {
        "Step 1",
        "Optical",
        "Change",
        "Trip",
    }
    results = hands.window.results.panel
    hands.go_to("Results")
    hands.wait(lambda: "Tripped" in results.figures.state.value)
    hands.go_to("Run")

    hands.click("Resume…")
    hands.read("The largest force seen was 60")
    hands.answer("Resume the run", "6 Hz")
    take_over(hands)
    hands.see_state("Running")
    hands.wait(lambda: hands.summary["cycles"] > tripped_at + 100)

    hands.click("Note…")
    hands.press(Qt.Key_F12)
    hands.click("I have the frame")
    hands.see_state("Stopped")
    hands.wait(lambda: hands.sheet.title.text() == "Add a note")
    hands.wait(lambda: hands.window.run.watch.is_over)
    run = rig.open_run(tmp_path / "long.rig")
    assert (run.status, run.reason, run.test.steps[0].frequency) == ("stopped", "operator", 6)
    kinds = list(run.events["kind"])
    order = [kinds.index(each) for each in ("note", "holding", "tripped", "resume", "stopped")]
    assert order == sorted(order)
    facts = run.test.report.specimen_id, run.test.report.operator, run.test.specimen.width
    assert facts == ("B-2", "Night shift", 60.1)
    assert rig.load_test(test).specimen.width == 60
    hands.click("Cancel")
    hands.go_to("Results")
    hands.wait(lambda: "Stopped" in results.figures.state.value)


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
    assert "Simulation › Growth" in hands.words()
    assert not hands.window.run.is_busy


def test_a_finished_run_is_extended_and_what_was_expected_stays(
    open_window, in_this_process, tmp_path
):
    (tmp_path / "t.toml").write_text(bend_text(constant("100 kN", cycles=1000)))
    hands = open_window(tmp_path / "t.toml")
    hands.click("Rehearse")
    hands.see_state("Finished")
    panel = hands.window.run.panel
    before = hands.wait(lambda: drawn(panel.crack).get("Expected"))
    hands.click("Change…")
    hands.read("Nothing is changed yet")
    assert hands.button("Change and resume") is None
    hands.type(hands.sheet.form.editors["step", 0, "until", "cycles"], "2000")
    hands.read("Step 1 › Ends at › Cycles changes from 1000 to 2000")
    hands.click("Change and resume")
    hands.wait(lambda: hands.summary.get("cycles", 0) > 2000 and hands.window.run.watch.is_over)
    hands.read("until 2,000 cycles")
    assert np.array_equal(drawn(panel.crack)["Expected"], before)

    hands.go_to("Set-up")
    hands.click("Rehearse")
    hands.wait(lambda: hands.window.results.panel.reader.path.name == "t-rehearsal-2.rig")


def test_the_next_load_is_set_at_a_pause(open_window, in_this_process, tmp_path):
    (tmp_path / "t.toml").write_text(bend_text({"type": "pause"}, constant(cycles=100)))
    hands = open_window(tmp_path / "t.toml")
    hands.click("Start…")
    hands.read("Runs on")
    hands.choose(hands.sheet.findChild(QComboBox), "100")
    hands.click("Start")
    hands.click("Change…")
    hands.answer("Optical reading", "15,0; 15,1")
    hands.click("Edit")
    hands.fill("Max force", "5 tonf")
    hands.read('changes from "60 kN" to "49.03 kN"')
    hands.click("Change and continue")
    hands.see_state("Finished")
    hands.wait(lambda: hands.window.run.watch.is_over)
    run = rig.open_run(tmp_path / "t.rig")
    assert run.cycles["target_max_N"].max() == pytest.approx(5 * 9806.65)
    assert [15.0, 15.1] in [each.get("faces_mm") for each in run.event_details()]
