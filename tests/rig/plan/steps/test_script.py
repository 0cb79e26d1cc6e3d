import numpy as np
import pytest

import rig
from analysis.errors import InputError
from rig.plan.steps.programme import Cycles
from rig.results.report.page import write_report
from tests.kit.k_cases import k_test

STEP = {
    "type": "script",
    "name": "own",
    "min_force": "1 kN",
    "max_force": "20 kN",
    "frequency": "10 Hz",
    "until": {"cycles": 1000},
}


def staircase(progress, count):
    numbers = np.arange(progress.cycles, min(progress.cycles + count, 300))
    return (1000, 8000 + 2000 * (numbers // 100)) if len(numbers) else None


def targets(run):
    return run.cycles["target_max_N"][run.cycles["step"] > 0].tolist()


def test_a_function_gives_the_cycles_and_its_record_needs_it_no_more(tmp_path):
    rig.run(k_test(STEP), tmp_path / "run.rig", scripts={"own": staircase})
    run = rig.open_run(tmp_path / "run.rig")
    assert (run.status, run.summary["reason"]) == ("finished", "script")
    assert targets(run) == [8000] * 100 + [10_000] * 100 + [12_000] * 100
    write_report(run, tmp_path / "run.html")
    assert "script" in (tmp_path / "run.html").read_text(encoding="utf-8")


def test_a_programme_sets_its_own_times_and_its_own_end(tmp_path):
    class Slow:
        def cycles(self, progress, count):
            progress.cycles = 0  # The engine's own count is out of reach.
            return Cycles.at_frequency(np.array([1000.0]), np.array([9000.0]), 2.0)

        def finished(self, progress):
            return "enough" if progress.cycles == 6 else None

    run = rig.run(k_test(STEP), tmp_path / "run.rig", scripts={"own": Slow()})
    assert run.summary["reason"] == "enough"
    assert np.diff(run.cycles["time_s"][run.cycles["step"] > 0]) == pytest.approx(
        [0.5] * 5, abs=0.01
    )


@pytest.mark.parametrize("peak", [21_000, np.nan, 500])
def test_a_force_beyond_the_stated_bounds_trips_and_the_mended_script_goes_on(peak, tmp_path):
    def faulty(progress, count):
        return 1000, [peak if progress.cycles == 150 else 8000]

    run = rig.run(k_test(STEP), tmp_path / "run.rig", scripts={"own": faulty})
    assert (run.status, run.summary["reason"]) == ("tripped", "limit")
    assert "cycle 151" in run.summary["message"]
    assert np.nanmax(run.cycles["max_N"]) < 8100
    with pytest.raises(InputError, match="was not given"):
        rig.resume(tmp_path / "run.rig")
    assert len(targets(rig.resume(tmp_path / "run.rig", scripts={"own": staircase}))) == 300


@pytest.mark.parametrize(
    ("scripts", "message"),
    [
        (None, 'script called "own", which was not given'),
        ({"onw": staircase}, 'Did you mean "own"'),
        ({"own": 5}, "must be a function"),
        ({"own": lambda progress, count: (1000, 40_000)}, "allows 1000 N to 20000 N"),
        ({"own": lambda progress, count: ([1000] * 2, [5000] * 3)}, "lists of one length"),
        ({"own": lambda progress, count: 5000}, "valleys, peaks"),
        ({"own": lambda progress, count: progress.memory.update(a={1})}, "JSON"),
    ],
)
def test_an_unfit_script_is_refused_before_anything_moves(scripts, message, tmp_path):
    with pytest.raises(InputError, match=message):
        rig.run(k_test(STEP), tmp_path / "run.rig", scripts=scripts)
    assert not (tmp_path / "run.rig").exists()


def test_a_slow_rise_with_a_quick_fall_counts_by_its_period(tmp_path):
    def saw_tooth(progress, count):
        return Cycles(*(np.full(count, each) for each in (1000.0, 9000.0, 1.0, 9.0, 0.0)))

    test = k_test(STEP | {"frequency": "0.1 Hz", "until": {"cycles": 4}})
    run = rig.run(test, tmp_path / "run.rig", scripts={"own": saw_tooth})
    assert run.status == "finished"
    assert np.diff(run.cycles["time_s"][run.cycles["step"] == 1]) == pytest.approx(10, abs=0.05)
