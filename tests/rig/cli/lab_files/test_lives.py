"""S-N results with flags, groups, quantities and totals."""

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.life.sn_table import SnChoices, read_lives
from analysis.tables.reading import parse_tables
from tests.rig.cli.lab_files.writing import text

STRESS = np.repeat([400, 340, 290, 250], 3)
LIFE = np.array([91, 130, 160, 420, 510, 770, 1900, 2400, 3100, 6200, 10000, 10000]) * 1000
RAN_OUT = LIFE == 1e7
SCATTERED = LIFE + 30_000 * np.arange(12)
NAMES = [f"S{number}" for number in range(12)]


def read(content, **choices):
    return read_lives(parse_tables(content.encode(), "f.csv")[0], SnChoices(**choices))


def flagged(heading, failed, stopped, life=LIFE):
    return text(f"Stress,Cycles,{heading}", STRESS, life, np.where(RAN_OUT, stopped, failed))


def runouts(data):
    return data.lives.cycles[data.lives.runout].tolist()


@pytest.mark.parametrize("heading", ["cens", "Censoring", "censored"])
@pytest.mark.parametrize("marks", ["10", "01"])
def test_a_censor_flag_is_read_by_the_lives(heading, marks):
    data = read(flagged(heading, *marks))
    assert runouts(data) == [1e7, 1e7]
    assert len(data.warnings) == (marks == "10")


@pytest.mark.parametrize(
    ("heading", "failed", "stopped", "life"),
    [
        ("Failed", "0", "1", LIFE),
        ("Runout", "yes", "no", LIFE),
        ("Result", "R", "F", LIFE),
        ("Broken", "n", "y", np.r_[LIFE[:-3], 1.2e7, 1e7, 1e7]),
        ("censor", "1", "0", np.r_[LIFE[:-2], 5e6, 2e7]),
    ],
)
def test_flags_that_the_lives_contradict_are_refused(heading, failed, stopped, life):
    content = flagged(heading, failed, stopped, life)
    with pytest.raises(InputError, match=f'give --runout "{stopped}"'):
        read(content)
    assert runouts(read(content, runout_marks=stopped)) == sorted(life[-2:], key=abs)


@pytest.mark.parametrize(
    ("heading", "failed", "stopped"),
    [("status", "2", "1"), ("Censor", "0", "-1"), ("d", "1", "0"), ("zensiert", "1", "0")],
)
def test_a_mark_that_only_the_lives_at_the_limit_have(heading, failed, stopped):
    overrun = np.r_[LIFE[:-2], 10_000_212, 10_000_037]
    data = read(flagged(heading, failed, stopped, overrun))
    assert runouts(data) == [10_000_037, 10_000_212]
    assert "is taken as a run-out" in data.warnings[0]
    assert "If they are run-outs" in read(text("S,N", STRESS, overrun)).warnings[0]


def test_an_early_suspension_and_a_staircase_are_sound():
    early = text("S,N,Runout", STRESS, [*LIFE[:-1], 9e6], [1] + [0] * 11)
    staircase = text("S,N,Runout", [200, 210, 200, 190], [1e7, 4e6, 1e7, 1e7], [1, 0, 1, 1])
    assert (read(early).warnings, read(staircase).warnings) == ([], [])


@pytest.mark.parametrize(
    ("heading", "values", "names"),
    [
        ("Alloy", ["7075", "2024"], ["Alloy = 7075", "Alloy = 2024"]),
        ("T [°C]", [20, 350], ["T = 20", "T = 350"]),
        ("Kt", [1, 3], ["Kt = 1", "Kt = 3"]),
        ("Surface", ["ground", "peened"], ["Surface = ground", "Surface = peened"]),
        ("Mean stress", [0, 100], ["Mean stress = 0", "Mean stress = 100"]),
        ("Hold time (s)", [0, 120], ["Hold time = 0", "Hold time = 120"]),
        ("Lab", ["north", "south"], ["Lab = north", "Lab = south"]),
    ],
)
def test_a_column_that_splits_the_specimens_is_named(heading, values, names):
    content = text(f"Stress amplitude,Life,{heading}", STRESS, SCATTERED, values * 6)
    data = read(content)
    assert f'"{names[0].split(" =")[0]}" varies' in " ".join(data.warnings)
    assert {name: len(lives) for name, lives in data.groups.items()} == dict.fromkeys(names, 6)


