"""500 short runs in one campaign: memory as it goes, and whether every record is whole."""

import contextlib
import itertools
import sqlite3
import tempfile
import time

import numpy as np
import psutil

import rig
from rig.operations.campaign.plan import Campaign
from rig.operations.campaign.running import run_campaign
from tests.kit.cases import bend_test, constant

RUNS, CYCLES = 500, 100


def is_whole(path):
    with contextlib.closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
        is_sound = database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    run = rig.open_run(path)
    return (
        is_sound
        and run.status == "finished"
        and np.count_nonzero(run.cycles["step"]) == CYCLES
        and run.cycles["confirmed"].all()
        and np.isfinite(run.cycles["max_N"]).all()
        and np.isfinite(run.crack["crack_length_mm"]).any()
    )


def main():
    # Quick readings, or the first voltage would take most of each run.
    test = bend_test(constant(cycles=CYCLES), tables={"dcpd": {"nplc": 1}})
    campaign = Campaign().add(test, "short", specimens=RUNS)
    us, ended = psutil.Process(), itertools.count(1)

    def sample(message):
        if (count := next(ended)) % 50 == 0 or count == 10:
            children = sorted(us.children(), key=lambda child: child.memory_info().rss)[-2:]
            sizes = [
                f"{each.memory_info().rss / 1e6:.1f} MB ({len(each.open_files())} files, "
                f"{each.num_threads()} threads)"
                for each in (us, *children)
            ]
            print(f"after {count:3}: campaign {sizes[0]}, workers {', '.join(sizes[1:])}")

    with tempfile.TemporaryDirectory() as folder:
        began = time.monotonic()
        queue = run_campaign(campaign, folder, workers=2, tell=sample)
        print(f"{queue.counts} in {time.monotonic() - began:.0f} s")
        others = sorted(path.name for path in queue.folder.iterdir() if path.suffix != ".rig")
        whole = sum(bool(is_whole(queue.record(run))) for run in queue.runs)
        print(f"Whole records: {whole} of {RUNS} (target: all). Beside them: {others}")


if __name__ == "__main__":
    main()
