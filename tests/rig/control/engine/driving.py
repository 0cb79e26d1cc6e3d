"""Runs a simulated test with something done to it at a chosen moment."""

import threading
import time

from rig.control.bench.simulated import open_simulated_bench
from rig.control.launch.launching import Launch
from rig.operations.live import LiveRun


def run_interfering(test, folder, *actions, speed=None):
    """Each action is (seconds of test time, function of the launch and the world)."""
    bench = open_simulated_bench(test, truth=folder / "truth.csv", speed=speed)
    launch, world, waiting = Launch(), bench.frame.daq.world, list(actions)
    sleep_until, next_wake = bench.clock.sleep_until, bench.clock.next_wake

    def short_ticks_near_an_action(tick, latest):
        return next_wake(tick, min(latest, waiting[0][0] - 1) if waiting else latest)

    def sleep_and_act(wake, for_person=False):
        sleep_until(wake)
        while waiting and world.now >= waiting[0][0]:
            waiting.pop(0)[1](launch, world)

    bench.clock.sleep_until, bench.clock.next_wake = sleep_and_act, short_ticks_near_an_action
    with bench.resources:
        return launch.start_on(bench, test, folder / "run.rig", []), world


def messages(run, kind):
    events = run.events
    return [
        text for each, text in zip(events["kind"], events["message"], strict=True) if each == kind
    ]


class Background:
    """A run on a thread, for a client to command."""

    def __init__(self, test, path, speed):
        self.launch, self.live, self.run = Launch(speed=speed), LiveRun(path), None
        self._thread = threading.Thread(target=self._start, args=(test, path), daemon=True)

    def _start(self, test, path):
        self.run = self.launch.start(test, path)

    def __enter__(self):
        self._thread.start()
        self.wait_for(lambda summary: summary["status"] == "running")
        return self

    def __exit__(self, *error):
        self.launch.controls.stop()
        self._thread.join(60)

    def wait_for(self, holds):
        deadline = time.monotonic() + 120
        while not holds(self.launch.controls.summary):
            assert time.monotonic() < deadline, self.launch.controls.summary
            time.sleep(0.01)
