"""The first cases of `python -m benchmarks.fuzz`, and the faults that it has found."""

import itertools
import tomllib
from random import Random

import pytest

from rig import InputError, load_test
from rig.control.bench.file import load_bench
from rig.operations.campaign.reading import load_campaign
from tests.kit.fuzz_targets import TARGETS, outcome_of, shipped, short_studies, study
from tests.kit.mutations import with_value

CASES = {"rehearsals": 3, "campaign-values": 2, "study-values": 4, "study-bytes": 4}


@pytest.mark.parametrize("target", TARGETS)
def test_a_spoilt_file_gives_a_result_or_a_refusal(target, tmp_path):
    (cases, read), path = TARGETS[target], tmp_path / "case.txt"
    for label, data in itertools.islice(cases(Random(0)), CASES.get(target, 30)):
        path.write_bytes(data)
        print(label)
        outcome_of(read, path)


def spoilt(folder, text, place, value):
    location = [int(key) if key.isdigit() else key for key in place.split("/")]
    path = folder / "case.toml"
    path.write_text(with_value(tomllib.loads(text), location, value), "utf-8")
    return path


def test_a_number_too_small_to_divide_by(tmp_path):
    text = short_studies()["propeller-cracks.toml"]
    with pytest.raises(InputError, match=r"growth\.c.*too near zero"):
        study(spoilt(tmp_path, text, "crack/growth/c", 1e-320))


@pytest.mark.parametrize("value", [[], 7, "text"])
def test_a_campaign_that_sets_a_step_to_what_is_no_table(tmp_path, value):
    text = shipped("rig.examples.campaigns")["grid.toml"]
    with pytest.raises(InputError, match=r"step\[1\]"):
        load_campaign(spoilt(tmp_path, text, "run/0/set/step[1]", value))


def test_a_frame_too_slow_ever_to_unload(tmp_path):
    text = shipped("rig.control.bench.examples")["analog.toml"]
    with pytest.raises(InputError, match=r"max_force_rate.*at least 1,000 N/s"):
        load_bench(spoilt(tmp_path, text, "frame/max_force_rate", "1e-9 MN/s"))


def test_a_gaussian_block_that_would_take_over_a_gigabyte(tmp_path):
    text = shipped("rig.examples")["load-gaussian.toml"]
    with pytest.raises(InputError, match="too long to draw"):
        load_test(spoilt(tmp_path, text, "step/0/load/block", 10**6))
