"""Made-up files in the forms of real ones, each of which a plain reading gets wrong.

The cracks follow da/dN = 1e-8 ΔK³ on a C(T) of W 50 mm and B 10 mm, and the voltages follow
Johnson's equation with test.toml.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

from analysis.tables.meaning.account import Account
from analysis.tables.meaning.potential import read_cycles, without_bad_rows
from analysis.tables.meaning.voltages import read_drops
from analysis.tables.options import ForgivingOptions
from analysis.tables.reading import read_table

CT = ("--specimen", "ct", "--width", "50 mm", "--thickness", "10 mm", "--ratio", "0.1")
FORCE = ("--max-force", "8 kN")


@pytest.fixture
def run(cli):
    shutil.copytree(Path(__file__).with_name("cases"), ".", dirs_exist_ok=True)
    return lambda *arguments: cli(*arguments, "--json").json


def says(result, words):
    return words in " ".join(result["warnings"])


def follows_the_law(result):
    fit = result["paris"]
    return (fit["m"], fit["c_mm_per_cycle"]) == (
        pytest.approx(3, abs=0.03),
        pytest.approx(1e-8, rel=0.1),
    )


@pytest.mark.parametrize(
    ("name", "slope", "failures", "runouts", "words"),
    [
        ("censor", 6.837171, 14, 2, "0 is taken as a run-out"),
        ("quantity", 9.203358, 7, 6, '"Quantity" makes 13 specimens'),
        ("total_sn", 5.77196, 8, 0, "line 10: left out"),
        ("average_sn", 5.77196, 8, 0, "line 10: left out"),
    ],
)
def test_lives(run, name, slope, failures, runouts, words):
    result = run("life", "sn", f"{name}.csv")
    assert result["slope"] == pytest.approx(slope, rel=0.002)
    assert (result["failures"], result["runouts"]) == (failures, runouts)
    assert says(result, words)


def test_lives_at_two_temperatures(run):
    assert says(run("life", "sn", "temperatures.csv"), '"Temperature" varies')


@pytest.mark.parametrize(
    "name", ["load_range", "two_ratios", "two_thicknesses", "a_over_w", "front_back"]
)
def test_cracks(run, name):
    assert follows_the_law(run("reduce", f"{name}.csv", *CT, *FORCE))


def test_a_ratio_that_contradicts_the_file(run):
    assert says(run("reduce", "pmin.csv", *CT), "Omit --ratio")
    assert follows_the_law(run("reduce", "pmin.csv", *CT[:-2]))


def test_cycles_in_millions(run):
    remedy = ("--heading", "cycles=cycles (millions)")
    assert '{} "{}"'.format(*remedy) in run("reduce", "millions.csv", *CT, *FORCE)["error"]
    assert follows_the_law(run("reduce", "millions.csv", *CT, *FORCE, *remedy))


@pytest.mark.parametrize(
    ("name", "cycles", "damage"),
    [
        ("levels.csv", 5432, 1.573984e9),
        ("count_line.txt", 8, 8356.546),
        ("min_max.csv", 5.5, 1416.5),
        ("wrapped.txt", 12.5, 95290.5),
        ("labview.lvm", 8, 8356.546),
    ],
)
def test_counts(run, name, cycles, damage):
    result = run("rainflow", name)
    assert (result["cycles"], result["pseudo_damage"]) == (cycles, pytest.approx(damage))


@pytest.mark.parametrize("name", ["overload_history.csv", "minus9999.csv"])
def test_a_code_is_no_load(run, name):
    result = run("rainflow", name)
    assert result["largest_range"] < 15
    assert says(result, "line 27")


def test_what_is_no_whole_history(run):
    assert "one value for each cycle" in run("rainflow", "maxima.csv")["error"]
    assert says(run("rainflow", "thinned.csv"), "7 of 10,000 cycles")
    assert says(run("rainflow", "min_max.csv", "--column", "Max"), "one value for each cycle")


def test_a_density_against_omega(run):
    curve = ("--stress-unit", "MPa", "--sn-c", "1442 MPa", "--sn-alpha", 5.34)
    assert run("life", "vibration", "--psd", "omega.csv", *curve)["seconds"] == pytest.approx(
        15980, 0.01
    )


def test_levels_under_their_number(run):
    assert run("spectrum", "levels.toml", "--out", "block.csv")["cycles"] == 61


@pytest.mark.parametrize(
    ("name", "cycles", "length"),
    [
        ("spike", 97_500, 31.83765),
        ("overload", 97_500, 31.83765),
        ("both_polarities", 96_000, 30.2124),
        ("normalised", 96_000, 30.2124),
        ("time_only", 96_000, 30.2124),
    ],
)
def test_a_logger_is_read_to_its_last_length(run, name, cycles, length):
    def johnson(a):
        return np.arccosh(np.cosh(np.pi * 3 / 100) / np.cos(np.pi * a / 100))

    account = Account(read_table(f"{name}.csv", ForgivingOptions()))
    drops = read_drops(account, None, None, None)
    log = without_bad_rows(account, read_cycles(account, None, None, 10.0), drops)
    ratio = log.volts[-1] / log.reference[-1] / log.first_ratio
    assert (log.cycles[-1], ratio) == (cycles, pytest.approx(johnson(length) / johnson(15), 1e-3))
    assert account.table.rows - len(log.rows) == (name in ("spike", "overload"))


@pytest.mark.parametrize("name", ["log", "log_forces"])
def test_a_logger_gives_rates(run, name):
    summary = run("replay", f"{name}.csv", "--test", "test.toml", "--out", "out.rig")
    assert summary["status"] == "finished"
    assert follows_the_law(run("reduce", "out.rig"))
    if name == "log_forces":
        assert summary["cycles"] == 160_000
        assert summary["delta_k_MPa_sqrt_m"] == pytest.approx(30.07, rel=0.01)
