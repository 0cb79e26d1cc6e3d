import math
import re
from pathlib import Path

import numpy as np
import pytest

from analysis.psd import Psd

RMS = "--rms", f"{10 / math.sqrt(2)} kgf/mm^2"
CURVE = "--sn-c", "147 kgf/mm^2", "--sn-alpha", 5.34


def vibration(cli, *options):
    return cli("life", "vibration", *options, "--json").json


@pytest.mark.parametrize(
    ("options", "cycles"),
    [
        ((*CURVE, "--peaks", "rayleigh"), 4.2503e5),
        ((*CURVE, "--two-sided"), 2.1251e5),
        ((*CURVE, "--peaks", "rice", "--irregularity", 0.713), 4.2503e5 * 4.027709 / 2.88198),
        ((*CURVE, "--irregularity", 0.713, "--truncate", 3), 4.2503e5 * 4.027709 / 2.07156),
        (("--method", 5), 3.0140e5),
        (("--method", 1, "--damage-sum", "cubic"), 1.156e6),
    ],
)
def test_life_from_an_rms_value(cli, options, cycles):
    found = vibration(cli, *RMS, *options, "--frequency", "130 Hz")
    assert (found["cycles"], found["seconds"]) == pytest.approx((cycles, cycles / 130), rel=5e-4)
    assert found["warnings"] == []


def test_the_damage_sum_says_when_it_is_out_of_range(cli):
    warnings = vibration(cli, "--rms", "20 MPa", "--method", 2, "--damage-sum", "cubic")["warnings"]
    assert "outside its range" in warnings[0]
    assert "--method 1" in warnings[1]


def test_life_from_a_psd_agrees_with_rainflow(cli):
    Path("psd.txt").write_text("200 7\n100 7\n")
    found = vibration(
        cli, "--psd", "psd.txt", "--stress-unit", "ksi", *RMS, "--method", 2, "--all-methods"
    )
    assert found["seconds"] == pytest.approx(4.2503e5 / 163.007, rel=1e-4)
    lives = {name: life["seconds"] for name, life in found["rainflow_lives"].items()}
    assert lives["dirlik"] == pytest.approx(lives["rainflow_synthesised"], rel=0.05)
    assert lives["tovo_benasciutti"] == pytest.approx(lives["rainflow_synthesised"], rel=0.1)
    by_method = [each["cycles"] for each in found["methods"]]
    assert by_method[5] is None
    assert by_method[6] == pytest.approx(by_method[3], rel=0.05)


@pytest.fixture
def short_synthesis(monkeypatch):
    """For tests that use nothing of the synthesised signal."""
    monkeypatch.setattr("rig.results.studies.random_stress._SYNTHESISED_SAMPLES", 2**14)


@pytest.mark.usefixtures("short_synthesis")
def test_life_from_a_history(cli):
    time = np.arange(8000) / 2000
    columns = np.column_stack([1000 * time, 30 + 100 * np.sin(2 * np.pi * 50 * time)])
    np.savetxt("sine.csv", columns, "%.6f", ",", header="Time (ms),Stress (MPa)", comments="")
    found = vibration(cli, "--history", "sine.csv", "--sn-c", "1 GPa", "--sn-alpha", 5)
    assert (found["cycles"], found["seconds"]) == pytest.approx((1e5, 2000), rel=1e-4)
    assert found["history_damage"] == pytest.approx(200 / 1e5, rel=0.005)
    assert "mean stress of 30 MPa" in found["warnings"][0]


@pytest.mark.usefixtures("short_synthesis")
def test_a_gaussian_history_has_rices_life(cli):
    psd = Psd(np.array([100.0, 200]), np.ones(2)).scaled(98.0665 / math.sqrt(2))
    np.savetxt("noise.txt", psd.synthesise(20, 4000, 0), "%.2f")
    options = "--history", "noise.txt", "--stress-unit", "MPa", "--method", 6
    assert vibration(cli, *options)["seconds"] is None
    found = vibration(cli, *options, "--sample-rate", "4 kHz")
    rice = vibration(cli, *RMS, "--method", 4, "--irregularity", 0.937)
    assert found["cycles"] == pytest.approx(rice["cycles"], rel=0.15)
    assert found["peak_rate_Hz"] == pytest.approx(163, rel=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (CURVE, "Give the stress"),
        (RMS, "Give the S-N curve"),
        (("--rms", "50", *CURVE), "--rms: .*no unit"),
        (("--rms", "-5 MPa", *CURVE), "above zero"),
        ((*RMS, "--sn-c", "1 GPa"), "go together"),
        ((*RMS, "--sn-c", "1 GPa", "--sn-alpha", -5), "exponent is -5"),
        ((*RMS, *CURVE, "--peaks", "rice"), "need --irregularity"),
        ((*RMS, *CURVE, "--irregularity", 1.2), "0 to 1"),
        ((*RMS, "--method", 6), "need --history"),
        ((*RMS, "--method", 8), "1 to 7"),
        (("--psd", "g.csv", *CURVE), "g.csv.*not known"),
        (("--history", "gap.csv", *CURVE), "line 5.*not evenly spaced"),
    ],
)
def test_refusals(cli, options, message):
    Path("g.csv").write_text("Frequency (Hz),PSD (g^2/Hz)\n20,0.1\n200,0.1\n")
    Path("gap.csv").write_text("Time (s),Stress (MPa)\n0,1\n1,-1\n2,1\n9,-1\n10,1\n")
    outcome = cli("life", "vibration", *options)
    assert outcome.status == 2
    assert re.search(message, outcome.err)
