"""Slips of the hand at a hold or a resume."""

import time

import pytest
import tomlkit

import rig
from rig.control.engine import requests
from rig.control.engine.messaging import send
from rig.operations.watching.confirmation import questions_about
from rig.plan.testfile.reading import parse_test
from tests.kit.cases import constant
from tests.rig.control.engine.driving import Background, messages
from tests.rig.operations.replay.runs import operated, quick_test

HOLD = {"command": "hold"}


@pytest.fixture(scope="module")
def stopped(tmp_path_factory):
    """The crack has grown from 15 mm to between 17 and 19 mm."""
    test = quick_test(constant("90 kN", crack_length="25 mm"))
    path = tmp_path_factory.mktemp("slips") / "run.rig"
    run = operated((380, {"command": "stop"})).start(test, path)
    assert 17 < run.summary["crack_length_mm"] < 19
    return run


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"crack_length": "12.8 mm"}, "shorter than the first length"),
        ({"optical": "12.8 mm"}, "shorter than the first length"),
        ({"until": {"crack_length": "16 mm"}}, "long already"),
        ({"until": {"growth": "1 mm"}}, "long already"),
        ({"crack_length": "22 mm", "until": {"crack_length": "21 mm"}}, "long already"),
    ],
)
def test_the_impossible_is_refused(stopped, changes, words):
    with pytest.raises(rig.InputError, match=words):
        questions_about(stopped.path, changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"crack_length": "15.5 mm"}, "shorter than the reading"),
        ({"optical": "21 mm"}, "longer than the reading"),
        ({"crack_length": "27 mm"}, "past its end"),
        ({"crack_length": "15.2 20.8 mm"}, "faces differ by 5.60 mm"),
        ({"until": {"crack_length": "35 mm"}}, "from 25 mm to 35 mm"),
        ({"until": {"cycles": 50}}, "end at once"),
    ],
)
def test_the_surprising_is_questioned(stopped, changes, words):
    assert words in " ".join(questions_about(stopped.path, changes))


def test_an_ordinary_change_is_not(stopped):
    length = f"{stopped.summary['crack_length_mm'] + 0.2} mm"
    changes = {"crack_length": length, "until": {"crack_length": "26 mm"}, "frequency": "5 Hz"}
    assert questions_about(stopped.path, changes) == []


def test_a_live_run_refuses_warns_and_logs_both_faces(tmp_path):
    test = quick_test(constant("40 kN", cycles=150))
    optical = {"command": "optical", "crack_length": "15.0 mm, 15.2 mm"}
    tie = {"command": "continue", "crack_length": "16.9 17.1 mm"}
    run = operated((60, HOLD), (60, optical), (60, tie)).start(test, tmp_path / "run.rig")
    details = dict(zip(run.events["kind"], run.event_details(), strict=True))
    assert details["optical"] == {"crack_length_mm": 15.1, "faces_mm": [15.0, 15.2]}
    assert details["tie"] == {"crack_length_mm": 17.0, "faces_mm": [16.9, 17.1]}
    assert any("longer than the reading" in text for text in messages(run, "warning"))


def smooth_pause():
    document = {
        "specimen": {"type": "smooth", "diameter": "10 mm"},
        "material": {"yield_strength": "800 MPa", "modulus": "206 GPa"},
        "limits": {"max_force": "25 kN", "min_force": "-5 kN"},
        "step": [{"type": "pause", "message": "Look at it"}, constant("9 kN", cycles=9)],
    }
    return parse_test(tomlkit.dumps(document))


def test_a_smooth_specimens_pause_is_continued_but_not_by_a_request_that_timed_out(
    tmp_path, monkeypatch
):
    with Background(smooth_pause(), tmp_path / "run.rig", 100) as background:
        background.wait_for(lambda summary: summary["status"] == "holding")
        with monkeypatch.context() as slowed:
            amend = requests.amend
            slowed.setattr(requests, "amend", lambda *given: (time.sleep(0.3), amend(*given))[1])
            request = {"command": "continue", "client": "test", "void_after": time.time() + 0.2}
            with pytest.raises(rig.InputError, match="nothing was done"):
                send(tmp_path / "run.rig", request)
        assert background.live.status()["status"] == "holding"
        background.live.go_on()
        background.wait_for(lambda summary: summary["status"] == "finished")
