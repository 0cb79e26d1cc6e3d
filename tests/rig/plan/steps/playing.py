"""Plays a programme against a growth law, with no engine and perfect readings."""

import numpy as np

from rig.plan.steps.programme import Progress
from tests.kit.k_cases import FIRST_LENGTH, k_per_newton


def begun(length=FIRST_LENGTH, **fields):
    return Progress(start_crack_length=length, crack_length=length, crack_is_fresh=True, **fields)


def read(progress, length):
    progress.crack_length, progress.cycles_at_reading = length, progress.cycles
    progress.readings += 1


def peak_after_reading(programme, progress, length):
    read(progress, length)
    peak = programme.cycles(progress, 1).peak[0]
    progress.cycles += 1
    return peak


def played(test, c, m, threshold=0.0, batch=50):
    """Each step's reason, cycles, seconds and last crack length, on the C(T) specimen."""
    length, outcomes = FIRST_LENGTH, []
    for programme in test.programmes():
        progress = begun(length)
        while not (reason := programme.finished(progress)):
            cycles = programme.cycles(progress, batch)
            delta_k = k_per_newton("ct", length) * (cycles.peak - np.maximum(cycles.valley, 0))
            progress.rate = c * np.maximum(delta_k**m - threshold**m, 0).mean()
            length += progress.rate * len(cycles)
            progress.cycles += len(cycles)
            progress.seconds += cycles.seconds.sum()
            progress.force = cycles.peak[-1]
            read(progress, length)
        outcomes.append((reason, progress.cycles, progress.seconds, length))
    return outcomes
