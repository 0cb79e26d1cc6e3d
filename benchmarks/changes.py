"""Channels that leave their bands or fall silent, and a test that is changed under way.

All on the typical bench. Run from the checkout: python -m benchmarks.changes
"""

import tempfile
from pathlib import Path
from unittest import mock

import numpy as np

import rig
from rig.control.bench import simulated_channels
from rig.control.engine.edited_test import as_message
from tests.kit.cases import constant
from tests.kit.truth import read_truth
from tests.rig.control.engine.test_channels import HOLD, TRIP, hot
from tests.rig.operations.replay.runs import operated, quick_test

FAILS_AT_S = 90.3


def channels(folder):
    print("A channel that is read every 2 s (target: acted on within two readings)")
    for how, value in (("leaves", 340.0), ("is silent", np.nan)):
        for bands in (HOLD, TRIP):
            launch, out = operated((0, {"command": "stop", "when": "holding"})), folder / "a.rig"
            with mock.patch.object(simulated_channels, "simulated_value") as reading:
                reading.side_effect = lambda test, name, time, value=value: (
                    value if name == "oven" and time > FAILS_AT_S else 300.0
                )
                run = launch.start(hot([(0, 300)], bands), out)
            kinds, details = list(run.events["kind"]), run.event_details()
            act = kinds.index("holding" if bands is HOLD else "tripped")
            seen = run.events["time_s"][kinds.index("channel")] - FAILS_AT_S
            last = run.cycles["time_s"][run.cycles["step"] == 1][-1] - FAILS_AT_S
            print(
                f"  {how}, {next(iter(bands))}: {kinds[act]} ({details[act]['reason']}), acted on "
                f"after {seen:.1f} s, last peak after {last:.1f} s, "
                f"named: {'oven' in run.events['message'][act]}"
            )
            out.unlink()


def changes(folder):
    path, truth, law = folder / "b.rig", folder / "b.csv", {"law": "paris", "c": 1e-7, "m": 2.9}
    first, second = constant("45 kN", cycles=5000), constant("55 kN", 0.2, cycles=5000)
    tests = [
        quick_test(*steps, condition="typical", growth=law)
        for steps in ([first], [second], [second, constant("60 kN", cycles=1200)])
    ]
    go_on = {"command": "continue", "test": as_message(tests[1]), "confirmed": True}
    acts = (2500, {"command": "hold"}), (2500, go_on), (4000, {"command": "kill"})
    operated(*acts, truth=truth).start(tests[0], path)
    rig.resume(path, truth=truth)
    run = rig.resume(path, test=tests[2], truth=truth)
    cycles, seen, changed_at = run.cycles.read(), read_truth(truth), [at for at, _ in run.tests()]
    own = np.flatnonzero(cycles["step"] > 0)
    files = np.searchsorted(changed_at, own, side="right") - 1
    asked = [tests[i].steps[n - 1] for i, n in zip(files, cycles["step"][own], strict=True)]
    targets = np.array([cycles["target_min_N"][own], cycles["target_max_N"][own]]).T
    right = np.isclose(targets, [(x.ratio * x.max_force, x.max_force) for x in asked]).all(axis=1)
    # A rate that spanned a change would have a mean peak between those of two files.
    rates = rig.reduce_run(run).table()
    peaks = rates["max_k_MPa_sqrt_m"] / run.test.geometry().k_per_force(rates["crack_length_mm"])
    mixed = abs(peaks[:, np.newaxis] / [45e3, 55e3, 60e3] - 1).min(axis=1) > 0.01
    highest = seen["max_N"][seen["time_s"] < cycles["time_s"][changed_at[2]]].max()
    print(f"A change at a hold, a kill, a resume and an extension: {run.status}")
    print(f"  {right.sum()} of {len(own)} cycles have the targets of the file in force")
    print(f"  largest true force under the 55 kN file: {highest:.0f} N")
    print(f"  {mixed.sum()} of {len(peaks)} rates mix two loads (target 0)")
    print(f"  replay: {rig.replay_run(run, folder / 'c.rig').summary['differences'] or 'agrees'}")


def main():
    with tempfile.TemporaryDirectory() as folder:
        channels(Path(folder))
        changes(Path(folder))


if __name__ == "__main__":
    main()
