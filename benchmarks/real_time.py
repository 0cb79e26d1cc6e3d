"""Ten minutes at 50 Hz and 5 kHz over the served bench, with the window open on the run."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

import rig
from tests.kit.cases import bend_text, constant
from tests.kit.served import rehearsing, unaccounted

FREQUENCY = 50


def main(seconds=600):
    step = constant("11 kN", 1 / 11, f"{FREQUENCY} Hz", time=f"{seconds} s")
    # At 50 Hz the command must swing 1.6 times as wide as the force.
    limits = {"max_force": "20 kN", "min_force": "-5 kN", "command_margin": 0.35}
    text = bend_text(
        step, frame="50kN", tables={"limits": limits, "dcpd": {"baseline_readings": 4}}
    )
    with tempfile.TemporaryDirectory() as name, rehearsing(Path(name), text) as rehearsal:
        settings = {"QT_QPA_PLATFORM": "offscreen", **os.environ, "XDG_CONFIG_HOME": name}
        rehearsal.start()
        rehearsal.wait_for_step()
        window = subprocess.Popen([sys.executable, "-m", "gui", rehearsal.out], env=settings)
        try:
            engine = psutil.Process(rehearsal.engine.pid)
            engine.cpu_percent()
            time.sleep(0.95 * seconds)
            load = engine.cpu_percent() / 100
            summary = rehearsal.summary()
            assert window.poll() is None, "the window closed"
        finally:
            window.kill()
            window.wait()
        run = rig.open_run(rehearsal.out)
        times = run.cycles["time_s"][run.cycles["step"] == 1]
        wrong = unaccounted(run.cycles.read(0, len(run.cycles)), rehearsal.truth()["max_N"])
        uneven = np.count_nonzero(abs(np.diff(times) - 1 / FREQUENCY) > 1e-6)
        print(f"{summary['status']} ({summary['reason']}) at {run.info['sample_rate_Hz']:g} Hz")
        print(f"{len(times):,} of {seconds * FREQUENCY:,} cycles, {uneven} of them out of step")
        print(f"Against the truth: {wrong or 'every cycle accounted for'}")
        print(f"The engine took {load:.2f} of a core (target under 0.5)")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
