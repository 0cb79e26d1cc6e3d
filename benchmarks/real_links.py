"""Kills and stops the engine over real links, and judges it by the served simulator's truth.

It runs in real time, for about fifteen minutes, with the bench's default lead and watchdog.
Run from the checkout: python -m benchmarks.real_links [kills|stops|instron-kills|instron-stops]
"""

import contextlib
import sqlite3
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import rig
from rig.control.engine.messaging import NotLive
from rig.operations.live import LiveRun
from rig.plan.steps.programme import Progress
from tests.kit.cases import constant, spectrum
from tests.kit.served import Stalled, quick_text, rehearsing, unaccounted, wait_for

FREQUENCY = 7.0
CYCLES = 400
MOST_STALLS = 30
PEAK_N = 55e3


def wait_into_step(rehearsal, chance):
    """On an Instron, far enough to reach its first pause and the long block after it."""
    rehearsal.wait_for_step()
    time.sleep(chance.uniform(0, 2 if rehearsal.served.controller is None else 7))


def kill(rehearsal, moment, chance):
    """Gives the seconds from the kill until the interlock opened."""
    if moment == "start-up":
        time.sleep(chance.uniform(1, 9))
    else:
        wait_into_step(rehearsal, chance)
    if moment == "peak":
        rehearsal.wait_until(lambda: rehearsal.look("force") > PEAK_N, every=0.004)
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


def session(rehearsal, moment, chance, found):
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
                status = session(rehearsal, left[0], chance, found)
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


def stop(rehearsal, trouble, chance):
    """Gives the seconds from the request to the last full peak, and to the rest force."""
    rehearsal.start()
    wait_into_step(rehearsal, chance)
    with trouble(rehearsal):
        asked = rehearsal.look("now")
        with contextlib.suppress(NotLive):
            LiveRun(rehearsal.out).stop(wait=False)
        wait_for(lambda: abs(rehearsal.look("force")) < 100, 10)
        to_rest, has_pressure = rehearsal.look("now") - asked, rehearsal.look("pressure")
    if not has_pressure:
        rehearsal.raise_ended()
    rehearsal.summary()
    truth = rehearsal.truth()
    return max(truth["time_s"][truth["max_N"] > least_peak(rehearsal)][-1] - asked, 0.0), to_rest


def least_peak(rehearsal):
    """A streamed cycle may be cut short, and counts. An Instron's way back to its mean does not."""
    return 0.0 if rehearsal.served.controller is None else PEAK_N


def stops(folder, frame, trouble, times=3, seed=1):
    chance, delays = np.random.default_rng(seed), []
    text = quick_text(constant(ratio=0.5, cycles=10_000))
    with rehearsing(folder, text, frame=frame) as rehearsal:
        for _ in range(MOST_STALLS):
            with contextlib.suppress(Stalled):
                delays.append(stop(rehearsal, trouble, chance))
            if len(delays) == times:
                break
    peaks, rests = (", ".join(f"{x:.3f}" for x in column) for column in zip(*delays, strict=True))
    print(f"{frame}: Stop, {trouble.__name__}")
    print(f"  the last true peak came after {peaks} s (target on the ±10 V route: 0.5 s)")
    print(f"  the frame was at rest after {rests} s")


def main():
    varied = spectrum(shape=4, largest="90 kN", clip="80 kN", cycles=CYCLES)
    moments = ("step", "peak", "start-up", "step", "peak", "start-up", "step")
    parts = {
        "kills": [(kills, "analog", varied, moments)],
        "stops": [(stops, "analog", hung_meter), (stops, "analog", stalled_disk)],
        "instron-kills": [(kills, "instron", constant(cycles=CYCLES), moments[:5])],
        "instron-stops": [(stops, "instron", hung_meter), (stops, "instron", stalled_disk)],
    }
    for name in sys.argv[1:] or parts:
        for trial, *arguments in parts[name]:
            with tempfile.TemporaryDirectory() as folder:
                trial(Path(folder), *arguments)


if __name__ == "__main__":
    main()
