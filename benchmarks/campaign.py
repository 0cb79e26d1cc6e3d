"""The paper's seven tests as one campaign, on two processes and on a local Dask cluster.

    python -m benchmarks.campaign [FINAL_CRACK_LENGTH_MM]

The whole tests end at 36 mm and take 9 million cycles on each executor.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import rig
from rig.operations.campaign.reading import parse_campaign
from rig.operations.campaign.running import run_campaign
from rig.plan.catalogue import CAMPAIGNS, example_text

# The paper's eq. 14, in its own units. Its coefficient is illegible; this one fits its eq. 15.
C, M, THRESHOLD = 3.8e-10, 2.8, 28.0


def seven_tests(final):
    law = f'law = "paris", c = {C}, m = {M}, threshold = "{THRESHOLD} kgf/mm^1.5"'
    changes = f"""
        "simulation.growth" = {{ {law}, k_unit = "kgf/mm^1.5" }}
        "step[1].until" = {{ crack_length = "{final} mm" }}
    """
    typical = '"simulation.condition" = "typical"'  # Its figures are of the ideal bench.
    return parse_campaign(example_text("ht80", CAMPAIGNS).replace(typical, changes), Path())


def block_life(test, final):
    """Cycles of the repeated block, summed one by one with none of our growth code."""
    ranges = (test.programmes()[0].spectrum.first_block.range / 9.80665).tolist()
    length, cycles = 15.0, 0
    while True:
        for force in ranges:
            x = length / 60
            shape = 1.99 + x * (-2.47 + x * (12.97 + x * (-23.17 + x * 24.80)))
            delta_k = 6 * force * 25 * length**0.5 * shape / (20 * 60**2)
            length += C * max(delta_k**M - THRESHOLD**M, 0.0)
            cycles += 1
            if length >= final:
                return cycles


def timed(label, campaign, folder, **where):
    began = time.monotonic()
    queue = run_campaign(campaign, folder / label, **where)
    print(f"{label}: {queue.counts} in {time.monotonic() - began:.0f} s")
    return queue


def are_the_same(first, second):
    return all(
        np.array_equal(first.table(table)[name], second.table(table)[name], equal_nan=True)
        for table in ("cycles", "crack")
        for name in first.table(table).columns
    )


def main(final=36.0):
    from distributed import LocalCluster

    campaign = seven_tests(final)
    with tempfile.TemporaryDirectory() as folder:
        local = timed("processes", campaign, Path(folder), workers=2)
        with LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster:
            dask = timed("dask", campaign, Path(folder), dask_address=cluster.scheduler_address)
        print(f"Targets: the same cycles and readings on both, and each life to {final} mm in 2 %")
        for planned, run in zip(campaign.runs, local.runs, strict=True):
            same = are_the_same(*(rig.open_run(queue.record(run)) for queue in (local, dask)))
            life, expected = run.result["life_cycles"], block_life(planned.test(), final)
            print(
                f"{run.name}: {'the same' if same else 'DIFFERENT'}, {life:,} cycles against "
                f"{expected:,}, {life / expected - 1:+.2%}"
            )


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
