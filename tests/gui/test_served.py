"""On served benches, in real time."""

import contextlib
import datetime
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QApplication

import rig
from rig.operations.detached import Detached
from rig.operations.watching.events import EventFollower
from tests.kit.cases import bend_text, constant
from tests.kit.hands import pause
from tests.kit.served import quick_text
from tests.kit.truth import read_truth
from tests.rig.control.bench.benches import served, smooth_text

FIRST_WINDOW = """
import sys
from pathlib import Path
from gui.shell.application import new_application
from gui.shell.settings import Settings
from gui.shell.window import Window
from tests.kit.hands import Hands

folder = Path(sys.argv[1])
application = new_application()
hands = Hands(Window(Settings(folder / "settings" / "window.json")))
hands.window.show()
hands.open(folder / "t.toml")
hands.read("The test is valid")
hands.open(folder / "bench.toml")
hands.read("The file is valid")
hands.click("Check the bench")
hands.wait(lambda: "The bench answers" in hands.words() or "check failed" in hands.words())
hands.read("34420A", 5)
hands.click("Use this bench")
hands.wait(lambda: hands.window.desk.bench)
hands.go_to("Set-up")
hands.click("Start…")
hands.fill("Specimen ID", "B-1")
hands.click("Next")
hands.click("This is the specimen")
hands.click("Go to the take-over")
for step, answer in enumerate(("Done", "Done", "Hands are clear"), 1):
    hands.read(f"step {step} of 3")
    hands.click(answer)
hands.see_state("Running")
hands.wait(lambda: hands.summary["step"] == 1)
(folder / "cycling").touch()
application.exec_()
"""


@pytest.mark.realtime(long=True)
def test_the_run_outlives_its_window(open_window, started, tmp_path):
    quick = {"dcpd": {"nplc": 1, "baseline_readings": 2}}
    (tmp_path / "t.toml").write_text(bend_text(constant(cycles=100_000), tables=quick))
    record = tmp_path / "B-1.rig"
    Detached(
        "sim",
        "serve",
        "t.toml",
        "--bench-out",
        "bench.toml",
        "--truth",
        "truth.csv",
        "--lead",
        "1.5",
    )
    try:
        wait_for(tmp_path / "bench.toml", started[0])
        root = Path(__file__).parents[2]
        first = subprocess.Popen([sys.executable, "-c", FIRST_WINDOW, tmp_path], cwd=root)
        wait_for(tmp_path / "cycling", first)
        first.kill()
        first.wait()
        when_killed = rig.LiveRun(record).status()["cycles"]
        pause(1.5)

        hands = open_window()
        hands.see_state("Running")
        hands.wait(lambda: hands.summary["cycles"] > when_killed + 20)
        assert hands.window.run.panel.badge.word == "SIMULATED"
        hands.press(Qt.Key_F12)
        hands.click("I have the frame")
        hands.wait(lambda: hands.window.run.watch.is_over)
        assert "Stopped" in hands.state, hands.words()
    finally:
        with contextlib.suppress(rig.InputError):
            rig.LiveRun(record).stop()

    cycles = rig.open_run(record).cycles
    whole = (cycles["step"] == 1) & (cycles["max_N"] > 59_000)
    assert whole.sum() >= np.count_nonzero(cycles["step"] == 1) - 1, "Stop may cut one short"
    cut_short = np.flatnonzero(cycles["confirmed"] == 0)
    assert set(cut_short) <= {np.flatnonzero(cycles["step"] == 1)[-1]}
    assert np.diff(cycles["time_s"][whole]) == pytest.approx(1 / 7, abs=0.01)
    pause(1.2)
    seen = read_truth(tmp_path / "truth.csv")["max_N"]
    assert 0 <= np.count_nonzero(seen > 59_000) - whole.sum() <= len(cut_short)


