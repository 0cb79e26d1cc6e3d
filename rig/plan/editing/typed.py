"""Quantities as they are typed into a form, where a bare number is in the chosen unit."""

import re

from rig.core.units import Units

_BARE = re.compile(r"(?:[-+−]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?[\s;]*)+")
_INCH_MARK = re.compile(r'(?<=\d)\s*["″”]')


def unit_for(kind: str, units: Units) -> str | None:
    """None for a kind that has one unit in every system."""
    return {
        "force": units.force.name,
        "length": units.length.name,
        "stress": units.stress.name,
        "stress_intensity": units.k.name,
        "growth_rate": units.rate.name,
        "gradient": f"/{units.length.name}",
        "force_rate": f"{units.force.name}/s",
    }.get(kind)


def with_unit(typed: str, unit: str | None) -> str:
    """Several numbers, as for both faces of a crack, share the unit."""
    typed = typed.strip()
    if not unit:
        return typed
    return f"{typed} {unit}" if _BARE.fullmatch(typed) else _INCH_MARK.sub(" in", typed)
