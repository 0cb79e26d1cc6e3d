"""One test over `rig sim serve`, in real time, with the window killed on the way."""

import contextlib
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PyQt5.QtCore import Qt

import rig
from rig.operations.detached import Detached
from tests.kit.cases import bend_text, constant
from tests.kit.hands import pause
from tests.kit.truth import read_truth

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
hands.click("Next")
hands.click("This is the specimen")
hands.click("Go to the take-over")
hands.see_state("Running")
hands.wait(lambda: hands.summary["step"] == 1)
(folder / "cycling").touch()
application.exec_()
"""


@pytest.mark.realtime(long=True)
def test_the_run_outlives_its_window(open_window, started, tmp_path):
    quick = {"dcpd": {"nplc": 1, "baseline_readings": 2}}
    (tmp_path / "t.toml").write_text(bend_text(constant(cycles=100_000), tables=quick))
    record = tmp_path / "t.rig"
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
        hands.wait(lambda: hands.window.run.watch.is_over)
        assert "Stopped" in hands.state, hands.words()
    finally:
        with contextlib.suppress(rig.InputError):
            rig.LiveRun(record).stop()

    cycles = rig.open_run(record).cycles
    whole = (cycles["step"] == 1) & (cycles["max_N"] > 59_000)
    assert whole.sum() >= np.count_nonzero(cycles["step"] == 1) - 1, "Stop may cut one short"
    assert cycles["confirmed"].all()
    assert np.diff(cycles["time_s"][whole]) == pytest.approx(1 / 7, abs=0.01)
    pause(1.2)
    seen = read_truth(tmp_path / "truth.csv")["max_N"]
    assert np.count_nonzero(seen > 59_000) == whole.sum()


def wait_for(path, process):
    for _ in range(4000):
        if path.exists():
            return
        assert process.poll() is None
        pause(0.1)
    pytest.fail(f"no {path.name}")