@pytest.mark.realtime
def test_commission_mount_take_over_change_the_load_and_hand_back(
    open_window, in_this_process, tmp_path, monkeypatch
):
    monkeypatch.setattr("gui.run.dialogs.DEAF_MS", 0)
    text = smooth_text(constant("30 kN", cycles=100_000))
    (tmp_path / "bar.toml").write_text(text)
    with served(tmp_path, text) as bench:
        hands = open_window(bench.bench)
        page = hands.window.bench
        hands.click("Use this bench")
        hands.tab(page.tabs.tabBar(), "Commissioning")
        hands.read("No commissioning of this bench is on record")
        hands.click("Begin commissioning")
        pane = page.commissioning
        while hands.wait(lambda: pane.yes.isEnabled() or "commissioned" in pane.date.text()):
            if not pane.is_under_way:
                break
            assert pane.badge.word == "SIMULATED"
            if shown := re.search(r"panel shows (\S+)", pane.question.text()):
                hands.type(QApplication.focusWidget(), shown[1])
            hands.click_on(pane.yes)
        hands.read(f"This bench was commissioned on {datetime.date.today()}")

        hands.tab(page.tabs.tabBar(), "Live signals")
        hands.click("Watch the signals")
        hands.read("The current is off")
        force = float(page.meters.readouts["Force, tension positive"].value)
        assert force == pytest.approx(bench.look("force") / 1000, abs=0.1)
        hands.open("bar.toml")
        hands.read("was commissioned on")
        hands.wait(lambda: not page.meters.is_watching)

        hands.click("Start…")
        hands.fill("Specimen ID", "S-1")
        hands.click("Next")
        hands.click("This is the specimen")
        assert "was commissioned on" in hands.words()
        hands.click("Go to the take-over")
        try:
            for step, answer in enumerate(("Done", "Done", "Hands are clear"), 1):
                hands.read(f"step {step} of 3")
                hands.wait(lambda: hands.sheet.meters["stroke_mm"].isVisible())
                force = float(hands.sheet.meters["force_N"].value)
                assert force == pytest.approx(bench.look("force") / 1000, abs=0.1)
                hands.click(answer)
            engaged = datetime.datetime.now(datetime.UTC)
            hands.wait(lambda: hands.summary["step"] == 1)
            hands.press(Qt.Key_F9)
            hands.click("Change…")
            hands.fill("Max force", "36")
            hands.read("These changes raise the force")
            assert 'Step 1 › Max force changes from "30 kN" to "36 kN"' in hands.words()
            assert hands.button("Change and continue") is None
            hands.click("I have checked these changes")
            hands.click("Change and continue")
            hands.wait(lambda: hands.summary["force_max_N"] > 35_500)
            hands.press(Qt.Key_F12)
            hands.read("still under force control")
            pause(1.5)
            hands.click("I have the frame")
            handed_back = datetime.datetime.now(datetime.UTC)
            hands.wait(lambda: hands.window.run.watch.is_over)
        finally:
            for _ in range(2):
                with contextlib.suppress(rig.InputError):
                    rig.LiveRun(tmp_path / "S-1.rig").stop(wait=False)
    run = rig.open_run(tmp_path / "S-1.rig")
    assert (run.status, run.cycles["target_max_N"].max()) == ("stopped", 36_000)
    assert "The operator has the frame." in run.events["message"]
    times = {each.kind: each.clock for each in EventFollower().news(run)}
    for kind, moment in (("take-over", engaged), ("hand-back", handed_back)):
        assert abs(times[kind] - moment).total_seconds() < 1


@pytest.mark.realtime
def test_the_operator_answers_the_take_over_of_a_queue(
    open_window, in_this_process, tmp_path, monkeypatch
):
    monkeypatch.setattr("gui.run.dialogs.DEAF_MS", 0)
    text = smooth_text(constant("30 kN", cycles=100_000))
    (tmp_path / "bar.toml").write_text(text)
    (tmp_path / "pair.toml").write_text('[[run]]\ntest = "bar.toml"\nspecimens = 2\n')
    with served(tmp_path, text) as bench:
        hands = open_window(tmp_path / "pair.toml")
        hands.window.desk.choose_bench(bench.bench)
        hands.read("2 waiting")
        hands.click("Start…")
        hands.click("This is the specimen")
        hands.click("Go to the take-over")
        hands.click("Done")
        hands.read("step 2 of 3")
        hands.click("Call the run off")
        hands.wait(lambda: not hands.window.queue.is_running)
    assert [each.status for each in hands.window.queue.watch.queue.runs] == ["stopped", "waiting"]


@pytest.mark.realtime
def test_a_check_can_be_cancelled_and_the_current_is_switched_while_watching(open_window, tmp_path):
    with served(tmp_path, quick_text()) as bench:
        hands = open_window(bench.bench)
        hands.click("Check the bench")
        hands.wait(hands.window.bench.workshop.progress.isVisible)
        stop = hands.window.header.stop
        assert stop.property("role") == "stop"
        hands.click("Cancel the check")
        hands.read("It was cancelled, and the current is off")
        assert stop.property("role") == "stop-idle"
        hands.click("Use this bench")
        hands.tab(hands.window.bench.tabs.tabBar(), "Live signals")
        hands.click("Watch the signals")
        for words in ("The current is off", "The current is ON"):
            hands.read(words)
            hands.click("Switch the measuring current on")
        hands.read("The current is off")
        assert stop.property("role") == "stop"
        hands.click(stop.text())
        hands.wait(lambda: stop.property("role") == "stop-idle")
        assert not hands.window.bench.meters.is_watching


def wait_for(path, process):
    for _ in range(4000):
        if path.exists():
            return
        assert process.poll() is None
        pause(0.1)
    pytest.fail(f"no {path.name}")
