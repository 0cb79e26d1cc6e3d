"""The set-up of a run, as groups of labels and values."""

import math
from collections.abc import Iterable
from typing import Any

from analysis.crack.laws import Forman, Paris
from analysis.units import KINDS
from rig.core.units import Units
from rig.plan.testfile.growth import StatedLaw
from rig.plan.testfile.model import FatigueTest
from rig.plan.toml.errors import Location
from rig.plan.toml.fields import Table, quantity_of
from rig.record.run import Run
from rig.results.report.blocks import Pairs, number
from rig.results.report.wording import VALUES, label, lower

_TABLES = {"dcpd": "Potential drop", "clip_gauge": "Clip gauge", "limits": "Limits"}
_DEFAULTS_THAT_MATTER = ("fixture", "rest_force", "command_margin", "nplc", "baseline_readings")
_USERS_OWN = (
    "name",
    "condition",
    "path",
    "message",
    "column",
    "calibration_file",
    "temperature_channel",
)
_MOST_LISTED = 8


def describe_test(test: FatigueTest, begun: set[int], units: Units) -> list[tuple[str, Pairs]]:
    """What the test file gives, and the defaults that matter. `begun` are the steps that ran."""
    groups: list[tuple[str, Pairs]] = [
        (title, facts_of(table, units))
        for key, title in _TABLES.items()
        if (table := getattr(test, key))
    ]
    # A step of a group is described once, under all the numbers that it runs as.
    numbers: dict[Location, list[int]] = {}
    for index in range(len(test.steps)):
        numbers.setdefault(test.location_of(index), []).append(index + 1)
    for planned in numbers.values():
        runs_as = [each for each in planned if each in begun] or planned[:1]
        step = test.steps[runs_as[0] - 1]
        facts = [each for each in facts_of(step, units) if each[0] != "Load"]
        if load := step.traits.load:
            facts += [
                ("Load" if key == "Type" else key, text) for key, text in facts_of(load, units)
            ]
        listed = runs_as if len(runs_as) <= 4 else [*runs_as[:2], "…", runs_as[-1]]
        title = f"Step{'s' * (len(runs_as) > 1)} {', '.join(map(str, listed))}"
        groups.append((title + ", not run" * (runs_as[0] not in begun), facts))
    return groups


def describe_bench(run: Run, units: Units) -> tuple[str, Pairs]:
    info = run.info
    rate, mode = info.get("sample_rate_Hz"), str(info.get("mode"))
    facts = {
        "Kind": VALUES.get(mode, mode.capitalize()),
        **{label(key): units.words(str(v)) for key, v in (info.get("instruments") or {}).items()},
        "Sample rate": f"{rate:g} Hz" if rate else None,
        "Software": f"fatigue-rig {info['version']}" if info.get("version") else None,
    }
    return "Bench", [(key, value) for key, value in facts.items() if value]


def facts_of(table: Table, units: Units) -> list[tuple[str, str]]:
    fields = type(table).model_fields
    shown = [key for key in fields if key in table.model_fields_set or key in _DEFAULTS_THAT_MATTER]
    facts = []
    for key in sorted(shown, key=lambda each: each != "type"):
        value, quantity = getattr(table, key), quantity_of(fields[key])
        if value is not None and value != math.inf:
            text = (
                value
                if key in _USERS_OWN
                else _value(value, quantity.kind if quantity else None, units)
            )
            facts.append((label(key), text))
    return facts


def quantity_words(value: float, kind: str, units: Units) -> str:
    if kind == "gradient":
        return f"{number(value * units.length.size, '.3g')} per {units.length.name}"
    if kind == "force_rate":
        return units.force.format(value, ".5g") + "/s"
    own = {"force": units.force, "length": units.length, "stress": units.stress}
    own |= {"stress_intensity": units.k, "growth_rate": units.rate}
    if kind not in own:
        return f"{value:.5g} {KINDS[kind].inside_unit}"
    is_large = abs(value) >= 1e4 * own[kind].size
    return own[kind].format(value, ",.0f" if is_large else ".5g")


def _value(value: Any, kind: str | None, units: Units) -> str:
    if isinstance(value, StatedLaw):
        return _law(value, units)
    if isinstance(value, Table):
        parts = ((key, text) for key, text in facts_of(value, units) if text != "no")
        return ", ".join(f"{lower(key)} {text}".removesuffix(" yes") for key, text in parts)
    if isinstance(value, list | tuple):
        return _listed(
            [_value(each, kind, units) for each in value[: _MOST_LISTED + 1]], len(value)
        )
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return quantity_words(value, kind, units) if kind else f"{value:.10g}"
    if isinstance(value, int):
        return f"{value:,}"
    return VALUES.get(str(value), label(str(value)))


def _listed(items: Iterable[str], count: int) -> str:
    shown = "; ".join(list(items)[:_MOST_LISTED])
    return shown + f"; and {count - _MOST_LISTED:,} more" * (count > _MOST_LISTED)


def _law(stated: StatedLaw, units: Units) -> str:
    law = stated.plain_law()
    if not isinstance(law, Paris):
        return "A table of rates"
    c = units.coefficient(law.c, law.m - isinstance(law, Forman))
    name = type(law).__name__.replace("Nasgro", "NASGRO")
    words = f"{name}, c = {c:.4g} for {units.rate.name}, m = {law.m:.4g}"
    if gamma := getattr(law, "gamma", None):
        words += f", γ = {gamma:.3g}"
    return words + f", threshold {units.k.format(law.threshold, '.4g')}" * bool(law.threshold)
