"""Every meter and source on a virtual clock: lengths, the relay, a fixed supply, gating, noise."""

import math
import re
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.interfaces import InstrumentError
from drivers.sources.relay import Relay
from rig.control.bench.dcpd.serving import METERS
from rig.control.dcpd.rows import raw_reading, reading_row
from rig.operations.commissioning.dcpd_noise import measure_noise
from rig.record.layout import READING_COLUMNS
from tests.kit.dcpd_benches import DcpdBench, ride_out, short_test
from tests.kit.dcpd_trials import FAULTS

TEST = short_test()
ONE_LINE = {"source": "E3633A", "relay_lines": (None, "port0/line7")}
SOURCES = [{"source": "BOP"}, {"source": "E3633A"}, ONE_LINE]


def started(**choices):
    dcpd = DcpdBench(TEST, **choices)
    dcpd.read_until(lambda reading: reading.trusted, most=90)
    return dcpd


def grow_to(dcpd, length):
    began = dcpd.world.now
    dcpd.world.length_at = lambda now: min(15 + 0.01 * (now - began), length)
    dcpd.read_until(lambda _: dcpd.world.crack_length == length, most=500)
    return dcpd.read()


@pytest.mark.parametrize(("meter", "source"), list(product(METERS, SOURCES)))
def test_any_meter_and_source_follow_the_crack(meter, source):
    dcpd = started(meter=meter, is_serial=True, **source)
    assert grow_to(dcpd, 16.0).length == pytest.approx(16, abs=0.04)
    assert dcpd.sequence.switch_off() == pytest.approx(0, abs=0.01)
    assert dcpd.circuit.at_source() == (0, 0)
    raw = started(meter=meter, **source).raw()
    assert raw.end - raw.start == pytest.approx(dcpd.sequence.period)


@pytest.mark.parametrize("meter", ["34420A", "2182A"])
def test_two_nanovoltmeters_use_their_first_channels(meter):
    dcpd = started(meter=meter, two_meters=True)
    assert dcpd.identities["meter"].count(meter) == 2
    assert grow_to(dcpd, 16.0).length == pytest.approx(16, abs=0.01)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(
    "choices", [{"meter": "2182A", "source": "E3633A"}, {"meter": "DMM6500", **ONE_LINE}]
)
def test_faults_are_named_whatever_the_model(fault, choices):
    names, error = ride_out(TEST, fault, None, **choices)
    assert names == {fault}
    assert error < 0.05


def test_of_two_meters_the_one_that_fails_is_named():
    dcpd = started(meter="34465A")
    dcpd._links["GPIB0::2::INSTR"].address = "the second address"
    dcpd._links["GPIB0::2::INSTR"].write = lambda line: None
    assert "34465A at the second address gave no answer" in dcpd.read().message


@pytest.mark.parametrize("source", SOURCES[1:])
def test_the_relay_never_moves_under_current_wherever_the_sequence_is_cut(source):
    dcpd = started(**source)
    for steps in range(1, 24):
        for _ in range(steps):
            dcpd.step()
        if steps % 2:  # else as after a crash, with the current left on
            dcpd.sequence.switch_off()
        dcpd._steps, dcpd._wait = dcpd.sequence.steps(), 0.0
    dcpd.sequence.readings.clear()
    assert dcpd.read().trusted
    assert not dcpd.served.instruments["source"].is_welded


def test_the_simulated_relay_does_weld():
    dcpd = started(source="E3633A")
    for _ in Relay(dcpd.set_line, two_lines=True).switch(-1):
        pass
    assert dcpd.served.instruments["source"].is_welded
    assert dcpd.read().fault == "polarity-stuck"


def test_a_supply_that_stays_on_leaves_the_relay_alone():
    dcpd = started(source="E3633A")
    link = dcpd._links["GPIB0::2::INSTR"]
    obey = link.write
    link.write = lambda line: line == "OUTP 0" or obey(line)
    reading = dcpd.read()
    assert reading.fault == "source-failed"
    assert "the relay was left alone" in reading.message
    assert not dcpd.served.instruments["source"].is_welded


def test_a_fixed_supply_states_an_uncertainty_that_holds_the_truth():
    errors, sigmas = [], []
    for seed in range(8):
        dcpd = started(source="fixed", seed=seed)
        reading = grow_to(dcpd, 22.0)
        errors.append(reading.length - 22)
        sigmas.append(reading.sigma)
    assert min(np.abs(errors)) > 0.1
    assert 0.5 < np.sqrt(np.mean((np.array(errors) / sigmas) ** 2)) < 1.5
    assert not dcpd.sequence.switches_current
    assert math.isnan(dcpd.sequence.switch_off())
    dcpd.estimator.restore(dcpd.estimator.state())
    dcpd._steps = dcpd.sequence.steps()
    assert dcpd.read().sigma > 2 * sigmas[-1]


@pytest.mark.parametrize("fault", [name for name in FAULTS if name != "polarity-stuck"])
def test_faults_are_named_under_a_fixed_supply(fault):
    assert ride_out(TEST, fault, None, source="fixed")[0] == {fault}


def test_a_fixed_supply_that_is_off_gives_no_baseline():
    dcpd = DcpdBench(TEST, source="fixed", current=0.0)
    assert {dcpd.read().fault for _ in range(20)} == {"current-lead-open"}
    assert "Is the fixed supply on" in dcpd.read().message


