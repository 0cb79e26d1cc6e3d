"""What is added to a record after its run, and what is had back from it."""

import csv
from datetime import datetime

import numpy as np
import pytest
from scipy.io import loadmat

import rig
from rig.results.reduction.corrected import replay_remarks
from tests.kit import hidden_laws as hidden
from tests.rig.record.examples import cycles, write_record


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_exact_fronts_on_a_run_that_broke_change_nothing(job):
    run = rig.open_run(job / "broke.rig")
    before, end = rig.reduce_run(run).paris, hidden.truth(run)[-1]
    assert end - np.nanmax(run.crack["crack_length_mm"]) > 0.25
    rig.correct_run(run, [rig.Front("start", [15]), rig.Front("end", [end])])
    after = rig.reduce_run(run.path).paris
    assert after.rate(before.centre) == pytest.approx(before.rate(before.centre), rel=0.005)


def test_people_see_the_corrected_length_and_programs_what_was_read(cli, job):
    read = cli("status", "a.rig", "--json").json["crack_length_mm"]
    cli("correct", "a.rig", "--front", f"{read} mm: 24.5 mm")
    shown = cli("status", "a.rig").out
    for words in ("24.500", "correction 1", "A-1", "constant", "Started"):
        assert words in shown
    assert cli("status", "a.rig", "--json").json["crack_length_mm"] == read


def test_an_amended_thickness_changes_k_and_no_raw_data(cli, job):
    before, raw = rig.reduce_run("a.rig").table(), rig.open_run("a.rig").crack.read()
    done = cli(
        "amend",
        "a.rig",
        "--set",
        'specimen.thickness="12 mm"',
        "--set",
        "report.specimen_id=007",
        "--why",
        "Slip",
        "--json",
    )
    assert done.json["changes"][0] == {
        "key": "specimen.thickness",
        "was": "12.5 mm",
        "now": "12 mm",
    }
    after, run = rig.reduce_run("a.rig").table(), rig.open_run("a.rig")
    assert after["delta_k_MPa_sqrt_m"] == pytest.approx(before["delta_k_MPa_sqrt_m"] * 12.5 / 12)
    assert after["specimen"][0] == "007"
    np.testing.assert_equal(run.crack.read(), raw)
    assert run.test.specimen.thickness == 12.5


def test_an_amended_first_length_goes_through_johnsons_equation(job):
    def signal(a):
        return np.arccosh(np.cosh(np.pi * 5 / 100) / np.cos(np.pi * a / 100))

    rig.amend_run(job / "a.rig", {"specimen.crack_length": "15.4 mm"}, "Measured on the faces")
    rig.export_table(job / "a.rig", "crack", job / "crack.csv")
    last = [row for row in rows_of(job / "crack.csv") if row["crack_length_mm"]][-1]
    now, read = float(last["crack_length_mm"]), float(last["uncorrected_length_mm"])
    assert signal(now) / signal(15.4) == pytest.approx(signal(read) / signal(15), rel=1e-5)


@pytest.mark.parametrize(
    "change",
    ["step[1].ratio=0.2", "specimen.type=mt", "specimen.thickness=6", "report.colour=red", "name"],
)
def test_a_wrong_amendment_stores_nothing(cli, job, change):
    stored = (job / "a.rig").read_bytes()
    assert cli("amend", "a.rig", "--set", change, "--why", "Slip").status == 2
    assert (job / "a.rig").read_bytes() == stored


def test_kept_settings_serve_every_view(cli, job):
    options = ("--method", "polynomial", "--fit-range", "28 MPa*m^0.5", "30 ksi*in^0.5")
    kept = cli(
        "reduce", "a.rig", *options, "--leave-out", "3,000 to 3,500", "--keep", "--json"
    ).json
    assert kept["paris"]["delta_k_range_MPa_sqrt_m"] == pytest.approx([28, 32.97], abs=0.8)
    assert cli("reduce", "a.rig", "--json").json["paris"] == kept["paris"]
    assert rig.reduce_run("a.rig").paris.m == kept["paris"]["m"]
    cli("export", "a.rig", "--table", "rates", "--out", "rates.csv")
    for row in rows_of(job / "rates.csv"):
        assert (row["left_out"] == "1") == (3000 <= float(row["cycle"]) <= 3500)
        assert (row["left_out"], row["in_fit"]) != ("1", "1")
    assert cli("reduce", "a.rig", "--fresh", "--json").json["method"] == "secant"


