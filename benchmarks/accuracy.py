"""Force, crack length and life against the simulator's truth, on the reference bench."""

import tempfile
from pathlib import Path

import numpy as np

from tests.kit.cases import HIDDEN_LAW, bend_test, spectrum
from tests.kit.truth import bend_life, crack_errors, force_accuracy, run_with_truth

SEEDS = 20


def cases():
    for number in (1, 2, 3):
        yield f"paper's test {number}", bend_test(example=f"ht80-{number}")
    own = {"generator": "numpy", "seed": 7, "block": 20_000}
    yield "shape 3", bend_test(spectrum(3, "110 kN", "95 kN", load=own, crack_length="36 mm"))
    seated = {**own, "base_force": "8 kN", "omit_below": "10 kN"}
    step = spectrum(0.7, "300 kN", "90 kN", load=seated, crack_length="36 mm")
    yield "shape 0.7, seated", bend_test(step)


def whole_tests(folder):
    print("Targets: within 99 %, range 0.5 %, overshoot 1 %, rms 0.01 mm, worst 0.05 mm, life 2 %")
    for index, (name, test) in enumerate(cases()):
        run, truth = run_with_truth(test, folder, f"whole-{index}")
        force, (errors, _) = force_accuracy(run, truth), crack_errors(run, truth)
        block = test.programmes()[0].spectrum.first_block
        life = bend_life(block.range.tolist(), HIDDEN_LAW["c"], HIDDEN_LAW["m"])
        cycles = np.count_nonzero(run.cycles["step"])
        print(
            f"{name:18} {run.status}: {cycles:7} cycles, within {force.within:.3%}, "
            f"range {force.equivalent_range:+.3%}, overshoot {force.overshoot:+.3%}, "
            f"crack rms {np.sqrt(np.mean(errors**2)):.4f} mm, worst {abs(errors).max():.4f} mm, "
            f"life {cycles / life - 1:+.3%}"
        )


def coverage(folder):
    held = []
    for seed in range(SEEDS):
        step = spectrum(2, "14 tonf", crack_length="36 mm")
        run, truth = run_with_truth(bend_test(step, seed=seed), folder, f"seed-{seed}")
        errors, sigmas = crack_errors(run, truth)
        held.append(abs(errors) <= 2 * sigmas)
    share = np.concatenate(held).mean()
    print(f"The 2σ band holds the truth {share:.1%} of the time over {SEEDS} seeds (90 to 99 %)")


def main():
    with tempfile.TemporaryDirectory() as folder:
        whole_tests(Path(folder))
        coverage(Path(folder))


if __name__ == "__main__":
    main()
