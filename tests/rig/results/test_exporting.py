import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rig.results.exporting.tables import write_csv
from tests.rig.record.examples import cycles, readings, write_record


def exported(cli, record, table):
    outcome = cli("export", record, "--table", table, "--out", "out.csv", "--json")
    with (record.parent / "out.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert (outcome.status, outcome.json["rows"]) == (0, len(rows))
    return rows


def test_cycles_keep_their_targets_and_a_missing_force_is_an_empty_cell(cli, tmp_path):
    peaks = np.random.default_rng(1).uniform(0, 2e6, 70_000)
    written = cycles(len(peaks), valley=-0.25, peak=peaks)
    written["max_N"][-2:], written["confirmed"][-1] = (np.inf, np.nan), 0
    rows = exported(cli, write_record(tmp_path / "run.rig", {"cycles": written}), "cycles")
    assert [row["cycle"] for row in rows] == [str(number) for number in range(1, 70_001)]
    assert_allclose([float(row["target_max_N"]) for row in rows], peaks, atol=0.001, rtol=0)
    assert (rows[6]["time_s"], rows[6]["step"], rows[6]["min_N"]) == ("1.000000", "1", "-0.250")
    assert [(row["max_N"], row["confirmed"]) for row in rows[-2:]] == [("", "1"), ("", "0")]


def test_a_reading_that_is_not_trusted_has_no_length(cli, tmp_path):
    crack = readings([7, 14], [15.123456789012, np.nan])
    rows = exported(cli, write_record(tmp_path / "run.rig", {"crack": crack}), "crack")
    lengths = [(row["crack_length_mm"], row["sigma_mm"]) for row in rows]
    assert lengths == [("15.123456789012", "0.003"), ("", "")]


def test_text_stays_text(cli, tmp_path):
    cells = {
        "=1+1": "'=1+1",
        " @SUM(A1)": "' @SUM(A1)",
        "-5 kN": "'-5 kN",
        "a;+1": "a;'+1",
        "\t=1": "'\t'=1",
        'nan, "100 %s"\nΔK at -5 kN; -6 kN': 'nan, "100 %s"\nΔK at -5 kN; -6 kN',
    }
    record = write_record(tmp_path / "run.rig", events=[(1, np.nan, "note", m) for m in cells])
    rows = exported(cli, record, "events")
    assert [row["message"] for row in rows] == list(cells.values())
    assert rows[0]["time_s"] == ""


def test_an_empty_table_still_has_its_headings(cli, tmp_path):
    assert exported(cli, write_record(tmp_path / "run.rig"), "crack") == []
    assert (tmp_path / "out.csv").read_text().startswith("cycle,time_s,")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["export", "--table", "cracks", "--out", "out.csv"], "cycles, crack, events"),
        (["export", "--out", "run.rig"], "own input"),
        (["report", "--out", "run.rig"], "own input"),
        (["report", "--out", "no/out.html"], "no folder"),
    ],
)
def test_a_refusal_writes_nothing(cli, tmp_path, arguments, message):
    record = write_record(tmp_path / "run.rig", {"cycles": cycles(3)})
    before = record.read_bytes()
    outcome = cli(*arguments, record)
    assert outcome.status == 2
    assert message in outcome.err
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_numbers_are_written_as_python_formats_them(tmp_path):
    random = np.random.default_rng(2)
    values = random.normal(size=5000) * 10.0 ** random.integers(-5, 8, 5000)
    values[:4] = 0, -0.0004, 999.9996, -10
    whole = random.integers(-(10**6), 10**6, 5000)
    table = {"max_N": values, "x_V": values, "n": whole, "huge_N": 1e30 * values, "n2": whole << 40}
    write_csv(tmp_path / "out.csv", list(table), [table])
    expected = [
        f"{value:z.3f},{value!r},{n},{1e30 * value!r},{n << 40}"
        for value, n in zip(values.tolist(), whole.tolist(), strict=True)
    ]
    assert (tmp_path / "out.csv").read_text().splitlines()[1:] == expected


def test_a_quantity_per_newton_is_not_rounded_as_a_force_is(tmp_path):
    columns = {"compliance_mm_per_N": np.array([1.7512345e-5]), "max_N": np.array([1.23456])}
    write_csv(tmp_path / "a.csv", list(columns), [columns])
    written = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)
    assert written.tolist() == [1.7512345e-5, 1.235]