def test_a_replay_says_what_it_drops_and_how_far_the_rate_moves(job):
    rig.correct_run(job / "a.rig", [rig.Front("start", [15]), rig.Front("20 mm", [20])])
    run = rig.open_run(job / "a.rig")
    (job / "thin.toml").write_text(run.test.source.replace("12.5 mm", "12 mm"))
    replay = rig.replay_run(run, job / "again.rig", test=rig.load_test(job / "thin.toml"))
    dropped, moved = replay_remarks(run, replay)
    assert "correction 1 is not carried" in dropped
    assert f"{100 * ((12 / 12.5) ** hidden.M - 1):+.1f} %" in moved


def test_a_note_after_the_run_and_a_matlab_file(cli, job):
    assert cli("note", "a.rig", "Größe =1").status == 0
    cli("export", "a.rig", "--table", "events", "--out", "events.mat")
    assert loadmat(job / "events.mat", squeeze_me=True)["message"][-1] == "Größe =1"
    cli("export", "a.rig", "--out", "cycles.mat")
    assert (
        loadmat(job / "cycles.mat")["max_N"][:, 0] == rig.open_run("a.rig").cycles["max_N"]
    ).all()
    assert cli("export", "a.rig", "--out", "cycles.h5").status == 2


def test_the_test_file_comes_back_with_its_files(cli, tmp_path):
    (tmp_path / "law.toml").write_text('law = "paris"\nc = 1e-8\nm = 3')
    growth = {"growth": {"law": "file", "path": str(tmp_path / "law.toml")}}
    step = hidden.constant(14, 0.1, None) | {"until": {"cycles": 5}}
    hidden.rehearse(tmp_path, "run", [step], material=growth)
    (tmp_path / "law.toml").unlink()
    (tmp_path / "back").mkdir()
    assert cli("export", "run.rig", "--out", "back/test.toml").status == 0
    assert rig.load_test("back/test.toml").expected_law().c == 1e-8
    assert not (tmp_path / "law.toml").exists()
    assert cli("export", "run.rig", "--out", "back/test.toml").status == 2


def test_clock_time_skips_the_night_that_a_run_stood_still(cli, tmp_path):
    resumed = (7, 1.05, "resume", "Resumed at 2026-01-06T08:00:00+01:00 with fatigue-rig 0.1.0.")
    write_record(tmp_path / "run.rig", {"cycles": cycles(14)}, [resumed], mode="hardware")
    cli("export", "run.rig", "--out", "cycles.csv", "--clock-time")
    rows = rows_of(tmp_path / "cycles.csv")
    assert list(rows[0])[-1] == "utc"
    times = [datetime.fromisoformat(rows[place]["utc"]).isoformat() for place in (6, 13)]
    assert times == ["2026-01-05T09:30:01+00:00", "2026-01-06T07:00:00.950000+00:00"]


def test_a_script_keeps_a_reduction_and_counts_a_run_once(job):
    rig.keep_reduction(job / "a.rig", {"leave_out": [(3000, 3000)]})
    rig.keep_reduction(job / "a.rig", {"method": "polynomial"})
    reduction = rig.reduce_run([job / "a.rig", rig.open_run(job / "a.rig"), job / "b.rig"])
    assert [each.settings.method for each in reduction.specimens] == ["polynomial", "secant"]
    assert [each.points["left_out"].sum() for each in reduction.specimens] == [1, 0]
    assert "is counted once" in reduction.warnings[-1]
    rig.keep_reduction(job / "a.rig", rig.Settings())
    assert not rig.reduce_run(job / "a.rig").points["left_out"].any()
    with pytest.raises(rig.InputError, match='no setting "range"'):
        rig.keep_reduction(job / "a.rig", {"range": (1, 2)})
