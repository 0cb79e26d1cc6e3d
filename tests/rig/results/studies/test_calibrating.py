import numpy as np
import pytest

import rig
from tests.kit import hidden_laws as hidden
from tests.rig.record.examples import cycles, readings, write_record


def signal(a):
    """Johnson's equation."""
    return np.arccosh(np.cosh(np.pi * 5 / 100) / np.cos(np.pi * a / 100))


def length(value):
    return np.arccos(np.cosh(np.pi * 5 / 100) / np.cosh(value)) * 100 / np.pi


def misread(path, first=15.0, tie=None, **specimen):
    """A run whose signal rises 5 % faster than stated, with an optical length every 2 mm."""
    at = np.arange(10, 5001, 10)
    true = first + at / 500
    volts = signal(15) + 1.05 * (signal(np.append(first, true)) - signal(15))
    read = length(signal(first) * volts[1:] / volts[0])
    if tie:
        then = at == tie
        read = np.where(at > tie, length(signal(true[then]) * volts[1:] / volts[1:][then]), read)
    events = [
        (cycle, cycle / 7 + 0.1, "tie" if cycle == tie else "optical", f"{first + cycle / 500} mm")
        for cycle in range(1000, 5001, 1000)
    ]
    text = hidden.described(
        [hidden.constant(14, 0.1, 30)], specimen={"crack_length": f"{first} mm", **specimen}
    )
    streams = {"cycles": cycles(5000, valley=1400, peak=14e3), "crack": readings(at, read)}
    return write_record(path, streams, events, test=text)


def test_optical_lengths_of_two_runs_give_the_true_curve_despite_a_tie(cli, tmp_path):
    misread(tmp_path / "one.rig"), misread(tmp_path / "two.rig", first=17.0, tie=2000)
    found = cli(
        "calibrate", "one.rig", "two.rig", "--out", "fitted.toml", "--plot", "fit.png", "--json"
    ).json
    assert len(found["points"]) == 10
    assert found["rms_mm"] < 0.002 < 0.2 < found["rms_before_mm"]
    told = {"calibration_file": "fitted.toml"}
    (tmp_path / "next.toml").write_text(hidden.described([hidden.constant(14, 0.1, 30)], dcpd=told))
    fitted = rig.load_test("next.toml").calibration()
    ratio = 1 + 1.05 * (signal(30) / signal(15) - 1)
    assert fitted.length(fitted.signal(15) * ratio) == pytest.approx(30, abs=0.005)


def test_the_next_specimen_reads_true(tmp_path):
    assert hidden.next_specimens_error(tmp_path, "k", 0.05) < 0.05


def test_what_cannot_be_calibrated_is_refused(cli, job):
    misread(job / "one.rig"), misread(job / "wide.rig", width="60 mm")
    for arguments, words in (
        (["a.rig"], "two measured lengths"),
        (["one.rig", "wide.rig"], "differ in width"),
        (["a.rig", "--front", "18 mm: 25 mm", "--front", "20 mm: 32 mm"], "too far"),
    ):
        done = cli("calibrate", *arguments, "--out", "fitted.toml")
        assert (done.status, words in done.err) == (2, True)
    assert not (job / "fitted.toml").exists()
