"""A campaign from the Queue page: on the simulator, and on a bench that poses as a real one."""

import contextlib
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QLabel

import rig
from rig.control.bench.examples import bench_text
from rig.operations.campaign.queue import stop_campaign
from tests.gui.engines import posing_bench
from tests.kit.cases import bend_text, constant
from tests.kit.hands import pause
from tests.rig.control.bench.benches import smooth_text

CAMPAIGN = "".join(f'[[run]]\nname = "{name}"\ntest = "{name}.toml"\n' for name in "ab")


@pytest.fixture
def queueing(open_window, in_this_process, monkeypatch, tmp_path):
    over = threading.Event()

    def open_bench(test, bench, out, traffic):
        return posing_bench(test, over, rig.open_run(out) if out.exists() else None)

    def open_queue(cycles=100, *, on_bench=False, **simulation):
        (tmp_path / "a.toml").write_text(bend_text(constant("60 kN", cycles=cycles), **simulation))
        (tmp_path / "b.toml").write_text(bend_text(constant("70 kN", cycles=100)))
        (tmp_path / "pair.toml").write_text(CAMPAIGN)
        (tmp_path / "frame.toml").write_text(bench_text("analog"), encoding="utf-8")
        hands = open_window(tmp_path / "pair.toml")
        hands.window.desk.choose_bench(tmp_path / "frame.toml" if on_bench else None)
        hands.read("2 waiting")
        return hands

    monkeypatch.setattr("rig.control.launch.launching.open_bench", open_bench)
    monkeypatch.setattr(
        "rig.operations.campaign.executors.open_executor", lambda *_: ThreadPoolExecutor(1)
    )
    # A worker sweeps before each run, and Qt's objects must not be collected on its thread.
    monkeypatch.setattr("rig.operations.campaign.worker.gc", SimpleNamespace(collect=lambda: None))
    monkeypatch.setattr("gui.run.dialogs.DEAF_MS", 0)
    yield open_queue
    over.set()
    for folder in ("pair-runs", "pair-rehearsal"):
        with contextlib.suppress(rig.InputError):
            stop_campaign(tmp_path / folder, wait=True)


def confirm(hands, *facts):
    hands.read("Before the frame moves")
    for fact in facts:
        assert fact in hands.words()
    hands.click("This is the specimen")
    hands.click("Go to the take-over")


def take_over(hands):
    for step, answer in enumerate(("Done", "Done", "Hands are clear"), 1):
        hands.read(f"step {step} of 3")
        hands.click(answer)


def states_at_the_end(hands):
    hands.wait(lambda: not hands.window.queue.is_running and not hands.window.run.is_busy)
    hands.wait(lambda: hands.sheet is None)
    hands.go_to("Queue")
    return [each.status for each in hands.window.queue.watch.queue.runs]


def test_a_rehearsed_campaign_can_then_be_run_on_a_bench(queueing, tmp_path):
    hands = queueing()
    hands.click("Start…")
    hands.click("Start")
    hands.read("2 finished")
    assert states_at_the_end(hands) == ["finished", "finished"]
    assert hands.button("Start…") is None
    assert hands.window.results.panel.reader.path.name == "b.rig"
    runs, record = hands.window.queue.runs, rig.open_run(tmp_path / "pair-rehearsal" / "b.rig")
    assert runs.topLevelItem(1).text(2) == f"{len(record.cycles):,}"
    hands.click("Summary plot")
    hands.read("The queue's summary")
    assert any(each.pixmap() for each in hands.sheet.findChildren(QLabel))
    hands.click("Close")
    hands.pick(runs, "b")
    hands.click("Open the run")
    hands.wait(lambda: "Finished" in hands.window.results.panel.figures.state.value)

    hands.go_to("Queue")
    hands.window.desk.choose_bench(tmp_path / "frame.toml")
    hands.read("2 waiting. The records go to the folder pair-runs")
    assert hands.button("Start…")


def test_stop_ends_the_run_under_way_and_starts_no_other(queueing, tmp_path):
    hands = queueing(10**9)
    hands.click("Start…")
    hands.click("Start")
    hands.read("1 running")
    assert hands.window.windowTitle().startswith("Queue running")
    hands.press(Qt.Key_F12)
    assert states_at_the_end(hands) == ["stopped", "waiting"]
    assert not (tmp_path / "pair-rehearsal" / "b.rig").exists()


def test_a_stop_waits_for_a_campaign_that_is_still_starting(queueing, monkeypatch):
    hands, may_begin = queueing(10**9), threading.Event()

    def slowly(*_):
        may_begin.wait(30)
        return ThreadPoolExecutor(1)

    monkeypatch.setattr("rig.operations.campaign.executors.open_executor", slowly)
    hands.click("Start…")
    hands.click("Start")
    hands.press(Qt.Key_F12)
    hands.read("Stopping")
    folder = hands.window.queue.watch.queue.folder
    hands.close_window()
    may_begin.set()
    hands.wait((folder / "summary.csv").exists)
    assert not (folder / "b.rig").exists()


def test_each_specimen_is_confirmed_as_it_will_be_run(queueing, tmp_path):
    hands = queueing(on_bench=True)
    hands.click("Start…")
    confirm(hands, "This is a.", "60 kN", "frame.toml")
    take_over(hands)
    # The campaign has read its files, and has its bench.
    (tmp_path / "b.toml").write_text(bend_text(constant("30 kN", cycles=100)))
    hands.window.desk.choose_bench(None)
    hands.click("I have the frame")
    confirm(hands, "Next is b.", "70 kN")
    take_over(hands)
    hands.click("I have the frame")
    hands.window.desk.choose_bench(tmp_path / "frame.toml")
    assert states_at_the_end(hands) == ["finished", "finished"]
    assert rig.open_run(tmp_path / "pair-runs" / "b.rig").cycles["target_max_N"].max() == 70_000


