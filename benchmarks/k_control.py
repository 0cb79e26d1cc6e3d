"""How closely K-control holds the true ΔK, and what a crack that reads short does to the force."""

import tempfile
from pathlib import Path

import numpy as np

from tests.kit.k_cases import delta_k_errors, k_step, k_test
from tests.kit.truth import run_with_truth

_COURSES = ((30, 0.0, 25), (40, -0.08, 22), (20, 0.1, 22))


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print("Cycles whose true ΔK is within 1 % of the programme (target: 99 %)")
        for specimen in ("ct", "mt", "bend4"):
            for first, gradient, end in _COURSES:
                step = k_step(
                    first, gradient=f"{gradient} /mm", until={"crack_length": f"{end} mm"}
                )
                test = k_test(step, specimen=specimen)
                run, truth = run_with_truth(test, folder, f"{specimen}-{first}")
                errors = abs(delta_k_errors(specimen, run, truth, first, gradient))
                print(
                    f"  {specimen:5} from {first} MPa·m^0.5 at {gradient:5} /mm, {run.status}: "
                    f"{np.mean(errors <= 0.01):.2%} of {len(errors):,}; worst {errors.max():.2%}"
                )
        print("Rise of the true peak force once the crack reads 2 mm short (target: at most 2 %)")
        for gradient in (0.0, -0.08, 0.1):
            step = k_step(30, gradient=f"{gradient} /mm", until={"crack_length": "20 mm"})
            test = k_test(step, faults=[{"type": "crack-reads-short", "at_cycle": 12_000}])
            run, truth = run_with_truth(test, folder, f"short{gradient}")
            rise = truth["max_N"][12_000:].max() / truth["max_N"][11_990:12_000].mean() - 1
            print(f"  at {gradient:5} /mm: {rise:+.2%}, {run.status} ({run.summary['reason']})")


if __name__ == "__main__":
    main()
