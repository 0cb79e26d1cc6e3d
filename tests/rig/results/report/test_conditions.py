"""Channels and changes, in records whose contents are known."""

import csv

import numpy as np
import pytest

import rig
from rig.control.engine.edited_test import as_message
from rig.core.text import percentage
from rig.plan.testfile.reading import parse_test
from tests.kit import hidden_laws as hidden
from tests.rig.operations.replay.runs import operated
from tests.rig.record.examples import cycles, readings, write_record
from tests.rig.results.report.test_job import body
from tests.rig.results.report.test_page import MARKUP

STEP = hidden.constant(14, 0.1, 24) | {"frequency": "7 Hz"}
CHANNELS = {
    "oven": {"unit": "degC", "hold_outside": ["295 degC", "305 degC"]},
    "gap_mm": {"unit": MARKUP[:20]},
}


def hot_run(path, degrees=300.0, events=()):
    """1,000 s of heating, and then 1,000 s of cycles, for 100 s of which the oven is 6 K hotter."""
    rows, at = cycles(7000, valley=1400, peak=14_000), np.arange(10, 7001, 10)
    crack = readings(at, 15 + at / 1000)
    for each in (rows, crack):
        each["time_s"] += 1000
    names = [("cycle", "i8"), ("time_s", "f8"), *((name, "f8") for name in CHANNELS)]
    channels = np.zeros(1000, names)
    channels["time_s"] = time = 1 + 2.0 * np.arange(1000)
    channels["oven"] = np.where(time < 1000, 20.0, degrees + 6 * (time > 1900))
    channels["gap_mm"] = np.where((time > 1500) & (time < 1510), np.nan, 25.4)
    streams = {"cycles": rows, "crack": crack, "channels": channels}
    return write_record(path, streams, events, test=hidden.described([STEP], channel=CHANNELS))


def test_channels_are_reported_as_they_were_while_cycling(tmp_path):
    rig.write_report(
        hot_run(tmp_path / "run.rig"), tmp_path / "run.html", plots=tmp_path, units="us"
    )
    page = body(tmp_path / "run.html")
    assert "oven °C 295 to 305 300.0 300.6 306.0 90.00 % 0" in page.text
    assert f"gap_mm {MARKUP[:20]} – 25.40 25.40 25.40 – 5" in page.text
    assert "Not met oven: 90.00 %" in page.text
    assert "script" not in page.tags
    assert (tmp_path / "run-channels.png").exists()


def test_a_channel_is_exported_in_its_own_unit(cli, tmp_path):
    hot_run(tmp_path / "run.rig")
    cli(
        "export",
        "run.rig",
        "--table",
        "channels",
        "--out",
        "c.csv",
        "--clock-time",
        "--units",
        "us",
    )
    with (tmp_path / "c.csv").open(encoding="utf-8") as file:
        first = next(csv.DictReader(file))
    assert list(first) == ["cycle", "time_s", "oven", "gap_mm", "utc"]
    assert (float(first["gap_mm"]), first["utc"]) == (25.4, "2026-01-05T09:30:01.000Z")


def test_measured_temperatures_keep_specimens_apart(tmp_path):
    runs = [hot_run(tmp_path / f"{degrees}.rig", degrees) for degrees in (300, 303, 500)]
    groups = rig.reduce_run(runs).groups
    assert [(each.conditions, len(each.members)) for each in groups] == [
        ({"temperature": "301 °C"}, 2),
        ({"temperature": "501 °C"}, 1),
    ]


def test_a_change_is_listed_in_words_and_no_rate_spans_it(tmp_path):
    changes = [
        {"key": "step[1].max_force", "was": "13.9 kN", "now": "14 kN"},
        {"key": "step[2]", "was": None, "now": {"type": "constant", "until": {"cycles": 5}}},
    ]
    run = hot_run(tmp_path / "run.rig", events=[(3625, 1517.9, "change", "", {"changes": changes})])
    assert np.abs(rig.reduce_run(run).table()["cycle"] - 3625).min() == pytest.approx(250, abs=30)
    rig.write_report(run, tmp_path / "run.html", units="us")
    assert (
        "Cycle 3,625 Step 1, maximum force: 3.147 kip (was 3.12 kip). "
        "Step 2 is added: type Constant amplitude, ends at cycles 5."
    ) in body(tmp_path / "run.html").text


def test_each_rate_of_an_edited_test_goes_by_the_file_then_in_force(tmp_path):
    def hot(*steps):
        oven = {"temperature": {"times": ["0 s", "100 s"], "values": ["20 degC", "300 degC"]}}
        text = hidden.described(
            list(steps),
            factor=10,
            dcpd={"reference": False},
            channel={"temperature": CHANNELS["oven"]},
            simulation={"channel": oven},
        )
        return parse_test(text, tmp_path)

    first = hidden.constant(14, 0.1, 19) | {"frequency": "1 Hz"}
    edited = hot(first | {"max_force": "13.9 kN", "dwell": "1 s"})
    go_on = {"command": "continue", "test": as_message(edited), "confirmed": True}
    run = operated((200, {"command": "hold"}), (200, go_on)).start(hot(first), tmp_path / "run.rig")
    reduction = rig.reduce_run(run)
    table, changed_at = reduction.table(), run.tests()[1][0]
    assert [each.loading for each in reduction.groups] == [
        "constant amplitude",
        "constant amplitude with a dwell of 1 s",
    ]
    assert table["frequency_Hz"] == pytest.approx(np.where(table["cycle"] < changed_at, 1, 0.5))
    law = 10 * hidden.C * (table["delta_k_MPa_sqrt_m"] * 0.9 ** (hidden.GAMMA - 1)) ** hidden.M
    assert table["rate_mm_per_s"] == pytest.approx(law * table["frequency_Hz"], rel=0.05)
    rig.write_report(run, tmp_path / "run.html")
    text = body(tmp_path / "run.html").text
    for words in (
        "Step 1, maximum force: 13.9 kN (was 14 kN).",
        "no reference specimen; corrected for temperature",
        "Temperature 300 °C, the measured mean",
        f"{percentage(run.summary['within_tolerance'])} {run.summary['damage_ratio']:.3f}",
    ):
        assert words in text
