"""What users' programs may rely on. `python -m tests.release.surface` pins what is new."""

import dataclasses
import inspect
from pathlib import Path

import typer

import analysis
import rig
from rig.cli.app import build_app

PINNED = Path(__file__).with_name("surface.txt")


def _parameters(owner, function):
    parameters = [
        each for each in inspect.signature(function).parameters.values() if each.name != "self"
    ]
    for place, each in enumerate(parameters):
        where = "keyword" if each.kind is each.KEYWORD_ONLY else place
        yield f"{owner}({each.name}) {where}"
        if each.default is not each.empty:
            yield f"{owner}({each.name}) optional"


def _members(name, kind):
    if dataclasses.is_dataclass(kind):
        yield from (
            f"{name}.{each.name}" for each in dataclasses.fields(kind) if each.name[0] != "_"
        )
    for member, value in vars(kind).items():
        if not member.startswith(("_", "model_")):
            yield f"{name}.{member}"
            if inspect.isfunction(value):
                yield from _parameters(f"{name}.{member}", value)


def python_names():
    for package in (analysis, rig):
        for short in package.__all__:
            name, value = f"{package.__name__}.{short}", getattr(package, short)
            yield name
            if inspect.isfunction(value):
                yield from _parameters(name, value)
            elif value is not rig.FatigueTest:  # Its keys are pinned by the stored test files.
                yield from _members(name, value)


def command_names(command=None, name="rig"):
    command = command or typer.main.get_command(build_app())
    yield name
    for parameter in command.params:
        if parameter.param_type_name == "option":
            yield from (f"{name} {flag}" for flag in parameter.opts)
    for word, inner in getattr(command, "commands", {}).items():
        yield from command_names(inner, f"{name} {word}")


def surface():
    return {*python_names(), *command_names()}


def pinned():
    return set(PINNED.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    PINNED.write_text(
        "".join(f"{line}\n" for line in sorted(pinned() | surface())), encoding="utf-8"
    )
