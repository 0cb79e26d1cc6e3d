"""Finds the shipped test and campaign files by name."""

import re
from importlib import resources
from importlib.resources.abc import Traversable

from analysis.errors import InputError
from rig.plan.toml.errors import quoted, suggestion

TESTS = resources.files("rig.examples")
CAMPAIGNS = TESTS / "campaigns"

_CONDITION = re.compile(r'^condition = "typical".*\n', re.MULTILINE)


def example_names(folder: Traversable = TESTS) -> list[str]:
    files = (entry.name for entry in folder.iterdir())
    return sorted(name.removesuffix(".toml") for name in files if name.endswith(".toml"))


def example_text(name: str, folder: Traversable = TESTS) -> str:
    names = example_names(folder)
    if name not in names:
        raise InputError(f"There is no example {quoted(name)}. {suggestion(name, names)}")
    return (folder / f"{name}.toml").read_text(encoding="utf-8")


def ideal_example_text(name: str) -> str:
    """On the ideal bench, as a campaign or a study takes it: those begun earlier must go on."""
    return _CONDITION.sub("", example_text(name)).removesuffix("\n[simulation]\n")
