"""Every meter and source over real links, their faults, and what a fixed supply costs.

Run from the checkout: python -m benchmarks.instruments [runs|faults|fixed]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np

from tests.kit.cases import bend_text, constant
from tests.kit.dcpd_benches import DcpdBench, ride_out, short_test
from tests.kit.dcpd_trials import FAULTS

RIG = [sys.executable, "-m", "rig"]
LINKS = ("tcp", "pty") if hasattr(os, "openpty") else ("tcp",)
BENCHES = (
    ("34420A", "BOP"),
    ("2182A", "E3633A"),
    ("34465A", "fixed"),
    ("DMM6500", "E3633A"),
    ("scpi", "BOP"),
)


def served_run(meter: str, source: str, link: str) -> str:
    """`rig run` against `rig sim serve`, each in its own process."""
    with tempfile.TemporaryDirectory() as folder:
        test, bench, run = (Path(folder, name) for name in ("test.toml", "bench.toml", "run.rig"))
        dcpd = {"nplc": 1, "baseline_readings": 4}
        test.write_text(bend_text(constant(cycles=50), tables={"dcpd": dcpd}), encoding="utf-8")
        choices = ["--meter", meter, "--source", source, "--link", link, "--lead", "2"]
        command = [*RIG, "sim", "serve", test, "--bench-out", bench, *choices]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
            try:
                while not bench.exists():
                    if server.poll() is not None:
                        return f"not served: {server.stderr.read()}"
                    time.sleep(0.1)
                command = [*RIG, "run", test, "--bench", bench, "--out", run, "--yes", "--json"]
                done = subprocess.run(command, capture_output=True, text=True, timeout=300)
            finally:
                server.terminate()
    result = json.loads(done.stdout or "{}")
    if result.get("status") != "finished":
        return f"FAILED: {done.stdout} {done.stderr[-600:]}"
    return f"finished after {result['cycles']} cycles, at {result['crack_length_mm']:.3f} mm"


def show_runs() -> None:
    print("A short test over real links (target: every one finishes, near 15 mm)")
    for (meter, source), link in product(BENCHES, LINKS):
        print(f"  {meter}, {source}, {link}: {served_run(meter, source, link)}", flush=True)


def show_faults() -> None:
    test = short_test(nplc=1, baseline_readings=4)

    def trial(case: tuple[str, str, tuple[str, str], int]) -> tuple[bool, float]:
        fault, link, (meter, source), seed = case
        names, error = ride_out(test, fault, link, seed, meter=meter, source=source)
        if names != {fault}:
            print(f"  {case} was named {names}")
        return names == {fault}, error

    cases = list(product(FAULTS, LINKS, BENCHES[:2], range(3)))
    with ThreadPoolExecutor(32) as pool:
        named, errors = zip(*pool.map(trial, cases), strict=True)
    print(
        f"Faults over real links: {sum(named)} of {len(cases)} named rightly and ridden out "
        f"(target: all); worst trusted length {max(errors):.3f} mm wrong (target: 0.05)"
    )


def show_fixed_supply(seeds: int = 200, hours: float = 4.0) -> None:
    # Few, long readings: the error is the EMF's, and only many seeds show its spread.
    test, rows, alarms = short_test(nplc=100, baseline_readings=4), [], 0
    for seed in range(seeds):
        dcpd = DcpdBench(test, seed=seed, source="fixed")
        dcpd.read_until(lambda reading: reading.trusted, most=90)
        began = dcpd.now()
        dcpd.world.length_at = lambda now, began=began: 15 + 15 * (now - began) / (3600 * hours)
        while dcpd.now() < began + 3600 * hours:
            raw = dcpd.raw()
            reading = dcpd.estimator.estimate(raw)
            alarms += reading.fault is not None
            if reading.trusted:
                rows.append((reading.length - dcpd.world.length_at(raw.time), reading.sigma))
    errors, sigmas = np.abs(rows).T
    print(
        f"Fixed supply, 15 to 30 mm in {hours:g} h: {np.sqrt(np.mean(errors**2)):.2f} mm rms, "
        f"{errors.max():.2f} mm at worst; stated {np.sqrt(np.mean(sigmas**2)):.2f} mm rms; truth "
        f"within 2σ {np.mean(errors < 2 * sigmas):.1%} (target: about 95 %); {alarms} false alarms"
    )


def main() -> None:
    parts = {"runs": show_runs, "faults": show_faults, "fixed": show_fixed_supply}
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
