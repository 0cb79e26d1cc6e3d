from pathlib import Path

import pytest

from rig.plan.catalogue import example_text

FIRST = 'first = [{ min = "0 ksi", max = "40 ksi" }]'
LEVELS = 'levels = [{ min = "0 ksi", max = "15 ksi", cycles = 20000 }]'
# On a square inch, a kip is a ksi.
BY_TEST = (FIRST, 'area = "1 in^2"'), (LEVELS, 'test = "test.toml"')


def write_test(*steps):
    head = example_text("smooth").partition("[[step]]")[0].replace('"42 kN"', '"190 kN"')
    tables = (f'[[step]]\nfrequency = "10 Hz"\n{step}\n' for step in steps)
    Path("test.toml").write_text(head + "".join(tables))


def constant(kips, until):
    return f'type = "constant"\nmax_force = "{kips} kip"\nratio = 0\nuntil = {{ {until} }}'


def notch(cli, path):
    return cli("life", "notch", path, "--json").json


def test_the_worked_example(cli, example):
    found = notch(cli, example("notch"))
    roots = [point["neuber"] for point in found["root_stress"]]
    assert roots == pytest.approx([52.97, -7.03, -53.97, 6.03], abs=0.01)
    assert (found["miner_sum"], found["miner_cycles"]) == pytest.approx((1.839, 3.2e6), rel=1e-3)
    assert "the S-N line" in found["stand_ins"]


def test_flights_have_their_fractions_and_a_ground_air_ground_cycle(cli, example):
    own = {7: 10, 11: 25, 17: 4.5, 23: 0.3, 29: 0.02, 34: 0.001}
    # Every rarer level falls in a flight that has the next commoner one too.
    ground_air_ground = {25: 0.7, 31: 0.28, 37: 0.019, 42: 0.001}
    damage = sum(
        n * (span / 30) ** 5 / 1e5 for span, n in [*own.items(), *ground_air_ground.items()]
    )
    found = notch(cli, example("flight"))
    assert found["miner_flights"] == pytest.approx(1 / damage, rel=1e-3)
    assert found["flights"] > 2 * found["miner_flights"]


def test_a_tests_last_step_goes_on_until_failure(cli, example):
    write_test(constant(40, "cycles = 1"), constant(15, "cycles = 100"))
    assert notch(cli, example("notch", *BY_TEST))["miner_sum"] == pytest.approx(1.839, rel=1e-3)


def test_a_whole_test_can_be_repeated(cli, example):
    write_test(constant(40, "cycles = 1"), constant(15, 'time = "2000 s"'))
    path = example("notch", *BY_TEST, ("[load]", '[load]\nrepeat = "all"'))
    assert notch(cli, path)["miner_sum"] == pytest.approx(11.77, rel=1e-3)


def test_a_preload_comes_before_a_test(cli, example):
    write_test(constant(15, "fracture = true"))
    path = example("notch", (LEVELS, 'test = "test.toml"\narea = "1 in^2"'))
    assert notch(cli, path)["miner_sum"] == pytest.approx(1.839, rel=1e-3)


def test_forces_that_follow_the_crack_need_a_run(cli, example):
    Path("test.toml").write_text(example_text("k-control"), encoding="utf-8")
    assert "give load.run" in notch(cli, example("notch", *BY_TEST))["error"]


def test_a_smooth_line_is_read_at_kt_times_the_stress(cli, example):
    found = notch(cli, example("notch", ("[sn]", '[sn]\nspecimen = "smooth"'), (FIRST, "")))
    assert found["cycles"] == pytest.approx(1e5)
    assert '"cyclic"' in found["warnings"][0]


def test_results_outside_the_methods_range_say_so(cli, example):
    warnings = notch(cli, example("notch", ('"-30 ksi"', '"70 ksi"')))["warnings"]
    assert "beyond yield" in warnings[0]
    assert "Hardrath and Ohman" in warnings[1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("kt = 2", "kt = 0.5"), "notch.kt = 0.5"),
        (('max = "15 ksi"', 'max = "-15 ksi"'), "load.levels[1].max"),
        ((LEVELS, ""), "exactly one of"),
        (("exponent = 36", "hardening_exponent = 0.1"), "material.monotonic"),
        (('"10000 ksi"', '"69 MPa"'), "Check its unit"),
        (('stress_unit = "ksi"', 'stress_unit = "kN"'), "stress_unit"),
        ((LEVELS, 'run = "none.rig"'), "load.run"),
    ],
)
def test_refusals_name_the_field(cli, example, change, message):
    assert message in notch(cli, example("notch", change))["error"]
