import numpy as np
import openpyxl
import pandas
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from rig.record.run import open_run
from rig.results.reduction.correction import correct_run
from rig.results.reduction.fronts import Correction, Front
from rig.results.reduction.reducing import reduce_run
from rig.results.reduction.result import Settings
from tests.rig.record.examples import cycles
from tests.rig.results.reduction.plate import k_per_force, plate_run


@pytest.fixture
def run(tmp_path):
    lengths = 10 + 1e-3 * np.arange(1, 14_001)
    return plate_run(tmp_path, cycles(14_000, peak=30e3), lengths, yield_strength="125 MPa")


def test_the_error_is_linear_between_two_fronts():
    correction = Correction(1, "", [], [15.0, 30.0], [15.2, 30.8], [])
    assert_allclose(correction.applied_to(np.array([10, 22.5, 31])), [10.2, 23.0, 31.8])


@pytest.mark.parametrize(
    "text",
    [
        "end: 20 21.5 22 21 20.4 mm",
        "end:20mm; 21,5mm; 22mm; 21mm; 20,4mm",
        "end: 2, 2.15, 2.2, 2.1, 2.04 cm",
    ],
)
def test_a_front_is_averaged_at_the_quarter_points(text):
    front = Front.parse(text)
    assert (front.mean, front.curvature, front.side_difference) == pytest.approx((21.5, 1.8, 0.4))


def test_a_correction_is_used_and_named_and_the_earlier_result_stays(cli, run, monkeypatch):
    monkeypatch.setattr("rig.record.tables._ROWS_AT_A_TIME", 600)  # The readings take two parts.
    before, raw = cli("reduce", "run.rig", "--json").json, run.crack["crack_length_mm"]
    fronts = (
        "--front",
        "start: 10.1 10.2 10.3 mm",
        "--front",
        "24 mm: 24.8 25.6 25.6 25.6 26.2 mm",
    )
    result = cli("correct", "run.rig", *fronts, "--json").json
    assert (result["correction"], result["paris_before"]) == (1, before["paris"])
    change = 100 * (k_per_force(25.6) / k_per_force(24) - 1)
    assert result["fronts"][1]["k_change_percent"] == pytest.approx(change)
    assert "sides differ by 1.40 mm" in result["warnings"][0]

    run = open_run(run.path)
    assert (run.status, run.events["kind"][-1]) == ("finished", "correction")
    assert_array_equal(run.crack.to_pandas()["crack_length_mm"], raw)
    rates = reduce_run(run).to_pandas()
    assert_allclose(rates["rate_mm_per_cycle"], 1.1e-3, rtol=0.01)
    assert_allclose(rates["delta_k_MPa_sqrt_m"], 30e3 * k_per_force(rates["crack_length_mm"]))
    assert set(rates["correction"]) == {1}
    assert cli("reduce", "run.rig", "--correction", 0, "--json").json == before

    assert "Correction 1" in cli("export", "run.rig", "--table", "crack", "--out", "c.csv").out
    table = pandas.read_csv("c.csv")
    assert_allclose(table["uncorrected_length_mm"], raw)
    assert_allclose(table["crack_length_mm"], 10.2 + 1.1 * (raw - 10), atol=1e-3)
    # 100 mm − 2a ≥ 1.25 × 30 kN / (5 mm × 125 MPa) up to a = 20 mm.
    assert_array_equal(table["ligament_valid"], table["crack_length_mm"] <= 20)
    cli("export", "run.rig", "--table", "rates", "--out", "r.xlsx")
    about = dict(openpyxl.load_workbook("r.xlsx")["about"].values)
    assert "SIMULATED" in about
    assert about["Crack lengths"].startswith("Correction 1")
    damage = cli("life", "scatter", "run.rig", "--json").json["damage_ratios"][-1]["damage_ratio"]
    assert damage == pytest.approx((25.6 - 10.2) / (50 - 10.2), abs=1e-3)

    # A second one starts from the raw lengths again.
    second = cli("correct", "run.rig", "--front", "cycle 7000: 17.35 mm", "--json").json
    assert second["correction"] == 2
    assert second["fronts"][0]["indicated_mm"] == pytest.approx(17, abs=0.01)
    assert cli("reduce", "run.rig", "--correction", 1, "--json").json["paris"] == result["paris"]
    assert cli("reduce", "run.rig", "--correction", 3).status == 2


@pytest.mark.parametrize(
    ("fronts", "words"),
    [
        (["end: 24 24.2"], "cannot be read"),
        (["end: 24 in"], "between 0 and 50 mm"),
        (["last: 24 mm"], "no place for a front"),
        (["step 2: 24 mm"], "no cycles at"),
        (["40 mm: 41 mm"], "never 40 mm"),
        (["start: 24 mm", "end: 10 mm"], "which front is which"),
        (["end: 24 mm"] * 3, "same place"),
    ],
)
def test_a_bad_front_leaves_the_record_as_it_was(cli, run, fronts, words):
    stored = run.path.read_bytes()
    refused = cli("correct", "run.rig", *(part for each in fronts for part in ("--front", each)))
    assert refused.status == 2
    assert words in refused.err
    assert run.path.read_bytes() == stored


def test_python_takes_paths_lists_and_pandas_columns(run):
    lengths = pandas.Series([24, 25, 26], index=[7, 8, 9])
    assert correct_run(str(run.path), [Front("24 mm", lengths)]).measured_mm[-1] == 25
    rates = reduce_run(run.path, Settings(fit_range=np.array([0, 1000]))).to_pandas()
    assert_allclose(rates["rate_mm_per_cycle"], 15e-3 / 14, rtol=0.01)
    fit = reduce_run(run.path).paris
    assert_allclose(fit.rate([15, 16]), 15e-3 / 14, rtol=0.01)
