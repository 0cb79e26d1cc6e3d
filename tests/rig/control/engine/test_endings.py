"""However a run ends, its cycles are accounted for, and what is not known is said."""

import numpy as np
import pytest

import rig
from drivers.interfaces import LinkLost
from rig.control.bench import simulated
from rig.control.bench.bench import Timing
from rig.operations.replay.replaying import replay_run
from rig.plan.forecast.live import LiveForecast
from tests.kit.cases import constant
from tests.kit.interruptions import complaints
from tests.kit.meddling import meddling
from tests.kit.served import unaccounted
from tests.kit.truth import read_truth
from tests.rig.control.engine.driving import messages
from tests.rig.operations.replay.runs import assert_same, quick_test

LONG_LEAD = Timing(lead=2.0, watchdog=1.95)


def fail(*arguments):
    raise LinkLost("The DAQ does not answer.")


def acted_on(test, folder, act, timing=None, after=2.0):
    """`act` is given the session and the world, that many seconds into the step.

    The truth is found from the force alone, and each tick is as long as a real one.
    """
    build = simulated.build_world
    with pytest.MonkeyPatch.context() as patch:
        unmarked = lambda *given, cycles_are_marked: build(*given, cycles_are_marked=False)  # noqa: E731
        patch.setattr(simulated, "build_world", unmarked)
        bench = simulated.open_simulated_bench(test, truth=folder / "truth.csv")
    world, began, told = bench.frame.daq.world, [], []
    bench.timing, bench.simulator, bench.announce = timing or Timing(), None, told.append
    bench.clock.next_wake = lambda tick, latest: world.now + tick

    def begin(session):
        def each_tick():
            if session.status.activity == "cycling" and not began:
                began.append(world.now + bench.timing.lead + after)
            if len(began) == 1 and world.now >= began[0]:
                began.append(world.now)
                act(session, world)

        return each_tick

    with bench.resources:
        run = meddling(begin).start_on(bench, test, folder / "run.rig", [])
        world.advance_to(world.now + 3)
    truth = read_truth(folder / "truth.csv")
    real = truth["max_N"] - truth["min_N"] > 500
    truth = {name: column[real] for name, column in truth.items()}
    assert unaccounted(run.cycles.read(), truth["max_N"]) is None
    assert told[0]["status"] == run.status
    return run, truth, began[1]


def stall(seconds):
    def act(session, world):
        world.advance_to(world.now + seconds)

    return act


@pytest.mark.parametrize("frequency", ["0.1 Hz", "7 Hz", "30 Hz"])
@pytest.mark.parametrize("after", [2.0, 2.04])
def test_stop_does_not_wait_for_a_long_queue(frequency, after, tmp_path):
    test = quick_test(constant(frequency=frequency, cycles=1000))
    stop = lambda session, world: session.controls.stop()  # noqa: E731
    run, truth, asked = acted_on(test, tmp_path, stop, LONG_LEAD, after)
    assert (run.status, run.summary["frame"], run.summary["current"]) == (
        "stopped",
        "at-rest",
        "off",
    )
    assert truth["time_s"][-1] < asked + 0.5
    assert truth["max_N"].max() < 60.3e3
    assert np.count_nonzero(run.cycles["confirmed"] == 0) <= 2
    assert_same(run, replay_run(run, tmp_path / "replay.rig"))


def test_a_stall_is_ridden_out_without_a_pause(tmp_path):
    run, _, _ = acted_on(quick_test(constant(cycles=60)), tmp_path, stall(1.2), LONG_LEAD)
    assert run.status == "finished"
    assert np.diff(run.cycles["time_s"][run.cycles["step"] == 1]) == pytest.approx(1 / 7, abs=0.002)


@pytest.mark.parametrize("timing", [Timing(), LONG_LEAD])
def test_cycles_that_a_lost_daq_plays_on_are_recorded(timing, tmp_path):
    def lose(session, world):
        for name in ("read", "write", "set_line", "feed_watchdog", "disarm_watchdog"):
            setattr(session.bench.frame.daq, name, fail)

    run, _, _ = acted_on(
        quick_test(constant(frequency="30 Hz", cycles=500)), tmp_path, lose, timing
    )
    assert (run.reason, run.summary["frame"]) == ("daq-lost", "unknown")
    assert run.message.startswith("The frame may still be loaded.")


def test_an_interlock_that_cannot_be_opened_is_left_to_the_watchdog(tmp_path):
    worlds = []

    def jam(session, world):
        worlds.append(world)
        session.bench.frame.daq.set_line = fail
        world.schedule.inject("force-signal-low", world.now, None)

    run, _, _ = acted_on(quick_test(constant(cycles=500)), tmp_path, jam)
    assert run.message.startswith("The frame may still be loaded.")
    assert "is open" not in messages(run, "rest")[0]
    assert (worlds[0].watchdog_expired, worlds[0].interlock_closed) == (True, False)


def test_a_trip_that_is_read_back_says_that_the_frame_is_unloaded(tmp_path):
    run, _, _ = acted_on(quick_test(constant(cycles=500)), tmp_path, stall(0.4))
    assert (run.reason, run.summary["frame"]) == ("watchdog", "unloaded")
    assert "may still" not in run.message


@pytest.mark.parametrize("method", ["__init__", "observe", "now"])
def test_a_forecast_that_fails_leaves_a_blank(method, tmp_path, monkeypatch):
    monkeypatch.setattr(LiveForecast, method, lambda *given: 1 / 0)
    run = rig.run(quick_test(constant(cycles=100)), tmp_path / "run.rig")
    assert (run.status, len(messages(run, "error")), run.summary["rate_mm_per_cycle"]) == (
        "finished",
        1,
        None,
    )
    assert messages(run, "hand-back") == ["The operator has the frame."]


@pytest.mark.parametrize("seed", [4, 20, 24])
def test_a_run_that_is_broken_at_random_has_the_cycles_of_an_unbroken_one(seed, tmp_path):
    assert complaints(seed, tmp_path) == []


def test_a_slow_daq_is_fed_only_while_its_queue_outlasts_the_watchdog(tmp_path):
    queued = []

    def slow_down(session, world):
        daq = session.bench.frame.daq
        read, feed = daq.read, daq.feed_watchdog
        daq.read = lambda: (read(), world.advance_to(world.now + 0.6))[0]
        daq.feed_watchdog = lambda: (feed(), queued.append(world.queued / world.rate))

    acted_on(quick_test(constant(cycles=60)), tmp_path, slow_down, Timing(2.0, 1.2))
    assert min(queued) >= 1.2
