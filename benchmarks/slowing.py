"""How well `rig check` foresees slowing: python -m benchmarks.slowing"""

import tempfile
from pathlib import Path

import numpy as np

import rig
from rig.control.bench.simulated import simulated_rating
from rig.plan.checking import check_test
from rig.plan.forecast.life import forecast
from tests.kit.cases import bend_test, constant, spectrum
from tests.kit.k_cases import k_step, k_test

N = 1500
SEATED = {"base_force": "5 kN", "block": 500}
WIDE = {"limits": {"max_force": "200 kN"}}


def cases(condition):
    large = {
        "condition": condition,
        "tables": WIDE,
        "growth": {"law": "paris", "c": 1e-10, "m": 2.8},
    }
    small = {"condition": condition, "growth": large["growth"]}
    for hertz in (7, 15, 30):
        step = constant("20 kN", frequency=f"{hertz} Hz", cycles=N)
        yield f"20 kN at {hertz} Hz", bend_test(step, **large)
    yield "100 kN at 12 Hz", bend_test(constant("100 kN", frequency="12 Hz", cycles=N), **large)
    triangle = constant("60 kN", frequency="8 Hz", cycles=N) | {"waveform": "triangle"}
    yield "a triangle at 8 Hz", bend_test(triangle, **large)
    yield (
        "a spectrum at 20 Hz",
        bend_test(spectrum(frequency="20 Hz", load=SEATED, cycles=N), **large),
    )
    yield "K-control at 60 Hz", k_test(k_step(20, frequency=60, until={"cycles": N}), **small)
    full = constant("50 kN", frequency="10 Hz", cycles=N // 5)
    yield "the whole capacity", bend_test(full, frame="50kN", **small)


def main():
    print(f"{'':32}{'asked':>8}{'forecast':>10}{'rehearsed':>11}  seconds")
    with tempfile.TemporaryDirectory() as folder:
        for condition in ("ideal", "typical", "worn"):
            for number, (name, test) in enumerate(cases(condition)):
                checked = check_test(test, simulated_rating(test))
                run = rig.run(test, Path(folder) / f"{condition}-{number}.rig")
                times = run.cycles["time_s"][run.cycles["step"] == 1]
                is_warned = any("will be lowered" in each for each in checked.warnings)
                print(
                    f"{condition:9}{name:23}{forecast(test).seconds:8.0f}"
                    f"{checked.forecast.seconds:10.0f}{np.ptp(times):11.0f}"
                    f"  {run.status}{', warned' * is_warned}"
                )


if __name__ == "__main__":
    main()
