"""Uniform random numbers in [0, 1), by random access to a block of them."""

from collections.abc import Callable

import numpy as np

from analysis.arrays import Floats, Ints

LCG_MULTIPLIER = 9821
LCG_INCREMENT = 211_327
LCG_MODULUS = 1_000_000

Uniforms = Callable[[int, int, int], Floats]
"""Takes the seed, the block's number from 0 and its length."""


def lcg_states(seed: int, skip: int, count: int) -> Ints:
    """X_(skip+1) to X_(skip+count) of X_n = (9821 X_(n-1) + 211327) mod 10^6, with X_0 = seed.

    This is eq. 12 of the paper in J. Soc. Naval Architects of Japan 156 (1984), in exact integers:
    in floating point the sequence is another one from its fifth number on.
    """
    states = np.empty(count, dtype=np.int64)
    states[:1] = _advance(np.array([seed]), skip + 1)
    done = 1
    while done < count:
        more = min(done, count - done)
        states[done : done + more] = _advance(states[:more], done)
        done += more
    return states


def _advance(states: Ints, steps: int) -> Ints:
    """Any number of steps is one multiplication and one addition, by the geometric series."""
    power = pow(LCG_MULTIPLIER, steps, LCG_MODULUS * (LCG_MULTIPLIER - 1))
    increment = (power - 1) // (LCG_MULTIPLIER - 1) * LCG_INCREMENT % LCG_MODULUS
    advanced: Ints = (states * (power % LCG_MODULUS) + increment) % LCG_MODULUS
    return advanced


def lcg_uniforms(seed: int, number: int, length: int) -> Floats:
    return lcg_states(seed, number * length, length) / LCG_MODULUS


def numpy_uniforms(seed: int, number: int, length: int) -> Floats:
    bits = np.random.PCG64(seed).advance(number * length)
    # NumPy promises the same raw bits in every version, but not the same `Generator.random`.
    return (bits.random_raw(length) >> np.uint64(11)) * 2.0**-53


GENERATORS: dict[str, Uniforms] = {"lcg": lcg_uniforms, "numpy": numpy_uniforms}
