"""Stop, take-over, and what the window says when the engine fails it."""

import threading

import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QApplication, QCheckBox, QDialog

import rig
from gui.widgets.background import Lane
from gui.widgets.readout import ModeBadge
from rig.control.bench.examples import bench_text
from rig.operations.detached import Detached
from tests.gui.engines import posing_as_hardware
from tests.kit.cases import bend_test, bend_text, constant
from tests.kit.hands import pause


def test_stop_waits_for_no_worker_and_no_earlier_request(watching):
    hands, puppet = watching
    release = threading.Event()
    for lane in hands.window.findChildren(Lane):
        lane.do(lambda: release.wait(30))
    puppet.answering.clear()
    hands.click("HOLD")
    hands.click_on(hands.window.header.stop)
    hands.wait(lambda: puppet.commands, 10)
    assert puppet.commands == ["stop"]
    release.set()


def test_stop_works_and_is_in_view_whatever_is_open(watching):
    hands, puppet = watching
    window, stop = hands.window, hands.window.header.stop
    hands.press(Qt.Key_O, Qt.ControlModifier)
    hands.read("Open a file")
    assert window.childAt(stop.mapTo(window, stop.rect().center())) is stop
    hands.click_on(stop)
    hands.wait(lambda: puppet.commands == ["stop"], 10)
    hands.press(Qt.Key_Escape)
    assert hands.sheet is None

    hands.click_on(window.header.units)
    QTest.keyClick(QApplication.activePopupWidget(), Qt.Key_F12)
    hands.wait(lambda: len(puppet.commands) == 2, 10)
    window.header.units.hidePopup()

    modal = QDialog(window)
    modal.open()
    QTest.keyClick(modal, Qt.Key_F12)
    hands.wait(lambda: puppet.commands == ["stop"] * 3, 10)
    modal.close()


@pytest.mark.realtime
def test_stale_data_and_silence_are_told_within_three_seconds(watching):
    hands, puppet = watching
    figures = hands.window.run.panel.figures
    puppet.is_measuring = False
    hands.see_state("No new data", 3)
    assert "last known" in figures.cycles.accessibleName()
    puppet.is_measuring = True
    hands.see_state("Running")
    puppet.answering.clear()
    hands.see_state("No contact", 3)
    assert hands.button("HOLD") is None
    hands.go_to("Start")
    assert "No contact" in hands.window.header.state.text()


@pytest.mark.realtime
def test_a_killed_engine_is_told_within_three_seconds(open_window, started, tmp_path):
    (tmp_path / "t.toml").write_text(bend_text(constant(cycles=10_000_000)))
    Detached("run", "t.toml", "--out", "t.rig", "--speed", "100")
    hands = open_window()
    hands.wait((tmp_path / "t.rig").exists)
    hands.open("t.rig")
    hands.wait(lambda: hands.summary.get("step"))
    started[0].kill()
    hands.see_state("Interrupted", 3)
    hands.read("Check that the frame is unloaded")
    assert hands.button("Resume")


def test_closing_asks_sends_nothing_and_opening_again_reattaches(watching, open_window, tmp_path):
    hands, puppet = watching
    hands.wait(lambda: (tmp_path / "settings" / "window.json").exists())
    hands.close_window()
    again = open_window()
    again.see_state("Running")
    assert again.window.page == "Run"
    assert puppet.commands == []


def test_a_pause_is_continued_with_a_reading(watching):
    hands, puppet = watching
    puppet.summary |= {"status": "holding", "reason": "pause", "crack_length_mm": 20.0}
    hands.click("Continue")
    hands.answer("Optical reading", "20.1 mm")
    hands.wait(lambda: puppet.commands == ["optical", "continue"], 10)


def test_each_mode_has_its_own_word_and_only_the_simulator_takes_faults(watching):
    hands, puppet = watching
    page = hands.window.run
    for mode, word in {
        "replayed": "REPLAYED",
        "served": "SIMULATED",
        "hardware": "REAL FRAME",
        "simulated": "SIMULATED",
    }.items():
        puppet.summary["mode"] = mode
        hands.wait(lambda mode=mode: hands.summary["mode"] == mode, 10)
        assert page.panel.badge.word == word
        assert page.faults.isVisible() == (mode == "simulated")


def test_take_over_and_hand_back_go_step_by_step(hands, tmp_path):
    with posing_as_hardware(bend_test(constant(cycles=200)), tmp_path / "real.rig"):
        hands.open("real.rig")
        hands.read("step 1 of 3")
        hands.press(Qt.Key_Return)
        hands.press(Qt.Key_Escape)
        hands.click("Done")
        hands.read("step 2 of 3")
        assert hands.button("Done") is None, "a double click must not answer two steps"
        hands.click("Done")
        hands.read("step 3 of 3")
        assert hands.summary["cycles"] == 0
        hands.click("Hands are clear")
        hands.read("still under force control")
        hands.click("I have the frame")
        hands.wait(lambda: hands.window.run.watch.is_over and hands.sheet is None)
    run = rig.open_run(tmp_path / "real.rig")
    assert run.status == "finished"
    assert "The operator has the frame." in run.events["message"]
    hands.go_to("Set-up")
    assert hands.window.header.badge.isHidden(), "it would seem to be the next run's"


def test_a_real_bench_needs_a_confirmation_of_the_files_as_they_are(open_window, started, tmp_path):
    test, bench = tmp_path / "t.toml", tmp_path / "frame.toml"
    test.write_text(bend_text(constant("60 kN", cycles=200)))
    bench.write_text(bench_text("analog"), encoding="utf-8")
    hands = open_window(bench)
    hands.read("The file is valid")
    hands.click("Use this bench")
    hands.wait(lambda: hands.window.desk.bench == bench)
    assert hands.button("✓ In use")
    hands.open(test)
    hands.read("Start goes to the bench frame.toml. No commissioning")
    hands.click("Start…")
    hands.click("Next")
    hands.read("Give the specimen's ID")
    hands.fill("Specimen ID", "B-7")
    hands.fill("Thickness", "19.8")
    hands.click("Next")
    hands.read("Before the frame moves")
    specimen = "B-7, Four-point bend", "width 60 mm, thickness 19.8 mm"
    for fact in ("frame.toml", *specimen, "PUSH", "60 kN", "-10 kN to", "No commissioning"):
        assert fact in hands.words()
    assert hands.sheet.findChild(ModeBadge).word == "REAL FRAME"
    hands.press(Qt.Key_Return)
    assert hands.button("Go to the take-over") is None

    test.write_text(bend_text(constant("90 kN", cycles=200)))
    hands.click_on(hands.sheet.findChild(QCheckBox))
    hands.click("Go to the take-over")
    hands.read("A file has changed")
    assert "90 kN" in hands.words()
    hands.click("Cancel")
    pause(0.1)
    assert started == []
