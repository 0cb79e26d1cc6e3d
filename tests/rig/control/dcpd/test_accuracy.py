import json

import numpy as np
import pytest

from analysis.crack.calibration import Johnson, PolynomialCalibration, TableCalibration
from analysis.errors import InputError
from rig.control.dcpd.estimator import CrackEstimator
from rig.control.dcpd.rows import raw_reading, reading_row
from rig.record.crack_faults import FAULT_NAMES
from rig.record.layout import READING_COLUMNS
from tests.kit.dcpd_chain import Chain
from tests.kit.dcpd_trials import BENCHES, accuracy


@pytest.mark.parametrize("bench", BENCHES)
def test_lengths_are_accurate_and_the_band_is_honest(bench):
    errors, sigmas, others = accuracy(BENCHES[bench], range(20), 600, 1e-5, 0.1, 1.5)
    assert np.sqrt(np.mean(errors**2)) < 0.01
    assert np.abs(errors).max() < 0.05
    assert 0.90 <= np.mean(np.abs(errors) < 2 * sigmas) <= 0.99
    assert {reading.fault for reading in others} <= {None}
    assert len(others) < 0.06 * len(errors)


def test_the_band_follows_the_noise_that_is_there():
    sigmas = [
        accuracy({"meter_noise": noise}, [0], 600, 1e-6, 1e-6, 0)[1].mean()
        for noise in (0.1e-6, 0.4e-6)
    ]
    assert sigmas[1] / sigmas[0] == pytest.approx(4, rel=0.1)


def test_a_day_of_temperature_and_emf_does_not_move_the_crack():
    chain = Chain(temperature_swing=10.0).take_baseline()
    for _ in range(8):
        chain.sequence.switch_off()
        chain.world.advance(3 * 3600)
        chain.steps = chain.sequence.steps()
        results = chain.run(20)
        assert {reading.fault for reading, _ in results} == {None}
        assert not any(abs(error) > 0.01 for _, error in results)
        assert results[-1][0].trusted


@pytest.mark.parametrize(
    "options",
    [
        {"calibration": Johnson(60, 10)},
        {"calibration": PolynomialCalibration(60, [-0.5051, 0.8857, -0.1398, 0.0002398])},
        {"calibration": TableCalibration([15, 20, 30], [100, 130, 200])},
        {"nplc": 1},
        {"thickness": 0.2, "current": 20.0},
        {"meter_noise": 0.0},
        {"current": 0.5, "thickness": 1.0},
    ],
)
def test_other_set_ups(options):
    errors, _, others = accuracy(options, [1], 300, 1e-3, 2e-2, 0)
    assert not others
    assert np.abs(errors).max() < 0.03


def test_a_signal_that_outgrows_the_range_loses_no_reading():
    chain = Chain(thickness=0.5, current=20.0).take_baseline()
    chain.world.grow(400, 0.03, 0.03)
    readings = [reading for reading, _ in chain.run(400)]
    assert readings[0].voltage < 0.009
    assert readings[-1].voltage > 0.012
    assert all(reading.trusted for reading in readings)


def test_a_crack_beyond_the_table_gives_no_length():
    chain = Chain(calibration=TableCalibration([15, 17], [100, 112])).take_baseline()
    chain.world.grow(200, 0.02, 0.02)
    assert chain.run(200)[-1][0].fault == "beyond-calibration"


@pytest.mark.parametrize("jump", [0.08, 0.5, 3.0])
def test_a_jump_forward_at_any_moment_is_no_fault(jump):
    for delay in np.arange(4, 8, 0.2):
        chain = Chain().take_baseline()
        at = chain.world.now + delay
        chain.world.length_at = lambda time, at=at: 15 + jump * (time > at)
        results = chain.run(16)
        assert {reading.fault for reading, _ in results} == {None}
        assert sum(not abs(error) < 0.05 for _, error in results) <= 1
        assert not any(abs(error) > 0.05 for _, error in results)


def test_the_baseline_takes_a_minute():
    assert Chain().take_baseline().world.now < 65


def test_the_baseline_waits_for_drift_to_settle():
    chain = Chain()
    chain.world.length_at = lambda time: 15 + 0.2 * np.exp(-time / 30)
    chain.take_baseline()
    chain.world.length_at = lambda time: 15
    assert abs(np.mean([error for _, error in chain.run(100)])) < 0.01


def test_a_baseline_that_never_settles_becomes_a_fault():
    chain = Chain()
    chain.world.grow(500, 1e-3, 1e-3)
    assert chain.run(400)[-1][0].fault == "signal-unsteady"
    assert not chain.estimator.has_baseline


def test_probes_wired_the_other_way_round_read_the_same():
    chain = Chain()
    swapped = CrackEstimator(chain.calibration, 15.0, 16)
    for _ in range(20):
        raw = chain.raw()
        expected = chain.estimator.estimate(raw)
        found = swapped.estimate(raw._replace(specimen=tuple(-volts for volts in raw.specimen)))
    assert found.length == expected.length


def test_a_tie_gives_the_signal_a_new_length():
    chain = Chain().take_baseline()
    chain.world.schedule("crack-reads-short")
    assert chain.run(10)[-1][0].fault == "crack-reads-short"
    chain.estimator.tie(15.5)
    assert not chain.estimator.has_baseline
    assert chain.run(80)[-1][0].length == pytest.approx(15.5, abs=0.01)
    with pytest.raises(InputError, match="outside the potential-drop calibration"):
        chain.estimator.tie(float("nan"))


def test_restoring_the_state_at_any_reading_changes_nothing():
    chain = Chain()
    other = CrackEstimator(chain.calibration, 20.0, 16)
    for count in range(60):
        if count == 25:
            chain.world.grow(200, 0.01, 0.05, 2)
            chain.world.schedule("crack-reads-short", 20, 20)
            chain.world.schedule("sense-lead-open", 60, 10)
        other.restore(json.loads(json.dumps(chain.estimator.state(), allow_nan=False)))
        raw = chain.raw()
        assert repr(other.estimate(raw)) == repr(chain.estimator.estimate(raw))


def test_lengths_can_be_recomputed_from_the_rows():
    chain = Chain()
    chain.world.schedule("meter-garbage", 70, 5)
    raws = [chain.raw() for _ in range(40)]
    rows = np.array(
        [reading_row(raw, chain.estimator.estimate(raw), 7, raw.time, 1) for raw in raws],
        READING_COLUMNS,
    )
    assert rows["baseline"].sum() == 16
    assert {FAULT_NAMES[code] for code in rows["fault"]} == {None, "meter-garbage"}
    afresh = CrackEstimator(chain.calibration, 15.0, 16)
    lengths = [afresh.estimate(raw_reading(row)).length for row in rows]
    assert np.isfinite(lengths).sum() > 10
    np.testing.assert_allclose(lengths, rows["crack_length_mm"], atol=1e-9)


def test_the_same_seed_gives_the_same_readings():
    assert Chain(3).raw() == Chain(3).raw() != Chain(4).raw()
