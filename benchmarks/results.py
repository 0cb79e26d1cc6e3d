"""How well rates, laws and calibrations recover what a rehearsal or a made-up history hides."""

import tempfile
from pathlib import Path

import numpy as np

import rig
from tests.kit import hidden_laws as hidden

SETS = 200


def coverage(name, fits):
    m, margin = np.transpose([(each.m, each.m_margin) for each in fits])
    held, width = np.mean(np.abs(m - hidden.M) <= margin), margin.mean() / (1.96 * m.std(ddof=1))
    print(f"{name}: bounds hold m in {held:.1%} of {len(m)}, and are {width:.2f} times the need")


def of_histories():
    causes = {"lengths": (0.01, 0.0), "material": (0.0, 0.1), "both": (0.01, 0.03)}
    for name, (noise, scatter) in causes.items():
        for kind, specimens, forces in (
            ("replicates", 3, [14e3]),
            ("steps", 1, [14e3, 16e3, 13e3]),
        ):
            fits = []
            for seed in range(SETS):
                random = np.random.default_rng(seed)
                factors = random.lognormal(0, 0.2, specimens)
                made = [hidden.history(random, each, forces, noise, scatter) for each in factors]
                fits.append(hidden.reduced(made).paris)
            coverage(f"Made-up {kind}, noise of {name}", fits)


def of_rehearsals(folder):
    steps = [hidden.constant(force, 0.1, a) for force, a in ((14, 18), (16, 21), (13, 24))]
    # With one c for all, every run would round its readings to whole cycles in the same way.
    factors = np.random.default_rng(0).lognormal(np.log(0.5), 0.2, SETS)
    runs = (
        hidden.rehearse(folder, f"steps-{n}", steps, seed=n, factor=float(c))
        for n, c in enumerate(factors)
    )
    coverage("Rehearsals of three steps", [rig.reduce_run(each).paris for each in runs])


def walker(folder):
    runs = [
        hidden.rehearse(folder, f"r{seed}", [hidden.constant(force, ratio, 26)], seed=seed)
        for seed, (force, ratio) in enumerate(((14, 0.1), (20, 0.4), (30, 0.7)))
    ]
    law = rig.fit_growth_law(rig.reduce_run(runs), "walker")
    law.save(folder / "law.toml")
    fourth = hidden.rehearse(folder, "fourth", [hidden.SPECTRUM], seed=9)
    life = rig.predict(fourth, law=folder / "law.toml")
    planned = rig.predict(fourth.test, law=folder / "law.toml").cycles
    print(
        f"Walker: gamma {law.growth['gamma']:.4f} for {hidden.GAMMA}; a spectrum's life "
        f"{planned / life.measured_cycles - 1:+.2%} from its test file, and "
        f"{life.cycles / life.measured_cycles - 1:+.2%} from its forces"
    )


def fronts(folder):
    for force in (10, 14, 20):
        run = hidden.rehearse(folder, f"broke-{force}", [hidden.constant(force, 0.1, None)])
        before = rig.reduce_run(run).paris
        rig.correct_run(run, [rig.Front("start", [15]), rig.Front("end", [hidden.truth(run)[-1]])])
        moved = rig.reduce_run(run.path).paris.rate(before.centre) / before.rate(before.centre) - 1
        print(f"Exact fronts after a fracture under {force} kN move the rate by {moved:+.2%}")


def calibration(folder):
    for error in (0.05, -0.05):
        worst = [
            hidden.next_specimens_error(folder, f"k{error}-{seed}", error, noise, seed)
            for seed, noise in enumerate([0.0] + 10 * [0.02])
        ]
        print(
            f"Calibration {error:+.0%} off: the next specimen reads within {worst[0]:.3f} mm; with "
            f"0.02 mm of optical noise, {np.median(worst[1:]):.3f} mm (worst {max(worst[1:]):.3f})"
        )


def main():
    with tempfile.TemporaryDirectory() as scratch:
        for trial in (walker, fronts, calibration, of_rehearsals):
            trial(Path(scratch))
    of_histories()


if __name__ == "__main__":
    main()
