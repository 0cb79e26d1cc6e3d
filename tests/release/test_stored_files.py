"""What users stored with a release opens, whole, in every later one. Never rewrite these files."""

import csv
import gzip
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import rig
from rig.control.bench.file import load_bench
from rig.operations.campaign.reading import load_campaign
from rig.results.studies.notch_file import NotchStudy
from rig.results.studies.reliability_file import ReliabilityStudy
from rig.results.studies.study import run_study

STORED = Path(__file__).with_name("format-1")
RECORDS = ("finished", "corrected", "tripped", "interrupted")


@pytest.fixture
def stored(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    return tmp_path


@pytest.mark.parametrize("name", RECORDS)
def test_a_record_reads_as_it_did_when_it_was_written(name, stored):
    run = rig.open_run(stored / f"{name}.rig")
    written = json.loads((STORED / "summaries.json").read_text(encoding="utf-8"))[name]
    assert {key: run.summary[key] for key in written} == written
    for table in ("cycles", "crack"):
        with gzip.open(STORED / f"{name}-{table}.csv.gz", "rt", encoding="utf-8") as file:
            headings, *rows = csv.reader(file)
        for heading, column in zip(headings, np.array(rows, float).T, strict=True):
            assert np.array_equal(run.table(table)[heading], column, equal_nan=True), heading
    rig.write_report(run, stored / "report.html")
    assert run.test.name in (stored / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", RECORDS[2:])
def test_an_unfinished_record_resumes_without_its_load_file(name, stored):
    (stored / "forces.csv").unlink()
    run = rig.resume(stored / f"{name}.rig")
    assert run.status == "finished"
    assert np.bincount(run.cycles["step"])[1:].tolist() == [300, 200, 6]


@pytest.mark.parametrize("path", sorted(STORED.glob("tests/*.toml")), ids=lambda path: path.stem)
def test_a_test_file_asks_for_the_same_forces(path):
    written = json.loads((STORED / "forces.json").read_text(encoding="utf-8"))[path.stem]
    forces = [
        (each.envelope.lowest, each.envelope.highest) for each in rig.load_test(path).programmes()
    ]
    assert np.array(forces) == pytest.approx(np.array(written))


@pytest.mark.parametrize("path", sorted(STORED.glob("benches/*.toml")), ids=lambda path: path.stem)
def test_a_bench_file_opens(path):
    assert load_bench(path)[0].rating.capacity >= 50e3


@pytest.mark.parametrize("path", sorted(STORED.glob("studies/*.toml")), ids=lambda path: path.stem)
def test_a_study_file_opens(path):
    schema = NotchStudy if path.stem.startswith("notch") else ReliabilityStudy
    assert run_study(path, schema, lambda *_: None).figures["name"] in path.read_text("utf-8")


def test_a_campaign_file_opens():
    assert len(load_campaign(STORED / "campaign.toml").runs) == 4


def test_a_campaign_folder_opens_with_nothing_left_to_run(stored):
    before = (stored / "series/bar.rig").read_bytes()
    assert rig.run_campaign(stored / "series.toml", stored / "series").status == "finished"
    assert (stored / "series/bar.rig").read_bytes() == before


def test_a_correction_still_applies(stored):
    run = rig.open_run(stored / "corrected.rig")
    corrected, as_read = (
        rig.reduce_run(run, rig.Settings(correction=number)).table()["crack_length_mm"]
        for number in (None, 0)
    )
    # The last front measured 23.1 mm, where the run read 23.18 mm.
    assert corrected[-1] - as_read[-1] == pytest.approx(-0.08, abs=0.01)
