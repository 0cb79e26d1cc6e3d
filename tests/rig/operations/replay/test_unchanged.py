"""With nothing changed, a replay has the run's cycles, readings, lengths and outcome."""

import contextlib
import shutil
import sqlite3

import numpy as np
import pytest

import rig
from rig.control.launch.launching import Launch
from rig.operations.replay.replaying import replay_run
from rig.plan.catalogue import ideal_example_text
from rig.plan.testfile.key_paths import changed_text
from rig.plan.testfile.reading import parse_test
from rig.record.checksum import seal
from tests.kit.cases import constant, spectrum
from tests.kit.meddling import meddling
from tests.rig.operations.replay.runs import assert_same, operated, quick_test

HOLD, STOP, CONTINUE = ({"command": name} for name in ("hold", "stop", "continue"))


def replayed(run):
    """From a copy without the simulator's state, and whose events say nothing in words."""
    bare = shutil.copy(run.path, run.path.with_name("bare.rig"))
    with contextlib.closing(sqlite3.connect(bare)) as database, database:
        gone = database.execute("DELETE FROM value WHERE key IN ('simulator', 'event_checksum')")
        assert gone.rowcount == 2
        database.execute("UPDATE event SET message = 'Reworded.' WHERE kind != 'note'")
        seal(database)
    replay = replay_run(bare, run.path.with_name("replay.rig"))
    assert_same(run, replay)
    return replay


def test_steps_that_end_in_every_way(tmp_path):
    test = quick_test(
        constant(crack_length="15.2 mm"),
        spectrum(load={"block": 64}, blocks=2),
        constant(frequency="0.5 Hz", time="20 s"),
        {"type": "pause"},
        constant(cycles=100),
        constant(crack_length="16 mm"),
    )
    run = rig.run(test, tmp_path / "run.rig")
    assert run.reason == "crack_length"
    assert np.isfinite(run.crack["crack_length_mm"]).sum() > 15
    replayed(run)


def test_k_control(tmp_path):
    step = {"type": "k-control", "delta_k": "25 MPa*m^0.5", "ratio": 0.1, "frequency": "7 Hz"}
    shedding = {**step, "gradient": "-0.08 /mm", "until": {"delta_k": "24 MPa*m^0.5"}}
    test = quick_test(shedding, {**step, "until": {"crack_length": "16 mm"}})
    replayed(rig.run(test, tmp_path / "run.rig"))


@pytest.mark.parametrize(
    ("fault", "duration", "status"),
    [
        ("meter-silent", 20, "finished"),
        ("meter-garbage", 6, "finished"),
        ("sense-lead-open", 10, "finished"),
        ("meter-silent", None, "tripped"),
        ("current-lead-open", None, "tripped"),
        ("crack-reads-short", None, "tripped"),
        ("hydraulics-lost", None, "tripped"),
        ("force-signal-low", None, "tripped"),
        ("specimen-breaks", None, "tripped"),
    ],
)
def test_faults(tmp_path, fault, duration, status):
    lasting = {"duration": f"{duration} s"} if duration else {}
    faults = [{"type": fault, "at_cycle": 70, **lasting}]
    test = quick_test(constant(cycles=360), dcpd={"timeout": "35 s"}, faults=faults)
    run = rig.run(test, tmp_path / "run.rig")
    assert run.status == status
    replay = replayed(run)
    was, now = (
        [text.split(":")[0] for text in each.events["message"][each.events["kind"] == "fault"]]
        for each in (run, replay)
    )
    assert now == was
    assert fault in now


def test_a_fracture_that_was_asked_for(tmp_path):
    breaks = [{"type": "specimen-breaks", "at_cycle": 150}]
    run = rig.run(quick_test(constant(fracture=True), faults=breaks), tmp_path / "run.rig")
    assert run.reason == "fracture"
    assert len(replayed(run).table("trace")) == len(run.table("trace")) > 0


def test_holds_ties_changes_and_notes(tmp_path):
    launch = operated(
        (100, HOLD),
        (100, CONTINUE),
        (150, {"command": "note", "text": "oil on the roller"}),
        (200, HOLD),
        (200, {**CONTINUE, "crack_length": "0.6234567 in", "until": {"cycles": 500}}),
    )
    run = launch.start(quick_test(constant(cycles=300)), tmp_path / "run.rig")
    assert (run.cycles["step"] == 1).sum() == 500
    replay = replayed(run)
    assert "oil on the roller" in replay.events["message"]
    assert list(replay.events["kind"]).count("holding") == 2


def test_a_hold_during_the_baseline(tmp_path):
    test = quick_test(constant(cycles=60))
    run = operated((5, HOLD), (5, CONTINUE)).start(test, tmp_path / "run.rig")
    assert {"again": True} in run.event_details()
    replayed(run)


def test_a_smooth_specimen(tmp_path):
    test = parse_test(ideal_example_text("smooth"))
    run = operated((100, HOLD), (100, CONTINUE), (400, STOP)).start(test, tmp_path / "run.rig")
    assert len(replayed(run).crack) == 0


def test_stops_trips_and_resumes(tmp_path):
    faults = [{"type": "sense-lead-open", "at_cycle": 400}]
    test, path = quick_test(constant(cycles=1300), faults=faults), tmp_path / "run.rig"
    assert operated((120, STOP)).start(test, path).status == "stopped"
    assert operated((250, STOP)).resume(path, {"frequency": "5 Hz"}).status == "stopped"
    assert Launch().resume(path, {}).status == "tripped"
    run = Launch().resume(path, {"crack_length": "16.54321 mm"})
    assert run.status == "finished"
    replayed(run)


