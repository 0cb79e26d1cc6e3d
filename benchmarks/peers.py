"""Counting beside pyLife, and crack growth beside py-fatigue: `python -m benchmarks.peers`."""

import contextlib
import io
import math
import sys
from importlib.metadata import PackageNotFoundError, version

import numpy as np

import analysis
from benchmarks.timing import Seconds, best_of, time_prediction
from rig.plan.testfile.reading import parse_test

POINTS = 10_000_000
REPEATS = 5

# py-fatigue's flat geometry is the infinite plate. In this one, K is within 0.015 % of that.
WIDTH, THICKNESS = 2000.0, 10.0
FIRST_MM, SHORT_LIFE_MM, LONG_LIFE_MM = 5.0, 5.05, 15.0
C, M = 1.5e-9, 2.8
# Each pass of so long a block outgrows the held K, so every cycle is summed and none multiplied.
BLOCK = 500_000
LIFE_TOLERANCE = 1e-3


def plate_text(last_mm: float) -> str:
    return f"""
name = "A wide plate under a random block"
material.yield_strength = "840 MPa"
material.modulus = "206 GPa"
material.toughness = "200 MPa*m^0.5"
material.growth = {{ law = "paris", c = {C}, m = {M} }}
dcpd = {{ calibration = "johnson", current = "10 A", probe_spacing = "6 mm" }}
limits = {{ max_force = "4000 kN", min_force = "-100 kN" }}

[specimen]
type = "mt"
width = "{WIDTH} mm"
thickness = "{THICKNESS} mm"
crack_length = "{FIRST_MM} mm"

[[step]]
type = "spectrum"
frequency = "10 Hz"
until = {{ crack_length = "{last_mm} mm" }}

[step.load]
type = "weibull"
shape = 1
once_per_block_range = "4000 kN"
clip = "3000 kN"
block = {BLOCK}
"""


def report(ours: Seconds, theirs: Seconds, target: int, work_ratio: float = 1.0) -> None:
    clock, processor = (work_ratio * peer / own for own, peer in zip(ours, theirs, strict=True))
    print(f"  {clock:.1f} times as fast (target {target}); {processor:.1f} by processor time")


def compare_counting(peer: str) -> None:
    from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder

    signal = np.random.default_rng(0).normal(size=POINTS)

    def detect():
        return FourPointDetector(recorder=LoopValueRecorder()).process(signal)

    counted, detector = analysis.rainflow(signal), detect()  # This also warms both up.
    closed = detector.recorder.values_from, detector.recorder.values_to
    left_open = detector.residuals[:-1], detector.residuals[1:]
    for count, (start, end) in ((1.0, closed), (0.5, left_open)):
        rows = counted.count == count
        np.testing.assert_array_equal(counted.range[rows], np.abs(end - start))
        np.testing.assert_array_equal(counted.mean[rows], (start + end) / 2)
    print(f"Rainflow of {POINTS:,} random points, best of {REPEATS}")
    print(f"  All {len(counted):,} ranges and means are identical")
    ours, theirs = best_of(REPEATS, lambda: analysis.rainflow(signal)), best_of(REPEATS, detect)
    print(f"  analysis.rainflow: {ours.clock:.3f} s\n  {peer}: {theirs.clock:.3f} s")
    report(ours, theirs, target=2)


def closed_form_life(stress_ranges, last_mm: float) -> float:
    """Paris's law integrated for an infinite plate, at the block's mean rate."""
    rate_at_1_mm = C * np.mean((stress_ranges * math.sqrt(math.pi / 1000)) ** M)
    power = 1 - M / 2
    return (last_mm**power - FIRST_MM**power) / (power * rate_at_1_mm)


def peer_growth(stress_ranges):
    """A function that gives py-fatigue's crack length before each cycle."""
    from py_fatigue import CycleCount, ParisCurve
    from py_fatigue.damage.crack_growth import get_crack_growth
    from py_fatigue.geometry import InfiniteSurface

    cycles = CycleCount(np.ones(len(stress_ranges)), stress_ranges, stress_ranges / 2)
    curve = ParisCurve(slope=M, intercept=C / 1000 ** (M / 2), unit_string="MPa √mm")
    plate = InfiniteSurface(initial_depth=FIRST_MM)

    def grow():
        with contextlib.redirect_stdout(io.StringIO()):
            return get_crack_growth(cycles, curve, plate).crack_depth

    return grow


def check_life(life: int, expected: float, source: str) -> None:
    np.testing.assert_allclose(life, expected, rtol=LIFE_TOLERANCE)
    apart = 100 * abs(life / expected - 1)
    print(f"  {life:,} cycles, against {expected:,.0f} by {source}: {apart:.3f} % apart")


def compare_growth(peer: str) -> None:
    print(f"Cycle-by-cycle growth under a random block of {BLOCK:,} cycles, best of {REPEATS}")
    short_text, long_text = plate_text(SHORT_LIFE_MM), plate_text(LONG_LIFE_MM)
    block = parse_test(short_text).steps[0].load.spectrum().first_block
    stress_ranges = block.range / (WIDTH * THICKNESS)
    peer_cycles = round(1.02 * closed_form_life(stress_ranges, SHORT_LIFE_MM))
    grow = peer_growth(np.resize(stress_ranges, peer_cycles))
    # The first call of each also compiles it.
    check_life(time_prediction(short_text)[0], np.searchsorted(grow(), SHORT_LIFE_MM), peer)
    life, ours = min(time_prediction(long_text) for _ in range(REPEATS))
    check_life(life, closed_form_life(stress_ranges, LONG_LIFE_MM), "the closed form")
    theirs = best_of(REPEATS, grow)
    for name, cycles, seconds in (
        ("rig predict, start-up included", life, ours.clock),
        (f"{peer}, warmed up", peer_cycles, theirs.clock),
    ):
        print(f"  {name}: {cycles:,} in {seconds:.2f} s, {cycles / seconds:,.0f} cycles a second")
    report(ours, theirs, target=30, work_ratio=life / peer_cycles)


def main() -> None:
    missing = []
    for peer, compare in (("pyLife", compare_counting), ("py-fatigue", compare_growth)):
        try:
            release = version(peer)
        except PackageNotFoundError:
            missing.append(peer)
        else:
            compare(f"{peer} {release}")
    if missing:
        sys.exit(
            f"Not installed, so not compared: {', '.join(missing)}. In the project's folder, run: "
            'python -m pip install -e ".[peers]"'
        )


if __name__ == "__main__":
    main()
