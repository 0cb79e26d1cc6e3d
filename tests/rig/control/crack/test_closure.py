import numpy as np
import pytest
import tomlkit

import rig
from rig.plan.testfile.reading import parse_test
from tests.kit.cases import constant, spectrum
from tests.kit.truth import crack_errors, force_accuracy, run_with_truth
from tests.rig.control.engine.driving import messages

BAR = {"width": "50 mm", "thickness": "10 mm", "crack_length": "20 mm"}


def gauged(step, specimen=None, gauge=None, dcpd=None, **simulation):
    law = {"law": "paris", "c": 1e-8, "m": 3}
    document = {
        "specimen": {"type": "ct", **BAR, **(specimen or {})},
        "material": {
            "yield_strength": "800 MPa",
            "modulus": "206 GPa",
            "toughness": "150 MPa*m^0.5",
            "growth": law,
        },
        "dcpd": {
            "calibration": "johnson",
            "current": "10 A",
            "probe_spacing": "8 mm",
            **(dcpd or {}),
        },
        "clip_gauge": gauge or {},
        "limits": {"max_force": "48 kN", "min_force": "-5 kN"},
        "step": step if isinstance(step, list) else [step],
        "simulation": {"frame": "50kN", **simulation},
    }
    return parse_test(tomlkit.dumps(document))


@pytest.mark.parametrize(
    ("specimen", "gauge", "step"),
    [
        ({}, {}, constant("12 kN", 0.1, "20 Hz", crack_length="25 mm")),
        (
            {},
            {"position": "load-line", "tune_modulus": False},
            spectrum(2, "20 kN", "14 kN", cycles=3000),
        ),
        ({"type": "eset"}, {}, constant("16 kN", 0.1, "20 Hz", cycles=3000)),
        (
            {"type": "mt", "crack_length": "12 mm", "thickness": "3 mm"},
            {"position": "centre"},
            constant("25 kN", cycles=2000),
        ),
    ],
)
def test_compliance_and_potential_drop_agree(specimen, gauge, step, tmp_path):
    run = rig.run(gauged(step, specimen, gauge), tmp_path / "run.rig")
    compliance, crack = run.table("compliance"), run.crack
    trusted = np.isfinite(crack["crack_length_mm"])
    by_drop = np.interp(
        compliance["time_s"], crack["time_s"][trusted], crack["crack_length_mm"][trusted]
    )
    assert len(compliance) > 20
    assert abs(compliance["crack_length_mm"] - by_drop).max() < 0.1
    assert compliance["in_range"].all()
    assert np.isnan(compliance["opening_force_N"]).mean() > 0.95


def test_a_known_opening_force_is_found_and_whole_loops_are_kept(tmp_path):
    step = constant("12 kN", 0.1, "10 Hz", cycles=1500)
    test = gauged(
        step,
        gauge={"notch_length": "15 mm", "loop_every": 500},
        dcpd={"gate": 0.5},
        closure={"opening_force": "4.5 kN"},
    )
    run, truth = run_with_truth(test, tmp_path)
    compliance, loops = run.table("compliance"), run.table("loops")
    assert abs(compliance["opening_force_N"] - 4500).max() < 0.05 * 10800
    assert ((compliance["acr"] > 0.8) & (compliance["acr"] < 1)).all()
    numbers = np.unique(loops["cycle"])
    assert len(numbers) == 3
    force = loops["force_N"][loops["cycle"] == numbers[1]]
    assert [force[0], force.min(), force[-1]] == pytest.approx([12e3, 1.2e3, 12e3], abs=60)

    errors, _ = crack_errors(run, truth)
    assert len(errors) >= 7
    assert abs(errors).max() < 0.02
    assert force_accuracy(run, truth).within == 1


def test_with_no_gate_stated_the_load_waits_where_the_faces_are_apart(tmp_path):
    test = gauged(constant("12 kN", 0.1, cycles=1000), closure={"opening_force": "4.5 kN"})
    run, truth = run_with_truth(test, tmp_path)
    errors, _ = crack_errors(run, truth)
    assert (run.status, len(errors) >= 4) == ("finished", True)
    assert abs(errors).max() < 0.02
    assert any("faces touch" in text for text in messages(run, "warning"))


def test_faces_that_touch_in_a_low_dwell_or_at_the_end_do_not_trip(tmp_path):
    cycles = constant("12 kN", 0.1, cycles=400)
    steps = [cycles, {"type": "dwell", "force": "1.5 kN", "time": "150 s"}, cycles]
    steps.append({"type": "ramp", "force": "1.5 kN", "time": "5 s"})
    run, truth = run_with_truth(gauged(steps, closure={"opening_force": "6 kN"}), tmp_path)
    assert (run.status, messages(run, "fault")) == ("finished", [])
    assert abs(crack_errors(run, truth)[0]).max() < 0.02


def test_a_smooth_specimen_breaks_on_its_sn_line_or_runs_out(tmp_path):
    def smooth(force, name):
        document = {
            "specimen": {"type": "smooth", "width": "10 mm", "thickness": "5 mm"},
            "material": {"yield_strength": "800 MPa", "modulus": "206 GPa"},
            "limits": {"max_force": "40 kN", "min_force": "-40 kN"},
            "step": [constant(force, -1, "10 Hz", fracture=True, cycles=3000)],
            "simulation": {
                "frame": "50kN",
                "sn": {"stress": "200 MPa", "cycles": 32000, "slope": 5},
            },
        }
        return rig.run(parse_test(tomlkit.dumps(document)), tmp_path / name)

    broken, whole = smooth("20 kN", "a.rig"), smooth("10 kN", "b.rig")
    assert (broken.status, broken.reason, whole.reason) == ("finished", "fracture", "cycles")
    assert np.count_nonzero(broken.cycles["step"]) == pytest.approx(32000 / 2**5, rel=0.01)
    assert broken.summary["crack_length_mm"] is None
