"""Runs and campaigns on the simulator, as the life studies' input."""

import math
from pathlib import Path

import numpy as np
import pytest

import rig
from rig.plan.catalogue import ideal_example_text

AREA = math.pi * 4**2


def simulate(folder, text):
    (folder / "test.toml").write_text(text, encoding="utf-8")
    return rig.run(rig.load_test(folder / "test.toml"), out=folder / "test.rig")


@pytest.fixture(scope="module")
def smooth(tmp_path_factory):
    text = ideal_example_text("smooth").replace("cycles = 50000", "cycles = 1200")
    return simulate(tmp_path_factory.mktemp("smooth"), text).path


def force_ranges(path):
    """As measured: early in a step they lie a little below the target."""
    cycles = rig.open_run(path).cycles
    return (cycles["max_N"].astype(float) - cycles["min_N"])[cycles["step"] > 0]


@pytest.fixture(scope="module")
def cracked(tmp_path_factory):
    head = ideal_example_text("demo").partition("[[step]]")[0]
    text = f"""{head}
        [[step]]
        type = "constant"
        max_force = "100 kN"
        ratio = 0.1
        frequency = "3 Hz"
        until = {{ crack_length = "30 mm" }}
        [simulation]
        growth = {{ law = "paris", c = 4e-8, m = 3 }}
    """
    return simulate(tmp_path_factory.mktemp("cracked"), text)


def test_a_campaigns_summary_gives_its_hidden_curve(cli):
    cli("campaign", "new", "sn.toml", "--example", "sn")
    text = Path("sn.toml").read_text().replace("specimens = 3", "specimens = 1")
    Path("sn.toml").write_text(
        f"""{text}
        [run.set]
        "step[1].until.cycles" = 6000
        "simulation.condition" = "ideal"
        "simulation.sn" = {{ stress = "300 MPa", cycles = 2000, slope = 5 }}
        """
    )
    assert cli("campaign", "run", "sn.toml", "--out", "runs", "--workers", 1).status == 0
    found = cli("life", "sn", "runs/summary.csv", "--at", 300, "--json").json
    assert (found["failures"], found["runouts"], found["stress_unit"]) == (3, 1, "MPa")
    assert found["slope"] == pytest.approx(5, abs=0.1)
    assert found["psn"][0]["cycles"] == pytest.approx(2000, rel=0.02)
    assert found["not_measured"].startswith("SIMULATED")


def test_a_runs_cycles_feed_the_vibration_damage(cli, smooth):
    curve = "--sn-c", "2 GPa", "--sn-alpha", 5
    found = cli("life", "vibration", "--history", smooth, *curve, "--json").json
    amplitude = force_ranges(smooth) / 2 / AREA
    life = 1 / np.mean((amplitude / 2000) ** 5)
    assert (found["cycles"], found["seconds"]) == pytest.approx((life, life / 30), rel=0.01)
    assert found["history_damage"] == pytest.approx(1200 / life, rel=0.01)
    assert found["rms_MPa"] == pytest.approx(math.sqrt(np.mean(amplitude**2) / 2), rel=0.002)


def test_a_runs_cycles_feed_the_notch_damage(cli, example, smooth):
    path = example(
        "notch", ("first = ", "# "), ("levels = ", f"area = '200 mm^2'\nrun = '{smooth}'\n# ")
    )
    found = cli("life", "notch", path, "--json").json
    life = 1e5 / np.mean((force_ranges(smooth) / 200 / (30 * 6.894757)) ** 5)
    assert found["run_miner_sum"] == pytest.approx(1200 / life, rel=0.01)
    assert found["runs"] == pytest.approx(life / 1200, rel=0.02)
    assert found["not_measured"].startswith("SIMULATED")


def test_the_crack_damage_ratio_of_a_run(cli, cracked, smooth):
    found = cli("life", "scatter", cracked.path, "--json", "--plot", "ratio.svg").json
    start = cracked.test.specimen.crack_length
    ratios = [point["damage_ratio"] for point in found["damage_ratios"]]
    assert ratios == sorted(ratios)
    assert ratios[-1] == pytest.approx((30 - start) / (60 - start), abs=0.01)
    assert "did not break" in found["warnings"][0]
    assert "no crack lengths" in cli("life", "scatter", smooth).err


def test_a_cracked_run_needs_an_area(cli, cracked):
    assert "--area" in cli("life", "vibration", "--history", cracked.path, "--method", 6).err


def test_a_runs_growth_law_feeds_a_reliability_study(cli, example, cracked):
    def life(source):
        changes = ("growth = ", f"{source}\n# "), ("defects = ", "# "), ("1_000_000", "100")
        return cli("life", "reliability", example("cracks", *changes), "--json").json

    measured, true = life(f"run = '{cracked.path}'"), life('growth = {law="paris", c=4e-8, m=3}')
    assert measured["paris"]["m"] == pytest.approx(3, abs=0.05)
    assert measured["growth"][1]["cycles"] == pytest.approx(true["growth"][1]["cycles"], rel=0.05)
    assert any("law was fitted to" in warning for warning in measured["warnings"])
