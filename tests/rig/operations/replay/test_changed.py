"""A changed calibration, limit, load or end, and a logger's file."""

import time

import numpy as np
import pytest

import rig
from analysis.errors import InputError
from rig.operations.replay.replaying import replay_run
from rig.plan.testfile.reading import parse_test
from tests.kit.cases import constant
from tests.rig.operations.replay.runs import quick_test

STEPS = (constant(cycles=150), constant(crack_length="16.5 mm"))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return rig.run(quick_test(*STEPS), tmp_path_factory.mktemp("replay") / "run.rig")


def differences(replay):
    return {each["what"]: each["cycle"] for each in replay.summary["differences"]}


def johnson(length, probe=5.0, width=60.0):
    """The potential drop across an edge crack, to within a factor (Johnson 1965)."""
    return np.arccosh(np.cosh(np.pi * probe / (2 * width)) / np.cos(np.pi * length / (2 * width)))


def johnson_test(*steps, **options):
    test = quick_test(*steps, **options)
    text = test.source.replace("cooke-robinson", "johnson")
    lines = [line for line in text.splitlines() if not line.startswith("lead_spacing")]
    return parse_test("\n".join(lines))


def test_another_calibration_gives_its_own_lengths_for_the_same_voltages(run, tmp_path):
    replay = replay_run(run, tmp_path / "r.rig", test=johnson_test(STEPS[0], constant(cycles=9999)))
    np.testing.assert_array_equal(replay.crack["specimen_2_V"], run.crack["specimen_2_V"])
    ratio = replay.crack["voltage_uV"] / replay.crack["reference_uV"]
    baseline, lengths = replay.crack["baseline"] == 1, replay.crack["crack_length_mm"]
    grid = np.linspace(10, 25, 3000)
    expected = np.interp(ratio / ratio[baseline][-4:].mean(), johnson(grid) / johnson(15), grid)
    trusted = np.isfinite(lengths)
    assert np.abs(lengths - expected)[trusted].max() < 0.02
    assert replay.summary["largest_length_difference_mm"] > 0.05
    assert replay.summary["differences"][0]["what"] == "reading"
    assert differences(replay)["reading"] == run.crack["cycle"][trusted][0]
    assert (replay.status, replay.reason) == ("finished", "end_of_recording")


def test_an_earlier_end(run, tmp_path):
    test = quick_test(STEPS[0], constant(crack_length="16 mm"))
    replay = replay_run(run, tmp_path / "r.rig", test=test)
    reached = run.crack["cycle"][run.crack["crack_length_mm"] >= 16][0]
    assert replay.reason == "crack_length"
    # Half a reading lasts 13 cycles, and some more are in the frame's queue.
    assert reached + 13 <= len(replay.cycles) <= reached + 20
    assert differences(replay) == {"outcome": len(replay.cycles)}
    np.testing.assert_array_equal(replay.cycles["max_N"], run.cycles["max_N"][: len(replay.cycles)])


@pytest.mark.parametrize(("cycles", "differs_after"), [(100, 100), (149, 149), (200, 150)])
def test_a_step_that_is_not_the_last_keeps_its_recorded_cycles(
    run, tmp_path, cycles, differs_after
):
    test = quick_test(constant(cycles=cycles), STEPS[1])
    replay = replay_run(run, tmp_path / "r.rig", test=test)
    assert differences(replay) == {"step": np.argmax(run.cycles["step"] == 1) + differs_after}
    np.testing.assert_array_equal(replay.cycles["step"], run.cycles["step"])


def test_another_force_is_reported_and_not_invented(run, tmp_path):
    test = quick_test(STEPS[0], constant("59.9 kN", crack_length="16.5 mm"))
    replay = replay_run(run, tmp_path / "r.rig", test=test)
    assert differences(replay) == {"force": run.cycles["cycle"][run.cycles["step"] == 2][0]}
    np.testing.assert_array_equal(replay.cycles["target_max_N"], run.cycles["target_max_N"])


def test_a_tighter_limit_trips_at_the_first_cycle_beyond_it(run, tmp_path):
    travel = run.cycles["stroke_max_mm"] - run.cycles["stroke_min_mm"][0]
    limit = float(travel[-200])
    test = quick_test(*STEPS, tables={"limits": {"max_stroke": f"{limit + 1e-5} mm"}})
    replay = replay_run(run, tmp_path / "r.rig", test=test)
    assert (replay.status, replay.reason) == ("tripped", "limit")
    assert len(replay.cycles) == run.cycles["cycle"][travel > limit + 1e-5][0]


