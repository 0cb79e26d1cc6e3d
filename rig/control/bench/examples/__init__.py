"""The shipped bench files."""

from importlib import resources

from analysis.errors import InputError
from rig.plan.toml.errors import quoted, suggestion


def bench_names() -> list[str]:
    return ["analog", "instron"]


def bench_text(name: str) -> str:
    if name not in bench_names():
        raise InputError(f"There is no bench {quoted(name)}. {suggestion(name, bench_names())}")
    return resources.files(__name__).joinpath(f"{name}.toml").read_text(encoding="utf-8")
