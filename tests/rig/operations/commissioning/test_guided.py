"""Commissioning and watching as a window or a script does them, against a served bench."""

import datetime
import sys

import pytest

from analysis.errors import InputError
from drivers.daq.ni import NiDaq
from drivers.interfaces import InstrumentError
from rig.control.bench.commissioned import keep_commissioning
from rig.control.bench.served_channels import ServedChannel
from rig.operations.benches import bench_text, commissioning_note, last_commissioning
from rig.operations.commissioning.guided import Commissioning
from rig.operations.commissioning.watch import BenchWatch
from tests.kit.cases import constant
from tests.kit.served import quick_text, wait_for
from tests.rig.control.bench.benches import edit, served

pytestmark = pytest.mark.realtime
OVEN = {"oven": ServedChannel(lambda _: 300.5, type="daq")}


def answer_until(commissioning, action=None):
    while (question := commissioning.wait()) and question.action != action:
        commissioning.answer(question.simulated or True)
    return question


def test_a_script_commissions_a_bench_question_by_question_and_the_date_is_kept(tmp_path):
    began = datetime.date.today()
    with served(tmp_path, channels=OVEN) as bench, Commissioning(bench.bench) as commissioning:
        assert "oven reads 300.5 degC" in answer_until(commissioning, "see-channel").text
        assert commissioning.step == "channels"
        with pytest.raises(InputError, match="True or False"):
            commissioning.answer("no")
        assert answer_until(commissioning, "read-panel").quantity == "force"
        with pytest.raises(InputError, match="has no unit"):
            commissioning.answer("1.0")
        assert answer_until(commissioning) is None
    assert (commissioning.failure, commissioning.step) == (None, None)
    assert list(commissioning.proofs) == list(commissioning.steps)
    last = last_commissioning(bench.bench)
    assert began <= last.date <= datetime.date.today()
    assert (last.is_valid, last.proofs) == (True, commissioning.proofs)
    assert commissioning_note(last).endswith(f"on {last.date}, as a simulated bench.")


def test_calling_off_opens_the_interlock_and_only_a_failure_voids_the_date(tmp_path):
    with served(tmp_path) as bench:
        keep_commissioning(bench.bench, bench.served.text, "served", {})
        with Commissioning(bench.bench) as commissioning:
            answer_until(commissioning, "mount")
            assert bench.look("interlock_closed")
        assert "Called off" in commissioning.failure
        assert not bench.look("interlock_closed")
        assert last_commissioning(bench.bench).is_valid
        with Commissioning(bench.bench) as commissioning:
            answer_until(commissioning, "see-no-pressure")
            commissioning.answer(False)
            commissioning.wait()
    assert commissioning.step == "interlock"
    assert not last_commissioning(bench.bench).is_valid
    assert "left the pressure on" in commissioning_note(last_commissioning(bench.bench))


def test_an_interlock_that_cannot_be_written_is_left_to_the_watchdog(tmp_path, monkeypatch):
    def refuse(*_):
        raise InstrumentError("The DAQ has a fault.")

    with served(tmp_path) as bench, Commissioning(bench.bench) as commissioning:
        answer_until(commissioning, "engage")
        monkeypatch.setattr(NiDaq, "set_line", refuse)
        monkeypatch.setattr(NiDaq, "read_lines", refuse)
        assert answer_until(commissioning) is None
        assert bench.look("watchdog_expired")
        assert not bench.look("pressure")
    assert commissioning.failure.startswith("The frame may still be loaded")


def test_only_a_change_of_wiring_voids_the_date(tmp_path):
    (path := tmp_path / "b.toml").write_text(text := bench_text("analog"), encoding="utf-8")
    assert commissioning_note(last_commissioning(path)).startswith("No commissioning")
    keep_commissioning(path, text, "hardware", {"interlock": "It opens."})
    edit(path, lambda data: data.update(name="Renamed", notify=["true"]))
    edit(path, lambda data: data["frame"].update(calibration_due=datetime.date(2040, 1, 1)))
    assert last_commissioning(path).is_valid
    edit(path, lambda data: data["daq"]["force"].update(full_scale="100 kN"))
    assert not last_commissioning(path).is_valid
    assert "has changed in [daq]" in commissioning_note(last_commissioning(path))
    for damaged in ("", "[]", '{"wiring": 3}', '{"wiring": []}'):
        path.with_suffix(".commissioned.json").write_text(damaged)
        assert last_commissioning(path) is None


def test_a_watch_follows_the_force_with_no_current_and_tells_of_a_lost_daq(tmp_path, monkeypatch):
    with served(tmp_path, quick_text(constant(cycles=9)), channels=OVEN) as bench:
        with BenchWatch(bench.bench, current=False, traffic=tmp_path / "t.jsonl") as watch:
            with bench.served.time.present():
                bench.world.set_interlock(True)
                bench.world.restore_pressure()
                bench.world.local_force = 3e3
            # The specimen is pushed, which the panel shows as negative.
            wait_for(lambda: abs(watch.look()["force_N"] + 3e3) < 20, 30)
            wait_for(lambda: watch.look()["channels"]["oven"]["value"], 30)
            assert not watch.is_current_on
            monkeypatch.setattr(NiDaq, "measure", lambda _: 1 / 0)
            with pytest.raises(InputError, match="ZeroDivisionError"):
                wait_for(lambda: not watch.look(), 30)
        assert bench.served.device.levels == {}
    assert "OUTP 1" not in (tmp_path / "t.jsonl").read_text()


def test_a_meter_that_is_away_hides_no_other_signal(tmp_path):
    absent = "COM250" if sys.platform == "win32" else str(tmp_path / "no-port")
    with served(tmp_path, quick_text(constant(cycles=9))) as bench:
        edit(bench.bench, lambda data: data["meter"].update(address=absent))
        edit(bench.bench, lambda data: data["meter"].pop("visa_library"))
        with BenchWatch(bench.bench) as watch:
            seen = watch.look()
    assert seen["force_N"] == pytest.approx(0, abs=20)
    assert "Cannot reach" in seen["potential_drop"]["error"] == seen["warnings"][0]