def test_one_stop_leaves_the_hand_back_to_the_operator(queueing, tmp_path):
    hands = queueing(10**9, on_bench=True)
    hands.click("Start…")
    confirm(hands)
    take_over(hands)
    hands.wait(lambda: hands.summary.get("step"))
    hands.press(Qt.Key_F12)
    hands.read("still under force control")
    hands.wait((tmp_path / "pair-runs" / "campaign-stop").exists)
    pause(0.3)
    hands.click("I have the frame")
    assert states_at_the_end(hands) == ["stopped", "waiting"]
    run = rig.open_run(tmp_path / "pair-runs" / "a.rig")
    assert "The operator has the frame." in run.events["message"]
    hands.click("Start…")
    hands.read(f"This is a, which was stopped at cycle {len(run.cycles):,}.")


def test_a_trip_halts_the_queue_and_a_confirmation_can_be_declined(queueing, open_window, tmp_path):
    hands = queueing(on_bench=True, faults=[{"type": "sense-lead-open", "at_cycle": 0}])
    hands.click("Start…")
    confirm(hands)
    take_over(hands)
    hands.click("I have the frame")
    assert states_at_the_end(hands) == ["tripped", "waiting"]
    hands.click("Start…")
    confirm(hands, "This is b.", "Passed over, having tripped: a.")
    hands.read("step 1 of 3")

    # A window that finds the specimen waiting cannot know that it was confirmed.
    hands.window.desk.settings.put("watched", None)
    hands.close_window()
    hands.wait(lambda: all(each.name != "settings" for each in threading.enumerate()))
    again = open_window()
    again.read("Next is b.")
    again.click("Stop the queue")
    assert states_at_the_end(again) == ["tripped", "stopped"]
    assert len(rig.open_run(tmp_path / "pair-runs" / "b.rig").cycles) == 0


def test_three_specimens_in_inch_pound_units_to_one_job_report(queueing, tmp_path):
    hands = queueing()
    (tmp_path / "bar.toml").write_text(bend_text(constant("100 kN", growth="1 mm")))
    hands.choose(hands.window.header.units, "kip")
    hands.click("New…")
    hands.answer("Which test", "bar.toml")
    hands.read("The specimens of bar-queue.toml")
    for row, (mark, thickness) in enumerate(
        {"A1": "0.78", "A2": "0.79", "A3": "9", "A4": '0.8"'}.items()
    ):
        if row:
            hands.click("Add a specimen")
        hands.type(hands.sheet.lines[row, "report.specimen_id"], mark)
        hands.type(hands.sheet.lines[row, "specimen.thickness"], thickness)
    hands.type(hands.sheet.lines[3, "step[1].max_force"], "23")
    hands.click_on(hands.sheet.skips[2])
    hands.click("↓")
    hands.type(hands.sheet.lines[0, "specimen.width"], "23.6")
    hands.click("Save the queue")
    hands.read("Specimen 1: The width, 23.60 in, is 899 % more")
    hands.type(hands.sheet.lines[0, "specimen.width"], "2.36")
    hands.click("Save the queue")
    hands.read("3 waiting")
    assert [hands.window.queue.runs.topLevelItem(3).text(n) for n in (0, 1)] == ["A3", "– Skipped"]
    hands.click("Start…")
    hands.click("Start")
    hands.read("3 finished")
    assert states_at_the_end(hands) == ["finished"] * 3
    queue = hands.window.queue.watch.queue
    tests = [rig.open_run(queue.record(each)).test for each in queue.runs]
    assert [each.report.specimen_id for each in tests] == ["A2", "A1", "A4"]
    assert [each.specimen.thickness for each in tests] == pytest.approx([20.066, 19.812, 20.32])
    assert tests[2].steps[0].max_force == pytest.approx(23_000 * 4.4482216)
    assert hands.window.queue.runs.topLevelItem(0).text(3).endswith(" in")

    hands.click("Edit…")
    hands.read("The specimens of")
    assert [each.isEnabled() for each in hands.sheet.skips] == [False, False, True, False]
    hands.click("Cancel")
    hands.click("Analyse")
    hands.read("from 3 specimens")
    assert "ksi√in" in hands.words()
    assert not re.search(r"\d (mm|kN|MPa)", hands.words())
    hands.click("Job report…")
    hands.answer("The job report of 3 runs", "Acme & Co")
    hands.answer("Write the report", "job")
    hands.read("The report is written")
    page = (queue.folder / "job.html").read_text(encoding="utf-8")
    for words in ("Acme &amp; Co", "A1", "A2", "A4", "in/cycle", "kip"):
        assert words in page


def test_a_queue_of_smooth_specimens_gives_its_s_n_curve(queueing, tmp_path):
    hands = queueing()
    line = {"stress": "45 MPa", "cycles": 200, "slope": 5}
    (tmp_path / "bar.toml").write_text(smooth_text(constant("30 kN", fracture=True), sn=line))
    forces = 'grid = { "step[1].max_force" = ["30 kN", "33 kN", "36 kN"] }'
    (tmp_path / "sn.toml").write_text(f'[[run]]\ntest = "bar.toml"\n{forces}\n')
    hands.open("sn.toml")
    hands.read("3 waiting")
    hands.click("Start…")
    hands.click("Start")
    assert states_at_the_end(hands) == ["finished"] * 3
    hands.click("Analyse")
    hands.read("Cycles that a share survives")
