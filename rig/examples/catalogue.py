"""Finds the shipped test files by name."""

from importlib import resources

from analysis.errors import InputError
from rig.testfile.errors import quoted, suggestion

_FOLDER = resources.files("rig.examples")


def example_names() -> list[str]:
    files = (entry.name for entry in _FOLDER.iterdir())
    return sorted(name.removesuffix(".toml") for name in files if name.endswith(".toml"))


def example_text(name: str) -> str:
    names = example_names()
    if name not in names:
        raise InputError(f"There is no example {quoted(name)}. {suggestion(name, names)}")
    return (_FOLDER / f"{name}.toml").read_text(encoding="utf-8")
