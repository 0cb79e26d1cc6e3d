"""A campaign knows a run by its test's data, so `example =` must give what the release gave."""

import tomllib
from pathlib import Path

import pytest

from rig.operations.campaign.reading import parse_campaign
from rig.plan.catalogue import example_names, example_text

RELEASED = sorted((Path(__file__).with_name("format-1") / "tests").glob("*.toml"))


@pytest.mark.parametrize("path", [each for each in RELEASED if each.stem in example_names()])
def test_a_campaigns_example_is_the_released_one(path):
    (run,) = parse_campaign(f'[[run]]\nexample = "{path.stem}"', Path()).runs
    assert tomllib.loads(run.source) == tomllib.loads(path.read_text(encoding="utf-8"))


def test_the_examples_themselves_use_the_typical_bench():
    tests = (tomllib.loads(example_text(name)) for name in example_names())
    assert {each["simulation"]["condition"] for each in tests} == {"typical"}
