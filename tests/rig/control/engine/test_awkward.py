"""Tests, benches and moments that lie off the usual path."""

import dataclasses
import sqlite3
from unittest.mock import Mock

import numpy as np
import pytest

import rig
from rig.control.bench import simulated
from rig.control.engine import journal
from rig.control.launch.launching import RecordIncomplete
from rig.record.checkpoint import Checkpoint
from rig.record.store import Store
from tests.kit.cases import bend_test, constant
from tests.kit.truth import force_accuracy, read_truth, run_with_truth
from tests.rig.control.engine.driving import run_interfering

GATED = {"dcpd": {"gate": 0.8}}


def static(kind, force, time, **more):
    return {"type": kind, "force": force, "time": time, **more}


def stop_at(seconds):
    return seconds, lambda launch, world: launch.controls.stop()


def first_step_begins(test, folder):
    events = rig.run(test, folder / "unbroken.rig").events
    return events["time_s"][events["kind"] == "step"][0]


def last_of_steps(run, table, column):
    return table[column][run.cycles["step"] > 0][-1]


def resumed(folder):
    run = rig.resume(folder / "run.rig", truth=folder / "truth.csv")
    return run, read_truth(folder / "truth.csv")


def test_a_final_ramp_to_zero_brings_no_load_with_it(tmp_path):
    test = bend_test(constant("10 kN", cycles=20), static("ramp", "0 kN", "20 s"), tables=GATED)
    in_the_ramp = first_step_begins(test, tmp_path) + 15
    assert run_interfering(test, tmp_path, stop_at(in_the_ramp))[0].summary["step"] == 2
    run, truth = resumed(tmp_path)
    assert run.status == "finished"
    assert truth["max_N"].max() < 10.1e3


def test_an_overload_does_not_size_the_loads_before_it(tmp_path):
    step = {**constant("40 kN", cycles=600), "overload": {"factor": 1.8, "after": 0}}
    run, truth = run_with_truth(bend_test(step, tables=GATED), tmp_path)
    assert run.status == "finished"
    assert truth["max_N"][run.cycles["step"] == 0].max() == pytest.approx(0.8 * 40e3, rel=0.01)


@pytest.mark.parametrize(("gain", "offset"), [(1.012, 0), (0.99, 0), (1, 0.005), (1, -0.005)])
def test_a_command_that_is_a_little_off_is_made_up_for(gain, offset, tmp_path, monkeypatch):
    true_scaling = simulated.simulated_scaling

    def scaling(settings):
        true = true_scaling(settings)
        command = dataclasses.replace(true.command, per_volt=20e3 / gain, offset=offset)
        return dataclasses.replace(true, command=command)

    monkeypatch.setattr(simulated, "simulated_scaling", scaling)
    run, truth = run_with_truth(bend_test(constant("60 kN", 0.95, cycles=200)), tmp_path)
    assert run.status == "finished"
    assert force_accuracy(run, truth).within >= 0.99


def test_a_trip_in_a_steps_last_cycles_loses_none_of_them(tmp_path):
    steps = constant(frequency="15 Hz", cycles=40), constant("50 kN", cycles=10)
    added = np.count_nonzero(
        run_with_truth(bend_test(*steps), tmp_path, "a")[0].cycles["step"] == 0
    )
    fault = {"type": "emergency-stop", "at_cycle": int(added) + 36}
    assert run_interfering(bend_test(*steps, faults=[fault]), tmp_path)[0].status == "tripped"
    assert np.bincount(resumed(tmp_path)[0].cycles["step"])[1:].tolist() == [40, 10]


@pytest.mark.parametrize(("asked_in", "status"), [(0, "finished"), (1, "tripped")])
def test_a_fracture_belongs_to_the_step_being_applied(asked_in, status, tmp_path):
    steps = [constant(cycles=40, fracture=asked_in == number) for number in (0, 1)]
    test = bend_test(*steps, faults=[{"type": "specimen-breaks", "at_cycle": 58}])
    assert rig.run(test, tmp_path / "run.rig").status == status


def test_a_lower_limit_above_zero(tmp_path):
    limits = {"min_force": "2 kN", "rest_force": "3 kN"}
    steps = static("dwell", "2 kN", "2 s"), constant(cycles=20), {"type": "pause"}
    run, truth = run_with_truth(bend_test(*steps, tables={"limits": limits}), tmp_path)
    assert run.status == "finished"
    assert truth["min_N"].min() > 1.99e3


def test_a_gate_leaves_dwells_and_slow_cycles_alone(tmp_path):
    steps = (
        constant("40 kN", frequency="0.01 Hz", cycles=1),
        static("dwell", "0 kN", "90 s"),
        static("ramp", "60 kN", "5 s"),
        static("dwell", "60 kN", "5 s"),
    )
    run, truth = run_with_truth(bend_test(*steps, tables=GATED), tmp_path)
    assert run.status == "finished"
    assert last_of_steps(run, truth, "min_N") > 59.5e3


