"""Cracks that were measured without potential drop."""

import numpy as np
import pytest

import rig
from tests.kit import hidden_laws as hidden
from tests.rig.record.examples import cycles, readings, write_record
from tests.rig.results.report.test_job import body


def paris(delta_k):
    return hidden.C * delta_k**hidden.M


def by_eye(path, kilonewtons, unread=()):
    """500 cycles under each force, at 7 Hz. Then a pause of an hour, and a reading."""
    steps, parts, at, lengths, length = [], [cycles(50, 0, 0, 0, 100)], [0], [15.0], 15.0
    for turn, force in enumerate(kilonewtons):
        steps += [hidden.constant(force, 0, None) | {"until": {"cycles": 500}}, {"type": "pause"}]
        first = 50 + 501 * turn
        parts += [
            cycles(500, first, 2 * turn + 1, 0, 1000 * force),
            cycles(1, first + 500, 0, 0, 0),
        ]
        for rows in parts[-2:]:
            rows["time_s"] += 3600 * turn
        for _ in range(500):
            length += paris(1000 * force * hidden.k_per_force(length))
        if turn not in unread:
            at, lengths = [*at, first + 501], [*lengths, length]
    # The last length is mistyped, and then given again.
    at, lengths = [*at, at[-1]], [*lengths[:-1], length + 3, length]
    events = [
        (cycle, 0.0, "optical", "", {"crack_length_mm": a, "faces_mm": (a - 0.1, a + 0.1)})
        for cycle, a in zip(at[1:], lengths[1:], strict=True)
    ]
    streams = {"cycles": np.concatenate(parts), "crack": readings(at, lengths, 0.02)}
    return write_record(path, streams, events, test=hidden.described(steps, dcpd=None))


@pytest.mark.parametrize(("method", "count"), [("secant", 15), ("polynomial", 5)])
def test_optical_readings_give_rates_across_their_pauses(tmp_path, method, count):
    run = by_eye(tmp_path / "run.rig", 7 * [12] + 8 * [11])
    table = rig.reduce_run(run, rig.Settings(method, spacing=0.2)).table()
    assert len(table["cycle"]) == count
    assert table["rate_mm_per_cycle"] == pytest.approx(paris(table["delta_k_MPa_sqrt_m"]), rel=0.03)
    assert table["frequency_Hz"] == pytest.approx(7)


def test_no_optical_rate_spans_a_change_of_force(tmp_path):
    reduction = rig.reduce_run(by_eye(tmp_path / "run.rig", [16, 16, 15, 15], unread=[1]))
    assert reduction.table()["step"].tolist() == [1, 7]
    assert "cycles 551 and 1,553 give no rate" in " ".join(reduction.warnings)


def test_optical_readings_are_corrected_and_reported(tmp_path):
    run = by_eye(tmp_path / "run.rig", 4 * [16])
    before = rig.reduce_run(run).table()
    last = rig.open_run(run).crack["crack_length_mm"][-1]
    rig.correct_run(run, [rig.Front("start", [15.2]), rig.Front("end", [last + 0.2])])
    after = rig.reduce_run(run).table()
    assert after["crack_length_mm"] == pytest.approx(before["crack_length_mm"] + 0.2)
    rig.write_report(run, tmp_path / "run.html")
    text = body(tmp_path / "run.html").text
    assert f"{last - 0.1:.3f}, {last + 0.1:.3f}" in text
    assert "potential drop" not in text.lower()


def test_a_clip_gauge_alone_is_reduced_amended_and_reported(tmp_path):
    gauge = {"position": "load-line"}
    run = hidden.rehearse(
        tmp_path, "run", [hidden.constant(14, 0, 24)], dcpd=None, clip_gauge=gauge
    )
    fit = rig.reduce_run(run).paris
    assert (fit.m, fit.rate(30.0)) == pytest.approx((hidden.M, paris(30)), rel=0.02)

    def compliance(a):
        """At the load line, by Saxena and Hudak (1978)."""
        x = a / 50
        return ((1 + x) / (1 - x)) ** 2 * np.polyval(
            [-9.9314, 20.609, -0.9925, -20.065, 12.219, 2.163], x
        )

    rig.amend_run(run, {"specimen.crack_length": "15.5 mm"}, "Measured on the faces")
    rig.export_table(run.path, "crack", tmp_path / "crack.csv")
    rows = np.genfromtxt(tmp_path / "crack.csv", delimiter=",", names=True)
    now, read = (np.nanmax(rows[name]) for name in ("crack_length_mm", "uncorrected_length_mm"))
    assert compliance(now) / compliance(15.5) == pytest.approx(
        compliance(read) / compliance(15), rel=0.003
    )
    rig.write_report(run.path, tmp_path / "run.html")
    assert "potential drop" not in body(tmp_path / "run.html").text.lower()
