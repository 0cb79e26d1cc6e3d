import pytest

from analysis.errors import InputError
from analysis.life.lives import Lives
from analysis.life.sn_table import SnChoices, read_lives
from analysis.tables.reading import parse_tables

STRESS, CYCLES = [200, 200, 250, 300], [2e6, 1e7, 4e5, 9e4]


def read(text, **choices):
    return read_lives(parse_tables(text.encode(), "lives.csv")[0], SnChoices(**choices))


def table(heading, failed="", stopped="", scale=1):
    rows = [
        f"{stress},{cycles / scale:g}"
        + f",{stopped if cycles == 1e7 else failed}" * bool(failed + stopped)
        for stress, cycles in zip(STRESS, CYCLES, strict=True)
    ]
    return "\n".join([heading, *rows[::-1]]) + "\n"


def assert_is_the_sample(data, runouts=(False, True, False, False)):
    assert data.lives.stress.tolist() == STRESS
    assert data.lives.cycles == pytest.approx(CYCLES)
    assert data.lives.runout.tolist() == list(runouts)


@pytest.mark.parametrize(
    ("heading", "failed", "stopped"),
    [
        ("Comment", "Failure", "RunOut"),
        ("event", "Failure", "Right"),
        ("event", "1", "0"),
        ("Status", "F", "S"),
        ("Status", "1", "0"),
        ("Status", "0", "1"),
        ("Status (1 = failed; 0 = suspended)", "1", "0"),
        ("Result", "Broken", "not broken"),
        ("Result", "fractured", "No failure"),
        ("Result", "failed", "DID NOT FAIL"),
        ("Outcome", "uncensored", "right-censored"),
        ("Ergebnis", "Bruch", "Durchläufer"),
        ("runout", "0", "1"),
        ("Unbroken", "0", "1"),
        ("Result", "broken", "unbroken"),
        ("Result", "failed", "unfailed"),
        ("Result", "cracked", "uncracked"),
        ("Ergebnis", "gebrochen", "ungebrochen"),
        ("Remarks", "surface crack", "no visible crack"),
        ("Remarks", "failure", "failure not observed"),
        ("Run-out?", "no", "yes"),
        ("Runout", "", "x"),
        ("RO", "F", "T"),
        ("is_censored", "FALSE", "TRUE"),
        ("Failed", "Y", "N"),
        ("Failed", "x", ""),
        ("fracture", "True", "False"),
        ("Remarks", "", "run out at 1e7"),
        ("Type", "F", "R"),
        ("Failure mode", "surface", "runout"),
    ],
)
def test_the_usual_words_and_flags(heading, failed, stopped):
    assert_is_the_sample(read(table(f"Stress (MPa),Cycles,{heading}", failed, stopped)))


@pytest.mark.parametrize(
    ("heading", "scale", "unit"),
    [
        ("MPa,cycles", 1, "MPa"),
        ("ksi,kilocycles", 1e3, "ksi"),
        ("[MPa],[cycles]", 1, "MPa"),
        ("S,N", 1, None),
        ("Sa [ksi],Nf", 1, "ksi"),
        ("pstress,kilocycles", 1e3, None),
        ("stress_kgf_mm2,life_cycles", 1, "kgf/mm^2"),
        ("Amplitude (N/mm²),Life (10^6 cycles)", 1e6, "N/mm²"),
        ("σa (MPa),Cycles to failure (kcycles)", 1e3, "MPa"),
        ("Spannung [MPa],Schwingspiele", 1, "MPa"),
        ("Load amplitude (kN),Reversals", 0.5, "kN"),
        ("", 1, None),
    ],
)
def test_the_usual_headings(heading, scale, unit):
    data = read(table(heading and heading + ",Status", "failure", "runout", scale))
    assert_is_the_sample(data)
    assert data.unit == unit


def test_amplitude_is_chosen_among_other_stresses():
    text = "No,Mean stress,Max stress,Stress amplitude,R,N\n"
    text += "1,50,250,200,0.1,2e6\n2,50,300,250,-1,4e5\n"
    data = read(text)
    assert data.lives.stress.tolist() == [200, 250]
    assert '"R" varies' in data.warnings[0]
    assert read(text, stress_column="max stress").lives.stress.tolist() == [250, 300]


def test_life_may_come_first_in_a_file_with_no_headings():
    assert_is_the_sample(read("2000000 200 0\n10000000 200 1\n400000 250 0\n90000 300 0\n"))


@pytest.mark.parametrize("written", [">1e7", "> 10000000", "1e7+", "1e7 (runout)"])
def test_a_life_written_as_a_bound_is_a_runout(written):
    assert_is_the_sample(read(table("S,N").replace("1e+07", written)))


def test_flags_that_read_two_ways_are_refused_until_settled():
    text = "S,N,Status\n300,9e4,0\n250,4e5,1\n200,2e6,0\n200,1e7,0\n"
    with pytest.raises(InputError, match=r"line 2.*--runout"):
        read(text)
    assert_is_the_sample(read(text, runout_marks=["1"]), (False, False, True, False))


def test_an_unknown_outcome_is_refused_by_its_line():
    with pytest.raises(InputError, match='line 4: "Status" holds "grip"'):
        read(table("S,N,Status", "failure", "grip"))


def test_rows_that_are_left_out_are_named():
    data = read(table("S,N,Outcome", "failure", "runout") + "280,5000,tripped\n220,,\n")
    assert_is_the_sample(data)
    assert [warning.split(": ")[1] for warning in data.warnings] == ["line 7.", "line 6."]


def test_equal_longest_lives_with_no_outcomes_draw_a_warning():
    assert "exactly 10,000,000" in read(table("S,N") + "190,1e7\n").warnings[0]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("-5,1000", "stress is -5"),
        ("220,0", "life is 0"),
        (",1000", "missing"),
        ("220,many", "many"),
    ],
)
def test_impossible_rows_are_refused(row, message):
    with pytest.raises(InputError, match=f"line 6.*{message}"):
        read(table("S,N") + row + "\n")


def test_a_cell_that_names_both_outcomes_is_refused():
    with pytest.raises(InputError, match="could be a failure or a run-out"):
        read(table("S,N,Result", "failure", "run-out then failed"))


@pytest.mark.parametrize("flags", [["no", "yes"], [float("nan"), 1], [1, 2]])
def test_flags_that_are_not_true_or_false_are_refused_in_python(flags):
    with pytest.raises(InputError, match="True or False"):
        Lives.of([300, 200], [1e4, 1e7], flags)


def test_a_specimens_number_is_not_its_life():
    data = read("n,Stress,Cycles\n1,300,10000\n2,200,500000\n")
    assert data.lives.cycles.tolist() == [500_000, 10_000]
