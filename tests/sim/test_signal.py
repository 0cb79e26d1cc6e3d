import math

import numpy as np
import pytest

from rig.control.bench.dcpd.simulated import build_circuit
from rig.control.bench.simulated import build_world
from sim.signal_conditions import SIGNAL_CONDITIONS
from tests.kit.dcpd_chain import Chain
from tests.kit.k_cases import k_step, k_test

QUIET = {"meter_noise": 0.0, "thermal_emf": 0.0, "emf_drift": 0.0, "temperature_swing": 0.0}


def circuit_of(**physics):
    chain = Chain(**QUIET, meter_resolution=0.0, **physics)
    chain.circuit.drive(10.0, 20.0)
    chain.world.advance(10.0)

    def convert(channel=1, seconds=0.4):
        start = chain.circuit.begin(channel)
        chain.world.advance(seconds)
        return chain.circuit.convert(channel, start, seconds, 10)

    return chain, convert


def test_force_and_a_users_factor_act_on_the_specimen_alone():
    chain, convert = circuit_of(force_dependence=0.002, full_force=1e5)
    unloaded = convert()
    chain.world.force = 5e4
    assert convert() / unloaded == pytest.approx(1.001, abs=1e-9)
    chain.world.drop_factor = lambda time, force: 1 + 1e-7 * force
    assert convert() / unloaded == pytest.approx(1.001 * 1.005, abs=1e-9)
    assert convert(2) == pytest.approx(unloaded, rel=1e-9)


def test_a_warmer_specimen_reads_higher_than_its_twin():
    chain, convert = circuit_of(warming=2.0)
    chain.world.advance(1190)
    assert convert() / convert(2) - 1 == pytest.approx(0.006 * (1 - 1 / math.e), rel=1e-3)


def test_eddy_currents_overshoot_after_a_reversal():
    chain, convert = circuit_of(eddy_size=3.0, eddy_time=0.092, settling_time=0.0)
    settled = convert()
    chain.circuit.drive(-10.0, 20.0)
    chain.world.advance(0.2)
    assert -convert(seconds=1e-5) / settled - 1 == pytest.approx(6 * 0.1137, rel=0.01)


@pytest.mark.parametrize(("name", "seconds"), [("new", 0.018), ("typical", 0.037), ("worn", 0.092)])
def test_the_eddy_time_of_the_bend_bar(name, seconds):
    settings = SIGNAL_CONDITIONS[name].settings(20, 60, 1.0, 0)
    assert settings.eddy_time == pytest.approx(seconds, abs=5e-4)


def test_flicker_and_spikes_have_their_stated_sizes():
    _, convert = circuit_of(flicker_noise=20e-9)
    assert np.std([convert(seconds=5) for _ in range(8000)]) == pytest.approx(40e-9, rel=0.1)
    _, convert = circuit_of(spike_share=0.05, spike_size=3e-6)
    volts = np.array([convert() for _ in range(8000)])
    hits = (volts - np.median(volts))[abs(volts - np.median(volts)) > 1e-12]
    assert (len(hits), hits.std()) == pytest.approx((400, 3e-6), rel=0.15)


def test_a_calibration_error_scales_the_growth():
    chain = Chain(**QUIET, calibration_error=0.01).take_baseline()
    chain.world.grow(200, 0.025, 0.025)
    assert chain.run(220)[-1][1] == pytest.approx(0.05, abs=0.004)


def test_a_key_overrides_the_condition():
    test = k_test(k_step(until={"cycles": 10}), condition="worn", warming="0.7 K")
    world = build_world(test, None, cycles_are_marked=True)
    settings = build_circuit(test, world).settings
    assert (settings.warming, settings.eddy_size, world.contact_length) == (0.7, 3, 0.5)
