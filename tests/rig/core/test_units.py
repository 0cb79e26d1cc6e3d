import csv
import os
import subprocess
import sys

import pytest

from rig.core.units import SI, US, as_written, units_named
from tests.rig.record.examples import FINISHED, cycles, write_record


@pytest.mark.parametrize(
    ("text", "converted"),
    [
        ("Baseline at 25.400 mm, under 4448 N.", "Baseline at 1.0000 in, under 1,000 lbf."),
        ("from -8.896 to 44.48 kN", "from -2.000 to 10.00 kip"),
        ("a 12.700 ±0.254 mm", "a 0.5000 ±0.0100 in"),
        ("above 13344.7 N", "above 3,000.0 lbf"),
        ("a width of 10,5 mm", None),
        ("from step 3 to 127 mm", "from step 3 to 5 in"),
        ("10.99 MPa·m^0.5 at 2.54e-07 mm/cycle", "10.00 ksi√in at 1.00e-08 in/cycle"),
        ("689.5 MPa, -0.08 /mm, 1,000 kN/s", "100.0 ksi, -2.03 /in, 224.8 kip/s"),
        ('such as "15 mm", log10 N, 3 Newtons, 2 kgf/mm^1.5', None),
        ("Bar 20 mm thick: 25.4 mm", "Bar 20 mm thick: 1.00 in"),
    ],
)
def test_quantities_in_words(text, converted):
    as_written("Bar 20 mm thick")
    assert US.words(text) == (converted or text)
    assert SI.words(text) == text


@pytest.mark.parametrize(
    ("name", "converted"),
    [
        ("N", "9,807 N or 98 N at 20 mm, 31.01 MPa√m"),
        ("tonf", "1.000 tonf or 9.993 kgf at 20 mm, 100.0 kgf/mm^1.5"),
        ("lbf", "2,205 lbf or 22.03 lbf at 0.7874 in, 28.22 ksi√in"),
    ],
)
def test_every_system_of_the_window_reaches_words(name, converted):
    assert units_named(name).words("9.807 kN or 98 N at 20 mm, 31.01 MPa√m") == converted


@pytest.mark.parametrize(
    ("typed", "in_si", "in_us"),
    [
        ("10,5 mm", None, "0.413 in"),
        ("0,500 in", "12.7 mm", None),
        ("1,000 N", None, "224.8 lbf"),
        ("11 tonf", "107.9 kN", "24.25 kip"),
        ("-21 ksi√in", "-23.08 MPa√m", None),
        ("7 Hz", None, None),
        ("1e-7", None, None),
    ],
)
def test_a_typed_value_is_restated_in_the_chosen_units(typed, in_si, in_us):
    assert (SI.restated(typed), US.restated(typed)) == (in_si or typed, in_us or typed)


def test_a_table_is_converted_by_its_headings():
    table = US.table(["Step", "Crack, mm", "Force (kN)"], [["25", "25.40", "0 to 4.448"]])
    assert table == (["Step", "Crack, in", "Force (kip)"], [["25", "1.000", "0 to 1.000"]])


@pytest.fixture
def run(tmp_path):
    live = {"within_tolerance": 0.98765, "damage_ratio": 1.012}
    summary = (
        FINISHED
        | live
        | {
            "crack_length_mm": 25.4,
            "sigma_mm": 0.001,
            "uncertainty_mm": 0.127,
            "delta_k_MPa_sqrt_m": 20.0,
        }
    )
    return write_record(
        tmp_path / "5 mm.rig",
        {"cycles": cycles(1, peak=4448.2216)},
        summary=summary,
        name="Bar of 7 mm",
    )


def test_a_saved_choice_serves_people_and_only_a_stated_one_changes_exports(cli, run, monkeypatch):
    monkeypatch.setattr("rig.core.settings.settings_path", lambda: run.with_name("window.json"))
    monkeypatch.setattr(
        "rig.cli.commands.units.settings_path", lambda: run.with_name("window.json")
    )
    cli("units", "us")
    shown = cli("status", run).out
    for words in ("Bar of 7 mm", "1.0000 ± 0.0100 in", "98.76 %", "101.2 % of that asked for"):
        assert words in shown
    assert "25.400 ± 0.254 mm" in cli("status", run, "--units", "si").out
    assert cli("status", run, "--json").json["crack_length_mm"] == 25.4
    for options, column, value in (((), "max_N", 4448.222), (("--units", "us"), "max_lbf", 1000)):
        assert "7 mm.csv" in cli("export", run, "--out", "7 mm.csv", *options).out
        (row,) = csv.DictReader(run.with_name("7 mm.csv").read_text().splitlines())
        assert float(row[column]) == pytest.approx(value, abs=0.001)


def test_a_pipe_with_a_code_page_stays_readable(run):
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    command = [sys.executable, "-m", "rig", "status", run]
    shown = subprocess.run(command, env=environment, capture_output=True, check=True).stdout
    assert b"Delta K" in shown
    assert b"+/-" in shown
    assert b"\\" not in shown


def test_help_and_version(cli):
    assert "<bool>" not in cli("life", "sn", "--help").out + cli("life", "--help").out
    assert cli("--version").out.startswith("fatigue-rig ")
