import csv

import numpy as np
import openpyxl
import pytest
from scipy.integrate import quad

from tests.rig.results.reduction.plate import OPTIONS, C, M, k_per_force

LOADS = ("--max-force", "30 kN", "--ratio", "0.1")
LENGTHS = np.arange(10, 30.1, 0.5)
CYCLES = np.round([quad(lambda a: (27e3 * k_per_force(a)) ** -M / C, 10, b)[0] for b in LENGTHS])


def lines(heading, *columns, separator=","):
    rows = (separator.join(str(cell) for cell in row) for row in zip(*columns, strict=True))
    return "\n".join([heading, *rows, ""]).lstrip()


@pytest.fixture
def reduce(cli, tmp_path):
    def run(text, *more, loads=LOADS):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return cli("reduce", "a.csv", *OPTIONS, *loads, *more, "--json")

    return run


NAMES = ["A"] * 41 + ["B"] * 41
LAYOUTS = {
    "plain": (lines("Cycles,Crack length (mm)", CYCLES, LENGTHS), 1),
    "inches": (lines("a [in],N", LENGTHS / 25.4, CYCLES), 1),
    "kilocycles": (lines("kilocycles,a (mm)", CYCLES / 1000, LENGTHS), 1),
    "tip to tip": (lines("Cycles,Crack length 2a (mm)", CYCLES, 2 * LENGTHS), 1),
    "numbered rows": (lines("n,Cycle count,a", range(1, 42), CYCLES, LENGTHS), 1),
    "French": (lines("N°,Nombre de cycles,Fissure", range(100, 510, 10), CYCLES, LENGTHS), 1),
    "no headings": (lines("", LENGTHS, CYCLES, separator="\t"), 1),
    "German": (lines("Zyklen;Risslänge", CYCLES, LENGTHS, separator=";").replace(".", ","), 1),
    "wide": (lines("CrackLength,CycleCount1,CycleCount2", LENGTHS, CYCLES, CYCLES), 2),
    "wide by name": (lines("a,S1,S2,S3", LENGTHS, CYCLES, CYCLES, CYCLES), 3),
    "pairs": (lines("N1,a1,N2,a2", CYCLES, LENGTHS, CYCLES + 5, LENGTHS), 2),
    "long": (lines("specimen,N,a", NAMES, np.tile(CYCLES, 2), np.tile(LENGTHS, 2)), 2),
    "blocks": ("\n".join([lines("N,a", CYCLES, LENGTHS)] * 2), 2),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_law_that_made_it(reduce, layout):
    text, specimens = LAYOUTS[layout]
    result = reduce(text).json
    assert (result["rate_count"], len(result["specimens"])) == (40 * specimens, specimens)
    assert result["paris"]["m"] == pytest.approx(M, abs=0.002)
    assert result["paris"]["c_mm_per_cycle"] == pytest.approx(C, rel=0.005)
    assert result["threshold_MPa_sqrt_m"] is None
    assert not any("too close" in each for each in result["warnings"])


def test_the_fit_range_limits_the_fit_alone(reduce):
    result = reduce(LAYOUTS["plain"][0], "--method", "polynomial", "--fit-range", 12, 16).json
    inside = np.count_nonzero(abs(27e3 * k_per_force(LENGTHS[3:-3]) - 14) <= 2)
    assert (result["rate_count"], result["paris"]["count"]) == (35, inside)
    assert reduce(LAYOUTS["plain"][0], "--fit-range", 80, 90).json["paris"] is None


def test_close_rows_are_kept_unless_a_spacing_is_asked_for(reduce):
    cycles = np.linspace(0, CYCLES[10], 1001).round()
    noise = np.random.default_rng(2).normal(0, 0.01, 1001)
    lengths = np.interp(cycles, CYCLES, LENGTHS) + noise
    as_given = reduce(lines("N,a", cycles, lengths)).json
    assert as_given["rate_count"] == 1000
    assert as_given["non_positive_count"] == np.count_nonzero(np.diff(lengths) <= 0) > 100
    assert as_given["specimens"][0]["precision_mm"] == pytest.approx(0.01, rel=0.15)
    assert "line 3: rows are too close" in as_given["warnings"][0]
    grouped = reduce(lines("N,a", cycles, lengths), "--spacing", "0.5 mm").json
    assert (grouped["rate_count"], grouped["non_positive_count"]) == (9, 0)


def test_measured_forces_are_used_and_no_rate_spans_their_step(reduce):
    # At twice the force, a cycle does eight times the damage.
    peak = np.where(LENGTHS > 20, 60, 30)
    cycles = np.where(LENGTHS > 20, CYCLES[20] + (CYCLES - CYCLES[20]) / 8, CYCLES)
    text = lines("N,a,Max force (kN),Min force (kN)", cycles, LENGTHS, peak, peak / 10)
    result = reduce(text, loads=()).json
    assert result["rate_count"] == 39
    assert result["paris"]["c_mm_per_cycle"] == pytest.approx(C, rel=0.005)


@pytest.mark.parametrize(
    ("text", "more", "words"),
    [
        ("N,a\n0,10\n500,11\n400,12\n", (), 'line 4: "N" runs backwards'),
        ("N,a\n0,10\n500,11\n900,50\n", (), 'line 4: "a" is 50 mm, outside'),
        ("N,a\n0,10\n500,-1\n", (), "line 3"),
        ("N,a\n0,10\n", (), "line 2: the secant method needs 2"),
        ("N,a\n0,10\n500,11\n900,12\n", ("--method", "polynomial"), "line 4: the polynomial"),
        ("N,a\n0,10\n500,broken\n900,12\n", (), "line 3"),
        ("x,y,z\n1,10,3\n2,11,3\n", (), "--cycle-column"),
        ("N,a (mm)\n0,10\n500,11\n", ("--length-unit", "in"), "is in mm, not in"),
        ("N,a\n0,10\n500,11\n", ("--ratio", "1"), "--ratio is 1"),
        ("N,a\n0,10\n500,11\n", ("--max-force", "30"), "--max-force"),
        ("N,a\n0,10\n500,11\n", ("--fit-range", 9, 5), "lower one first"),
        ("N,a\n0,10\n500,11\n", ("--out", "a.csv"), "own input"),
    ],
)
def test_bad_input_gets_a_message_and_no_number(reduce, text, more, words):
    refused = reduce(text, *more)
    assert (refused.status, refused.json["ok"]) == (2, False)
    assert words in refused.json["error"]


def test_a_specimens_name_stays_text_in_every_output(reduce, tmp_path):
    name = "=SUM($A$1)"
    names = [name] * 41 + ["B"] * 41
    text = lines("specimen,N,a", names, np.tile(CYCLES, 2), np.tile(LENGTHS, 2))
    reduce(text, "--out", "r.xlsx", "--plot", "r.pdf", "--precision", "0.01 mm")
    sheet = openpyxl.load_workbook(tmp_path / "r.xlsx")["rates"]
    assert (sheet["A2"].value, sheet["A2"].data_type, sheet.max_row) == (name, "s", 81)
    first = dict(zip(*sheet.iter_rows(max_row=2, values_only=True), strict=True))
    assert first["rate_mm_per_cycle"] == pytest.approx(0.5 / CYCLES[1])
    assert first["rate_sigma_mm_per_cycle"] == pytest.approx(0.01 * 2**0.5 / CYCLES[1])
    assert first["ligament_valid"] is None
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")
    reduce(text, "--out", "r.csv", "--yield-strength", "150 MPa")
    rows = list(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))
    # 100 mm − 2a ≥ 1.25 × 30 kN / (5 mm × 150 MPa) up to a = 25 mm.
    assert [row["ligament_valid"] for row in rows[:40]] == ["1"] * 30 + ["0"] * 10
    assert rows[0]["specimen"] == "'" + name


