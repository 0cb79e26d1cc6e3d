import math
import random
from pathlib import Path

import numpy as np
import pytest

import analysis
import rig


def sn(cli, text, *options):
    Path("lives.csv").write_text(text)
    return cli("life", "sn", "lives.csv", *options)


def test_the_panels_line(cli, example):
    found = cli("life", "sn", example("panels"), "--at", 20, "--survival", 0.9, "--json").json
    assert (found["slope"], found["log10_sd"]) == pytest.approx((6.868, 0.2017), rel=1e-3)
    assert found["psn"][0]["cycles"] == pytest.approx(
        (64.08 / 20) ** 6.868 / 10 ** (1.2816 * 0.2017), rel=0.005
    )
    assert "extrapolated" in found["warnings"][0]


def test_other_units_and_another_order_give_the_same_answers(cli, example):
    path = example("sn")
    rows = [line.split(",") for line in path.read_text().splitlines()[3:]]
    random.Random(1).shuffle(rows)
    lines = [f"{word};{int(n) / 1000};{float(s) * 9.80665}" for s, n, word in rows]
    other = sn(cli, "\n".join(["State;kilocycles;MPa", *lines]).replace(".", ","), "--json").json
    plain = cli("life", "sn", path, "--json").json
    for key in ("slope", "log10_sd", "slope_bounds"):
        assert other[key] == pytest.approx(plain[key], rel=1e-9)
    shift = plain["slope"] * math.log10(9.80665)
    assert other["intercept"] == pytest.approx(plain["intercept"] + shift, rel=1e-9)
    assert other["weibull_curve"]["c"] == pytest.approx(plain["weibull_curve"]["c"], rel=1e-5)
    assert other["levels"][2]["weibull3"] == pytest.approx(plain["levels"][2]["weibull3"], rel=1e-5)
    scatter = cli("life", "scatter", "lives.csv", "--json").json
    assert scatter["stress_unit"] == "MPa"
    assert scatter["equivalent_stress_sd"] == pytest.approx(0.316 * 9.80665, abs=0.01)


def test_levels_at_a_fatigue_limit_can_be_left_out(cli):
    text = "S,N,runout\n400,1e4,0\n400,2e4,0\n200,32e4,0\n200,64e4,0\n180,2e6,0\n180,1e8,1\n"
    assert "straddle a fatigue limit" in sn(cli, text).err
    found = sn(cli, text, "--finite-life", "--json").json
    assert (found["slope"], found["left_out"], found["warnings"]) == (pytest.approx(5), 2, [])


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ("200,1e5,0\n200,2e5,0\n200,4e5,0\n", "one stress level"),
        ("200,1e7,1\n220,1e7,1\n", "every specimen is a run-out"),
    ],
)
def test_what_is_not_determined_says_why(cli, rows, reason):
    outcome = sn(cli, "S,N,runout\n" + rows, "--plot", "plot.svg")
    assert "The slope is not determined" in outcome.out
    found = cli("life", "sn", "lives.csv", "--json").json
    assert found["slope"] is None
    assert reason in found["not_determined"]
    scatter = cli("life", "scatter", "lives.csv", "--json").json
    assert scatter["equivalent_stress_sd"] is None
    assert "4 stress levels" in scatter["not_determined"]


def test_a_script_names_the_columns_and_one_mark(tmp_path):
    (tmp_path / "f.csv").write_text("x,y,z\n400,1e4,k\n200,32e4,o\n100,1e3,ok\n")
    choices = analysis.SnChoices("x", "y", "z", runout_marks="ok")
    found = rig.sn_study(tmp_path / "f.csv", choices=choices).figures
    assert (found["failures"], found["runouts"], found["slope"]) == (2, 1, pytest.approx(5))


def test_lives_that_rise_with_stress_draw_a_warning(cli):
    assert "do not show that life falls" in sn(cli, "S,N\n100,1e4\n200,1e5\n300,2e5\n").err


@pytest.mark.parametrize("option", [("--confidence", 95), ("--survival", 1), ("--at", "nan")])
def test_impossible_options_are_refused(cli, option):
    assert sn(cli, "S,N\n100,1e5\n200,1e4\n", *option).status == 2


def outcomes(levels):
    rows = (
        f"{stress},{2e6 + 1e5 * n + 9e3 * (400 - stress)},failure"
        if n < broke
        else f"{stress},1e7,runout"
        for stress, broke, tested in levels
        for n in range(tested)
    )
    return "\n".join(["stress_MPa,cycles,outcome", *rows])


def test_the_fatigue_strength_of_two_levels_is_the_probit_line_through_them(cli):
    found = sn(cli, outcomes([(280, 2, 10), (320, 6, 10)]), "--json").json["fatigue_strength"]
    low, high = -0.841621, 0.253347  # The normal quantiles of 0.2 and 0.6.
    sd = np.log10(320 / 280) / (high - low)
    assert (found["median"], found["log10_sd"]) == pytest.approx(
        (280 * 10 ** (-low * sd), sd), rel=1e-4
    )
    assert found["median_bounds"][0] < found["median"]


def test_a_staircase_gives_a_strength_and_no_absurd_curve(cli):
    found = sn(
        cli, outcomes([(290, 0, 3), (300, 2, 3), (310, 3, 3), (320, 3, 3), (330, 2, 2)]), "--json"
    ).json
    assert found["fatigue_strength"]["median"] == pytest.approx(300)
    assert found["fatigue_strength"]["log10_sd"] is None
    assert found["weibull_curve"] is None
    assert "Se would be below zero" in " ".join(found["notes"])


def test_each_ratio_has_its_own_line(cli):
    rows = (
        f"{r},{s},{1e6 * (s / 100) ** -k:.0f}"
        for r, k in ((0.1, 5), (-1, 8))
        for s in (100, 130, 160)
    )
    found = sn(cli, "\n".join(["R,stress_MPa,cycles", *rows]), "--json").json
    assert sorted(group["slope"] for group in found["groups"]) == pytest.approx([5, 8], abs=0.001)
    assert found["fatigue_strength"] is None


@pytest.mark.parametrize(
    ("heading", "axis"),
    [
        ("stress_amplitude_MPa", "Stress amplitude (MPa)"),
        ("Stress range [MPa]", "Stress range (MPa)"),
        ("Smax (ksi)", "Maximum stress (ksi)"),
        ("Stress (MPa)", "Stress (MPa)"),
    ],
)
def test_the_diagram_says_which_measure_of_stress_the_file_gave(cli, heading, axis):
    sn(cli, f"{heading},Cycles\n300,1e5\n250,4e5\n200,1e6\n", "--plot", "sn.svg")
    assert axis in Path("sn.svg").read_text(encoding="utf-8")


def test_in_inch_pound_units_the_line_is_in_ksi_and_json_stays(cli, tmp_path):
    rows = [f"{s},{1e15 / s**4 * f:.0f}" for s in (200, 300, 400) for f in (0.5, 1, 2)]
    (tmp_path / "sn.csv").write_text("\n".join(["Stress (MPa),Cycles", *rows]))
    shown = cli("life", "sn", "sn.csv", "--units", "us").out
    assert "MPa" not in shown
    assert "intercept      11.65" in shown  # 15 - 4 log10(6.895)
    found = cli("life", "sn", "sn.csv", "--units", "us", "--json").json
    assert (found["stress_unit"], found["intercept"]) == ("MPa", pytest.approx(15, abs=1e-3))
    given = ("--rms", "68.95 MPa", "--sn-c", "1442 MPa", "--sn-alpha", "5", "--units", "us")
    assert "rms (ksi) 10.00" in " ".join(cli("life", "vibration", *given).out.split())
