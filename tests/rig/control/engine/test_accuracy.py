import numpy as np
import pytest

from tests.kit.cases import HIDDEN_LAW, bend_test, constant, spectrum
from tests.kit.truth import bend_life, crack_errors, force_accuracy, run_with_truth
from tests.rig.control.engine.driving import messages

CASES = {
    "convex": (spectrum(2, "10 tonf", cycles=3000), {}),
    "linear": (spectrum(1, "20 tonf", cycles=3000), {}),
    "concave": (spectrum(0.5, "50 tonf", cycles=3000), {}),
    "high ratio": (constant("98 kN", 0.9, cycles=300), {}),
    "small for the frame": (constant("3 kN", 0.1, cycles=300), {}),
    "not second order": (
        spectrum(cycles=2000),
        {"delay": "4 ms", "valve_bandwidth": "60 Hz", "damping": 0.6},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_specimen_gets_the_force_asked_for(case, tmp_path):
    step, frame = CASES[case]
    run, truth = run_with_truth(bend_test(step, **frame), tmp_path)
    accuracy = force_accuracy(run, truth)
    assert accuracy.within >= 0.99
    assert abs(accuracy.equivalent_range) <= 0.005
    assert accuracy.overshoot <= 0.01
    asked = run.cycles["step"] > 0
    for column in ("min_N", "max_N"):
        assert abs(run.cycles[column] - truth[column])[asked].max() < 196


def test_a_whole_life_while_the_specimen_softens(tmp_path):
    run, truth = run_with_truth(bend_test(constant("98 kN", 0, crack_length="36 mm")), tmp_path)
    assert (run.status, run.reason) == ("finished", "crack_length")
    life = bend_life([98e3], HIDDEN_LAW["c"], HIDDEN_LAW["m"])
    assert np.count_nonzero(run.cycles["step"]) == pytest.approx(life, rel=0.02)
    assert force_accuracy(run, truth).within >= 0.99
    errors, _ = crack_errors(run, truth)
    assert np.sqrt(np.mean(errors**2)) <= 0.01
    assert abs(errors).max() <= 0.05
    assert np.diff(run.crack["time_s"][run.crack["step"] > 0]).max() <= 5
    # |1/H| of a 12 Hz loop with damping 0.8 is 1.143 at 7 Hz.
    assert run.cycles["command_max_N"][run.cycles["step"] > 0][-1] == pytest.approx(
        49e3 * 2.143, rel=0.005
    )


def test_the_same_seeds_give_the_same_run_and_others_do_not(tmp_path):
    step = spectrum(cycles=500)
    first, again, other = (
        run_with_truth(bend_test(step, seed=seed), tmp_path, name)[0]
        for seed, name in ((1, "a"), (1, "b"), (2, "c"))
    )
    for table, column in (("cycles", "max_N"), ("cycles", "time_s"), ("crack", "voltage_uV")):
        assert np.array_equal(first.table(table)[column], again.table(table)[column])
    assert not np.array_equal(first.cycles["max_N"], other.cycles["max_N"])


def test_steps_run_in_order_each_to_its_own_end(tmp_path):
    test = bend_test(
        constant("30 kN", 0.1, cycles=50),
        constant("90 kN", 0.5, "3 Hz", time="10 s", cycles=1000),
        spectrum(load={"block": 40}, largest="60 kN", blocks=3),
        constant("50 kN", -0.1, "0.2 Hz", cycles=3),
    )
    run, truth = run_with_truth(test, tmp_path)
    steps, peaks = run.cycles["step"], run.cycles["target_max_N"]
    assert np.bincount(steps)[1:].tolist() == [50, 30, 120, 3]
    assert (np.diff(steps[steps > 0]) >= 0).all()
    blocks = peaks[steps == 3].reshape(3, 40)
    assert (blocks == blocks[0]).all()
    assert np.diff(run.cycles["time_s"][steps == 1]).mean() == pytest.approx(1 / 7, rel=1e-3)
    assert force_accuracy(run, truth).within == 1
    assert truth["max_N"][: np.argmax(steps > 0)].max() < 15e3
    assert truth["max_N"][steps == 0].max() < 45e3


@pytest.mark.parametrize(("frequency", "margin"), [("20 Hz", 0.1), ("7 Hz", 0.02)])
def test_the_frequency_gives_way_before_the_command_margin(frequency, margin, tmp_path):
    step = constant("98 kN", 0, frequency, cycles=200)
    test = bend_test(step, tables={"limits": {"command_margin": margin}})
    run, truth = run_with_truth(test, tmp_path)
    assert run.cycles["command_max_N"].max() <= 98e3 * (1 + margin)
    assert run.cycles["command_min_N"].min() >= -98e3 * margin
    assert force_accuracy(run, truth).within == 1
    assert messages(run, "frequency")


@pytest.mark.parametrize("frequency", ["10 Hz", "20 Hz"])
def test_the_tuning_cycles_are_recorded_as_they_were_applied(frequency, tmp_path):
    run, truth = run_with_truth(bend_test(constant(frequency=frequency, cycles=5)), tmp_path)
    # The smallest cycles may leave no turning point in a force that lags so far.
    turned = truth["max_N"] > truth["min_N"]
    assert turned.mean() > 0.7
    assert abs(run.cycles["max_N"] - truth["max_N"])[turned].max() < 200


def test_targets_may_lie_on_the_limits(tmp_path):
    limits = {"min_force": "0 N", "max_force": "60 kN"}
    test = bend_test(constant("60 kN", 0, cycles=300), tables={"limits": limits})
    assert run_with_truth(test, tmp_path)[0].status == "finished"


@pytest.mark.parametrize(
    ("until", "ending"),
    [
        ({"fracture": True}, ("finished", "fracture")),
        ({"cycles": 10**5}, ("tripped", "specimen-breaks")),
    ],
)
def test_a_fracture_finishes_only_if_it_was_asked_for(until, ending, tmp_path):
    tables = {"specimen": {"crack_length": "30 mm"}, "material": {"toughness": "110 MPa*m^0.5"}}
    run, truth = run_with_truth(bend_test(constant("98 kN", 0, **until), tables=tables), tmp_path)
    assert (run.status, run.reason) == ending
    assert len(run.cycles) == len(truth["max_N"])
    # Brown and Srawley's K for 98 kN is 110 MPa·m^0.5 at 33.0 mm.
    assert truth["crack_length_mm"][-1] == pytest.approx(33.0, abs=0.1)
