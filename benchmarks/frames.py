"""The force against the simulator's truth, on frames that misbehave.

`python -m benchmarks.frames [PART ...]`, of: conditions blocks models orders overloads seeded
reversals paper
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

import rig
from rig.plan.catalogue import example_text
from rig.plan.testfile.reading import parse_test
from tests.kit.cases import constant
from tests.kit.frames import (
    CAPACITY,
    FREQUENCY,
    LARGEST_KN,
    LOADS,
    drawn_factors,
    frame_test,
    installed,
    load_step,
)
from tests.kit.plants import KINDS, PublishedPlant, flow_plant
from tests.kit.reversed_loads import drawn_test
from tests.kit.truth import force_accuracy, run_with_truth, time_added, worst_overshoot

CYCLES, LEARNING = 4000, 500
SEED = 11  # The controller was developed with others.


def measured(label, test, after=LEARNING, *, quiet=False):
    """Shares within 0.5, 1 and 2 %, the equivalent range, the overshoot, and the time added."""
    with tempfile.TemporaryDirectory() as folder:
        run, truth = run_with_truth(test, Path(folder))
        if run.status != "finished":
            print(f"{label}: {run.status} at cycle {len(run.cycles)}: {run.message}")
            return np.full(6, np.nan)
        fine, usual, coarse = (
            force_accuracy(run, truth, share=share, after=after) for share in (0.005, 0.01, 0.02)
        )
        over = worst_overshoot(run, truth, CAPACITY[test.simulation.frame]) / 100
        figures = [fine.within, usual.within, coarse.within, usual.equivalent_range, over]
        figures = 100 * np.array([*figures, time_added(run)])
    if not quiet or figures[4] > 1:
        print(f"{label:42}" + "".join(f"{figure:9.2f}" for figure in figures), flush=True)
    return figures


def conditions():
    for condition in ("new", "typical", "worn"):
        for frame in CAPACITY:
            for load in LOADS:
                step = load_step(load, frame, CYCLES, seed=SEED)
                test = frame_test(step, frame=frame, condition=condition, seed=SEED)
                measured(f"{condition}, {frame}, {load}", test)


def blocks():
    for load in ("convex", "linear", "concave", "service"):
        step = load_step(load, "200kN", 6000, block=1000, seed=SEED)
        measured(f"from the third pass, {load}", frame_test(step, seed=SEED), after=2000)


def models():
    for kind in KINDS:
        for frame in CAPACITY:
            with installed(lambda kind=kind, frame=frame: flow_plant(kind, frame)) as model:
                for load, seated in [*((load, True) for load in LOADS), ("linear", False)]:
                    step = load_step(load, frame, 1500, seated=seated, seed=SEED)
                    test = frame_test(step, frame=frame, seed=SEED, **model)
                    measured(f"{kind}, {frame}, {load}{'' if seated else ' from zero'}", test)


def random_steps(chance, frame):
    """Large and tiny, fast and slow, cycles and ramps, in any order."""
    largest, fastest = LARGEST_KN[frame], float(FREQUENCY[frame].split()[0])
    for _ in range(6):
        peak = f"{largest * 10 ** -chance.choice([0, 0, 0.3, 1, 2.3]):.3f} kN"
        frequency = f"{fastest * chance.choice([1, 1, 0.3, 0.05])} Hz"
        match chance.integers(6):
            case 0:
                yield {"type": str(chance.choice(["ramp", "dwell"])), "force": peak, "time": "3 s"}
            case 1:
                yield load_step(chance.choice(LOADS), frame, 300, block=300)
            case _:
                cycles = int(chance.choice([1, 5, 100]))
                yield constant(
                    peak, float(chance.choice([0.1, 0.5, 0.9])), frequency, cycles=cycles
                )


def orders(count=20):
    for condition in ("new", "typical", "worn"):
        figures = []
        for seed in range(count):
            frame = list(CAPACITY)[seed % 2]
            steps = random_steps(np.random.default_rng([SEED, seed]), frame)
            test = frame_test(*steps, frame=frame, condition=condition, seed=seed)
            figures.append(measured(f"{condition}, order {seed}", test, after=0, quiet=True)[4])
        print(
            f"{condition}: {np.isnan(figures).sum()} of {count} orders tripped, and the worst "
            f"overshoot was {np.nanmax(figures):.2f} of that allowed"
        )


def overloads():
    for condition in ("new", "typical", "worn"):
        for frame, largest in LARGEST_KN.items():
            step = constant(f"{largest / 1.8:.2f} kN", 0.1, FREQUENCY[frame], cycles=700)
            step["overload"] = {"factor": 1.8, "after": 600}
            with tempfile.TemporaryDirectory() as folder:
                test = frame_test(step, frame=frame, condition=condition, seed=SEED)
                run, truth = run_with_truth(test, Path(folder))
                error = truth["max_N"].max() / run.cycles["target_max_N"].max() - 1
            print(f"{condition}, {frame}: an overload of 1.8 came out {100 * error:+.2f} %")


def print_spread(label, rows):
    print(f"{len(rows)} {label}: {np.isnan(rows)[:, 0].sum()} tripped")
    for name, percent in (("least", 0), ("5 %", 5), ("median", 50), ("95 %", 95), ("most", 100)):
        print(f"{name:42}" + "".join(f"{each:9.2f}" for each in np.nanpercentile(rows, percent, 0)))


def seeded(count=200):
    rows = []
    for seed in range(1000, 1000 + count):
        frame, load = list(CAPACITY)[seed % 2], LOADS[seed // 2 % len(LOADS)]
        step = load_step(load, frame, 1000, seed=seed)
        test = frame_test(
            step, frame=frame, seed=seed, hydraulic_factors=drawn_factors(seed, frame)
        )
        rows.append(measured(f"bench {seed}, {frame}, {load}", test, quiet=True))
    print_spread("drawn benches", rows)
    with installed(PublishedPlant) as model:
        for load in LOADS:
            step = load_step(load, "200kN", 1500, seed=SEED)
            measured(f"the published plant, {load}", frame_test(step, seed=SEED, **model))


def reversals(count=200):
    seeds = range(5000, 5000 + count)
    rows = [measured(f"reversed load {seed}", drawn_test(seed), quiet=True) for seed in seeds]
    print_spread("reversed loads", rows)
    for fault in ("force-signal-low", "force-signal-lost", "specimen-breaks"):
        reasons, overshoots = Counter(), []
        for seed in seeds:
            with tempfile.TemporaryDirectory() as folder:
                run, truth = run_with_truth(drawn_test(seed, fault), Path(folder))
                reasons[run.reason] += 1
                overshoots.append(truth["max_N"].max() / run.cycles["target_max_N"].max() - 1)
        print(
            f"{fault}: {dict(reasons)}, and at most {max(overshoots):.1%} above the largest target"
        )


def paper():
    for number in range(1, 8):
        with tempfile.TemporaryDirectory() as folder:
            run = rig.run(parse_test(example_text(f"ht80-{number}")), Path(folder) / "run.rig")
            summary = run.summary
            print(
                f"Test {number}, {run.test.simulation.condition}: {run.status} ({run.reason}) at "
                f"{summary['cycles']:,} cycles, {summary['within_tolerance']:.2%} within tolerance",
                flush=True,
            )


PARTS = {
    each.__name__: each
    for each in (conditions, blocks, models, orders, overloads, seeded, reversals, paper)
}


def main(names):
    headings = ("0.5 %", "1 %", "2 %", "range", "over", "slowed")
    print(f"{'In per cent':42}" + "".join(f"{each:>9}" for each in headings))
    for name in names or PARTS:
        PARTS[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
