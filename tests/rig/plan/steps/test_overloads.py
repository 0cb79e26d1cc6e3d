"""Overloads and marker bands inside a spectrum, against a plain loop that inserts them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rig
from rig.plan.steps.overloads import Overload, SpectrumOverloads
from rig.plan.steps.programme import Progress
from tests.kit.cases import bend_test

SEQUENCE = {"type": "sequence", "values": [2, 10, 3, 6, 4, 8], "scale": "5 kN"}
STEP = {"type": "spectrum", "frequency": "7 Hz", "load": SEQUENCE}

schedules = st.tuples(st.integers(0, 9), st.integers(1, 3), st.none() | st.integers(1, 6))


@settings(max_examples=60, deadline=None)
@given(st.lists(schedules, min_size=1, max_size=3), st.integers(0, 40))
def test_the_spectrum_waits_for_each_and_loses_no_cycle(schedules, first):
    inserts = SpectrumOverloads(
        tuple(Overload("marker", at, n, gap and gap + n, 0.5) for at, n, gap in schedules)
    )
    played = []
    for ordinary in range(2000):
        for which, (at, count, gap) in reversed(list(enumerate(schedules))):
            if ordinary == at or (gap and ordinary > at and (ordinary - at) % gap == 0):
                played += [(ordinary, which)] * count
        played.append((ordinary, None))
    rows, covered = inserts.places(first, 30)
    found = [next((n for n, each in enumerate(covered) if each[at]), None) for at in range(30)]
    assert list(zip(rows, found, strict=True)) == played[first : first + 30]
    assert inserts.cycles_for(first + 1) == played.index((first, None)) + 1
    start, period = inserts.steady_stretch(3)
    pattern = [(ordinary % 3, which) for ordinary, which in played]
    assert pattern[start : start + 100] == pattern[start + period : start + period + 100]


def test_their_forces_go_by_the_highest_peak_and_blocks_count_the_spectrum_alone():
    marker, overload = {"ratio": 0.7, "cycles": 2, "every": 5}, {"factor": 1.5, "after": 1}
    test = bend_test(STEP | {"marker": marker, "overload": overload, "until": {"blocks": 2}})
    programme = test.programmes()[0]
    cycles = programme.cycles(Progress(), 9)
    assert (cycles.valley / 1000).tolist() == [10, 15, 15, 20, 35, 35, 10, 15, 20]
    assert (cycles.peak / 1000).tolist() == [50, 75, 30, 40, 50, 50, 50, 30, 40]
    assert (programme.ends.last_cycle, programme.envelope.highest) == (9, 75_000)
    assert rig.predict(test).cycles == 9


def test_each_is_an_event_at_its_first_cycle(tmp_path):
    marker, overload = {"ratio": 0.7, "cycles": 20, "every": 140}, {"factor": 1.5, "after": 200}
    step = STEP | {"marker": marker, "overload": overload, "until": {"cycles": 400}}
    run = rig.run(bend_test(step), tmp_path / "run.rig")
    events, cycles = run.events.read(), run.cycles.read()
    before = np.flatnonzero(cycles["step"] == 1)[0]
    listed = np.isin(events["kind"], ["marker", "overload"])
    assert events["kind"][listed].tolist() == ["marker", "overload", "marker"]
    assert (events["cycle"][listed] - before).tolist() == [121, 221, 262]
    assert cycles["target_max_N"][before + 220] == pytest.approx(75_000)
    assert rig.replay_run(run.path, tmp_path / "again.rig").summary["differences"] == []


def test_one_that_is_frequent_is_listed_once():
    test = bend_test(STEP | {"underload": {"ratio": 0, "every": 5}, "until": {"cycles": 400}})
    inserts = test.programmes()[0].cycle_shape.inserts
    assert [at for first in (0, 7) for at, _ in inserts.beginning_in(first, 7)] == [4]