def test_a_minimum_stress_shows_whether_the_ratio_varies():
    def with_minima(ratios):
        return read(text("Max stress,Min stress,Life", STRESS, STRESS * ratios, SCATTERED))

    assert with_minima(0.1).warnings == []
    assert list(with_minima(np.tile([0.1, -1], 6)).groups) == ["R = 0.1", "R = -1"]


def test_columns_that_change_nothing_draw_no_warning():
    columns = (NAMES, STRESS, SCATTERED, 22 + np.arange(12) % 3 / 2, 0.1, STRESS / 20)
    data = read(text("ID,Stress,Life,Temperature,R,Force (kN)", *columns))
    assert (data.warnings, data.groups) == ([], {})
    assert 'Not used: "ID", "Temperature", "R", "Force"' in data.notes[0]


@pytest.mark.parametrize(
    "heading", ["Number of specimens", "Qty", "Count", "No. of samples", "Stück"]
)
def test_a_row_stands_for_its_quantity(heading):
    content = text(
        f"S,Cycles,State,{heading}", STRESS[:-1], LIFE[:-1], [*"F" * 10, "S"], [1] * 10 + [4]
    )
    assert runouts(read(content)) == [1e7] * 4


@pytest.mark.parametrize(
    "rows",
    [
        f"TOTAL:,{STRESS.sum()},{LIFE.sum()}\n",
        "Avg.,320,2975083\nStd dev,58,3700000\nMax,400,10000000\n",
        "\nMittelwert,320,2975083\n",
        f"Yhteensä,{STRESS.sum()},{LIFE.sum()}\n",
        f",{STRESS.mean()},{LIFE.mean():.0f}\n",
        "Mean life,,2975083\n",
        f"x̄,{STRESS.mean()},{LIFE.mean():.0f}\ns,{STRESS.std(ddof=1):.1f},{LIFE.std(ddof=1):.0f}\n",
        f"Series A,{STRESS.sum()},{LIFE.sum()}\nTests,12,12\n",
    ],
)
def test_totals_below_the_data_are_left_out(rows):
    data = read(text("Specimen,Stress,Cycles", NAMES, STRESS, LIFE) + rows)
    assert len(data.lives) == 12
    assert "left out" in data.warnings[0]


def test_a_total_above_the_data_is_left_out():
    columns = ["All", *NAMES], [STRESS.sum(), *STRESS], [LIFE.sum(), *LIFE]
    assert sorted(read(text("Specimen,Stress,Cycles", *columns)).lives.cycles) == LIFE.tolist()


@pytest.mark.parametrize("has_names", [True, False])
def test_a_mean_after_each_level_is_left_out(has_names):
    content = "Specimen," * has_names + "Stress,Cycles\n"
    for rows in np.arange(12).reshape(4, 3):
        columns = [np.array(NAMES)[rows]] * has_names + [STRESS[rows], LIFE[rows]]
        content += text("", *columns) + "Mean," + f"{STRESS[rows[0]]}," * has_names
        content += f"{LIFE[rows].mean():.0f}\n"
    assert sorted(read(content).lives.cycles) == LIFE.tolist()


def test_a_grade_called_average_is_no_mean():
    grades = ["good", "poor", "average"] * 4
    assert len(read(text("Weld,Stress,Cycles", grades, STRESS, LIFE)).lives) == 12


def test_lives_in_thousands_or_in_code():
    with pytest.raises(InputError, match="thousands or millions"):
        read(text("Stress,Life", STRESS, LIFE / 1e6))
    data = read(text("Stress,Life", [*STRESS, 300], [*LIFE, -9999]))
    assert (len(data.lives), "line 14" in data.warnings[0]) == (12, True)