def test_faces_that_touch_read_short_by_their_share():
    dcpd = started(contact=2.0)
    dcpd.world.closed_share = 0.25
    shut = dcpd.read_until(lambda reading: reading.doubtful)[-1]
    signal = TEST.calibration().signal
    assert shut.voltage / shut.reference == pytest.approx(signal(14.5) / signal(15), rel=5e-4)


def test_a_reading_below_the_gate_is_no_fault_and_teaches_nothing():
    dcpd = started(contact=2.0)
    for share in np.linspace(1, 0, 30):
        dcpd.world.closed_share = share
        raw = dcpd.raw()._replace(below_gate=True)
        reading = dcpd.estimator.estimate(raw)
        assert (reading.trusted, reading.fault) == (False, None)
    assert dcpd.read().length == pytest.approx(15, abs=0.01)
    row = np.array([reading_row(raw, reading, 1, raw.time, 1)], READING_COLUMNS)[0]
    assert raw_reading(row).below_gate
    dcpd.world.schedule("meter-silent")
    assert dcpd.estimator.estimate(dcpd.raw()._replace(below_gate=True)).fault == "meter-silent"


@pytest.mark.parametrize("source", SOURCES[:2])
def test_a_restart_gives_a_whole_new_reading_when_it_is_due(source):
    dcpd = started(**source)
    for steps in range(16):
        for _ in range(steps):
            dcpd.step()
        dcpd.sequence.readings.clear()
        asked = dcpd.now()
        dcpd.sequence.restart()
        due = dcpd.sequence.due
        raw = dcpd.raw()
        if raw.start < asked:  # its last conversion was already under way
            assert raw.end < asked + 0.43
            raw = dcpd.raw()
        assert asked <= raw.start < raw.end <= due + 1e-6
        assert dcpd.estimator.estimate(raw).trusted


@pytest.mark.parametrize("source", ["BOP", "E3633A", "fixed"])
def test_noise_is_that_of_four_conversions(source):
    dcpd = DcpdBench(TEST, source=source, physics={"meter_noise": 1e-6, "emf_drift": 0.0})
    dcpd.open().connect()
    noise = measure_noise(dcpd.sequence, dcpd, TEST, readings=100)
    expected = 1 / math.sqrt(4 * 10)  # µV, at 10 NPLC
    assert noise.noise_uV == pytest.approx(expected, rel=0.15)
    assert noise.reference_noise_uV == pytest.approx(expected, rel=0.15)
    signal = TEST.calibration().signal
    microvolts_a_mm = noise.voltage_uV * (signal(15.5) - signal(14.5)) / signal(15)
    assert noise.noise_mm == pytest.approx(math.sqrt(2) * expected / microvolts_a_mm, rel=0.2)
    assert source == "fixed" or dcpd.circuit.at_source() == (0, 0)


@pytest.mark.parametrize("fault", [name for name in FAULTS if name != "crack-reads-short"])
def test_the_noise_check_names_a_fault_and_switches_off(fault):
    dcpd = DcpdBench(TEST)
    dcpd.open().connect()
    dcpd.world.schedule(fault, delay=0.1)
    with pytest.raises(InstrumentError, match=f"^{fault}: "):
        measure_noise(dcpd.sequence, dcpd, None)
    assert dcpd.circuit.at_source() == (0, 0)


def test_a_dmm6500_in_another_language_is_refused():
    dcpd = DcpdBench(TEST, meter="DMM6500")
    dcpd.served.instruments["meter"].language = "TSP"
    with pytest.raises(InstrumentError, match=r"command set TSP\. Choose SCPI"):
        dcpd.open().connect()


def test_a_34420a_needs_no_handshake_since_its_buffer_is_never_filled():
    dcpd = DcpdBench(TEST, is_serial=True)
    link, sent = dcpd._links["GPIB0::1::INSTR"], []
    obey = link.write
    link.write = lambda line: (sent.append(line + "\n"), obey(line))
    dcpd.read()
    assert 40 < max(map(len, re.split(r"\?\n", "".join(sent)))) < 98


NEAR_NUMBERS = st.text('0123456789+-.eE, "nainf_٣²', max_size=24) | st.just("9" * 5000 + ',"x"')


@settings(max_examples=120, deadline=None)
@given(
    meter=st.sampled_from(list(METERS)),
    source=st.sampled_from(["BOP", "E3633A"]),
    place=st.integers(0, 110),
    reply=st.binary(max_size=40).map(lambda data: data.decode("latin-1")) | NEAR_NUMBERS,
)
def test_any_reply_at_any_place_is_survived(meter, source, place, reply):
    dcpd = DcpdBench(TEST, meter=meter, source=source)
    places = iter(range(10**6))
    for link in dcpd._links.values():
        link.read = lambda read=link.read: [read(), reply][next(places) == place]
    try:
        dcpd.open().connect()
    except InstrumentError:
        return
    dcpd._steps = dcpd.sequence.steps()
    readings = dcpd.read_until(lambda reading: reading.trusted, most=90)
    assert readings[-1].length == pytest.approx(15, abs=0.06)
    assert not getattr(dcpd.served.instruments["source"], "is_welded", False)
