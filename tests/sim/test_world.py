import io

import numpy as np
import pytest

from drivers.interfaces import INTERLOCK, Underflow
from rig.control.bench.simulated import build_world
from sim.daq import SimulatedDaq
from sim.truth import TruthLog
from tests.kit.cases import bend_test, constant


def engaged(truth=None, **simulation):
    test = bend_test(constant(cycles=1), tables={"specimen": {"fixture": "pull"}}, **simulation)
    world = build_world(test, truth, cycles_are_marked=False)
    daq = SimulatedDaq(world, np.random.default_rng(0))
    daq.set_line(INTERLOCK, True)
    world.restore_pressure()
    world.local_force = None
    return world, daq


def play(world, daq, volts):
    daq.start(1000.0, volts)
    world.advance_to(world.now + len(volts) / 1000)
    return daq.read()


def wave(amplitude, frequency, seconds):
    return amplitude * (1 - np.cos(2 * np.pi * frequency * np.arange(1000 * seconds) / 1000))


@pytest.mark.parametrize(("frame", "bandwidth", "noise"), [("200kN", 15, 20), ("50kN", 60, 3)])
def test_the_reference_frames_lag_and_are_as_noisy_as_stated(frame, bandwidth, noise):
    log = io.StringIO()
    world, daq = engaged(TruthLog(log), frame=frame)
    assert daq.measure()[0].std() * world.newtons_per_volt == pytest.approx(noise, rel=0.15)
    play(world, daq, wave(1.0, 7, 3))
    rows = np.loadtxt(io.StringIO(log.getvalue()), delimiter=",", skiprows=1)
    ratio = 7 / bandwidth
    gain = 1 / np.hypot(1 - ratio**2, 1.6 * ratio)
    assert len(rows) == 21
    assert rows[-1, 2] - rows[-1, 1] == pytest.approx(2 * gain * world.newtons_per_volt, rel=1e-3)


def test_the_force_rate_is_limited():
    world, daq = engaged(force_noise="0 N")
    force = play(world, daq, np.full(200, 6.0))[0] * world.newtons_per_volt
    assert np.diff(force).max() == pytest.approx(3e3, abs=10)


def test_the_daq_holds_its_last_voltage_when_its_queue_runs_dry():
    world, daq = engaged()
    daq.start(1000.0, np.linspace(0, 2, 500))
    world.advance_to(3.0)
    assert world.force == pytest.approx(40e3, abs=5)
    with pytest.raises(Underflow):
        daq.write(np.zeros(1))


def test_after_a_reset_the_frame_follows_whatever_voltage_is_there():
    world, daq = engaged()
    daq.set_output(3.0)
    daq.set_line(INTERLOCK, False)
    daq.set_line(INTERLOCK, True)
    world.advance_to(1.0)
    assert abs(world.force) < 1
    world.restore_pressure()
    world.advance_to(2.0)
    assert world.force == pytest.approx(60e3, abs=5)


def test_a_broken_specimen_lets_the_actuator_run_to_the_frames_travel_limit():
    world, daq = engaged(faults=[{"type": "specimen-breaks", "at_cycle": 2}])
    for second in range(3):
        play(world, daq, wave(1.0, 7, 1))
        assert world.now == second + 1
    assert world.stroke == pytest.approx(25, abs=0.2)
    assert (world.force, world.pressure) == (0, False)
