"""Short runs with a scripted operator, and what it means for a replay to equal its run."""

import numpy as np

from rig.control.engine.requests import Requests
from rig.core.states import State
from tests.kit.cases import bend_test
from tests.kit.meddling import kill, meddling

FAST_LAW = {"law": "paris", "c": 1.5e-7, "m": 2.9}


def quick_test(*steps, dcpd=None, tables=None, **simulation):
    tables = {"dcpd": {"baseline_readings": 4, **(dcpd or {})}, **(tables or {})}
    return bend_test(*steps, tables=tables, **{"growth": FAST_LAW, **simulation})


def operated(*acts, **options):
    """Each act is (cycle, request). One to continue, or with `when`, waits for 10 s of a hold."""
    waiting = list(acts)

    def begin(session):
        requests, held_at = Requests(session), None
        if any(request["command"] == "kill" for _, request in waiting):
            session.clock.wall = lambda: session.clock.now() / 100  # So that it is repeatable.

        def act():
            nonlocal held_at
            now = session.clock.now()
            held_at = (held_at or now) if session.status.state is State.HOLDING else None
            if waiting and session.journal.writer.cycles >= waiting[0][0]:
                request = waiting[0][1]
                if request["command"] == "kill":
                    waiting.pop(0)
                    kill(session)
                is_for_a_hold = request["command"] == "continue" or request.get("when")
                if not is_for_a_hold or (held_at and now > held_at + 10):
                    requests({"client": "test", **waiting.pop(0)[1]})

        return act

    return meddling(begin, **options)


def assert_same(run, replay):
    assert not replay.summary["differences"], (replay.summary["differences"], replay.message)
    assert replay.info["mode"] == "replayed"
    for key in ("status", "reason", "cycles"):
        assert replay.summary[key] == run.summary[key]
    assert abs(replay.summary["test_seconds"] - run.summary["test_seconds"]) < 0.01
    for name in run.cycles.columns:
        np.testing.assert_array_equal(replay.cycles[name], run.cycles[name], err_msg=name)
    assert len(replay.crack) == len(run.crack)
    for name in run.crack.columns:
        tolerance = 1e-6 if name.endswith(("_mm", "_uV", "_s")) else 1e-12
        was, now = run.crack[name], replay.crack[name]
        if name == "uncertainty_mm" and len(
            was
        ):  # A widened record has none for its first readings.
            was, now = (each[np.argmax(np.isfinite(was)) :] for each in (was, now))
        np.testing.assert_allclose(now, was, rtol=0, atol=tolerance, err_msg=name)
