"""Histories, cycles and levels, counted and played."""

import numpy as np
import pytest
import rainflow

import rig
from tests.rig.cli.lab_files.writing import offered, said, saved, text
from tests.rig.plan.loads.test_file import text_with

RANDOM = np.random.default_rng(4)
LOW, HIGH = RANDOM.integers(1, 10, 23), RANDOM.integers(15, 40, 23)
POINTS = np.column_stack((LOW, HIGH)).ravel()
TIME = np.arange(200) / 50
WAVE = (20 + (8 + 3 * np.sin(TIME)) * np.sin(15 * TIME)).round(3)


def damage(points):
    return sum(count * size**3 for size, count in rainflow.count_cycles(points))


def wrapped(values, width, separator=" "):
    lines = (values[at : at + width] for at in range(0, len(values), width))
    return "".join(separator.join(map(str, line)) + "\n" for line in lines)


@pytest.fixture
def count(cli):
    return lambda content, *options: cli("rainflow", saved(content), *options, "--json").json


@pytest.fixture
def play(cli):
    def points(content, **keys):
        saved(content, "loads.txt")
        test = rig.load_test(saved(text_with(**{"scale": "1 kN"} | keys), "t.toml"))
        return (test.programmes()[0].spectrum.first_block.points / 1000).round(9).tolist()

    return points


SEQUENCES = {
    "max first": text("Peak load (kN),Valley load (kN)", HIGH, LOW),
    "numbered": text("Cycle;Fmin [kN];Fmax [kN]", range(1, 24), LOW, HIGH, separator=";"),
    "beside stroke": text(
        "Cycles,Position:Maximum (mm),Position:Minimum (mm),Load:Maximum (kN),Load:Minimum (kN)",
        *(range(1, 24), HIGH / 9, LOW / 9, HIGH, LOW),
    ),
    "two rows": text(",Force,\nTime,max,min\ns,kN,kN", range(23), HIGH, LOW),
    "with ratio": text("Smax,R", HIGH, (LOW / HIGH).astype(str)),
    "counts of one": text("max min count", HIGH, LOW, 1, separator=" "),
    "wrapped": "Flight 1 to 3\n" + wrapped(POINTS, 8).rstrip(),
    "wrapped with commas": wrapped(POINTS, 12, ","),
    "labelled": text("Type,Load", ["Min", "Max"] * 23, POINTS),
}


@pytest.mark.parametrize("name", SEQUENCES)
def test_a_sequence_counts_and_plays_alike_in_every_layout(count, play, name):
    assert count(SEQUENCES[name])["pseudo_damage"] == pytest.approx(damage(POINTS))
    assert play(SEQUENCES[name]) == POINTS.tolist()


def test_what_may_be_columns_is_played_only_when_told(count, play):
    for values in (POINTS[:40], WAVE[:197]):
        assert count(wrapped(values, 10))["pseudo_damage"] == pytest.approx(damage(values))
        with pytest.raises(rig.InputError, match=r"load\.wrapped = true"):
            play(wrapped(values, 10))
    assert play(wrapped(POINTS, 2), wrapped=True) == POINTS.tolist()


def test_columns_with_no_headings_need_the_remedy(count, play):
    content = text("", HIGH, LOW, separator="\t")
    remedy = offered(count(content)["error"])
    assert count(content, *remedy)["pseudo_damage"] == pytest.approx(damage(POINTS))
    with pytest.raises(rig.InputError, match=r'load\.headings = \["2=min", "1=max"\]'):
        play(content)
    assert play(content, headings=["2=min", "1=max"]) == POINTS.tolist()


SIZES, COUNTS = np.array([36, 30, 22, 12]), np.array([2, 30, 400, 5000])
MIXED = [2, 0, 3, 1]
COUNTED = {
    "amplitudes": text("Amplitude (MPa),Mean (MPa),n", SIZES[MIXED] / 2, 50, COUNTS[MIXED]),
    "rising ranges": text("Range,Count", SIZES[::-1], COUNTS[::-1]),
    "German": text("Stufe;Schwingbreite;Anzahl", range(1, 5), SIZES, COUNTS, separator=";"),
    "delta": text("Δσ (MPa),Number of cycles", SIZES, COUNTS),
    "exceedances": text("Load range (kN),Cumulative cycles", SIZES, COUNTS.cumsum()),
    "with both": text("range,n_cycles,cum_n_cycles", SIZES, COUNTS, COUNTS.cumsum()),
    "levels": text("Max (kN),Min (kN),Cycles", SIZES + 2, 2, COUNTS),
    "steps": text("Load step,Upper load,Lower load,Load cycles", range(4), SIZES + 2, 2, COUNTS),
    "from and to": text("From,To,Count", [38, 2, 24, 2], [2, 32, 2, 14], COUNTS),
    "a bare total": text("Range,Count", SIZES, COUNTS) + ",5432\n",
    "whole and half": text("Range,Full cycles,Half cycles", SIZES, COUNTS - 1, 2),
    "a matrix": text("Range/Mean,-10,0,10", SIZES, 1, COUNTS - 2, 1),
    "with a total": text("Level,Range,Cycles", list("abcd"), SIZES, COUNTS) + "Total,,5432\n",
}


