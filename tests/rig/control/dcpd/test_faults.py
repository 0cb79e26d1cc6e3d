import math
from itertools import combinations

import pytest

from drivers.interfaces import InstrumentError
from tests.kit.dcpd_chain import Chain
from tests.kit.dcpd_trials import BENCHES, FAULTS, fault_trial


@pytest.mark.parametrize("name", FAULTS)
@pytest.mark.parametrize("duration", [0.5, 2.0, 5.0, 20.0, math.inf])
def test_a_fault_is_named_and_gives_no_wrong_length(name, duration):
    for seed, bench in enumerate(BENCHES.values()):
        for rate in 1e-4, 0.03:
            assert not fault_trial(seed + 3 * (rate > 0.01), [name], [duration], bench, rate)


@pytest.mark.parametrize("duration", [12.0, math.inf])
def test_pairs_of_faults(duration):
    for seed, pair in enumerate(combinations(FAULTS, 2)):
        assert not fault_trial(seed, pair, [duration] * 2, {}, 1e-3), pair


@pytest.mark.parametrize("name", FAULTS[:-1])
def test_a_fault_from_the_first_reading_keeps_the_baseline_from_forming(name):
    chain = Chain()
    chain.world.schedule(name, 0, 100)
    readings = [reading for reading, _ in chain.run(80)]
    assert {reading.fault for reading in readings[1:]} == {name}
    assert not chain.estimator.has_baseline
    assert abs(chain.run(120)[-1][1]) < 0.01


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_during_the_baseline_does_not_get_into_it(name):
    chain = Chain()
    chain.world.schedule(name, 13, 70)
    results = chain.run(180)
    assert {reading.fault for reading, _ in results} == {None, name}
    assert abs(results[-1][1]) < 0.01


def test_growing_past_a_shortening_does_not_mend_it():
    chain = Chain().take_baseline()
    chain.world.grow(200, 0.05, 0.05, 1)
    chain.world.schedule("crack-reads-short", 20, 100)
    results = chain.run(140)
    assert not any(abs(error) > 0.05 for _, error in results)
    assert results[25][0].fault == "crack-reads-short"
    assert any(reading.trusted for reading, _ in results[-3:])


def test_a_shortening_is_seen_behind_growth_while_the_meter_was_silent():
    chain = Chain().take_baseline()
    chain.world.grow(200, 0.08, 0.08)
    chain.run(60)
    chain.world.schedule("meter-silent", 0, 30)
    chain.world.schedule("crack-reads-short", 10)
    readings = [reading for reading, _ in chain.run(60)]
    assert not any(reading.trusted for reading in readings)
    assert readings[-1].fault == "crack-reads-short"


@pytest.mark.parametrize("conversion", range(4))
@pytest.mark.parametrize("channel", ["specimen", "reference"])
@pytest.mark.parametrize("microvolts", [-30, -2, -0.5, 0.5, 2, 30])
def test_one_wrong_digit_gives_no_wrong_length(channel, conversion, microvolts):
    chain = Chain().take_baseline()
    raw = chain.raw()
    volts = list(getattr(raw, channel))
    volts[conversion] += microvolts * 1e-6
    assert not abs(chain.estimator.estimate(raw._replace(**{channel: volts})).length - 15) > 0.05
    assert abs(chain.run(3)[0][1]) < 0.01


def test_a_source_that_was_switched_off_is_set_up_again():
    chain = Chain().take_baseline()
    chain.source.receive("*RST")
    readings = [reading for reading, _ in chain.run(10)]
    assert readings[0].fault == "source-failed"
    assert readings[1].trusted


def test_another_meter_in_the_first_ones_place_is_refused():
    chain = Chain().take_baseline()
    chain.meter.identity = "HEWLETT-PACKARD,34420A,1,OTHER"
    chain.world.schedule("meter-power-cycle", 0, 1)
    readings = [reading for reading, _ in chain.run(30)]
    assert not any(reading.trusted for reading in readings)
    assert "OTHER" in readings[-1].message


def test_readings_come_when_they_are_due():
    chain = Chain()
    for _ in range(3):
        raw = chain.raw()
        assert raw.time == pytest.approx((raw.start + raw.end) / 2)
        assert raw.end - raw.start == pytest.approx(chain.sequence.period)
        assert chain.sequence.due == pytest.approx(raw.end + chain.sequence.period)
    assert chain.sequence.period < 5


def test_the_current_is_off_after_connecting_and_stays_off_once_switched_off():
    chain = Chain()
    assert chain.circuit.at_source()[0] == 0
    chain.raw()
    assert chain.circuit.at_source()[0] == 10
    assert abs(chain.sequence.switch_off()) < 0.01
    for _ in range(30):
        chain.world.advance(next(chain.steps))
        assert chain.circuit.at_source()[0] == 0
    assert not chain.sequence.readings


def test_a_source_that_will_not_switch_off_is_reported():
    chain = Chain()
    chain.raw()
    chain.circuit.drive = lambda amperes, compliance: None
    with pytest.raises(InstrumentError, match="Switch it off by hand"):
        chain.sequence.switch_off()