@pytest.mark.parametrize("heading", ["Crack extension (mm)", "Δa (mm)", "Total crack length (mm)"])
def test_lengths_that_may_not_be_a_are_refused_until_chosen(reduce, heading):
    text = lines(f"N,{heading}", CYCLES, LENGTHS)
    assert "whole" in reduce(text).json["error"]
    assert reduce(text, "--length-column", 2).json["paris"]["m"] == pytest.approx(M, abs=0.002)


def test_a_source_given_twice_or_copied_is_one_specimen(reduce, tmp_path):
    text = LAYOUTS["plain"][0]
    (tmp_path / "copy.csv").write_text(text, encoding="utf-8")
    result = reduce(text, tmp_path / "a.csv", "copy.csv").json
    assert (result["rate_count"], len(result["specimens"])) == (40, 1)
    assert "copy.csv repeats a.csv, and is counted once." in result["warnings"]
    assert "is a folder" in reduce(text, ".").json["error"]


def test_a_sheet_of_particulars_is_left_out_with_a_warning(cli, tmp_path):
    book = openpyxl.Workbook()
    for row in (("Item", "Value"), ("Width", 100), ("Thickness", 5)):
        book.active.append(row)
    readings = book.create_sheet("Readings")
    for row in (("N", "a (mm)"), *zip(CYCLES, LENGTHS, strict=True)):
        readings.append(row)
    book.save(tmp_path / "a.xlsx")
    result = cli("reduce", "a.xlsx", *OPTIONS, *LOADS, "--json").json
    assert result["paris"]["m"] == pytest.approx(M, abs=0.002)
    assert any("table 1 is left out" in each for each in result["warnings"])
