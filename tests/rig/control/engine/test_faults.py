import numpy as np
import pytest

import rig
from rig.plan.steps.constant import ConstantProgramme
from rig.plan.steps.programme import Cycles
from rig.record.store import Store
from tests.kit.cases import bend_test, constant, spectrum
from tests.kit.faults import FAULTS, METER_FAULTS, complaints, draw_case
from tests.kit.truth import read_truth
from tests.rig.control.engine.driving import messages, run_interfering


def faulty(name, cycles=1500, at_cycle=300, **more):
    return bend_test(spectrum(cycles=cycles), faults=[{"type": name, "at_cycle": at_cycle, **more}])


@pytest.mark.parametrize("name", FAULTS)
def test_a_lasting_fault_trips_under_its_own_name(name, tmp_path):
    assert complaints(faulty(name), tmp_path) == []


@pytest.mark.parametrize("name", METER_FAULTS)
def test_a_passing_meter_fault_is_ridden_out(name, tmp_path):
    assert complaints(faulty(name, 700, duration="20 s"), tmp_path) == []
    run = rig.open_run(tmp_path / "run.rig")
    assert any(text.startswith(name) for text in messages(run, "fault"))
    assert np.isnan(run.crack["crack_length_mm"][run.crack["fault"] > 0]).all()


@pytest.mark.parametrize("name", ["force-signal-low", "force-signal-lost", "specimen-breaks"])
@pytest.mark.parametrize("at_cycle", [1, 10, 19])
def test_a_fault_before_the_first_step_is_named_too(name, at_cycle, tmp_path):
    assert complaints(faulty(name, at_cycle=at_cycle), tmp_path) == []
    assert read_truth(tmp_path / "truth.csv")["max_N"].max() < 49e3


def test_a_meter_fault_just_before_the_end_still_trips(tmp_path):
    assert complaints(faulty("meter-silent", cycles=300, at_cycle=310), tmp_path) == []


@pytest.mark.parametrize("seed", range(6))
def test_faults_at_random(seed, tmp_path):
    assert complaints(draw_case(seed), tmp_path) == []


def test_the_interlock_opens_within_a_real_tick_or_two(tmp_path):
    run = rig.run(faulty("hydraulics-lost"), tmp_path / "run.rig")
    fault = run.events["time_s"][list(run.events["kind"]).index("fault")]
    assert 0 <= fault - run.cycles["time_s"][299] <= 0.05


def test_ten_seconds_of_samples_are_kept_around_a_trip(tmp_path):
    test = bend_test(constant(cycles=900), faults=[{"type": "emergency-stop", "at_cycle": 300}])
    run = rig.run(test, tmp_path / "run.rig")
    trace = run.table("trace")
    assert np.ptp(trace["time_s"]) == pytest.approx(10, abs=0.01)
    assert trace["force_N"].max() == pytest.approx(60e3, abs=200)
    assert abs(trace["force_N"][-100:].mean()) < 20
    assert run.summary["largest_force_N"] == pytest.approx(60e3, abs=200)


def test_the_travel_limit_trips(tmp_path):
    test = bend_test(constant("90 kN", cycles=100), tables={"limits": {"max_stroke": "0.35 mm"}})
    run = rig.run(test, tmp_path / "run.rig")
    assert (run.status, run.reason) == ("tripped", "limit")
    assert "0.35 mm" in run.message


@pytest.mark.parametrize("peak", [61e3, 150e3, np.nan, np.inf, 1e3])
def test_the_guard_refuses_what_a_step_did_not_declare(peak, tmp_path, monkeypatch):
    honest = ConstantProgramme.cycles

    def rogue(self, progress, count):
        if 100 <= progress.cycles < 200:
            return Cycles.at_frequency(np.array([6e3]), np.array([peak]), 7.0)
        return honest(self, progress, count)

    test = bend_test(constant(cycles=300))
    monkeypatch.setattr(ConstantProgramme, "cycles", rogue)
    run, world = run_interfering(test, tmp_path)
    assert (run.status, run.reason) == ("tripped", "limit")
    assert read_truth(tmp_path / "truth.csv")["max_N"].max() < 60.1e3
    assert abs(world.force) < 20


def test_an_error_ends_at_rest_with_the_current_off_and_the_record_whole(tmp_path):
    def break_down(launch, world):
        launch.controls.deferred.append(lambda: 1 / 0)

    test = bend_test(constant(cycles=900), tables={"limits": {"rest_force": "2 kN"}})
    run, world = run_interfering(test, tmp_path, (100, break_down))
    assert (run.status, run.reason) == ("tripped", "error")
    assert world.force == pytest.approx(2e3, abs=10)
    assert "is off. It reads 0.00" in messages(run, "current")[0]
    assert len(run.cycles) == len(read_truth(tmp_path / "truth.csv")["max_N"])
    assert run.cycles["confirmed"].all()


def test_a_full_disk_ends_a_rehearsal_and_says_so(cli, monkeypatch, tmp_path):
    import sqlite3

    (tmp_path / "t.toml").write_text(bend_test(constant(cycles=10**4)).source)
    write, calls = Store.write, iter(range(10**6))

    def fill_up(self, batch):
        if next(calls) > 2:
            raise sqlite3.OperationalError("database or disk is full")
        write(self, batch)

    monkeypatch.setattr(Store, "write", fill_up)
    outcome = cli("run", "t.toml", "--out", "t.rig", "--json")
    assert (outcome.status, outcome.json["reason"]) == (3, "disk")
    assert rig.open_run("t.rig").status == "interrupted"
