import numpy as np
import pytest

from rig.operations.watching.extremes import Extremes, Spans
from rig.operations.watching.follower import SPANS_DRAWN, Follower
from rig.operations.watching.health import health
from rig.operations.watching.summary_at import summary_at
from rig.record.layout import CYCLE_COLUMNS, READING_COLUMNS
from rig.record.run import open_run
from rig.record.writer import RecordWriter

OVERLOAD = 123_457


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    rows = np.zeros(200_000, CYCLE_COLUMNS)
    rows["time_s"], rows["step"] = np.arange(1, len(rows) + 1) / 10, 1
    rows["target_max_N"] = rows["max_N"] = 50_000
    rows["max_N"][OVERLOAD - 1] = 80_000
    rows["max_N"][OVERLOAD] = np.nan
    path = tmp_path_factory.mktemp("follow") / "run.rig"
    writer = RecordWriter.create(path, {}, threaded=False)
    writer.append("cycles", rows)
    writer.close()
    return open_run(path)


@pytest.mark.parametrize("seconds", [0, np.inf], ids=["still reading", "read"])
@pytest.mark.parametrize("reach", [None, 90_000, 5000, 20])
def test_one_overload_shows_at_any_zoom(run, reach, seconds):
    follower = Follower()
    follower.catch_up(run, seconds)
    view = follower.view(run, reach and (OVERLOAD - reach, OVERLOAD + reach))
    force = view.traces["force"]
    highest = force.high.argmax()
    assert force.high[highest] == 80_000
    assert force.first[highest] <= OVERLOAD <= force.last[highest]
    assert len(force) <= SPANS_DRAWN + 2
    assert view.is_complete == (seconds > 0)


def test_the_whole_crack_shows_before_all_its_readings_are_read(tmp_path):
    readings = np.zeros(300_000, READING_COLUMNS)
    readings["cycle"] = np.arange(len(readings))
    readings["crack_length_mm"] = 10 + readings["cycle"] / 100_000
    writer = RecordWriter.create(tmp_path / "run.rig", {}, threaded=False)
    writer.append("cycles", np.zeros(len(readings), CYCLE_COLUMNS))
    writer.append("crack", readings)
    writer.close()
    run, follower = open_run(tmp_path / "run.rig"), Follower()
    follower.catch_up(run, 0)
    whole, close = (follower.view(run, each) for each in (None, (250_000, 250_020)))
    assert not whole.is_complete
    assert whole.traces["length"].high.max() == pytest.approx(13, abs=1e-4)
    assert close.traces["length"].middle == pytest.approx(12.5, abs=1e-3)


def test_each_cycle_is_counted_once(run):
    follower = Follower()
    for _ in range(2):
        follower.catch_up(run)
    view = follower.view(run)
    cycles, ranges = view.exceedances["applied"]
    assert (cycles[0], cycles[-1]) == (1, 199_999)
    assert ranges[:2] == pytest.approx([80_000, 50_000], rel=0.001)
    assert view.traces["peak_error"].high.max() == 30_000


def test_extremes_stay_small():
    extremes = Extremes()
    for first in range(0, 100_000_000, 1_000_000):
        cycles = np.arange(first, first + 1_000_000, 100)
        extremes.add(Spans.of(cycles, -1.0 * cycles, 1.0 * cycles))
    assert len(extremes.spans) < 132_000
    assert (extremes.spans.low.min(), extremes.spans.high.max()) == (-99_999_900, 99_999_900)


@pytest.mark.parametrize("width", [1, 2.5, 64, 10_000])
def test_merged_spans_hold_the_extremes_of_their_cycles(width):
    random = np.random.default_rng(1)
    cycles, values = np.sort(random.integers(0, 700, 400)), random.normal(size=400)
    merged = Spans.of(cycles, values, values).merged(width)
    groups = [cycles // width == place for place in np.unique(cycles // width)]
    assert list(zip(merged.first, merged.last, merged.low, merged.high, strict=True)) == [
        (cycles[each].min(), cycles[each].max(), values[each].min(), values[each].max())
        for each in groups
    ]


def test_a_moment_has_the_last_cycle_before_it(run):
    summary = summary_at(run, OVERLOAD / 10 + 0.01)
    assert (summary["cycles"], summary["force_max_N"]) == (OVERLOAD, 80_000)
    assert summary_at(run, OVERLOAD / 10 + 0.11)["force_max_N"] is None


@pytest.mark.parametrize(
    ("status", "reason", "reading", "unwell"),
    [
        ("running", None, None, []),
        ("running", None, "meter-silent", ["Meter"]),
        ("running", None, "polarity-stuck", ["Source"]),
        ("tripped", "emergency-stop", None, ["Frame"]),
        ("tripped", "watchdog", None, ["DAQ"]),
        ("tripped", "sense-lead-open", None, ["Meter"]),
        ("holding", "disk", None, ["Record"]),
    ],
)
def test_a_fault_is_laid_to_its_part(status, reason, reading, unwell):
    summary = {"status": status, "reason": reason, "crack_length_mm": 15.0}
    parts = health(summary, reading, is_current=True)
    assert [each.name for each in parts if each.is_well is False] == unwell
    assert not any(each.is_well for each in health(summary, reading, is_current=False))