def test_a_stop_during_the_start(tmp_path):
    path = tmp_path / "run.rig"
    assert operated((5, STOP)).start(quick_test(constant(cycles=50)), path).status == "stopped"
    replayed(Launch().resume(path, {}))


def test_a_run_that_was_killed_and_resumed(tmp_path):
    def dying(session):
        def copy_as_a_crash_would_leave_it():
            if session.journal.writer.cycles > 150 and not (tmp_path / "dead.rig").exists():
                session.commit()
                for suffix in ("", "-wal"):
                    shutil.copy(tmp_path / f"run.rig{suffix}", tmp_path / f"dead.rig{suffix}")

        return copy_as_a_crash_would_leave_it

    meddling(dying).start(quick_test(constant(cycles=300)), tmp_path / "run.rig")
    dead = rig.open_run(tmp_path / "dead.rig")
    assert dead.status == "interrupted"
    assert not dead.cycles["confirmed"].all()
    partial = replay_run(dead, tmp_path / "partial.rig")
    assert (partial.reason, partial.summary["differences"]) == ("end_of_recording", [])
    replayed(rig.resume(dead.path))


def test_gated_readings_and_a_clip_gauge(tmp_path):
    test = quick_test(
        constant(cycles=400),
        dcpd={"gate": 0.6, "nplc": 1},
        tables={"clip_gauge": {"coefficients": [0.9997, -3.95, 2.982, -3.214, 51.52, -113.0]}},
        closure={"opening_ratio": 0.4},
    )
    run = rig.run(test, tmp_path / "run.rig")
    assert run.crack["below_gate"].any()
    replay = replayed(run)
    assert len(run.table("compliance")) > 3
    np.testing.assert_array_equal(
        *(x.table("compliance")["crack_length_mm"] for x in (run, replay))
    )


def test_a_smooth_specimen_that_breaks(tmp_path):
    fault = {"type": "specimen-breaks", "at_cycle": 150}
    text = changed_text(ideal_example_text("smooth"), {"simulation.faults": [fault]})
    run = rig.run(parse_test(text), tmp_path / "run.rig")
    assert replayed(run).reason == "fracture"


def test_a_ramp_to_fracture_after_a_gated_step(tmp_path):
    ramp = {"type": "ramp", "force": "100 kN", "time": "20 s", "fracture": True}
    tough = {"material": {"toughness": "40 MPa*m^0.5"}}
    test = quick_test(constant(cycles=170), ramp, dcpd={"gate": 0.6, "nplc": 1}, tables=tough)
    run = rig.run(test, tmp_path / "run.rig")
    assert run.reason == "fracture"
    assert replayed(run).summary["largest_force_N"] == run.summary["largest_force_N"]


@pytest.mark.parametrize("before_the_end", [0, 2, 5])
def test_a_trip_that_takes_back_the_end_of_a_step(before_the_end, tmp_path):
    steps = (constant(cycles=30), constant("40 kN", cycles=2), constant("50 kN", cycles=10))
    whole = rig.run(quick_test(*steps), tmp_path / "whole.rig")
    last = int(np.flatnonzero(whole.cycles["step"] == 1)[-1]) + 1
    fault = {"type": "hydraulics-lost", "at_cycle": last - before_the_end}
    assert rig.run(quick_test(*steps, faults=[fault]), tmp_path / "run.rig").status == "tripped"
    run = rig.resume(tmp_path / "run.rig")
    assert_same(run, replay_run(run, tmp_path / "replay.rig"))


def test_lengths_from_which_the_load_was_taken_out(tmp_path):
    closure = {"opening_ratio": 0.25, "contact_length": "0.3 mm", "slows_growth": False}
    test = quick_test(spectrum(cycles=900), closure=closure, force_dependence=0.005)
    operated((400, {"command": "stop"})).start(test, tmp_path / "run.rig")
    run = rig.resume(tmp_path / "run.rig")
    assert (run.status, abs(run.crack["load_effect_1"]).max() > 0.002) == ("finished", True)
    assert_same(run, replay_run(run, tmp_path / "replay.rig"))


@pytest.mark.parametrize("dcpd", [{}, {"gate": 0.8, "timeout": "15 s", "gate_interval": "5 s"}])
def test_a_frame_that_is_tuned_again_for_a_much_larger_step(dcpd, tmp_path):
    step = {"type": "k-control", "delta_k": "25 MPa*m^0.5", "ratio": 0.1, "frequency": "7 Hz"}
    test = quick_test(constant("8 kN", cycles=60), {**step, "until": {"cycles": 100}}, dcpd=dcpd)
    run = rig.run(test, tmp_path / "run.rig")
    assert (run.status, list(run.events["kind"]).count("tuning")) == ("finished", 2)
    replayed(run)


def test_a_trip_during_the_baseline(tmp_path):
    faults = [{"type": "sense-lead-open", "at_cycle": 20}]
    run = rig.run(quick_test(constant(cycles=50), faults=faults), tmp_path / "run.rig")
    assert (run.reason, run.summary["step"]) == ("sense-lead-open", 0)
    assert not replay_run(run, tmp_path / "replay.rig").summary["differences"]


def test_a_slow_ramp_that_is_the_first_step(tmp_path):
    test = quick_test({"type": "ramp", "force": "60 kN", "time": "30 s"}, constant(cycles=5))
    replayed(rig.run(test, tmp_path / "run.rig"))
