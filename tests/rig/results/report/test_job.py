import base64
import hashlib
import re

import numpy as np
import pytest

from tests.kit import hidden_laws as hidden
from tests.rig.record.examples import cycles, write_record
from tests.rig.results.report.test_page import MARKUP, Page

SI = re.compile(r"\b(?:mm|µm|kN|MPa|GPa)\b|\d N\b|\(N\)")


def body(path):
    return Page(path.read_text("utf-8").partition("</head>")[2])


def test_a_job_in_inch_pound_units(cli, job):
    cli("amend", "a.rig", "--set", "specimen.thickness=12.7 mm", "--why", "Measured again")
    cli("correct", "broke.rig", "--front", "20 mm: 20.1 20.2 20.1 mm")
    cli("note", "a.rig", "Shim of 2 mm added")
    (job / "logo.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg"/>')
    cover = ("--customer", MARKUP, "--job-number", MARKUP, "--revision", "B", "--logo", "logo.svg")
    assert (
        cli("report", "a.rig", "broke.rig", "--out", "job.html", "--units", "us", *cover).status
        == 0
    )
    page, html = body(job / "job.html"), (job / "job.html").read_text("utf-8")
    assert "<script" not in html
    assert page.text.count(MARKUP) == 2
    text = page.text.replace(MARKUP, "").replace("Shim of 2 mm added", "NOTE")
    pictures = (base64.b64decode(link.partition(",")[2]).decode() for link in page.links)
    drawn = " ".join(words for each in pictures for words in re.findall("<!-- (.*?) -->", each))
    assert "da/dN (in/cycle)" in drawn
    assert not SI.findall(text + drawn)
    assert not re.findall(r"\w+_\w+|--\w+| rig \w+|\b[Tt]rip", text.replace("fatigue-rig", ""))
    for words in (
        "NOTE",
        "Thickness 0.5 in",
        "Thickness: 0.500 in (was 0.492 in). Reason: Measured again",
        "Maximum force 3.1473 kip",
        "the specimen broke, as planned",
        "Signals at fracture",
        "Approved by",
        hashlib.sha256((job / "a.rig").read_bytes()).hexdigest(),
    ):
        assert words in text
    assert text.index("Results") < text.index("Validity checks") < text.index("Not supplied")
    assert text.count("Humidity") == 1


@pytest.mark.parametrize(
    ("data", "words"),
    [(None, "Cannot read"), (b"\x89PNG" + bytes(2_000_000), "too large"), (b"x", "no picture")],
    ids=["missing", "large", "other"],
)
def test_a_bad_logo_gets_a_message(cli, job, data, words):
    if data:
        (job / "logo.png").write_bytes(data)
    done = cli("report", "a.rig", "--out", "job.html", "--logo", "logo.png")
    assert (done.status, words in done.err) == (2, True)


def test_poor_force_control_and_a_dwell_are_reported(cli, tmp_path):
    rows = cycles(1000, valley=1e3, peak=11e3)
    rows["max_N"][:300] -= 1000
    rows["min_N"][200:400] += np.float32(150)
    step = hidden.constant(11, 0.1, 24) | {"frequency": "0.5 Hz", "dwell": "60 s"}
    write_record(tmp_path / "run.rig", {"cycles": rows}, test=hidden.described([step]))
    warnings = cli("report", "run.rig", "--out", "run.html", "--json").json["warnings"]
    damage = 0.2 * 0.9**3 + 0.1 * 0.885**3 + 0.1 * 0.985**3 + 0.6
    text = body(tmp_path / "run.html").text
    for words in ("only 60.00 % of the cycles", f"damage applied is {100 * damage:.1f} %"):
        assert words in text
        assert words in " ".join(warnings)
    assert "Not met 60.00 %" in text
    assert any("does not meet this check" in each and "(60.00 %)" in each for each in warnings)
    assert "a dwell of 60 s at the peak: 62 s a cycle, or 0.0161 Hz" in text


def test_a_test_that_sheds_in_its_precrack_is_not_said_to_shed_nowhere(cli, tmp_path):
    precrack = {"type": "precrack", "max_k": "25 MPa*m^0.5", "ratio": 0.1, "frequency": "10 Hz"}
    precrack |= {"initial_max_k": "28 MPa*m^0.5", "until": {"growth": "2 mm"}}
    hidden.rehearse(tmp_path, "run", [precrack, hidden.constant(16, 0.1, 20)])
    cli("report", "run.rig", "--out", "run.html")
    assert "only in the precrack" in body(tmp_path / "run.html").text
