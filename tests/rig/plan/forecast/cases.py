"""Tests to forecast, and a plain cycle-by-cycle sum to hold the forecasts against."""

import math

from rig.plan.testfile.reading import parse_test

TONF = 9806.65
K_UNIT = 0.3101135  # kgf/mm^1.5


def paris(c, m=2.8, threshold=0.0):
    return f'growth = {{ law = "paris", c = {c}, m = {m}, threshold = "{threshold} MPa*m^0.5" }}'


def constant(until, force="10 tonf", ratio=0, hertz=10):
    return (
        f'[[step]]\ntype = "constant"\nmax_force = "{force}"\nratio = {ratio}\n'
        f'frequency = "{hertz} Hz"\nuntil = {{ {until} }}\n'
    )


def spectrum(until, shape=1, largest=20, clip=10):
    return (
        f'[[step]]\ntype = "spectrum"\nfrequency = "7 Hz"\nuntil = {{ {until} }}\n'
        f'load = {{ type = "weibull", shape = {shape}, once_per_block_range = "{largest} tonf", '
        f'clip = "{clip} tonf", block = 49152, generator = "lcg", seed = 0 }}\n'
    )


def bar(growth, *steps, toughness=200):
    return parse_test(f"""
[specimen]
type = "bend4"
width = "60 mm"
thickness = "20 mm"
outer_span = "300 mm"
inner_span = "200 mm"
crack_length = "15 mm"
[material]
yield_strength = "86 kgf/mm^2"
modulus = "206 GPa"
toughness = "{toughness} MPa*m^0.5"
{growth}
[dcpd]
calibration = "johnson"
current = "10 A"
probe_spacing = "10 mm"
[limits]
max_force = "11 tonf"
min_force = "-11 tonf"
[simulation]
{paris(1e-3, 5)}
{"".join(steps)}
""")


def k_per_newton(a):
    x = a / 60
    y = 1.99 - 2.47 * x + 12.97 * x**2 - 23.17 * x**3 + 24.80 * x**4
    return 6 * 25 * math.sqrt(a / 1000) * y / (20 * 60**2)


def summed(ranges, c, m=2.8, threshold=0.0, a=15.0, end=36.0, toughness=math.inf):
    """The length after 0, 1, 2 ... cycles from zero force, up to the end or the fracture."""
    lengths = [a]
    while a < end:
        k = k_per_newton(a) * ranges[(len(lengths) - 1) % len(ranges)]
        if k >= toughness:
            return [*lengths, a]
        a += c * max(k**m - threshold**m, 0)
        lengths.append(a)
    return lengths


def block_ranges(test):
    return test.programmes()[0].spectrum.first_block.peak.tolist()
