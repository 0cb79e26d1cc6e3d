"""A logger's potential drop, as different loggers write it, with the rows that go wrong."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import rig
from analysis.tables.meaning.account import Account
from analysis.tables.meaning.potential import read_cycles, without_bad_rows
from analysis.tables.meaning.voltages import read_drops
from analysis.tables.options import ForgivingOptions
from analysis.tables.reading import parse_tables
from tests.kit.cases import constant
from tests.rig.cli.lab_files.writing import saved, text
from tests.rig.operations.replay.test_changed import johnson, johnson_test

ROWS = 40
N = np.arange(ROWS) * 21
A = 15 + 3 * (N / N[-1]) + 2 * (N / N[-1]) ** 2
V = 400 * johnson(A)
DRIFT = 1 + 0.01 * np.sin(N / 200)
EMF = 12 + N / 100
TEST = johnson_test(constant(crack_length="30 mm"))
SECONDS = N / TEST.steps[0].frequency
STAMPS = [datetime(2024, 3, 1, 23, 59) + timedelta(seconds=each) for each in SECONDS]


@pytest.fixture
def replay(cli):
    def run(content, **form):
        return rig.replay_run(saved(content), "r.rig", test=TEST, log=rig.LogFormat(**form))

    return run


def assert_lengths(run, rows=slice(None)):
    read = run.crack["baseline"] == 0
    np.testing.assert_allclose(run.crack["crack_length_mm"][read], A[rows], atol=2e-3)
    np.testing.assert_array_equal(run.crack["cycle"][read], N[rows])


def assert_read(content, rows=slice(None)):
    """As `assert_lengths`, but without the replay. Gives the warnings."""
    (table,) = parse_tables(content.encode(), "f.csv", ForgivingOptions())
    account = Account(table)
    cycles = read_cycles(account, None, None, TEST.steps[0].frequency)
    log = without_bad_rows(account, cycles, read_drops(account, None, None, None))
    ratios = log.volts / log.reference / log.first_ratio
    np.testing.assert_allclose(ratios, (V / V[0])[rows], rtol=5e-5)
    np.testing.assert_array_equal(log.cycles, N[rows])
    return " ".join(account.warnings)


def by_turns(one, other):
    return np.column_stack((one, other)).ravel()


LAYOUTS = {
    "four columns": text(
        "N,PD fwd (uV),PD rev (uV),Ref fwd (uV),Ref rev (uV)",
        *(N, EMF + V * DRIFT, EMF - V * DRIFT, 300 * DRIFT - 5, -300 * DRIFT - 5),
    ),
    "no sign": text("Cycle,Vpos [mV],Vneg [mV]", N, (V + EMF) / 1e3, (V - EMF) / 1e3),
    "normal and reversed": text("Cycle,V normal (uV),V reversed (uV)", N, EMF + V, EMF - V),
    "a bare ratio": text("Hours,Ratio", SECONDS / 3600, V / V[0]),
    "a change of the ratio": text("Cycles,dV/V0", N, V / V[0] - 1),
    "a month's name": text("Time,PD (VDC)", [f"{x:%d-%b-%y %H:%M:%S.%f}" for x in STAMPS], V / 1e6),
    "on and off": text("Cycle,V on (uV),V off (uV)", N, V + EMF, EMF),
    "row by row": text(
        "Cycles,Current (A),Voltage (uV)",
        *(
            N.repeat(2),
            by_turns(10 * DRIFT, -10 * DRIFT),
            by_turns(EMF + V * DRIFT, EMF - V * DRIFT),
        ),
    ),
    "each way round by turns": text(
        "Cycles,Voltage (uV)",
        N.repeat(2),
        EMF.repeat(2) + V.repeat(2) * np.tile([1, -1, -1, 1], 20),
    ),
    "a column of polarities": text(
        "Cycles,Polarity,PD (uV)", N.repeat(2), ["pos", "neg"] * ROWS, by_turns(V + EMF, V - EMF)
    ),
    "numbered rows": text("N,Time (s),ai0 (Volts)", range(ROWS), SECONDS, V / 1e6),
    "over the reference": text("Cycles,Va/Vref", N, V / 300),
    "normalised": text("Cycles,Normalized PD", N, V / V[0]),
    "volts beside a ratio": text("Cycles,V (uV),V/V0,Temp (°C)", N, V, V / V[0], 21),
    "minutes": text("Elapsed (min),DCPD (V)", SECONDS / 60, V / 1e6),
    "its own frequency": text("Test frequency: 3 Hz\nt (s),U (µV)", N / 3, -V),
    "time stamps": text("Timestamp,PD (uV)", [each.isoformat() for each in STAMPS], V),
    "date and time": text(
        "Date,Time,PD (uV)", [f"{x:%d/%m/%Y}" for x in STAMPS], [f"{x:%H:%M:%S}" for x in STAMPS], V
    ),
    "restarted": text("N,PD (uV)", N[:9], V[:9]) + text("Restart\nN,PD (uV)", N[9:], V[9:]),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_drops(name):
    assert_read(LAYOUTS[name])


@pytest.mark.parametrize(
    ("row", "line"),
    [
        (20, "{n},{half},300"),
        (20, "{n},{v},310"),
        (20, "{n},OVLD,300"),
        (20, "{n},0,0"),
        (20, "{n},-9999,300"),
        (20, "0,{v},300"),
        (20, "77777,{v},300"),
        (20, "{n},{v},300,{n},{v}"),
        (20, "ERROR: timeout"),
        (20, '{n},"4'),
        (0, "{n},{half},300"),
        (0, "{n},{v},309"),
        (0, "{n},+9.9E+37,300"),
        (1, "{n},9000,300"),
        (38, "{n},{half},300"),
        (39, "{n},9000,300"),
        (39, "{n},"),
    ],
)
def test_a_bad_row_costs_that_row_alone(row, line):
    lines = text("Cycles,PD (uV),Ref (uV)", N, V, 300).splitlines()
    lines[row + 1] = line.format(n=N[row], v=V[row], half=V[row] / 2)
    assert f"line {row + 2}: left out" in assert_read("\n".join(lines), np.arange(ROWS) != row)


def test_a_bad_first_row_shifts_no_length(replay):
    assert_lengths(replay(text("N,PD (uV)", N, [9.9e37, *V[1:]])), slice(1, None))


def test_a_burst_of_bad_rows(replay):
    is_good = (N < 300) | (N > 360)
    assert_lengths(replay(text("N,PD (uV)", N, np.where(is_good, V, 1.2 * V))), is_good)


def test_noise_and_rounding_are_no_bad_rows(replay):
    lengths = np.linspace(15, 15.6, 400)
    volts = 400 * johnson(lengths) + np.random.default_rng(0).normal(0, 0.03, 400)
    run = replay(text("N,PD (uV),Ref (uV)", np.arange(400) * 2, volts.round(1), 300))
    assert (run.status, run.summary["warnings"]) == ("finished", [])
    assert run.summary["crack_length_mm"] == pytest.approx(15.6, abs=0.02)


def test_a_bad_row_among_reversals_costs_one_reading(replay):
    volts = by_turns(EMF + V, EMF - V)
    volts[20] = 9.9e37
    assert_lengths(replay(text("N,PD (uV)", N.repeat(2), volts)), np.arange(ROWS) != 10)


def test_logged_forces_take_the_place_of_the_tests(replay, cli):
    peaks = np.where(N < 400, 30.0, 24.0)
    peaks[5] = 9.9e37
    run = replay(text("Thickness: 7 mm\nN,PD (uV),Peak load (kN),R", N, V, peaks, 0.25))
    assert set(run.cycles["target_max_N"].round()) == {30e3, 24e3}
    assert set(run.cycles["target_min_N"].round()) == {7.5e3, 6e3}
    assert np.isnan(run.cycles["max_N"]).all()
    warnings = " ".join(run.summary["warnings"])
    assert all(x in warnings for x in ("line 8", "another thickness", "The file's are used"))
    assert cli("report", "r.rig", "--out", "r.html").status == 0


@pytest.mark.parametrize("name", ["four columns", "minutes"])
def test_a_log_gives_the_rates_of_its_crack(replay, cli, name):
    assert_lengths(replay(LAYOUTS[name]))
    assert cli("reduce", "r.rig", "--out", "r.csv").status == 0
    rates = np.genfromtxt("r.csv", delimiter=",", names=True, encoding="utf-8-sig")
    # The slope of the parabola that A follows.
    slopes = np.sqrt(9 + 8 * (rates["crack_length_mm"] - 15)) / N[-1]
    assert len(rates) > 10
    np.testing.assert_allclose(rates["rate_mm_per_cycle"], slopes, rtol=0.02)


def test_one_polarity_alone_is_warned_of(replay):
    run = replay(LAYOUTS["no sign"], voltage_column="Vpos")
    assert "thermal offset" in " ".join(run.summary["warnings"])


def test_a_polarity_that_cannot_be_read_is_named(replay):
    run = replay(text("N,V+ (uV),V- (uV)", N, V, [f"({each:.2f})" for each in V]))
    assert '"V-" is not used' in " ".join(run.summary["warnings"])
