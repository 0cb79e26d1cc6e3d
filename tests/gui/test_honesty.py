"""What the window says of a run in trouble, and in which words and units."""

import re

import numpy as np
import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QTextBrowser

import rig
from gui.plots import drawings
from gui.plots.plot import Plot
from gui.run.condition import Condition
from gui.shell.window import PAGES
from gui.widgets import theme
from gui.widgets.units import CHOICE
from gui.widgets.words import plain
from rig.core.units import SI, US
from rig.operations.benches import bench_text
from rig.operations.watching.confirmation import brief_resume
from rig.operations.watching.expectation import expect
from rig.operations.watching.follower import Follower
from tests.gui.engines import drawn
from tests.kit.cases import bend_test, constant
from tests.kit.hands import pause

CRACK = {"crack_length_mm": 20.0, "sigma_mm": 0.002, "current": "on"}


def test_a_lost_reading_is_amber_with_a_countdown_and_stays_last_known(watching):
    hands, puppet = watching
    panel = hands.window.run.panel
    fault = {"reason": "meter-late-reply", "message": "Check the cable.", "seconds_left": 42.0}
    puppet.summary |= CRACK | {"riding_out": [fault]}
    hands.see_state("Fault: 42 s")
    hands.read("Check the cable. Unless this clears, the run trips in 42 s.")
    assert panel.health.parts["Meter"].text() == "▲ Meter: late reply"
    for readout in (panel.figures.crack, panel.figures.delta_k, panel.figures.rate):
        assert "last known" in readout.accessibleName()
    hands.go_to("Start")
    assert theme.AMBER in hands.window.header.state.styleSheet()
    ending = {"status": "tripped", "reason": "meter-late-reply", "frame": "at-rest"}
    puppet.summary |= ending | {"riding_out": [], "current": "off"}
    hands.see_state("Tripped")
    assert "last known" in panel.figures.crack.accessibleName()
    assert panel.message.text().startswith(
        "The frame was left at its rest force, under force control. The current is off."
    )


def test_a_hold_that_must_wait_and_an_engine_that_asks_nothing_say_so(watching):
    hands, puppet = watching
    puppet.summary |= {"activity": "tuning", "hold_requested": True}
    hands.read("The hold begins once this is done")
    puppet.summary |= {"activity": "cycling"}
    hands.see_state("Going to hold")
    puppet.summary |= {"status": "idle", "prompt": None}
    hands.see_state("Preparing")


def test_a_dialog_of_a_hold_goes_with_the_hold(watching):
    hands, puppet = watching
    puppet.summary |= {"status": "holding"}
    hands.click("Continue")
    hands.read("Continue the run")
    puppet.summary |= {"status": "stopped", "frame": "at-rest", "handed_back": True}
    hands.wait(lambda: hands.sheet is None)
    hands.read("the operator has taken it back")


def test_a_lost_daq_is_told_without_addresses_and_the_frame_comes_first(watching):
    hands, puppet = watching
    message = "The frame may still be loaded. 127.0.0.1:31763: [Errno 111] Connection refused"
    puppet.summary |= CRACK | {"status": "tripped", "reason": "daq-lost", "frame": "unknown"}
    puppet.summary |= {"message": message, "current": "unknown"}
    hands.see_state("Tripped")
    banner = hands.window.run.panel.message.text()
    assert banner.startswith("The frame may still be loaded. The current may still be on. The DAQ")
    assert not re.search(r"Errno|127", banner)


def test_it_says_what_goes_on_while_no_cycles_are_counted(watching):
    hands, puppet = watching
    for activity, word in {
        "reading-crack": "Reading crack",
        "tuning": "Tuning",
        "waiting-for-channel": "Waiting",
        "cycling": "Running",
    }.items():
        puppet.summary["activity"] = activity
        hands.see_state(word)
    hands.press(Qt.Key_O, Qt.ControlModifier)
    hands.press(Qt.Key_F9)
    hands.wait(lambda: puppet.commands == ["hold"])


def test_channels_stand_against_their_bands_beside_the_accuracy(watching):
    hands, puppet = watching
    oven = {"value": 310.0, "unit": "degC", "hold_outside": [295, 305], "trip_outside": None}
    puppet.summary |= {"channels": {"oven": oven | {"state": "outside"}}, "activity": "cycling"}
    puppet.summary |= {"within_tolerance": 0.9912, "damage_ratio": 1.004}
    for words in ("▲ oven: 310 degC (295 to 305)", "tolerance: 99.12 %", "applied: 100.4 %"):
        hands.read(words)


