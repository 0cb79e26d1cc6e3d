from pathlib import Path

import numpy as np
import openpyxl
import pytest

STANDARD = [-2, 1, -3, 5, -1, 3, -4, 4, -2]


@pytest.fixture
def history(cli):
    rows = "".join(f"{n / 10};{x};{x / 4}\n" for n, x in enumerate(STANDARD)).replace(".", ",")
    Path("h.csv").write_text("Time [s];Force [kN];Stroke [mm]\n" + rows)


def test_inspect(cli, history):
    (table,) = cli("inspect", "h.csv", "--json").json["tables"]
    assert table["rows"] == 9
    assert table["columns"][2] == {
        "name": "Stroke",
        "unit": "mm",
        "min": -1,
        "max": 1.25,
        "numbers": 9,
    }
    assert "decimal: comma" in cli("inspect", "h.csv").out


def test_inspect_names_a_cell_that_is_no_number(cli):
    Path("h.csv").write_text("load\n1.5\nx\x1b[2J\n2.5\n")
    result = cli("inspect", "h.csv")
    assert "line 3" in result.err
    assert "\x1b" not in result.err


def test_rainflow_with_every_output(cli, history):
    files = ("--out", "c.csv", "--matrix", "m.csv", "--exceedances", "e.csv")
    result = cli("rainflow", "h.csv", "--json", "--sn-range", 10, "--sn-cycles", 1000, *files).json
    assert (result["column"], result["unit"], result["cycles"]) == ("Force", "kN", 4)
    assert result["counts"][0] == {"range": 3, "mean": -0.5, "count": 0.5}
    assert result["damage"] == pytest.approx(1094e-6)
    counts, matrix, exceedances = (np.loadtxt(x, delimiter=",", skiprows=1) for x in files[1::2])
    assert counts[:, 2].sum() == matrix[:, 4].sum() == exceedances[-1, 1] == 4
    (largest,) = matrix[(matrix[:, 1] == 9) & (matrix[:, 4] > 0)]
    assert largest[2] <= 0.5 < largest[3]
    repeated = cli("rainflow", "h.csv", "--column", "STROKE", "--residue", "repeat", "--json").json
    assert sorted(each["range"] for each in repeated["counts"]) == [0.75, 1, 1.75, 2.25]
    assert "1094" in cli("rainflow", "h.csv").out


def test_rainflow_writes_a_real_workbook(cli, history):
    assert cli("rainflow", "h.csv", "--out", "c.xlsx").status == 0
    rows = list(openpyxl.load_workbook("c.xlsx")["counts"].values)
    assert rows[:2] == [("range", "mean", "count"), (3, -0.5, 0.5)]


@pytest.mark.parametrize(
    "arguments",
    [
        ("--column", "strain"),
        ("--slope", "nan"),
        ("--sn-range", 5),
        ("--out", "h.csv"),
        ("--out", "m.csv", "--matrix", "m.csv"),
        ("--matrix", "m.csv", "--bins", 0),
        ("--table", 2),
    ],
)
def test_rainflow_refusals(cli, history, arguments):
    result = cli("rainflow", "h.csv", "--json", *arguments)
    assert (result.status, result.json["ok"]) == (2, False)
    assert not Path("m.csv").exists()


def test_rainflow_does_not_guess_between_signals_or_blocks(cli):
    Path("two.csv").write_text("gauge 1,gauge 2\n1.5,2\n0,3\n2,1\n")
    assert "--column" in cli("rainflow", "two.csv").err
    Path("blocks.csv").write_text("load\n1\n2\n\nload\n3\n5\n")
    assert "--table" in cli("rainflow", "blocks.csv").err
    assert cli("rainflow", "blocks.csv", "--table", 2, "--json").json["largest_range"] == 2
