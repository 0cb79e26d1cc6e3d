import pytest

ONE_CRACK = (
    ('["3 kgf/mm^2", "4.5 kgf/mm^2"]', '"3 kgf/mm^2"'),
    ('["30 mm", "40 mm"]', '"40 mm"'),
    ("defects = ", "# "),
    ("1_000_000", "250_000"),
)


def study(cli, path, *options):
    return cli("life", "reliability", path, *options, "--json").json


def test_lives_and_allowable_amplitudes(cli, example):
    found = study(cli, example("psn"))
    assert found["lives"][-1]["cycles"] == pytest.approx(4.3479e8 * 0.671475, rel=1e-4)
    assert found["allowable_amplitudes"][-1]["median_amplitude"] == pytest.approx(2.439, abs=1e-3)


def test_a_users_lives_give_the_curve(cli, example):
    data = example("panels").name
    found = study(cli, example("psn", ("weibull = ", f'data = "{data}"\n# ')))
    assert found["lives"][0]["cycles"] == pytest.approx((64.08 / 3) ** 6.868, rel=0.005)
    assert "extrapolated" in found["warnings"][-1]


def test_notch_factors(cli, example):
    found = study(cli, example("holes", ("[2e7, 1e8]", "1e8")))
    factors = [each["notch_factor"] for each in found["notch_factors"]]
    assert factors == pytest.approx([1.0067, 1.0734, 1.1968], abs=0.003)


def test_failure_probability_is_the_same_on_any_executor(cli, example):
    path = example("cracks", *ONE_CRACK)
    found = study(cli, path)
    assert found["growth"][0]["cycles"] == pytest.approx(6.779e7, rel=0.002)
    low, high = found["failure_probabilities"][0]["interval"]
    assert 0.018 < low < 0.0194 < high < 0.021
    assert "outside Newman and Raju's range" in found["warnings"][0]
    assert study(cli, path, "--workers", 2) == found


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (('length = "40 mm"', 'length = "600 mm"'), "crack.length"),
        (('"1274 mm"', '"1800 mm"'), "crack.final_length"),
        (("m = 4,", 'm = 4, threshold = "3 MPa*m^0.5",'), "no threshold"),
        (("ratio = 0.4", "m_per_log10_c = -15"), "takes m from"),
        (("sd_ln = 0.15", "sd_ln = 15"), "load.sd_ln"),
        (("[monte_carlo]", "[montecarlo]"), 'Did you mean "monte_carlo"'),
    ],
)
def test_refusals_name_the_field(cli, example, change, message):
    assert message in study(cli, example("cracks", *ONE_CRACK, change))["error"]
