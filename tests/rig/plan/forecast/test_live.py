import numpy as np
import pytest

from rig.plan.forecast.live import LiveForecast
from rig.plan.steps.programme import Progress
from tests.rig.plan.forecast.cases import (
    TONF,
    bar,
    block_ranges,
    constant,
    k_per_newton,
    paris,
    spectrum,
    summed,
)

TO_36 = 'crack_length = "36 mm"'
SIGMA = 0.003


def watch(live_forecast, lengths, cycles, seed=0):
    """Feed a noisy reading every 30 cycles of the first step, and return the figures then."""
    at = np.arange(0, cycles + 1, 30)
    readings = np.asarray(lengths)[at] + np.random.default_rng(seed).normal(0, SIGMA, len(at))
    for cycle, length in zip(at.tolist(), readings.tolist(), strict=True):
        live_forecast.observe(1, cycle + 500, length, SIGMA)
    return live_forecast.now(
        1, Progress(cycle, cycle / 10, crack_length=length, cycles_at_reading=cycle)
    )


def test_before_any_reading_the_expected_law_gives_the_whole_test():
    live_forecast = LiveForecast(
        bar(paris(1e-8), constant(TO_36), constant("cycles = 100", hertz=1))
    )
    life = len(summed([10 * TONF], 1e-8)) - 1
    figures = live_forecast.now(0, Progress())
    assert (figures.delta_k, figures.rate) == (None, None)
    assert figures.cycles_left == pytest.approx(life + 100, rel=1e-3)
    assert figures.seconds_left == pytest.approx(life / 10 + 100, rel=1e-3)


@pytest.mark.parametrize("expected", [paris(2e-9, 3), paris(4e-8, 3), paris(1e-8, 3, 90), ""])
def test_measured_growth_corrects_a_wrong_or_missing_law(expected):
    lengths = summed([5 * TONF], 1e-8, 3)
    figures = watch(LiveForecast(bar(expected, constant(TO_36, "5 tonf"))), lengths, 30000)
    delta_k = k_per_newton(lengths[30000]) * 5 * TONF
    assert figures.delta_k == pytest.approx(delta_k, rel=1e-3)
    assert figures.rate == pytest.approx(1e-8 * delta_k**3, rel=0.04)
    assert figures.cycles_left == pytest.approx(len(lengths) - 30000, rel=0.01)


def test_a_spectrum_shows_its_equivalent_delta_k():
    test = bar(paris(1e-8), spectrum(TO_36, 0.5, 50))
    lengths = summed(block_ranges(test), 3e-8)
    figures = watch(LiveForecast(test), lengths, 90000)
    assert figures.delta_k == pytest.approx(k_per_newton(lengths[90000]) * 2.5284 * TONF, rel=1e-3)
    assert figures.cycles_left == pytest.approx(len(lengths) - 90000, rel=0.1)


def test_the_measured_pace_carries_into_later_steps():
    test = bar(paris(2e-8), constant('crack_length = "20 mm"'), constant(TO_36, "5 tonf"))
    first, second = summed([10 * TONF], 1e-8, end=20), summed([5 * TONF], 1e-8, a=20)
    live_forecast = LiveForecast(test)
    left = watch(live_forecast, first, 6000).cycles_left
    assert left == pytest.approx(len(first) - 6000 + len(second), rel=0.01)
    live_forecast.observe(2, 9000, 20.0, SIGMA)
    figures = live_forecast.now(2, Progress(crack_length=20.0))
    assert figures.rate is None
    assert figures.cycles_left == pytest.approx(len(second), rel=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_noise_alone_gives_neither_a_rate_nor_an_end(seed):
    figures = watch(LiveForecast(bar("", constant(TO_36))), np.full(60001, 15.0), 60000, seed)
    assert (figures.rate, figures.cycles_left, figures.seconds_left) == (None, None, None)


def test_a_crack_that_fails_to_grow_puts_the_end_off():
    live_forecast = LiveForecast(bar(paris(1e-8), constant(TO_36)))
    at_first = live_forecast.now(1, Progress()).cycles_left
    assert watch(live_forecast, np.full(6001, 15.0), 6000).cycles_left > 50 * at_first


def test_counted_ends_need_no_law():
    live_forecast = LiveForecast(bar("", constant('time = "100 s"'), spectrum("blocks = 1")))
    figures = live_forecast.now(1, Progress(cycles=300, seconds=40))
    assert figures.cycles_left == pytest.approx(600 + 49152)
    assert figures.seconds_left == pytest.approx(60 + 49152 / 7)
