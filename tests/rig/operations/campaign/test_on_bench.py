"""The order of things on a bench, with the simulator's operator wrapped by one who takes notes."""

import contextlib
import re
import time

import pytest

import rig
from rig.control.launch.launching import Launch
from rig.operations.campaign.on_bench import OnBench
from rig.operations.campaign.queue import stop_campaign
from rig.operations.campaign.running import run_in_turn
from tests.rig.operations.campaign.cases import campaign_of, short_test, statuses

pytestmark = pytest.mark.usefixtures("no_plot")


class Attended(Launch):
    @contextlib.contextmanager
    def opened(self, *arguments):
        with super().opened(*arguments) as bench:
            hands = bench.operator
            bench.operator = lambda prompt: self.operator(prompt) and hands(prompt)
            yield bench


def in_turn(campaign, folder, asked, refuses=None, **options):
    def operator(prompt):
        asked.append((re.match(r"Specimen \d of \d, (\w+)\.", prompt.text)[1], prompt.action))
        return prompt.action != refuses

    bench = OnBench(lambda: Attended(operator=operator), **options)
    return statuses(run_in_turn(campaign, folder, bench, lambda message: None)[0])


def test_each_specimen_is_taken_over_and_handed_back_and_a_trip_halts(tmp_path):
    broken = short_test(faults=[{"type": "specimen-breaks", "at_cycle": 40}])
    campaign, asked = campaign_of(a=short_test(), b=broken, c=short_test()), []
    assert in_turn(campaign, tmp_path, asked) == ["finished", "tripped", "waiting"]
    turn = ["isolate", "mount", "engage", "hand-back"]
    assert asked[:7] == [("a", action) for action in turn] + [("b", action) for action in turn[:3]]
    asked.clear()
    with pytest.raises(rig.InputError, match="halted at b"):
        in_turn(campaign, tmp_path, asked)
    assert in_turn(campaign, tmp_path, asked, skip_tripped=True)[1:] == ["tripped", "finished"]
    assert asked == [("c", action) for action in turn]


@pytest.mark.parametrize(("refuses", "first"), [("mount", "stopped"), ("hand-back", "finished")])
def test_an_operators_no_halts_it_until_it_is_run_again(tmp_path, refuses, first):
    campaign = campaign_of(a=short_test(), b=short_test())
    assert in_turn(campaign, tmp_path, [], refuses) == [first, "waiting"]
    assert in_turn(campaign, tmp_path, []) == ["finished", "finished"]


def test_the_last_test_is_refused_before_the_first_is_mounted(tmp_path):
    asked = []
    with pytest.raises(rig.InputError, match=r"The run b: .*capacity"):
        in_turn(campaign_of(a=short_test(), b=short_test(frame="50kN")), tmp_path / "c", asked)
    assert (asked, list(tmp_path.iterdir())) == ([], [])


def test_a_stop_of_the_campaign_leaves_the_hand_back_to_the_operator(tmp_path):
    def operator(prompt):
        if prompt.action == "hand-back":
            stop_campaign(tmp_path)
            time.sleep(0.4)
        return True

    campaign = campaign_of(a=short_test(), b=short_test())
    bench = OnBench(lambda: Attended(operator=operator))
    assert statuses(run_in_turn(campaign, tmp_path, bench, print)[0]) == ["finished", "waiting"]
    assert rig.open_run(tmp_path / "a.rig").event_details()[-1]["confirmed"] is True


def test_a_stop_while_the_folder_is_being_read_is_not_lost(tmp_path, monkeypatch):
    campaign = campaign_of(a=short_test())
    assert in_turn(campaign, tmp_path, [], refuses="isolate") == ["stopped"]
    monkeypatch.setattr(
        "rig.operations.campaign.folder._check_record", lambda *_: stop_campaign(tmp_path)
    )
    assert in_turn(campaign, tmp_path, []) == ["stopped"]
