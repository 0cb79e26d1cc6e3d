"""Freezes and kills the engine or the served bench, each in its own process, in real time.

It takes about fifteen minutes, on Linux.
Run from the checkout: python -m benchmarks.stalls [mishaps|stalls|stops]
"""

import contextlib
import itertools
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil

import rig
from rig.control.bench.served import Choices, serving
from rig.operations.live import standing
from tests.kit.cases import constant
from tests.kit.served import LEAST_CYCLE_N, Stalled, rehearsing, unaccounted, wait_for
from tests.kit.truth import read_truth
from tests.rig.control.bench.benches import smooth_text

PEAK_N, VALLEY_N, FROZEN_S = 60e3, 6e3, 6.0
MOST_TRIES = 4


def serve(folder, lead):
    """Each true cycle is written at once, since this process may be killed."""
    test = rig.load_test(folder / "test.toml")
    with serving(test, Choices(lead=lead), folder / "truth.csv") as served:
        served.time.world.truth._file.reconfigure(line_buffering=True)
        (folder / "bench.toml").write_text(served.text, encoding="utf-8")
        time.sleep(3600)


@contextlib.contextmanager
def started(*arguments):
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    command = [sys.executable, "-m", *map(str, arguments)]
    # Linux may share the processor by session, whatever a process's priority.
    with psutil.Popen(command, start_new_session=True, **quiet) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()


@contextlib.contextmanager
def cycling(lead, frequency):
    with tempfile.TemporaryDirectory() as name:
        folder, step = Path(name), constant(frequency=f"{frequency} Hz", cycles=10**6)
        test, bench, run = (folder / each for each in ("test.toml", "bench.toml", "run.rig"))
        test.write_text(smooth_text(step), encoding="utf-8")
        with started("benchmarks.stalls", "serve", folder, lead) as server:
            wait_for(bench.exists)
            with started("rig", "run", test, "--bench", bench, "--out", run, "--yes") as engine:

                def has_begun():
                    if engine.poll() is not None:
                        ended = rig.open_run(run).summary
                        raise Stalled(f"{ended['reason']} after {ended['test_seconds']:.1f} s")
                    return run.exists() and standing(run).get("step")

                wait_for(has_begun, every=0.5)
                time.sleep(lead + 2)
                has_begun()
                yield SimpleNamespace(engine=engine, server=server, run=run, folder=folder)


def freeze(process, seconds=FROZEN_S):
    process.suspend()
    time.sleep(seconds)
    process.resume()


def account(trial):
    run, truth = rig.open_run(trial.run), read_truth(trial.folder / "truth.csv")
    peaks = truth["max_N"][truth["max_N"] - truth["min_N"] > LEAST_CYCLE_N]
    of_step = run.cycles["step"] == 1
    # The step's cycles follow those of the start-up, whose peaks are under half of theirs.
    applied = len(peaks) - np.argmax(peaks > PEAK_N / 2)
    counts = f"{run.cycles['confirmed'][of_step].sum()} ≤ {applied} ≤ {of_step.sum()}"
    verdict = unaccounted(run.cycles.read(), peaks) or "holds"
    return f"{run.status} ({run.reason}), frame {run.summary['frame']}; {counts}: {verdict}"


def mishaps(leads=(0.3, 2)):
    print("confirmed ≤ applied ≤ recorded, in the step")
    cases = itertools.product(leads, (7, 30), ("engine", "server"), ("frozen", "killed"))
    for case in cases:
        for _ in range(MOST_TRIES):
            try:
                print(f"  {case}: {mishap(*case)}", flush=True)
                break
            except Stalled as early:
                print(f"  {case}: the computer was too busy to get that far ({early})", flush=True)


def mishap(lead, frequency, who, how):
    with cycling(lead, frequency) as trial:
        (freeze if how == "frozen" else psutil.Popen.kill)(getattr(trial, who))
        trial.engine.wait(120)
        time.sleep(lead + 1)
        return account(trial)


def stalls(count=20, seconds=1.2):
    chance = np.random.default_rng(1)
    with cycling(2, 7) as trial:
        for _ in range(count):
            freeze(trial.engine, seconds)
            time.sleep(chance.uniform(0.7, 1.7))
        with contextlib.suppress(rig.InputError):
            rig.LiveRun(trial.run).stop()
        trial.engine.wait(120)
        cycles = rig.open_run(trial.run).cycles.read()
        sound = (cycles["step"] == 1) & (cycles["confirmed"] == 1)
        periods, errors = np.diff(cycles["time_s"][sound]), cycles["max_N"][sound] - PEAK_N
        print(f"{count} stalls of {seconds} s at a lead of 2 s, then Stop: {account(trial)}")
        print(f"  peaks {periods.min():.3f} to {periods.max():.3f} s apart (7 Hz is 0.143 s)")
        print(f"  measured peaks at most {abs(errors).max():.0f} N off")


def stop(rehearsal, chance):
    """Gives the seconds until the force last rose, and the true extremes since the request."""
    rehearsal.start()
    rehearsal.wait_for_step()
    time.sleep(6 + chance.uniform(0, 1))
    asked = rehearsal.look("now")
    rig.LiveRun(rehearsal.out).stop(wait=False)
    wait_for(lambda: abs(rehearsal.look("force")) < 0.01 * PEAK_N, 10)
    rest = rehearsal.look("now") - asked
    assert rehearsal.summary()["reason"] == "operator"
    truth = rehearsal.truth()
    # A real frame wavers a little as it comes to rest, which is no part of the step.
    since = (truth["time_s"] > asked - 1) & (truth["max_N"] > PEAK_N / 4)
    last = max(truth["time_s"][since][-1] - asked, 0.0)
    return last, rest, truth["max_N"][since].max(), truth["min_N"][since].min()


def stops(times=3):
    chance = np.random.default_rng(1)
    for condition, frequency in (("ideal", 30), ("typical", 7), ("typical", 30)):
        step = constant(frequency=f"{frequency} Hz", cycles=10**6)
        text = smooth_text(step, condition=condition)
        with tempfile.TemporaryDirectory() as name, rehearsing(Path(name), text, lead=2) as bench:
            last, rest, high, low = np.array([stop(bench, chance) for _ in range(times)]).T
        print(
            f"{times} Stops at a lead of 2 s, {condition}, {frequency} Hz: last peak after at most "
            f"{last.max():.2f} s (target 0.5 s), unloaded after {rest.max():.2f} s; true force "
            f"{low.min():.0f} to {high.max():.0f} N, for {VALLEY_N:.0f} to {PEAK_N:.0f} N",
            flush=True,
        )


def main(*names):
    if names[:1] == ("serve",):
        serve(Path(names[1]), float(names[2]))
    for name in names or ("mishaps", "stalls", "stops"):
        {"mishaps": mishaps, "stalls": stalls, "stops": stops}[name]()


if __name__ == "__main__":
    main(*sys.argv[1:])
