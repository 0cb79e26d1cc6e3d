"""A group that ends by `until`: the engine, the forecast and the live forecast agree."""

import numpy as np
import pytest

import rig
from analysis.errors import InputError
from rig.plan.forecast.life import forecast
from rig.plan.forecast.live import LiveForecast
from rig.plan.steps.programme import Progress
from rig.plan.testfile.editing import with_step_changed
from tests.kit.cases import bend_test, constant

TURN = [constant("90 kN", cycles=30), constant("80 kN", frequency="5 Hz", cycles=20)]
AFTER = constant("70 kN", cycles=7)
FAST = {"law": "paris", "c": 3e-8, "m": 2.8}


def grouped(**keys):
    group = {"type": "group", "step": TURN, **keys}
    return bend_test(group, AFTER, tables={"material": {"growth": FAST}}, growth=FAST)


@pytest.mark.parametrize(
    ("keys", "counts"),
    [
        ({"until": {"cycles": 90}}, {1: 30, 2: 20, 3: 30, 4: 10, 1001: 7}),
        # A turn takes 30/7 + 4 s, and twelve more cycles at 7 Hz make 10 s.
        ({"until": {"time": "10 s"}, "repeat": 9}, {1: 30, 2: 20, 3: 12, 19: 7}),
        ({"until": {"cycles": 900}, "repeat": 1}, {1: 30, 2: 20, 3: 7}),
    ],
)
def test_a_counted_end_runs_over_the_steps_of_the_group(keys, counts, tmp_path):
    test = grouped(**keys)
    steps = rig.run(test, tmp_path / "run.rig").cycles["step"]
    assert dict(zip(*np.unique(steps[steps > 0], return_counts=True), strict=True)) == counts
    expected = enumerate(forecast(test).steps, 1)
    assert {number: each.cycles for number, each in expected if each.cycles} == counts
    left = LiveForecast(test).now(1, Progress(crack_length=15.0)).cycles_left
    assert left == pytest.approx(sum(counts.values()), abs=1)


@pytest.mark.parametrize("until", [{"growth": "0.5 mm"}, {"crack_length": "15.5 mm"}])
def test_an_end_by_the_crack_breaks_off_the_turn_and_replays(until, tmp_path):
    test = grouped(until=until)
    run = rig.run(test, tmp_path / "run.rig")
    steps = run.cycles["step"]
    assert (run.status, np.count_nonzero(steps == 1001)) == ("finished", 7)
    assert run.summary["crack_length_mm"] == pytest.approx(15.5, abs=0.08)
    assert forecast(test).cycles == pytest.approx(np.count_nonzero(steps), rel=0.15)
    assert rig.replay_run(run.path, tmp_path / "again.rig").summary["differences"] == []


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "repeat: missing"),
        ({"until": {"blocks": 3}}, "cannot end a group"),
        ({"until": {"crack_length": "14 mm"}}, r"step\[1\].until.crack_length .* long already"),
    ],
)
def test_a_group_needs_an_end_that_it_can_reach(keys, words):
    with pytest.raises(InputError, match=words):
        grouped(**keys)


def test_a_change_to_one_of_its_steps_keeps_the_group_whole():
    test = with_step_changed(grouped(until={"cycles": 900}), 4, {"frequency": "2 Hz"})
    assert [each.frequency for each in test.steps[2:6]] == [7, 2, 7, 2]
    assert (len(test.steps), forecast(test).cycles) == (1001, 907)
