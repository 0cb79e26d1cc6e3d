"""Whole runs on a simulated Instron, judged by the true force."""

import bisect

import numpy as np
import pytest

from rig.control.engine.amendments import Amendment
from tests.kit.cases import constant
from tests.rig.control.bench.benches import rises_of, smooth_text
from tests.rig.control.force.counted.lockstep import Lockstep

RUN_ON_S = 0.25 + 0.1  # the watchdog, and the pressure's fall


@pytest.fixture
def instron(monkeypatch):
    def build(*steps, block=5.0, **options):
        return Lockstep(smooth_text(*steps or [constant(cycles=60)], **options), monkeypatch, block)

    return build


def of_step(run):
    return np.count_nonzero(run.cycles["step"] == 1)


def assert_record_is_the_truth(run, bench):
    assert run.cycles["confirmed"].all()
    recorded = rises_of(run.cycles["min_N"], run.cycles["max_N"])
    assert recorded == pytest.approx([peak - valley for _, valley, peak in bench.rises], abs=100)
    assert bench.controller.complaints == []


def assert_a_crash_at_any_moment_loses_no_cycle(run, bench):
    # In the start-up, a rise that pauses on its way has two rows.
    cycles = run.cycles.read()
    later_rests = (cycles["target_min_N"] == cycles["target_max_N"]) & (cycles["step"].cumsum() > 0)
    twice = len(run.cycles) - len(bench.rises) - later_rests.sum()
    began = [time for time, _, _ in bench.rises]
    moments = [(time, disk) for time, disk in bench.fed if disk.of_steps]
    assert len(moments) > 100
    for time, disk in moments:
        assert disk.rows - twice >= bisect.bisect(began, time + RUN_ON_S), time
        assert disk.handed_out == disk.of_steps, time


@pytest.mark.parametrize("fixture", ["pull", "push"])
def test_every_cycle_is_measured_and_a_crash_would_leave_under_two_seconds(
    instron, tmp_path, fixture
):
    bench = instron(constant(cycles=40), fixture=fixture)
    run = bench.run(tmp_path / "a.rig")
    assert (run.status, of_step(run), len(bench.full_peaks)) == ("finished", 40, 40)
    assert max(peak for _, _, peak in bench.rises) == pytest.approx(60e3, abs=60)
    assert_record_is_the_truth(run, bench)
    assert_a_crash_at_any_moment_loses_no_cycle(run, bench)
    assert max(disk.unconfirmed for _, disk in bench.fed) <= 2 * 7


@pytest.mark.parametrize(("frequency", "cycles", "after"), [("7 Hz", 40, 20), ("1 Hz", 9, 6)])
def test_a_stalled_disk_ends_the_block_and_holds_at_rest(
    instron, tmp_path, frequency, cycles, after
):
    bench = instron(constant(ratio=0, frequency=frequency, cycles=cycles), block=20.0)
    controls, held = bench.launch.controls, []

    def go_on():
        held.append((controls.summary["reason"], round(bench.world.force, -2)))
        bench.disk_stalls_until, controls.go_on = 0.0, Amendment(bench.test)

    def stall():
        bench.disk_stalls_until = np.inf
        bench.when(lambda: controls.summary["status"] == "holding", go_on)

    bench.when(lambda: len(bench.full_peaks) == after - 1, stall)
    run = bench.run(tmp_path / "a.rig")
    assert held == [("disk", 0)]
    assert (run.status, of_step(run), len(bench.full_peaks)) == ("finished", cycles, cycles)
    assert_record_is_the_truth(run, bench)
    assert_a_crash_at_any_moment_loses_no_cycle(run, bench)


def test_with_disk_and_link_both_stalled_the_watchdog_keeps_the_frame_within_the_log(
    instron, tmp_path
):
    bench, logged = instron(block=20.0), []

    def stall():
        bench.disk_stalls_until = bench.link_stalls_until = bench.now() + 2.5
        logged.append(bench.on_disk.of_steps)

    bench.when(lambda: len(bench.full_peaks) == 20, stall)
    run = bench.run(tmp_path / "a.rig")
    assert run.reason == "watchdog"
    assert 20 < len(bench.full_peaks) <= min(logged[0], of_step(run))