@pytest.mark.parametrize("name", COUNTED)
def test_counted_cycles_are_not_counted_again(count, name):
    result = count(COUNTED[name])
    assert result["ok"], result
    assert (result["cycles"], result["pseudo_damage"]) == (5432, (COUNTS * SIZES**3).sum())


def test_the_commands_own_tables_are_read_back(count, cli):
    first = count(text("Force", POINTS), "--out", "c.csv", "--exceedances", "e.csv")
    remedy = offered(cli("rainflow", "e.csv", "--json").json["error"], "exceedances")
    for arguments in (["c.csv"], ["e.csv", *remedy]):
        again = cli("rainflow", *arguments, "--json").json
        assert again["pseudo_damage"] == pytest.approx(first["pseudo_damage"])


def test_levels_are_played_and_counted_in_order(count, play):
    points = [1, 10] * 2 + [2, 6] * 5 + [1, 8] * 3
    for content in ("Max,Min,Repeats\n10,1,2\n6,2,5\n8,1,3\n", "1 2\n10 1 2\n6 2 5\n2 1\n8 1 3\n"):
        assert play(content) == points
        assert count(content, "--in-order")["pseudo_damage"] == damage(points)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (text("Cycles,Min,Max", [1, 10, 100, 1000], 1, [10, 10.1, 9.9, 10]), "4 of 1,000 cycles"),
        (text("Cycles,Min,Max", [100, 1000], 1, [10, 8]), "not clear what"),
        (text("Min,Max,x", LOW, HIGH, HIGH % 5), "not clear what"),
        (text("Min,Max", [1, 9, 2], [8, 3, 7]), "line 3: the maximum is below"),
        (text("Min (N),Max (kN)", LOW, HIGH), "differ in their units"),
        (text("Min,Max,Count", [1, 2], [8, 7], [0.5, 3]), "cannot be put in order"),
        (text("Min,Max,Count", [1, 2], [8, 7], [1e12, 3]), "is the most"),
        (text("Min stroke (mm),Max stroke (mm)", LOW, HIGH), "does not look like a load"),
        (COUNTED["amplitudes"], "have no order"),
        (text("", [46, *POINTS]), "load.skip_lines = 1"),
        (text("Load", [*POINTS, -9999, 20]), "line 48: -9999 is an instrument's code"),
        (text("Hold time,Load,Count", 2, [10, 8, 12], [5, 100, 2]), "how often each row occurs"),
        ("1 3\n10 1 2\n6 2 5\n", "line 2"),
        (text("Max,Min,Count", HIGH, LOW, ""), "is empty"),
        (text("Time,Max,Min,Count", range(4), SIZES, 2, COUNTS), "taken as a running number"),
        (text("Max,Min,Total cycles", SIZES, 2, COUNTS[MIXED]), "not clear what"),
        (text("", [46, 0.05, *POINTS / 40]), "load.skip_lines = 2"),
        (text("Time,Min,Max", [*range(9), *range(100, 1500, 100)], LOW, HIGH), "has gaps"),
        (text("Min,Max", [*LOW, LOW.sum()], [*HIGH, HIGH.sum()]), "line 25: left out as a total"),
    ],
    ids=range(19),
)
def test_doubt_about_a_load_is_a_refusal(play, content, words):
    with pytest.raises(rig.InputError, match=words):
        play(content, clip_below="0 kN")


