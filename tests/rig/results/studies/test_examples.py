from pathlib import Path

import pytest

from rig.results.studies.catalogue import EXAMPLES


@pytest.mark.parametrize("name", [name for name in EXAMPLES if name not in ("panels", "flight")])
def test_each_example_prints_its_tables_and_draws_its_plots(cli, name):
    command = cli("life", "example", name, "--json").json["command"].split()[1:]
    study = Path(command[-1])
    study.write_bytes(study.read_bytes().replace(b"1_000_000", b"10_000"))  # Fewer trials.
    outcome = cli(*command, "--plot", "plot.svg")
    assert outcome.status == 0
    assert len(outcome.out.splitlines()) > 8
    has_stand_ins = name in ("vibration", "notch", "holes", "cracks")
    assert ("Stand-in values" in outcome.out) == has_stand_ins
    assert ("Stand-in values" in Path("plot.svg").read_text("utf-8")) == has_stand_ins


def test_an_example_never_replaces_a_users_file(cli):
    assert cli("life", "example", "sn").status == cli("life", "example", "scatter").status == 0
    Path("tr412-lives.csv").write_text("mine")
    assert "exists already" in cli("life", "example", "sn").err
    assert Path("tr412-lives.csv").read_text() == "mine"


def test_examples_are_listed(cli):
    assert "cracks" in cli("life", "example").out
    assert 'Did you mean "flight"' in cli("life", "example", "flights").err
