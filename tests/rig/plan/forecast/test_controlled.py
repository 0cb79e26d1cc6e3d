import numpy as np
import pytest

from rig.plan.forecast.life import forecast
from rig.plan.forecast.live import LiveForecast
from rig.plan.steps.programme import Progress
from tests.kit.cases import constant
from tests.kit.k_cases import k_step, k_test
from tests.rig.plan.steps.playing import begun, played, read
from tests.rig.plan.steps.test_k_control import WEIBULL

C, M = 8.171e-9, 2.8
BY_2 = {"growth": "2 mm"}


def without(key, step):
    return {name: value for name, value in step.items() if name != key}


def test_a_gradient_has_its_life_in_closed_form():
    expected = forecast(k_test(k_step(30, gradient="-0.08 /mm", until={"growth": "5 mm"})))
    life = (np.exp(0.08 * M * 5) - 1) / (0.08 * M * C * 30**M)
    assert expected.cycles == pytest.approx(life, rel=1e-4)
    cycles, lengths = expected.curve
    assert (cycles[-1], lengths[0], lengths[-1]) == pytest.approx((life, 15, 20), rel=1e-4)


@pytest.mark.parametrize(
    "step",
    [
        k_step(gradient="-0.08 /mm", step_length="0.5 mm", until={"delta_k": "26 MPa*m^0.5"}),
        k_step(gradient="0.1 /mm", until={"rate": "2e-4 mm/cycle"}),
        k_step(gradient="-0.2 /mm", until={"rate": "5e-5 mm/cycle"}),
        k_step(gradient="0.2 /mm", max_force="26 kN", until={"growth": "9 mm"}),
        k_step(ratio=None, max_k="40 MPa*m^0.5", gradient="-0.2 /mm", until=BY_2),
        k_step(overload={"factor": 1.5, "every": 10}, force_rate="50 kN/s", until=BY_2),
        without("delta_k", k_step(kind="precrack", max_k="30 MPa*m^0.5", until=BY_2)),
        without("delta_k", k_step(ratio=None, max_k="70 MPa*m^0.5", load=WEIBULL, until=BY_2)),
        without(
            "delta_k",
            k_step(
                ratio=None, max_k="70 MPa*m^0.5", load=WEIBULL, force_rate="200 kN/s", until=BY_2
            ),
        ),
        constant("18 kN", delta_k="40 MPa*m^0.5"),
        constant("18 kN", rate="3e-4 mm/cycle"),
        {**constant("18 kN", **BY_2), "marker": {"ratio": 0.6, "cycles": 100, "every": 300}},
    ],
)
def test_forecast_and_outlook_agree_with_the_programme_played_cycle_by_cycle(step):
    test = k_test(k_step(40, until={"growth": "1 mm"}), step)
    expected, outcomes = forecast(test), played(test, C, M, batch=20)
    reason, cycles, seconds, length = outcomes[1]
    outcome = expected.steps[1]
    assert outcome.reason == reason
    assert (outcome.cycles, outcome.seconds) == pytest.approx((cycles, seconds), rel=0.015)
    assert outcome.end_crack_length == pytest.approx(length, abs=0.04)
    figures = LiveForecast(test).now(0, Progress())
    assert figures.cycles_left == pytest.approx(outcomes[0][1] + cycles, rel=0.015)
    assert figures.seconds_left == pytest.approx(outcomes[0][2] + seconds, rel=0.015)


def test_the_outlook_learns_the_pace_of_a_step_that_began_later_than_planned():
    test = k_test(
        constant("9 kN", cycles=10), k_step(30, gradient="-0.08 /mm", until={"growth": "5 mm"})
    )
    live_forecast, progress, scale = LiveForecast(test), begun(19.0), 0.08 * M * 2 * C * 30**M
    for progress.cycles in range(0, 8001, 40):
        read(progress, 19 + np.log1p(scale * progress.cycles) / (0.08 * M))
        live_forecast.observe(2, progress.cycles, progress.crack_length, 0.003)
    figures = live_forecast.now(2, progress)
    assert figures.cycles_left == pytest.approx(np.expm1(0.08 * M * 5) / scale - 8000, rel=0.01)
    assert figures.delta_k == pytest.approx(30 * np.exp(-0.08 * (progress.crack_length - 19)))


def test_with_no_law_the_lengths_are_still_known():
    test = k_test(
        k_step(until=BY_2),
        {"type": "pause"},
        k_step(until=BY_2),
        tables={"material": {"growth": None}},
    )
    expected = forecast(test)
    assert (expected.cycles, expected.crack_length) == (None, 19)
    assert LiveForecast(test).now(1, begun()).cycles_left is None


@pytest.mark.parametrize(("expected", "true"), [(8.7, 8.0), (8.7, 9.2), (None, 8.5)])
def test_the_outlook_finds_a_threshold_other_than_the_expected_one(expected, true):
    law = expected and {"law": "paris", "c": C, "m": M, "threshold": f"{expected} MPa*m^0.5"}
    shedding = k_step(10, "threshold", gradient="-0.04 /mm")
    test = k_test(shedding, k_step(30, until=BY_2), tables={"material": {"growth": law}})
    live_forecast, progress, length, totals = LiveForecast(test), begun(), 15.0, []
    noise = np.random.default_rng(0)
    while not test.programmes()[0].finished(progress):
        length += 1000 * C * max((10 * np.exp(-0.04 * (length - 15))) ** M - true**M, 0)
        progress.cycles += 1000
        read(progress, length + noise.normal(0, 0.0015))
        live_forecast.observe(1, progress.cycles, progress.crack_length, 0.0015)
        if progress.cycles % 200_000 == 0:
            totals.append(progress.cycles + live_forecast.now(1, progress).cycles_left)
    assert totals[len(totals) // 4 :] == pytest.approx(
        np.full(len(totals) - len(totals) // 4, progress.cycles), rel=0.1
    )
    after = live_forecast.now(2, begun(length)).cycles_left
    assert after == pytest.approx(2 / (C * (30**M - true**M)), rel=0.3)
