"""A test waits for a channel's band, holds outside it, or trips."""

import numpy as np
import pytest

import rig
from drivers.interfaces import LinkTimeout
from rig.control.bench import simulated_channels
from rig.control.engine.edited_test import as_message
from rig.operations.replay.replaying import replay_run
from tests.kit.cases import constant
from tests.rig.control.engine.driving import messages
from tests.rig.operations.replay.runs import assert_same, operated, quick_test

HOLD, TRIP = {"hold_outside": [295, 305]}, {"trip_outside": [250, 320]}
TWO_READINGS_S = 4.0


def hot(course, bands, step=None):
    times, values = zip(*course, strict=True)
    simulated = {"oven": {"times": [f"{time} s" for time in times], "values": list(values)}}
    tables = {"channel": {"oven": {"unit": "degC", **bands}, "pH": {"unit": "pH"}}}
    step = step or constant(cycles=700)
    return quick_test(step, tables=tables, condition="typical", channel=simulated)


def time_of(run, kind):
    return run.events["time_s"][run.events["kind"] == kind][0]


def replayed(run, folder):
    replay = replay_run(run, folder / "replay.rig")
    assert_same(run, replay)
    for name in ("cycle", "time_s", "oven"):
        np.testing.assert_array_equal(*(each.table("channels")[name] for each in (run, replay)))


def test_no_load_is_applied_until_the_band_is_reached(tmp_path):
    run = rig.run(hot([(0, 20), (280, 300)], HOLD | TRIP, constant(cycles=50)), tmp_path / "a.rig")
    assert run.status == "finished"
    assert 275 < run.cycles["time_s"][run.cycles["target_max_N"] > 1e3][0] < 290
    table = run.table("channels")
    assert table.columns == ("cycle", "time_s", "oven", "pH")
    assert table["oven"] == pytest.approx(np.minimum(20 + table["time_s"], 300), abs=0.01)
    assert np.diff(table["time_s"]) == pytest.approx(2, abs=0.01)
    shown = {"value": 300, "unit": "degC", "state": "inside", **HOLD, **TRIP}
    assert run.summary["channels"]["oven"] == shown
    replayed(run, tmp_path)


@pytest.mark.parametrize("step", [None, {**constant(cycles=3), "dwell": "60 s"}])
def test_it_holds_outside_and_goes_on_only_when_told_and_inside(step, tmp_path):
    test = hot([(0, 300), (100, 300), (110, 310), (160, 310), (170, 300)], HOLD, step)
    run = operated((0, {"command": "continue"})).start(test, tmp_path / "a.rig")
    assert run.status == "finished"
    assert "'oven' reads 308 degC" in messages(run, "holding")[0]
    # It leaves at 105 s. The way to the rest force takes 0.6 s and its tail, after the queue.
    rest = run.cycles["time_s"][(run.cycles["step"] == 0) & (run.cycles["time_s"] > 100)][0]
    applied = run.cycles["time_s"][run.cycles["step"] == 1]
    assert not ((applied > 105 + TWO_READINGS_S) & (applied < 165)).any()
    assert rest < 105 + TWO_READINGS_S + 5
    assert len(applied) == test.steps[0].until.cycles
    replayed(run, tmp_path)


def test_a_band_may_be_widened_at_the_hold(tmp_path):
    course = [(0, 300), (100, 300), (110, 310)]
    wider = as_message(hot(course, {"hold_outside": [295, 315]}))
    launch = operated((0, {"command": "continue", "test": wider}))
    assert launch.start(hot(course, HOLD), tmp_path / "a.rig").status == "finished"


def test_it_trips_beyond_the_wider_band_and_a_replay_may_try_others(tmp_path):
    course = [(0, 300), (80, 300), (120, 340)]
    run = rig.run(hot(course, TRIP), tmp_path / "a.rig")
    assert (run.status, run.reason, run.summary["frame"]) == ("tripped", "channel-limit", "at-rest")
    assert "'oven'" in run.message
    assert 100 < time_of(run, "fault") <= 100 + TWO_READINGS_S + 0.01
    replayed(run, tmp_path)
    tight = replay_run(run, tmp_path / "b.rig", test=hot(course, {"trip_outside": [250, 310]}))
    assert (tight.reason, round(time_of(tight, "fault"))) == ("channel-limit", 94)
    held = replay_run(run, tmp_path / "c.rig", test=hot(course, HOLD))
    assert [each["what"] for each in held.summary["differences"]] == ["channel", "outcome"]


def test_one_wild_reading_stops_nothing(tmp_path):
    course = [(0, 300), (99, 300), (100, 900), (101, 300)]
    run = rig.run(hot(course, HOLD | TRIP), tmp_path / "a.rig")
    assert (run.status, run.table("channels")["oven"].max()) == ("finished", 900)


@pytest.mark.parametrize(
    ("bands", "ending"), [(TRIP, "channel-lost"), (HOLD, "operator"), ({}, "cycles")]
)
def test_a_silent_channel_is_acted_on_as_its_bands_say(bands, ending, tmp_path, monkeypatch):
    def dying(test, name, time):
        if name == "oven" and time > 99:
            raise LinkTimeout("The controller does not answer.")
        return 300.0

    monkeypatch.setattr(simulated_channels, "simulated_value", dying)
    launch = operated((0, {"command": "stop", "when": "holding"}))
    run = launch.start(hot([(0, 300)], bands), tmp_path / "a.rig")
    assert run.reason == ending
    assert "'oven' gives no reading" in messages(run, "channel")[0]
    assert 99 < time_of(run, "channel") <= 99 + TWO_READINGS_S
    assert run.summary["channels"]["oven"]["value"] is None
    assert np.isnan(run.table("channels")["oven"][-1])
    replayed(run, tmp_path)
