from pathlib import Path

import numpy as np
import pytest

from rig.plan.catalogue import example_text
from tests.rig.plan.testfile.samples import LAW, TONF, constant_step, edited


def save(text):
    Path("t.toml").write_text(text, encoding="utf-8")
    return "t.toml"


def test_a_new_file_passes_its_check(cli):
    assert cli("new", "t.toml").status == 0
    result = cli("check", "t.toml", "--json").json
    assert (result["ok"], result["peak_force_N"], result["warnings"]) == (True, 100_000, [])


def test_new_overwrites_nothing_and_suggests_an_example(cli):
    Path("notes").write_text("mine")
    assert cli("new", "notes").status == 2
    assert Path("notes").read_text() == "mine"
    assert '"demo"?' in cli("new", "t.toml", "--example", "dmeo").err
    assert cli("new", "t.toml", "--example", "ht80-3").status == 0
    assert Path("t.toml").read_text(encoding="utf-8") == example_text("ht80-3")


def test_check_in_words(cli):
    outcome = cli("check", save(edited(("HT80 test 2", "[red]A[/b]"))))
    assert outcome.status == 0
    assert "[red]A[/b]" in outcome.out
    assert "98.0665 kN, as a push" in outcome.out
    assert "rollers" in outcome.err


def test_check_with_no_law(cli):
    outcome = cli("check", save(edited((LAW, ""))))
    assert "Expected cycles: unknown" in outcome.out
    assert "simulator cannot run" in outcome.err
    assert cli("check", "t.toml", "--json").json["forecast"]["cycles"] is None


def test_check_refuses_the_small_frame(cli):
    outcome = cli("check", save(edited(extra='[simulation]\nframe = "50kN"')), "--json")
    assert (outcome.status, outcome.json["ok"]) == (2, False)
    assert "capacity, 50 kN" in outcome.json["error"]


def test_spectrum_of_the_papers_test_3(cli):
    test = save(edited(example="ht80-3"))
    result = cli("spectrum", test, "--out", "block.csv", "--json").json
    assert (result["cycles"], result["clipped_cycles"]) == (49152, 386)
    in_tonf = {way: force / TONF for way, force in result["equivalent_range_N"].items()}
    expected = {"block": 2.5284, "censor": 2.5359, "discard": 2.1480, "unclipped": 3.4525}
    assert in_tonf == pytest.approx(expected, abs=1e-4)
    table = np.genfromtxt("block.csv", delimiter=",", names=True)
    assert table.dtype.names == ("cycle", "min_N", "max_N")
    assert np.array_equal(table["cycle"], np.arange(1, 49153))
    first = 50 * TONF * (np.log(0.211327) / np.log(49152)) ** 2
    assert (table["min_N"][0], table["max_N"][0]) == pytest.approx((0, first), abs=0.001)
    assert Path("block-plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "options", [("--out", "t.toml"), ("--out", "no/b.csv"), ("--out", "b.csv", "--exponent", "nan")]
)
def test_a_refused_spectrum_writes_nothing(cli, options):
    assert cli("spectrum", save(edited()), *options).status == 2
    assert [path.read_text(encoding="utf-8") for path in Path().iterdir()] == [edited()]


def test_spectrum_needs_a_spectrum_step(cli):
    test = save(edited().partition("[[step]]")[0] + constant_step("cycles = 5"))
    outcome = cli("spectrum", test, "--out", "b.csv")
    assert (outcome.status, "no step of type" in outcome.err) == (2, True)


def test_spectrum_gives_the_forces_of_a_load_that_is_scaled_to_k(cli):
    result = cli("spectrum", save(example_text("k-spectrum")), "--out", "b.csv", "--json").json
    x = 15 / 50
    g = (2 + x) / (1 - x) ** 1.5 * (0.886 + 4.64 * x - 13.32 * x**2 + 14.72 * x**3 - 5.6 * x**4)
    peak = 55 * 12.5 * 50**0.5 / g * 1000**0.5
    table = np.genfromtxt("b.csv", delimiter=",", names=True)
    assert table["max_N"].max() == pytest.approx(peak, abs=0.01)
    assert table["min_N"] == pytest.approx(peak / 10, abs=0.01)
    ranges = result["equivalent_range_N"]
    assert ranges["censor"] == pytest.approx(ranges["block"], rel=0.03)
    assert "crack of 15 mm" in result["warnings"][0]