@pytest.mark.parametrize("kind", ["ramp", "dwell"])
def test_a_ramp_or_dwell_that_was_stopped_is_taken_up_again(kind, tmp_path):
    test = bend_test(static(kind, "80 kN", "100 s"))
    stop = first_step_begins(test, tmp_path) + 50
    first, _ = run_interfering(test, tmp_path, stop_at(stop))
    assert len(read_truth(tmp_path / "truth.csv")["max_N"]) == len(first.cycles)
    run, truth = resumed(tmp_path)
    assert last_of_steps(run, truth, "max_N") == pytest.approx(80e3, rel=0.005)
    began, again, ended = run.events["time_s"][run.events["kind"] == "step"]
    done = stop - began if kind == "dwell" else 0
    # Each start spends up to 1.5 s in getting to the force.
    assert 100 <= done + ended - again <= 103.5


def test_a_dwell_that_a_crash_cut_short_is_taken_up_again(tmp_path, monkeypatch):
    def lose_the_disk(launch, world):
        monkeypatch.setattr(Store, "write", Mock(side_effect=sqlite3.OperationalError("I/O")))

    test = bend_test(static("dwell", "80 kN", "100 s"))
    crash = first_step_begins(test, tmp_path) + 50
    monkeypatch.setattr(journal, "_REHEARSAL_COMMIT_EVERY_S", 0)
    with pytest.raises(RecordIncomplete):
        run_interfering(test, tmp_path, (crash, lose_the_disk))
    monkeypatch.undo()
    assert rig.open_run(tmp_path / "run.rig").status == "interrupted"
    run = rig.resume(tmp_path / "run.rig")
    began, again, ended = run.events["time_s"][run.events["kind"] == "step"]
    assert 100 <= crash - began + ended - again <= 103.5


def test_sizing_the_low_loads_leaves_a_scripts_memory_alone(tmp_path):
    def counting(progress, count):
        calls = progress.memory["calls"] = progress.memory.get("calls", 0) + 1
        return 1e3, calls * 10e3

    step = {
        "type": "script",
        "name": "mine",
        "frequency": "7 Hz",
        "min_force": "0 kN",
        "max_force": "40 kN",
        "until": {"cycles": 1},
    }
    run = rig.run(bend_test(step), tmp_path / "run.rig", scripts={"mine": counting})
    assert last_of_steps(run, run.cycles, "target_max_N") == 10e3


def test_a_ramp_to_fracture_is_not_forestalled(tmp_path):
    step = static("ramp", "100 kN", "10 s", fracture=True)
    test = bend_test(step, tables={"material": {"toughness": "15 MPa*m^0.5"}})
    run, truth = run_with_truth(test, tmp_path)
    assert run.reason == "fracture"
    last = run.cycles.read(len(run.cycles) - 1)
    assert last["max_N"][0] == pytest.approx(truth["max_N"][-1], abs=100)
    assert last["time_s"][0] == pytest.approx(truth["time_s"][-1], abs=0.1)


@pytest.mark.parametrize("fault", ["specimen-breaks", "force-signal-lost"])
def test_a_force_that_vanishes_at_a_peak_is_not_read_as_an_overload(fault, tmp_path):
    test = bend_test(constant(cycles=100), faults=[{"type": fault, "at_cycle": 40}])
    run, truth = run_with_truth(test, tmp_path)
    assert run.reason == fault
    assert run.summary["largest_force_N"] == pytest.approx(truth["max_N"].max(), abs=100)


def test_a_ramp_has_no_spike_of_command(tmp_path):
    steps = [static("ramp", force, "3 s") for force in ("10 kN", "80 kN", "20 kN")]
    run = rig.run(bend_test(*steps), tmp_path / "run.rig")
    ramps = run.cycles["step"] > 1
    assert run.cycles["command_min_N"][ramps] == pytest.approx([10e3, 20e3], abs=400)
    assert run.cycles["command_max_N"][ramps] == pytest.approx([80e3, 20e3], abs=400)
    assert "frequency" not in run.events["kind"]


def test_a_place_kept_by_a_newer_version_is_refused_and_left_as_it_is(tmp_path, monkeypatch):
    fault = {"type": "hydraulics-lost", "at_cycle": 30}
    monkeypatch.setattr(
        Checkpoint, "to_json", lambda place: {**dataclasses.asdict(place), "temperature": 20}
    )
    path = rig.run(bend_test(constant(cycles=100), faults=[fault]), tmp_path / "t.rig").path
    before = path.read_bytes()
    with pytest.raises(rig.InputError, match="newer"):
        rig.resume(path)
    assert path.read_bytes() == before


def test_the_truth_spoils_neither_a_load_file_nor_another_table(tmp_path):
    loads, text = tmp_path / "loads.csv", "load\n0.1\n1\n0.3\n0.7\n"
    loads.write_text(text)
    load = {"type": "file", "path": str(loads), "scale": "50 kN"}
    step = {"type": "spectrum", "frequency": "7 Hz", "load": load, "until": {"blocks": 50}}
    test = bend_test(step, faults=[{"type": "hydraulics-lost", "at_cycle": 30}])
    with pytest.raises(rig.InputError, match="own input"):
        rig.run(test, tmp_path / "run.rig", truth=loads)
    rig.run(test, tmp_path / "run.rig")
    other = tmp_path / "other.csv"
    other.write_text(text)
    with pytest.raises(rig.InputError, match="not a truth file"):
        rig.resume(tmp_path / "run.rig", truth=other)
    assert loads.read_text() == other.read_text() == text
    assert rig.open_run(tmp_path / "run.rig").status == "tripped"