@pytest.mark.parametrize("moment", ["cycling", "arming"])
def test_stop_ends_the_block_and_leaves_the_rest_of_it_to_a_resume(instron, tmp_path, moment):
    bench = instron(block=20.0)
    moments = {
        "cycling": lambda: len(bench.full_peaks) == 20,
        "arming": lambda: len(bench.full_peaks) == 14 and bench.now() > bench.full_peaks[-1] + 1.4,
    }
    bench.when(moments[moment], bench.launch.controls.stop)
    run = bench.run(tmp_path / "a.rig")
    assert run.status == "stopped"
    assert bench.full_peaks[-1] < bench.acted + 0.3
    assert of_step(run) == len(bench.full_peaks) == bench.on_disk.handed_out
    assert run.events["cycle"].max() == len(run.cycles)
    assert_record_is_the_truth(run, bench)


def test_a_controller_that_ignores_a_stop_has_its_interlock_opened(instron, tmp_path):
    bench = instron(block=20.0)
    bench.ignored = {"C200,4"}
    bench.when(lambda: len(bench.full_peaks) == 20, bench.launch.controls.stop)
    run = bench.run(tmp_path / "a.rig")
    assert (run.reason, bench.world.interlock_closed) == ("controller", False)
    assert len(bench.full_peaks) <= min(23, of_step(run))


def test_a_block_that_is_stopped_at_the_panel_is_not_followed_by_another(instron, tmp_path):
    bench = instron()

    def finish_at_the_panel():
        for line in ("P909,1", "C904,0", "C200,4", "P909,0"):
            bench.controller.receive(line)

    bench.when(lambda: len(bench.full_peaks) == 33, finish_at_the_panel)
    run = bench.run(tmp_path / "a.rig")
    assert run.reason in ("controller", "tracking")
    assert len(bench.full_peaks) <= 34


def test_a_counter_that_does_not_hold_is_found_at_low_load(instron, tmp_path):
    bench = instron()
    bench.ignored = {"C213,3"}
    run = bench.run(tmp_path / "a.rig")
    assert run.reason == "controller"
    assert max(peak for _, _, peak in bench.rises) < 30e3
    assert len(run.cycles) >= len(bench.rises)


def test_no_block_starts_about_a_mean_that_was_not_reached(instron, tmp_path):
    bench = instron(constant(cycles=5), constant("20 kN", cycles=5))

    def stay_at_the_mean():
        bench.ignored = {"C1,1"}

    bench.when(lambda: len(bench.full_peaks) == 5, stay_at_the_mean)
    run = bench.run(tmp_path / "a.rig")
    assert run.reason == "force-signal-high"
    assert bench.rises[-1][2] < 34e3


def test_the_rise_to_a_mean_is_kept_when_the_next_step_lies_above_it(instron, tmp_path):
    bench = instron(constant("40 kN", cycles=5), constant(ratio=0.7, cycles=5))
    run = bench.run(tmp_path / "a.rig")
    between = np.flatnonzero(run.cycles["step"] == 1)[-1] + 1
    row = [run.cycles[column][between] for column in ("step", "min_N", "max_N")]
    assert row == pytest.approx([0, 4e3, 22e3], abs=500)


@pytest.mark.parametrize("delay", [0.0, 0.3])
def test_a_trip_as_a_block_ends_loses_no_rise_and_repeats_no_cycle(instron, tmp_path, delay):
    bench = instron()
    bench.when(
        lambda: len(bench.full_peaks) == 14 and bench.now() >= bench.full_peaks[-1] + 0.1 + delay,
        lambda: bench.world.schedule.inject("emergency-stop", bench.now(), None),
    )
    run = bench.run(tmp_path / "a.rig")
    assert (run.reason, of_step(run), bench.on_disk.handed_out) == ("emergency-stop", 14, 14)
    assert (run.cycles["step"][-1], run.cycles["target_max_N"][-1]) == (0, 33e3)


def test_a_monitor_that_sinks_is_not_made_up_for(instron, tmp_path):
    bench = instron(constant(cycles=99), faults=[{"type": "force-signal-low", "at_cycle": 20}])
    run = bench.run(tmp_path / "a.rig")
    assert (run.reason, bench.world.interlock_closed) == ("force-signal-low", False)
    assert max(peak for _, _, peak in bench.rises) < 60e3


@pytest.mark.parametrize("condition", ["typical", "worn"])
def test_real_hydraulics_give_no_false_trip(instron, tmp_path, condition):
    bench = instron(constant(cycles=40), condition=condition)
    run = bench.run(tmp_path / "a.rig")
    assert (run.status, of_step(run)) == ("finished", 40), run.message
    assert max(peak for _, _, peak in bench.rises) < 1.01 * 60e3