def test_a_wider_limit_or_a_longer_timeout_lifts_a_trip(tmp_path):
    tight = quick_test(constant(cycles=100), tables={"limits": {"max_stroke": "0.15 mm"}})
    run = rig.run(tight, tmp_path / "limit.rig")
    assert run.reason == "limit"
    replay = replay_run(run, tmp_path / "wide.rig", test=quick_test(constant(cycles=100)))
    assert replay.reason == "end_of_recording"
    assert "would not" in replay.summary["differences"][0]["message"]
    wider_force = {"limits": {"max_stroke": "0.15 mm", "max_force": "150 kN"}}
    test = quick_test(constant(cycles=100), tables=wider_force)
    assert replay_run(run, tmp_path / "same-stroke.rig", test=test).reason == "limit"

    silent = [{"type": "meter-silent", "at_cycle": 50}]
    run = rig.run(quick_test(constant(cycles=2000), faults=silent), tmp_path / "silent.rig")
    for timeout, reason in (("90 s", "end_of_recording"), ("20 s", "meter-silent")):
        test = quick_test(constant(cycles=2000), dcpd={"timeout": timeout})
        replay = replay_run(run, tmp_path / f"{timeout}.rig", test=test)
        assert replay.reason == reason
    assert len(replay.cycles) < len(run.cycles) - 25 * 7


def test_the_command_keeps_its_pace_and_overwrites_nothing(run, cli):
    began = time.monotonic()
    result = cli("replay", run.path, "--out", "r.rig", "--speed", 100, "--json")
    cycling_s = np.ptp(run.cycles["time_s"][run.cycles["step"] > 0])
    assert time.monotonic() - began > cycling_s / 100 > 0.8
    assert (result.status, result.json["differences"]) == (0, [])
    assert result.json["crack_length_mm"] == pytest.approx(run.summary["crack_length_mm"], abs=1e-6)
    for arguments in (("--out", "r.rig"), ("--out", run.path), ("--out", "s.rig", "--speed", 0)):
        assert cli("replay", run.path, *arguments).status == 2
    assert cli("resume", "r.rig").status == 2
    assert cli("report", "r.rig", "--out", "r.html").status == 0
    assert "as the run was" in cli("replay", "r.rig", "--out", "again.rig").out


def test_a_test_with_more_steps_is_refused(run, tmp_path):
    with pytest.raises(InputError, match="3 steps"):
        replay_run(run, tmp_path / "r.rig", test=quick_test(*STEPS, constant(cycles=5)))
    assert not (tmp_path / "r.rig").exists()


def write_log(path, cycles, microvolts, heading="Zyklen;Spannung [µV]"):
    rows = [f"{n};{v:.6f}".replace(".", ",") for n, v in zip(cycles, microvolts, strict=True)]
    path.write_bytes("\r\n".join(["Logger 3", "", heading, *rows, ""]).encode("cp1252"))


def test_a_loggers_file(cli, tmp_path):
    cycles, lengths = np.arange(0, 1001, 50), np.linspace(15, 25, 21)
    write_log(tmp_path / "log.csv", cycles, 400 * johnson(lengths))
    for name, end in (("all", "30 mm"), ("part", "19.9 mm")):
        (tmp_path / f"{name}.toml").write_text(johnson_test(constant(crack_length=end)).source)
    result = cli("replay", "log.csv", "--out", "all.rig", "--test", "all.toml", "--json")
    assert (result.status, result.json["reason"]) == (0, "end_of_recording")
    assert "no reference" in result.err
    replay = rig.open_run("all.rig")
    read = replay.crack["baseline"] == 0
    np.testing.assert_allclose(replay.crack["crack_length_mm"][read], lengths, atol=1e-5)
    np.testing.assert_array_equal(replay.crack["cycle"][read], cycles)
    assert len(replay.cycles) == 1000
    assert np.isnan(replay.cycles["max_N"]).all()
    assert cli("report", "all.rig", "--out", "all.html").status == 0

    result = cli("replay", "log.csv", "--out", "part.rig", "--test", "part.toml", "--json")
    assert result.json["reason"] == "crack_length"
    assert 500 <= result.json["cycles"] < 510


def test_a_noisy_log_is_not_taken_for_a_crack_that_shortens(tmp_path):
    lengths = np.linspace(15, 16, 200) + np.r_[0, np.random.default_rng(1).normal(0, 0.03, 199)]
    write_log(tmp_path / "log.csv", np.arange(200) * 2, 400 * johnson(lengths))
    test = johnson_test(constant(crack_length="30 mm"))
    crack = replay_run(tmp_path / "log.csv", tmp_path / "r.rig", test=test).crack
    np.testing.assert_allclose(crack["crack_length_mm"][-200:], lengths, atol=1e-4)
    assert 0.02 < np.median(crack["sigma_mm"][-200:]) < 0.05


@pytest.mark.parametrize(
    ("cycles", "volts", "heading", "message"),
    [
        ([0, 20, 10], [400, 401, 402], "Cycle;PD (uV)", "line 6: the cycles run backwards"),
        ([0, 10, 20], [400, -401, 402], "Cycle;PD (uV)", "line 5"),
        ([0, 10, 20], [400, 401, 402], "Cycle;PD", "--voltage-unit"),
        ([0, 10, 20], [400, 401, 402], "Cycle;Channel 3", "--voltage-column"),
    ],
)
def test_a_bad_log_is_refused(tmp_path, cycles, volts, heading, message):
    write_log(tmp_path / "log.csv", cycles, volts, heading)
    with pytest.raises(InputError, match=message):
        replay_run(tmp_path / "log.csv", tmp_path / "r.rig", test=quick_test(*STEPS))
    with pytest.raises(InputError, match="give --test"):
        replay_run(tmp_path / "log.csv", tmp_path / "r.rig")
