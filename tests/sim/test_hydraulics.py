import math
from dataclasses import replace

import numpy as np
import pytest

from sim.hydraulics import HydraulicLoop, reference_hydraulics
from sim.monitor import ForceMonitor, MonitorFaults

WARM = 1e5  # s


def loop(frame="200kN", **changes):
    steady = {"supply_dip": 0.0, "seating_force": 0.0, "play": 0.0, **changes}
    return HydraulicLoop(replace(reference_hydraulics(frame, "typical"), **steady), 0.0, WARM, 0)


def phasor(signal, times, frequency):
    return 2j * np.mean(signal * np.exp(-2j * np.pi * frequency * times))


# From a separate integration of the same equations, with eight explicit steps to a tick.
@pytest.mark.parametrize(
    ("frame", "amplitude", "gain", "lag"),
    [
        ("200kN", 500, 0.77, 51),
        ("200kN", 5e3, 0.89, 43),
        ("200kN", 45e3, 0.93, 34),
        ("50kN", 100, 0.96, 48),
        ("50kN", 1e3, 0.97, 50),
        ("50kN", 9e3, 1.00, 39),
    ],
)
def test_the_response_to_a_sine_depends_on_its_size(frame, amplitude, gain, lag):
    frequency, mean, stiffness, rate = {
        "200kN": (7, 50e3, 200e3, 1000),
        "50kN": (20, 10e3, 100e3, 2000),
    }[frame]
    ends = np.arange(1, 12 * rate + 1) / rate
    sine = amplitude * np.sin(2 * np.pi * frequency * (ends - 0.5 / rate)) * (ends > 2)
    force = loop(frame).follow(np.minimum(ends, 1) * mean + sine, WARM, 1 / rate, 1 / stiffness)
    response = phasor(force[-4 * rate :], ends[-4 * rate :], frequency) / amplitude
    assert abs(response) == pytest.approx(gain, abs=0.02)
    assert -np.degrees(np.angle(response)) == pytest.approx(lag, abs=2)


def test_a_bend_bar_lifts_off_and_pins_cross_their_play():
    command = np.concatenate((np.full(1000, 5e3), np.full(3000, -2e3)))
    bar, pins = loop(play=math.inf), loop(play=1e-4)
    assert bar.follow(command, WARM, 1e-3, 5e-6).min() == 0
    assert bar.free_travel()[-1] < -1
    force = pins.follow(command, WARM, 1e-3, 5e-6)
    assert force[-1] == pytest.approx(-2e3, abs=50)
    assert (force == 0).sum() > 10
    assert pins.free_travel()[-1] == pytest.approx(-0.1)


def test_the_pieces_of_a_command_may_be_cut_anywhere():
    command = 20e3 * (1 - np.cos(np.arange(3000) / 20))
    whole, cut = loop().follow(command, WARM, 1e-3, 5e-6), loop()
    parts = [
        cut.follow(command[a:b], WARM + a / 1000, 1e-3, 5e-6)
        for a, b in ((0, 7), (7, 900), (900, 3000))
    ]
    assert np.concatenate(parts) == pytest.approx(whole, abs=0.01)


def test_the_monitor_filters_delays_and_hums():
    faults = MonitorFaults(30.0, 2e-3, monitor_hum=2e-3, monitor_wander=0.0)
    monitor = ForceMonitor(faults, 20e3, np.random.default_rng(0))
    times = np.arange(50_000) / 1000
    force = 1e3 * np.sin(2 * np.pi * 10 * times)
    shown = np.concatenate(
        [monitor.show(force[a : a + 500], times[a], 1e-3) for a in range(0, 50_000, 500)]
    )
    expected = 1e3 * np.exp(-2j * np.pi * 10 * 2e-3) / (1 + 1j / 3)
    assert phasor(shown, times, 10) == pytest.approx(expected, rel=2e-3)
    assert abs(phasor(shown, times, 49.98)) == pytest.approx(40, rel=0.01)
