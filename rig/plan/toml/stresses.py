"""Lets a file give a stress wherever it takes a force, if it has a specimen to convert it by."""

import contextlib
import re
from collections.abc import Callable, Collection, Iterator
from contextvars import ContextVar
from typing import Any

from analysis.errors import InputError
from analysis.units import parse_quantity
from rig.plan.toml.errors import refusal

_FORCE_PER_STRESS: ContextVar[Callable[[], float] | None] = ContextVar("stress", default=None)
_PER_TIME = re.compile(r"(.*)/\s*(\w+)\s*")


@contextlib.contextmanager
def taking_stresses(force_per_stress: Callable[[], float]) -> Iterator[None]:
    """It gives newtons for each MPa, or raises `InputError` if the specimen has no stress."""
    token = _FORCE_PER_STRESS.set(force_per_stress)
    try:
        yield
    finally:
        _FORCE_PER_STRESS.reset(token)


def force_of_stress(text: str, kind: str) -> float | None:
    """The force, or its rate, that a text stands for. None unless it is a stress, or its rate."""
    force_per_stress = _FORCE_PER_STRESS.get()
    if force_per_stress is None or (stress := _stress(text, kind)) is None:
        return None
    return stress * force_per_stress()


def stress_key(key: str) -> str:
    return key.replace("force", "stress")


def with_force_keys(data: dict[str, Any], keys: Collection[str]) -> dict[str, Any]:
    """A table's data, with max_stress under the key max_force, and so on for each of `keys`."""
    if _FORCE_PER_STRESS.get() is None:
        return data
    data = dict(data)
    for key in keys:
        if (stated := stress_key(key)) == key or stated not in data:
            continue
        if key in data:
            raise refusal(stated, f"takes the place of {key}. Remove one of the two.")
        is_rate, value = key.endswith("rate"), data.pop(stated)
        if _stress(str(value), "force_rate" if is_rate else "force") is None:
            example = "120 MPa/s" if is_rate else "120 MPa"
            raise refusal(stated, f'needs a stress, such as "{example}". For a force, write {key}.')
        data[key] = value
    return data


def _stress(text: str, kind: str) -> float | None:
    with contextlib.suppress(InputError):
        if kind == "force":
            return parse_quantity(text, "stress")
        if kind == "force_rate" and (parts := _PER_TIME.fullmatch(text)):
            return parse_quantity(parts[1], "stress") / parse_quantity(f"1 {parts[2]}", "time")
    return None
