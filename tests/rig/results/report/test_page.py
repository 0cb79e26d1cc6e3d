import base64
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

from rig.control.crack.compliance import COMPLIANCE_COLUMNS, LOOP_COLUMNS
from rig.plan.catalogue import example_text
from rig.record.writer import RecordWriter
from tests.rig.record.examples import FINISHED, INFO, cycles, readings, write_record

MARKUP = '</title><script>alert("$x^$")</script> {{ 7*7 }} & µ'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.pictures, self._text = set(), [], [], []
        self.feed(html)
        self.text = " ".join(" ".join(self._text).split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        if tag == "img":
            self.pictures.append(dict(attributes)["alt"])

    def handle_data(self, data):
        self._text.append(data)


@pytest.fixture
def report(cli, tmp_path):
    def write():
        assert cli("report", "run.rig", "--out", "report.html").status == 0
        return Page((tmp_path / "report.html").read_text("utf-8"))

    return write


def test_a_whole_report_needs_no_other_file_and_keeps_text_as_text(tmp_path, report):
    rows = cycles(8000, step=2, valley=5e3, peak=np.tile([25e3, 105e3], 4000))
    rows["max_N"] += 100
    at = np.arange(10, 8000, 10)
    lengths = np.where(at == 500, np.nan, 20 + 2e-3 * at)
    write_record(
        tmp_path / "run.rig",
        {"cycles": rows, "crack": readings(at, lengths)},
        events=[(500, 71.4, "fault", MARKUP)],
        summary=FINISHED | {"message": MARKUP},
        name=MARKUP,
        test=f"# {MARKUP}\n" + example_text("demo"),
        instruments={"meter": MARKUP},
    )
    page = report()
    assert "script" not in page.tags
    assert page.text.count(MARKUP) == 4
    assert len(page.pictures) == len(page.links) == 5
    for link in page.links:
        picture = base64.b64decode(link.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert ElementTree.fromstring(picture).tag.endswith("svg")
    asked, applied = (((a**2.8 + b**2.8) / 2) ** (1 / 2.8) for a, b in [(20, 100), (20.1, 100.1)])
    for words in (
        "SIMULATED No frame moved",
        f"2 8,000 {asked:.3f} {applied:.3f} +0.10 % 105.000 105.100 +0.10 %",
        "2 100.00 % 100.0 +100.0 100.00 % 0.0 0.0",
        "798 trusted readings, from 20.020 to 35.980 mm; 1 not trusted",
        "2.000e-03",
        "ligament too small, spectrum",
        "Outer span 300 mm",
    ):
        assert words in page.text


def test_an_empty_hardware_run_with_an_unreadable_test(tmp_path, report):
    write_record(tmp_path / "run.rig", mode="hardware", test="[specimen")
    page = report()
    assert not page.pictures
    assert "SIMULATED" not in page.text
    for words in ("no trusted crack length", "No cycle", "test file cannot be read", "No event"):
        assert words in page.text


def test_a_run_that_tripped_while_tuning(tmp_path, report):
    trace = np.zeros(5000, [(n, "f8") for n in ("time_s", "command_N", "force_N", "stroke_mm")])
    trace["time_s"], trace["stroke_mm"] = np.arange(5000) / 1000, np.nan
    rows = cycles(1, step=0, peak=9e3)
    rows["confirmed"], rows["min_N"], rows["max_N"] = 0, np.nan, np.nan
    write_record(
        tmp_path / "run.rig",
        {"cycles": rows, "trace": trace, "crack": readings([0], [20.0])},
        events=[(0, float(second), "fault", f"number {second}.") for second in range(450)],
        summary={"status": "tripped", "reason": "hydraulics-lost", "message": "Check the pump."},
        test=example_text("demo"),
    )
    page = report()
    assert "Command, force and stroke against time" in page.pictures
    for words in (
        "safeguard: hydraulics lost",
        "Check the pump.",
        "50 events are left",
        "number 449.",
    ):
        assert words in page.text


def test_a_live_run_without_readings(tmp_path, report):
    writer = RecordWriter.create(tmp_path / "run.rig", INFO | {"test": example_text("demo")}, False)
    writer.append("cycles", cycles(1, valley=6e3, peak=60e3))
    writer.put("summary", {"status": "running", "seconds_left": 90_000, "step": 1})
    writer.commit()
    page = report()
    writer.close()
    for words in ("still going", "Time left about 1 d 1 h", "1 1 54.000 54.000"):
        assert words in page.text


SMOOTH_WITH_A_GROUP = """
specimen = { type = "smooth", diameter = "8 mm" }
material = { yield_strength = "800 MPa", modulus = "206 GPa", toughness = "100 MPa*m^0.5" }
limits = { max_force = "30 kN", min_force = "-5 kN" }
[[step]]
type = "group"
repeat = 5
[[step.step]]
type = "constant"
max_force = "20 kN"
ratio = 0.1
frequency = "7 Hz"
until = { cycles = 10 }
[[step.step]]
type = "constant"
max_force = "10 kN"
ratio = 0.1
frequency = "7 Hz"
until = { cycles = 10 }
"""


def test_a_smooth_specimen_has_no_crack_and_a_groups_steps_keep_their_numbers(tmp_path, report):
    write_record(tmp_path / "run.rig", test=SMOOTH_WITH_A_GROUP)
    text = report().text
    assert (
        "Steps 2, 4, …, 10 Type Constant amplitude Frequency 7 Hz Ends at cycles 10 Maximum "
        "force 10 kN" in text
    )
    assert "Growth rate" not in text


def test_particulars_observations_and_a_correction(cli, tmp_path, report):
    at = np.arange(10, 4001, 10)
    gauge = np.zeros(3, COMPLIANCE_COLUMNS)
    gauge["cycle"], gauge["in_range"] = [700, 1400, 2100], 1
    gauge["time_s"], gauge["crack_length_mm"] = gauge["cycle"] / 7, [20.7, 21.45, 22.1]
    gauge["opening_force_N"] = [9e3, np.nan, 9e3]
    loops = np.zeros(40, LOOP_COLUMNS)
    loops["cycle"], loops["force_N"] = np.repeat([700, 2100], 20), 1e3 * np.arange(40)
    loops["opening_mm"] = 1e-5 * loops["force_N"]
    write_record(
        tmp_path / "run.rig",
        {
            "cycles": cycles(4000, valley=5e3, peak=60e3),
            "crack": readings(at, 20 + 1e-3 * at),
            "compliance": gauge,
            "loops": loops,
        },
        events=[(700, 100.0, "note", MARKUP), (1400, 200.0, "optical", "21.5200 mm")],
        test=example_text("demo") + '\n[report]\nspecimen_id = "A-07"\n',
        bench='laboratory = "Lab 2"\n[frame]\ncalibration_due = 2025-12-31\n',
    )
    cli("correct", "run.rig", "--front", "22 mm: 22.1 mm", "--front", "end: 24.1 24.4 24.1 mm")
    page = report()
    assert "script" not in page.tags
    assert "A loop of force against opening" in page.pictures
    for words in (
        "Laboratory Lab 2",
        "Not supplied Customer; Job number; Revision; Operator;",
        "Specimen ID A-07",
        "Force calibration due 2025-12-31, OVERDUE",
        "differ by at most 0.050 mm",
        "1,400 21.520 21.400 +0.120 noted only",
        "end 24.000 24.200 0.300 0.000",
        "Correction 1, from the broken faces",
        "found in 2 of 3 measurements",
        "of cycle 2,100",
        f"700 {MARKUP}",
    ):
        assert words in page.text
    for table, rows in (("compliance", 3), ("loops", 40), ("events", 3)):
        cli("export", "run.rig", "--table", table, "--out", "table.xlsx")
        sheet = openpyxl.load_workbook(tmp_path / "table.xlsx")[table]
        assert len(list(sheet.values)) == rows + 1
