"""Seeded runs that are stopped, held, tripped and killed at any moment, and resumed to the end."""

import contextlib
import functools
import tempfile
from pathlib import Path

import numpy as np

import rig
from rig.control.engine.requests import Requests
from rig.operations.replay.replaying import replay_run
from rig.plan.testfile.reading import parse_test
from tests.kit.cases import bend_text, constant, spectrum
from tests.kit.meddling import kill, meddling
from tests.kit.truth import read_truth
from tests.rig.control.bench.benches import smooth_text

ACTS = ("stop", "hold", "kill", "hydraulics-lost", "emergency-stop", "daq-underflow")
KINDS = 6
_BY_K = {"type": "k-control", "delta_k": "18 MPa*m^0.5", "ratio": 0.1, "frequency": "7 Hz"}
_STEPS = (
    [spectrum(2, "6 tonf", "6 tonf", load={"block": 64}, cycles=60), constant("40 kN", cycles=2)],
    [
        constant("30 kN", cycles=15),
        {"type": "ramp", "force": "45 kN", "time": "2 s"},
        {"type": "dwell", "force": "45 kN", "time": "2 s"},
        {"type": "pause"},
    ],
    [{"type": "group", "repeat": 3, "step": [constant(cycles=7), constant("35 kN", cycles=3)]}],
)


@functools.cache
def drawn_test(kind):
    """Gives the test, and its cycles when nothing breaks it."""
    steps = [*_STEPS[kind % 3], constant("50 kN", 0.3, "15 Hz", cycles=30)]
    options = {"condition": ("typical", "ideal")[kind % 2]}
    if kind < 3:
        quick = {"dcpd": {"nplc": 1, "baseline_readings": 4}}
        text = bend_text(*steps, {**_BY_K, "until": {"cycles": 20}}, tables=quick, **options)
    else:
        text = smooth_text(*steps, **options)
    with tempfile.TemporaryDirectory() as folder:
        return parse_test(text), rig.run(parse_test(text), Path(folder) / "a.rig").cycles.read()


def interrupting(chance, count, truth):
    """Each act comes in the first half second, in the start-up, or among the steps."""
    left = [count]

    def begin(session):
        clock, requests, due = session.clock, Requests(session), []
        next_wake, clock.wall = clock.next_wake, lambda: clock.now() / 5
        clock.next_wake = lambda tick, latest: next_wake(tick, min([latest, *due]))
        if (when := chance.random()) < 0.3:
            due.append(clock.now() + chance.uniform(0, 0.5 if when < 0.15 else 25))

        def each_tick():
            if session.status.state == "holding" and session.controls.go_on is None:
                requests({"command": "continue", "client": "test"})
            if not due and session.status.activity == "cycling":
                due.append(clock.now() + chance.uniform(0, 9))
            if not due or clock.now() < due[0]:
                return
            due.clear()
            if not left[0]:
                due.append(np.inf)
                return
            left[0] -= 1
            if (act := str(chance.choice(ACTS))) == "kill":
                kill(session)
            with contextlib.suppress(rig.InputError):
                fault = {"command": "fault", "type": act}
                requests({"client": "test", **({"command": act} if act in ACTS[:2] else fault)})

        return each_tick

    return meddling(begin, truth=truth)


def complaints(seed, folder):
    chance, (test, unbroken) = np.random.default_rng(seed), drawn_test(seed % KINDS)
    launch = interrupting(chance, int(chance.integers(1, 5)), folder / "truth.csv")
    run = launch.start(test, folder / "run.rig")
    while run.reason in ("operator", "interrupted", *ACTS):
        launch.controls = type(launch.controls)()
        run = launch.resume(run.path, {})
    cycles, applied = run.cycles.read(), len(read_truth(folder / "truth.csv")["max_N"])
    differences = replay_run(run, folder / "replay.rig").summary["differences"]
    checks = {
        f"ended {run.status}: {run.message}": run.status == "finished",
        f"{applied} cycles applied": cycles["confirmed"].sum() <= applied <= len(cycles["step"]),
        "time runs backwards": (np.diff(cycles["time_s"]) >= 0).all(),
        f"replay differs: {differences}": not differences,
    }
    for number, programme in enumerate(test.programmes(), 1):
        was, now = (each["target_max_N"][each["step"] == number] for each in (unbroken, cycles))
        if programme.is_static:  # One that was broken off is made again.
            was, now = np.unique(was), np.unique(now)
        share = 0.01 if programme.k_control else 0.0
        checks[f"step {number}"] = len(was) == len(now) and np.allclose(was, now, share, 0)
    return [complaint for complaint, holds in checks.items() if not holds]
