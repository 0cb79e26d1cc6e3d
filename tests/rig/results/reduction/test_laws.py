import numpy as np
import pytest

import rig
from rig.operations.campaign.summary import result_of
from tests.kit import hidden_laws as hidden

THREE = ("a.rig", "b.rig", "c.rig")


def spectrum_test(job, **growth):
    material = {"growth": growth} if growth else {}
    (job / "next.toml").write_text(hidden.described([hidden.SPECTRUM], material=material))
    return "next.toml"


def life_of(run):
    return np.count_nonzero(rig.open_run(run).cycles["step"])


@pytest.mark.parametrize("law", ["walker", "nasgro", "table"])
def test_a_fitted_law_predicts_a_fourth_test_under_a_spectrum(cli, job, law):
    found = cli("reduce", *THREE, "--law", law, "--law-out", "law.toml", "--json").json
    assert found["law"]["law"] == law
    if law == "walker":
        assert found["law"]["gamma"] == pytest.approx(hidden.GAMMA, abs=0.01)
        assert found["law_fit"]["not_determined"] == ["threshold"]
    # Newman's function is not the specimen's, and so it follows it less closely.
    life = pytest.approx(life_of("spectrum.rig"), rel=0.15 if law == "nasgro" else 0.03)
    by_option = cli("predict", spectrum_test(job), "--law", "law.toml", "--json").json
    assert by_option["cycles"] == life
    named = cli("predict", spectrum_test(job, law="file", path="law.toml"), "--json").json
    assert named["cycles"] == by_option["cycles"]
    of_run = cli("predict", "spectrum.rig", "--law", "law.toml", "--json").json
    assert (of_run["cycles"], of_run["measured_cycles"]) == (life, life_of("spectrum.rig"))


def test_the_table_of_rates_serves_as_a_law(cli, job):
    for units in ("si", "us"):
        cli("reduce", *THREE, "--out", "rates.csv", "--units", units)
        found = cli("predict", spectrum_test(job, law="table", path="rates.csv"), "--json").json
        assert found["cycles"] == pytest.approx(life_of("spectrum.rig"), rel=0.03)


@pytest.mark.parametrize("factor", [0.5, 2.0])
def test_a_run_is_predicted_for_the_growth_that_it_measured(cli, job, factor):
    law = f'law = "walker"\nc = {factor * hidden.C}\nm = {hidden.M}\ngamma = {hidden.GAMMA}'
    (job / "law.toml").write_text(law)
    for run in ("a.rig", "broke.rig"):
        found = cli("predict", run, "--law", "law.toml", "--json").json
        assert found["life_ratio"] == pytest.approx(factor, rel=0.01)


def test_one_ratio_cannot_determine_gamma(cli, job):
    found = cli("reduce", "a.rig", "--law", "walker", "--json").json
    assert "gamma" in found["law_fit"]["not_determined"]
    assert "takes two ratios" in " ".join(found["warnings"])


def test_nasgros_ends_are_found_where_the_rates_show_them():
    def law(delta_k, ratio):
        # Newman's function for a constraint of 2 and a stress ratio of 0.3.
        opening = max(ratio, np.polyval([-0.26679, 0.85923, 0.0819, 0.32566], ratio))
        max_k = delta_k / (1 - ratio)
        return (
            1e-7 * (max_k * (1 - opening)) ** 3 * (1 - 3 / delta_k) ** 0.7 / (1 - max_k / 70) ** 0.6
        )

    random = np.random.default_rng(1)
    tests = ((1800, 0.1), (8000, 0.1), (4000, 0.6), (12_000, 0.6))
    made = [
        hidden.history(random, 1, [force], 0.001, ratio=ratio, law=law) for force, ratio in tests
    ]
    found = rig.fit_growth_law(hidden.reduced(made), "nasgro").growth
    truth = {
        "c": 1e-7,
        "m": 3,
        "threshold": 3,
        "critical_k": 70,
        "p": 0.7,
        "q": 0.6,
        "constraint": 2,
    }
    assert {key: found[key] for key in truth} == pytest.approx(truth, rel=0.05)


def test_the_band_follows_the_scatter_between_specimens(cli, tmp_path):
    random = np.random.default_rng(0)
    made = [hidden.history(random, factor, [14e3], 0.001) for factor in (0.8, 1, 1.25)]
    rig.fit_growth_law(hidden.reduced(made)).save(tmp_path / "law.toml")
    found = cli("predict", spectrum_test(tmp_path), "--law", "law.toml", "--json").json
    factor = 1.25 ** (2.920 * np.sqrt(4 / 3))  # Student's t for 90 %, at two degrees.
    assert np.divide(found["cycles_band"], found["cycles"]) == pytest.approx(
        [1 / factor, factor], rel=0.01
    )


def test_a_reliability_study_takes_the_law_at_its_own_ratio(cli, job):
    cli("reduce", *THREE, "--law", "walker", "--law-out", "law.toml")
    (job / "study.toml").write_text(
        '[load]\nmedian_amplitude = "100 MPa"\n[crack]\nthickness = "20 mm"\nwidth = "200 mm"\n'
        'bending_share = 0\nlength = "5 mm"\nratio = 0.5\n'
        'growth = { law = "file", path = "law.toml" }'
    )
    found = cli("life", "reliability", "study.toml", "--json").json
    c = hidden.C * 0.5 ** (hidden.M * (hidden.GAMMA - 1))
    assert found["paris"] == pytest.approx({"c_mm_per_cycle": c, "m": hidden.M}, rel=0.03)
    assert "SIMULATED" in found["not_measured"]


@pytest.mark.parametrize("text", [None, "[growth]\nlaw = 'paris'\nm = 3", "law ="])
def test_a_bad_law_file_is_named(cli, tmp_path, text):
    if text:
        (tmp_path / "law.toml").write_text(text)
    done = cli("predict", spectrum_test(tmp_path), "--law", "law.toml")
    assert (done.status, "law.toml" in done.err) == (2, True)


@pytest.mark.parametrize(
    ("specimen", "words"),
    [({}, "pins"), ({"type": "mt", "width": "100 mm", "thickness": "1.5 mm"}, "may buckle")],
)
def test_compression_draws_warnings(cli, tmp_path, specimen, words):
    (tmp_path / "t.toml").write_text(
        hidden.described([hidden.constant(12, -1, 24)], specimen=specimen)
    )
    predicted = " ".join(cli("predict", "t.toml", "--json").json["warnings"])
    assert words in predicted
    assert "only the tensile part" in predicted
    assert words in cli("check", "t.toml").err


def test_a_campaigns_summary_sets_each_life_against_the_laws(job):
    # The test expects Paris's law with c = 2e-8 and m = 3.
    lengths = np.linspace(15, 24, 1000)
    expected = 9 * np.mean(1 / (2e-8 * (12_600 * hidden.k_per_force(lengths)) ** 3))
    result = result_of(rig.open_run(job / "a.rig"))
    assert result["predicted_cycles"] == pytest.approx(expected, rel=0.02)
    assert result["life_ratio"] == pytest.approx(life_of(job / "a.rig") / expected, rel=0.02)