@pytest.mark.parametrize(
    "heading", ["Upper load cell (kN)", "Fa", "Load (kN),Cycle", "Load (kN),Count", "Force,Tmax"]
)
def test_a_history_under_an_unusual_heading_still_plays(play, heading):
    columns = [POINTS, np.arange(46) // 2 + 1][: heading.count(",") + 1]
    assert play(text(heading, *columns)) == POINTS.tolist()


def test_true_loads_that_look_like_a_code_or_a_count_still_play(play):
    underload = [5000, 6000] * 20 + [999, 6000]
    assert play(text("Load", underload), scale="1 N")[-2:] == [0.999, 6]
    assert max(play(text("", [20] + [1, 10] * 10), column=1)) == 20


def with_row(value):
    return text("Time (s),Force (N)", TIME, [*WAVE[:50] * 400, value, *WAVE[51:] * 400])


@pytest.mark.parametrize("code", [-9999, 99999, 9.91e37, -1e38, -32768, -999.25])
def test_a_code_is_left_out_and_named(count, code):
    result = count(with_row(code))
    assert result["pseudo_damage"] == pytest.approx(damage(np.delete(WAVE, 50) * 400))
    assert "line 52" in said(result)


def test_a_true_value_that_looks_like_a_code_is_kept(count):
    assert count(with_row(9999))["warnings"] == []
    assert count(text("Force", [0, 9999, 0, 5000, 0, 9999]))["largest_range"] == 9999


CYCLE = np.arange(200) // 20 + 1


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (with_row(5e6), "outlier"),
        (text("Min,Max", LOW, [*HIGH[:-1], 88888]), "line 24: 88888 lies far beyond"),
        (text("Range,Count", SIZES, [2, -9999, 400, 5000]), "line 3: -9999 is no count"),
        (text("Range,Count", SIZES, [2, 9.9e37, 400, 5000]), "line 3: 9.9e+37 is no count"),
        (text("Time,Load", TIME, np.where(CYCLE == 3, -99, WAVE)), "-99 lies far beyond"),
        (text("N,Load", CYCLE**3, WAVE), "10 of 1,000 cycles"),
        (text("Time,Load", TIME, 20 + WAVE / 1000), "only the maxima"),
        (text("Cycle count,Load", CYCLE**3, WAVE), "10 of 1,000 cycles"),
        (text("Count (segments),Load", CYCLE * 200, WAVE), "are missing"),
        (text("Time,Load", TIME + 60 * (TIME > 2), WAVE), "has gaps"),
        (text("Time,Load", TIME % 2, WAVE), "goes back"),
        (text("Time,Gauge,Strain", TIME, ["G1", "G2"] * 100, WAVE), '"Gauge" varies'),
        (text("Test,Force", CYCLE // 6, WAVE), '"Test" varies'),
        (text("Peak stress (MPa)", HIGH), "one value for each cycle"),
        (text("Cycle,Force", range(23), HIGH), "one row for each cycle"),
        (text("Stress (MPa),Cycles", SIZES, COUNTS), "how often each row occurs"),
        (text("", SIZES[::-1], COUNTS[::-1], separator=" "), "may be no history"),
        (text("Points\n23", POINTS / 40), "may be a count"),
        (text("Stress range,Cycles to failure", SIZES, COUNTS), "holds lives"),
    ],
    ids=range(19),
)
def test_what_is_no_whole_history_is_named(count, content, words):
    assert words in said(count(content))


@pytest.mark.parametrize(
    "content",
    [
        text("Time,Amplitude", TIME, WAVE),
        text("Date,Time (s),Cycle,Step,Force", "2024-05-01", TIME, CYCLE, CYCLE // 5, WAVE),
        text("", TIME, WAVE),
    ],
    ids=range(3),
)
def test_a_sound_history_draws_no_doubt(count, content):
    result = count(content)
    assert result["pseudo_damage"] == pytest.approx(damage(WAVE))
    assert [each for each in result["warnings"] if "is taken as the signal" not in each] == []


@pytest.mark.parametrize(
    ("heading", "axis", "density"),
    [
        ("ω (rad/s),PSD (MPa^2 s/rad)", 2 * np.pi, 0.5 / np.pi),
        ("Angular frequency,S (MPa²/(rad/s))", 2 * np.pi, 0.5 / np.pi),
        ("Frequency [rad/sec],PSD (MPa^2/Hz)", 2 * np.pi, 1),
        ("freq_rad,PSD (MPa^2/Hz)", 2 * np.pi, 1),
        ("f (kHz),PSD (MPa^2/Hz)", 1e-3, 1),
    ],
)
def test_a_density_on_another_axis(cli, heading, axis, density):
    content = text(heading, np.array([100, 150, 200]) * axis, 25 * density)
    curve = ("--sn-c", "1442 MPa", "--sn-alpha", 5.34)
    result = cli("life", "vibration", "--psd", saved(content), *curve, "--json").json
    assert result["rms_MPa"] == pytest.approx(50)
    assert result["peak_rate_Hz"] == pytest.approx(100 * (31 / 5 / (7 / 3)) ** 0.5)


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (text("Time,Force", TIME, WAVE), "a history"),
        (SEQUENCES["numbered"], "a cycle in each row"),
        (COUNTED["levels"], "levels with counts"),
        (COUNTED["delta"], "counted cycles"),
        ("Stress,Life\n300,1e5\n200,1e6\n", "S-N lives"),
        ("Cycles,a (mm)\n0,10\n900,11\n", "crack lengths"),
        ("dK,da/dN (mm/cycle)\n10,1e-5\n20,8e-5\n", "growth rates"),
        ("Cycles,PD (uV)\n0,400\n50,401\n99,403\n", "potential drop"),
        ("Frequency (Hz),PSD\n10,1\n20,1\n", "a spectral density"),
        ("x,y\n5,1\n2,3\n4,2\n", None),
    ],
    ids=range(10),
)
def test_inspect_says_what_a_table_is(cli, content, kind):
    (table,) = cli("inspect", saved(content), "--json").json["tables"]
    assert table["kind"] == kind
    assert ("is read with" if kind else "--column") in table["notes"][0]
