"""Kills and stops the engine over real links, and judges it by the served simulator's truth.

It runs in real time, for about ten minutes, with the bench's default lead and watchdog.
"""

import contextlib
import sqlite3
import tempfile
import time
from pathlib import Path

import numpy as np

import rig
from benchmarks.cases import constant, spectrum
from benchmarks.served import Stalled, quick_text, rehearsing, unaccounted, wait_for
from rig.engine.channel import NotLive
from rig.live import LiveRun
from rig.steps.programme import Progress

FREQUENCY = 7.0
CYCLES = 400
MOST_STALLS = 30


def kill(rehearsal, moment, chance):
    """Gives the seconds from the kill until the interlock opened."""
    if moment == "start-up":
        time.sleep(chance.uniform(1, 9))
    else:
        rehearsal.wait_for_step()
        time.sleep(chance.uniform(0, 2))
    if moment == "peak":
        rehearsal.wait_until(lambda: rehearsal.look("force") > 55e3, every=0.004)
    if not rehearsal.look("interlock_closed"):
        rehearsal.raise_ended()
    rehearsal.engine.kill()
    return wait_for(lambda: not rehearsal.look("interlock_closed"), every=0.004)


def take_over(rehearsal):
    """Gives the largest force from the engine's start until its stream has begun."""
    forces = []

    def is_streaming():
        forces.append(abs(rehearsal.look("force")))
        return rehearsal.look("watchdog_due") < np.inf

    rehearsal.start()
    rehearsal.wait_until(is_streaming, every=0.01)
    return max(forces)


def spell(rehearsal, moment, chance, found):
    """From a start or a resume to a kill at `moment`, or else to the test's end."""
    found["jolt"].append(take_over(rehearsal))
    if moment == "end":
        if rehearsal.engine.wait(300):
            rehearsal.raise_ended()
        return "finished"
    found["opened"].append(kill(rehearsal, moment, chance))
    rehearsal.kill()
    return "interrupted"


def kills(folder, frame, step, moments, seed=1):
    chance, found = np.random.default_rng(seed), {"opened": [], "jolt": [], "unconfirmed": []}
    wrong, rows, seen, stalls, left = [], 0, 0, 0, [*moments, "end"]
    with rehearsing(folder, quick_text(step), frame=frame) as rehearsal:
        while left:
            try:
                status = spell(rehearsal, left[0], chance, found)
                left.pop(0)
            except Stalled:
                status, stalls = "tripped", stalls + 1
                assert stalls < MOST_STALLS, "this computer is too busy"
            wait_for(lambda: abs(rehearsal.look("force")) < 100)
            time.sleep(0.3)
            run, peaks = rig.open_run(rehearsal.out), rehearsal.truth()["max_N"]
            if run.status != status:
                wrong.append(f"the run reads {run.status}, not {status}")
            new = run.cycles.read(rows, len(run.cycles))
            wrong += filter(None, [unaccounted(new, peaks[seen:])])
            found["unconfirmed"].append(np.count_nonzero(new["confirmed"] == 0) / FREQUENCY)
            rows, seen = len(run.cycles), len(peaks)
    planned = run.test.programmes()[0].cycles(Progress(), CYCLES).peak
    logged = run.cycles["target_max_N"][run.cycles["step"] == 1]
    if len(logged) != CYCLES or abs(logged - planned).max() > 0.05:
        wrong.append("the record's cycles are not the step's, each once and in order")
    print(f"{frame}: killed at {', '.join(moments)}; {stalls} trips from a busy computer")
    print(f"  interlock open after at most {max(found['opened']):.3f} s (target 1 s)")
    print(f"  largest force in a take-over {max(found['jolt']):.0f} N (target: no jolt)")
    print(f"  at most {max(found['unconfirmed']):.2f} s of cycles unconfirmed (target 2 s)")
    print(f"  against the truth: {'; '.join(wrong) or 'every cycle is accounted for'}")


@contextlib.contextmanager
def hung_meter(rehearsal):
    rehearsal.inject("meter-silent")
    time.sleep(1.5)
    yield


@contextlib.contextmanager
def stalled_disk(rehearsal):
    """The record is locked from outside, so that the engine's next write waits."""
    with contextlib.closing(sqlite3.connect(rehearsal.out, isolation_level=None)) as holder:
        holder.execute("BEGIN IMMEDIATE")
        time.sleep(0.3)
        yield


def stop(rehearsal, trouble):
    """Gives the seconds from the request to the last peak, after which the force only falls."""
    rehearsal.start()
    rehearsal.wait_for_step()
    with trouble(rehearsal):
        asked = rehearsal.look("now")
        with contextlib.suppress(NotLive):
            LiveRun(rehearsal.out).stop(wait=False)
        time.sleep(2.0)
        force, has_pressure = rehearsal.look("force"), rehearsal.look("pressure")
    if not has_pressure:
        rehearsal.summary()
        raise Stalled
    assert abs(force) < 100
    delay = rehearsal.truth()["time_s"][-1] - asked
    rehearsal.summary()
    return delay


def stops(folder, trouble, times=3):
    delays = []
    with rehearsing(folder, quick_text(constant(ratio=0.5, cycles=10_000))) as rehearsal:
        for _ in range(MOST_STALLS):
            with contextlib.suppress(Stalled):
                delays.append(stop(rehearsal, trouble))
            if len(delays) == times:
                break
    figures = ", ".join(f"{delay:.3f}" for delay in delays)
    print(f"Stop, {trouble.__name__}: the last true peak came after {figures} s (target 0.5 s)")


def main():
    varied = spectrum(shape=4, largest="90 kN", clip="80 kN", cycles=CYCLES)
    moments = ("step", "peak", "start-up", "step", "peak", "start-up", "step")
    for trial in (
        lambda folder: kills(folder, "analog", varied, moments),
        lambda folder: stops(folder, hung_meter),
        lambda folder: stops(folder, stalled_disk),
        lambda folder: kills(folder, "instron", constant(cycles=CYCLES), ("peak", "step")),
    ):
        with tempfile.TemporaryDirectory() as folder:
            trial(Path(folder))


if __name__ == "__main__":
    main()
