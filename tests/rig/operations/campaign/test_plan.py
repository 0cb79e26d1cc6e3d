from pathlib import Path

import numpy as np
import pytest

from analysis.errors import InputError
from rig.operations.campaign.checking import check_campaign
from rig.operations.campaign.plan import Campaign
from rig.operations.campaign.reading import parse_campaign
from rig.plan.catalogue import CAMPAIGNS, example_names, example_text
from tests.kit.cases import bend_test, constant
from tests.kit.k_cases import k_per_newton, k_step, k_test
from tests.rig.operations.campaign.cases import CYCLES, short_test


def parsed(text):
    return parse_campaign(text, Path())


def test_a_grid_is_every_combination_named_by_its_values():
    grid = {"step[1].max_force": ["40 kN", "50 kN"], "step.1.ratio": np.array([0.1, 0.5])}
    runs = Campaign().add(short_test(), "bar", grid=grid).runs
    assert [run.name for run in runs] == [f"bar_{f}kN_{r}" for f in (40, 50) for r in (0.1, 0.5)]
    valleys = [run.test().programmes()[0].envelope.lowest for run in runs]
    assert valleys == [4000, 20_000, 5000, 25_000]


def test_specimens_differ_and_keep_their_seeds_when_the_grid_grows():
    def seeds(counts):
        runs = Campaign().add(short_test(), "a", grid={CYCLES: counts}, specimens=3).runs
        return {run.name: run.test().simulation.seed for run in runs}

    assert len(set(seeds([5, 6]).values())) == 6
    assert seeds([6]).items() < seeds([5, 6]).items()


def test_a_runs_own_settings_win_and_a_quoted_table_is_replaced_whole():
    (run,) = parsed("""
        set = { specimen.thickness = "21 mm", simulation.seed = 4 }
        grid = { "limits.max_force" = ["120 kN", "130 kN"] }
        [[run]]
        example = "ht80-1"
        set.simulation.seed = 5
        set."step[1].until" = { blocks = 2 }
        set."limits.max_force" = "99 kN"
    """).runs
    test = run.test()
    assert (test.specimen.thickness, test.simulation.seed, test.limits.max_force) == (21, 5, 99_000)
    assert (test.steps[0].until.blocks, test.steps[0].until.crack_length) == (2, None)
    assert "# stand-in" in test.source


@pytest.mark.parametrize("name", example_names(CAMPAIGNS))
def test_the_examples_are_valid(name):
    assert len(parsed(example_text(name, CAMPAIGNS)).runs) > 1


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('grid = { "step[1].load.clip" = ["9 tonf", "9"] }', r"run\[1\].*ht80-1_9:.*load.clip"),
        ('set = { "step[2].frequency" = "1 Hz" }', "step is a list of 1"),
        ('set = { "step.frequency" = "1 Hz" }', r"as in step\[1\]"),
        ('set = { "name.x" = 1 }', "no such part"),
        ('set = { "specimen.widht" = "1 mm" }', 'Did you mean "width"'),
        ('set = { "a b" = 1 }', "no place"),
        ('grid = { "simulation.seed" = 3 }', "list of values"),
        ('grid = { "simulation.seed" = [] }', "list of values"),
        ('name = "../up"', "cannot name a record"),
        ('name = "NUL"', "cannot name a record"),
        ('test = "t.toml"', "either a file"),
        ('[[run]]\nexample = "ht80-2"\nname = "HT80-1"', r"run\[2\].*two runs"),
        ('[[run]]\ntest = "absent.toml"', "Cannot read the test file"),
        ('specimens = 10000\ngrid = { "simulation.seed" = [1, 2] }', "20,000 runs"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(InputError, match=words):
        parsed(f'[[run]]\nexample = "ht80-1"\n{keys}')


def test_the_first_example_draws_no_warning():
    checked = check_campaign(parsed(example_text("grid", CAMPAIGNS)), None)
    assert [run["warnings"] for run in checked] == [[]] * 6


def test_the_peak_force_is_the_largest_target_without_the_headroom_of_k_control():
    campaign = Campaign().add(k_test(k_step(27, until={"growth": "1 mm"})))
    (checked,) = check_campaign(campaign, None)
    assert checked["peak_force_N"] == pytest.approx(30 / k_per_newton("ct", 15))


def test_a_decimal_comma_is_not_lost_from_a_runs_name():
    runs = Campaign().add(short_test(), "bar", grid={"step[1].max_force": ["2,5 tonf"]}).runs
    assert runs[0].name == "bar_2.5tonf"


def test_each_specimen_has_its_own_seed_and_its_grid_points_force():
    grid = {"step[1].max_force": ["40 kN", "50 kN"]}
    runs = Campaign().add(bend_test(constant(cycles=10)), "bar", grid=grid, specimens=3).runs
    tests = [run.test() for run in runs]
    seeds = [test.simulation.seed for test in tests]
    assert seeds == [run.settings["simulation.seed"] for run in runs]
    assert len(set(seeds)) == 6
    assert [test.steps[0].max_force for test in tests] == [40e3] * 3 + [50e3] * 3
