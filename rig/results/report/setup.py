"""The set-up of a run, as groups of labels and values."""

import tomllib
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from rig.plan.testfile.model import FatigueTest
from rig.plan.toml.errors import Location
from rig.record.run import Run

Facts = list[tuple[str, str]]

_TABLES = {
    "specimen": "Specimen",
    "material": "Material",
    "dcpd": "Potential drop",
    "clip_gauge": "Clip gauge",
    "limits": "Limits",
}


def describe_test(test: FatigueTest) -> list[tuple[str, Facts]]:
    """The test file's values in the units that its author chose, and the defaults that matter."""
    document = tomllib.loads(test.source)
    defaults = _defaults(test)
    groups = []
    for key, title in _TABLES.items():
        if given := document.get(key):
            left_out = {k: v for k, v in defaults.get(key, {}).items() if k not in given}
            groups.append((title, _facts(given | left_out)))
    # A step of a group is described once, under all the numbers that it runs as.
    numbers: dict[Location, list[int]] = {}
    for index in range(len(test.steps)):
        numbers.setdefault(test.location_of(index), []).append(index + 1)
    for location, runs_as in numbers.items():
        step: Any = document
        for part in location:
            step = step[part]
        load = {"load" if k == "type" else k: v for k, v in step.pop("load", {}).items()}
        listed = runs_as if len(runs_as) <= 4 else [*runs_as[:2], "…", runs_as[-1]]
        title = "Step" if len(runs_as) == 1 else "Steps"
        groups.append((f"{title} {_value(listed)}", _facts(step | load)))
    return groups


def _defaults(test: FatigueTest) -> dict[str, dict[str, Any]]:
    defaults: dict[str, dict[str, Any]] = {
        "specimen": {
            "k_formula": test.geometry().k_formula if test.is_cracked else None,
            "fixture": test.specimen.fixture,
        },
        "limits": {
            "rest_force": f"{test.limits.rest_force / 1000:g} kN",
            "command_margin": test.limits.command_margin,
        },
    }
    if dcpd := test.dcpd:
        defaults["dcpd"] = {"nplc": dcpd.nplc, "baseline_readings": dcpd.baseline_readings}
    return defaults


def describe_bench(run: Run) -> tuple[str, Facts]:
    info = run.info
    rate = info.get("sample_rate_Hz")
    facts = {
        "mode": info.get("mode"),
        **(info.get("instruments") or {}),
        "sample rate": f"{rate:g} Hz" if rate else None,
        "seeds": info.get("seeds") or None,
        "software": f"fatigue-rig {info['version']}" if info.get("version") else None,
    }
    return "Bench", _facts(facts)


def start_time(run: Run) -> str:
    started = str(run.info.get("started") or "")
    try:
        return f"{datetime.fromisoformat(started):%Y-%m-%d %H:%M %Z}".strip()
    except ValueError:
        return started


def _facts(table: Mapping[str, Any]) -> Facts:
    return [(_label(key), _value(value)) for key, value in table.items() if value is not None]


def _label(key: str) -> str:
    return key.upper() if key in ("nplc", "daq") else key.replace("_", " ").capitalize()


def _inner(value: Any) -> str:
    return f"({_value(value)})" if isinstance(value, Mapping | list) else _value(value)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key.replace('_', ' ')} = {_inner(item)}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_inner, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.10g}" if isinstance(value, float) else str(value)
