"""Whatever clients ask, and whenever, a run keeps to the table of states and to its cycles."""

import contextlib
import itertools

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import rig
from rig.control.engine.requests import Requests
from tests.kit.cases import bend_test, spectrum
from tests.kit.meddling import meddling

CYCLES = 60
TEST = bend_test(
    spectrum(cycles=CYCLES, load={"block": 500}),
    tables={"dcpd": {"nplc": 1, "baseline_readings": 4}},
)
# Written out here, so that the table is not held against itself.
MAY_FOLLOW = {
    "resume": {"running", "stopped", "tripped"},
    "running": {"holding", "finished", "stopped", "tripped"},
    "holding": {"running", "stopped", "tripped"},
    "stopped": {"resume"},
    "tripped": {"resume"},
    "finished": set(),
}
REQUESTS = [
    *[{"command": "hold"}, {"command": "continue"}] * 3,
    {"command": "stop"},
    {"command": "note", "text": "Seen."},
    {"command": "continue", "frequency": "5 Hz"},
    {"command": "continue", "frequency": "fast"},
    {"command": "fault", "type": "emergency-stop"},
    {"command": "fault", "type": "meter-silent", "duration": 1},
]


def asking(script):
    """A launch that sends each request after its delay, and at last continues from any hold."""

    def begin(session):
        requests = Requests(session)
        next_wake, due = session.clock.next_wake, [session.clock.now() + script[0][0]]

        def ask():
            while session.clock.now() >= due[0]:
                request = script.pop(0)[1] if len(script) > 1 else {"command": "continue"}
                due[0] += script[0][0] + (len(script) == 1)
                with contextlib.suppress(rig.InputError):
                    requests({**request, "client": "test"})

        session.clock.next_wake = lambda tick, latest: next_wake(tick, min(latest, due[0] - 1))
        return ask

    return meddling(begin)


@settings(deadline=None, derandomize=True, max_examples=12)
@given(
    st.lists(st.tuples(st.sampled_from([5, 2, 0.3, 0, 9]), st.sampled_from(REQUESTS)), min_size=5)
)
def test_any_requests_at_any_times(tmp_path_factory, script):
    script = [*script, (1, None)]
    run = asking(script).start(TEST, tmp_path_factory.mktemp("run") / "run.rig")
    for _ in range(len(script) + 3):
        if run.status != "finished":
            assert run.reason in ("operator", "emergency-stop")
            run = asking(script).resume(run.path, {})
    assert run.status == "finished"

    states = ["resume", *(kind for kind in run.events["kind"] if kind in MAY_FOLLOW)]
    assert all(new in MAY_FOLLOW[old] for old, new in itertools.pairwise(states)), states
    applied = run.cycles["target_max_N"][run.cycles["step"] == 1]
    assert np.array_equal(applied, TEST.programmes()[0].spectrum.first_block.peak[:CYCLES])
    assert (np.diff(run.cycles["time_s"]) > 0).all()