def test_rejected_readings_and_a_holds_noise_set_no_scale(qtbot, themed, tmp_path):
    fault = {"type": "sense-lead-open", "at_cycle": 300, "duration": "20 s"}
    run = rig.run(bend_test(constant(cycles=700), faults=[fault]), tmp_path / "open.rig")
    (follower := Follower()).catch_up(run)
    qtbot.addWidget(plot := Plot(""))
    drawings.draw_voltages(plot, follower.view(run), None)
    good = run.crack["voltage_uV"][run.crack["fault"] == 0]
    assert np.nanmax(np.abs(run.crack["voltage_uV"] - good.mean())) > 5
    assert np.ptp(plot.box.viewRange()[1]) < 5 + abs(good[0] - run.crack["reference_uV"][0])
    drawings.draw_waveform(plot, {"force_N": [10, -10] * 50}, SI, 30_000)
    assert plot.box.viewRange()[1][1] > 30


def test_a_threshold_that_is_reached_shows_no_higher_rate(hands, tmp_path):
    step = {"type": "threshold", "delta_k": "15 MPa*m^0.5", "ratio": 0.1, "frequency": "7 Hz"}
    test = bend_test(step | {"until": {"rate": "1e-7 mm/cycle", "cycles": 5}})
    expectation = expect(rig.run(test, tmp_path / "shed.rig").path)
    summary = {"status": "finished", "reason": "rate", "step": 1, "rate_mm_per_cycle": 1.8e-7}
    figures = hands.window.run.panel.figures
    figures.display(Condition("", theme.BLUE), summary, expectation, SI)
    assert figures.rate.value == "≤ 1.00×10⁻⁷"


def test_a_resume_is_confirmed_with_the_present_length(finished_run, tmp_path):
    (bench := tmp_path / "frame.toml").write_text(bench_text("analog"), encoding="utf-8")
    sizes = brief_resume(finished_run, {"until": {"cycles": 4000}}, bench).dimensions
    assert sizes["present_crack_length"] == rig.open_run(finished_run).summary["crack_length_mm"]
    assert "crack_length" not in sizes


def test_full_scales_beyond_the_capacity_draw_a_caution(open_window, tmp_path):
    text = bench_text("analog").replace('capacity = "200 kN"', 'capacity = "100 kN"')
    (tmp_path / "frame.toml").write_text(text, encoding="utf-8")
    hands = open_window(tmp_path / "frame.toml")
    hands.read("full scale of DAQ › Command is 200 kN, and the frame's capacity is 100 kN")


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("step[4].load.clip: above 8.896 kN.", "Step 4 › Load › Clip: above 2.000 kip."),
        ('Give --width, as in --specimen ct --width "50 mm".', "Give “Width”."),
        ("Limit it by --fit-range.", "Limit it by “Fit range”."),
        ("Add until = { cycles = 500 } to [dcpd].", "Add until cycles 500 to Potential drop."),
        ('Give max_force, such as "50 kN".', 'Give max force, such as "50 kN".'),
        (
            "Read /lab/max_force/step.toml and limits.csv",
            "Read /lab/max_force/step.toml and limits.csv",
        ),
        ("At R = 0.1, plate_a: [Errno 111] refused", "At R = 0.1, plate_a: refused"),
    ],
)
def test_messages_lose_their_syntax_and_take_the_chosen_units(monkeypatch, message, shown):
    monkeypatch.setattr(CHOICE, "units", US)
    assert plain(message) == shown


def test_events_and_the_cursor_follow_the_chosen_units(reviewing):
    hands, panel, run = reviewing
    assert re.search(r"\d (mm|kN|N)\b", panel.log.text.toPlainText())
    hands.choose(hands.window.header.units, "kip")
    assert not re.search(r"\d (mm|kN|N)\b", panel.log.text.toPlainText())
    cycles, lengths = (each[200] for each in drawn(panel.crack)["Measured"])
    hands.move_to(*hands.place_in(panel.crack, cycles, lengths))
    read = float(re.search(r"Crack length \(in\): (\S+)", panel.crack.reading.text())[1])
    assert 25.4 * read == pytest.approx(
        np.interp(cycles, run.crack["cycle"], run.crack["crack_length_mm"]), abs=0.02
    )


def test_f1_opens_the_guide_at_the_page_in_view(hands):
    for page in PAGES:
        hands.go_to(page)
        hands.press(Qt.Key_F1)
        browser = hands.wait(lambda: hands.sheet).findChild(QTextBrowser)
        pause(0.06)
        assert browser.textCursor().block().text().startswith(f"{page}:")
        assert 0 <= browser.cursorRect().top() < browser.height()
        hands.press(Qt.Key_Escape)
