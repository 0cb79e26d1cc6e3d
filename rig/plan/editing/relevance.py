"""Which of a table's keys a form shows, and in what order. A key that is given always shows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from rig.plan.editing.draft import Draft
from rig.plan.editing.schema import FormField, Shape
from rig.plan.steps.ends import THRESHOLD_RATE
from rig.plan.toml.errors import Location
from rig.plan.toml.fields import Quantity
from rig.plan.toml.stresses import stress_key

_BENDS = ("bend3", "bend4")
# By table and key: another key of that table, and the values with which this one applies.
_ONLY_WITH: dict[tuple[str, str], tuple[str, tuple[Any, ...]]] = {
    ("specimen", "outer_span"): ("type", _BENDS),
    ("specimen", "inner_span"): ("type", ("bend4",)),
    ("specimen", "k_formula"): ("type", _BENDS),
    ("dcpd", "probe_spacing"): ("calibration", (None, "johnson", "cooke-robinson")),
    ("dcpd", "lead_spacing"): ("calibration", (None, "johnson", "cooke-robinson")),
    ("dcpd", "coefficients"): ("calibration", ("polynomial",)),
    ("dcpd", "lengths"): ("calibration", ("table", "polynomial")),
    ("dcpd", "signals"): ("calibration", ("table",)),
    ("dcpd", "temperature_channel"): ("reference", (False,)),
    ("dcpd", "temperature_coefficient"): ("reference", (False,)),
    **{
        ("frame", key): ("type", ("instron",))
        for key in ("address", "visa_library", "block", "pace")
    },
}
_OF_A_CRACK = ("crack_length", "growth", "delta_k", "rate")
# Optional, but a test that leaves them out unseen is seldom the one that was meant.
_USUAL = {
    "specimen": ("outer_span", "inner_span", "diameter"),
    "material": ("name", "toughness", "growth"),
    "dcpd": ("calibration", "probe_spacing", "coefficients", "lengths", "signals"),
    "limits": ("rest_force",),
    "step": ("frequency", "delta_k", "ratio", "gradient"),
    "load": ("base_force", "mean_force", "ratio", "scale", "column"),
    "until": ("crack_length", "cycles"),
    "report": ("customer", "job_number", "specimen_id", "operator"),
}
_FIRST = ("max_force", "max_stress", "delta_k", "max_k", "ratio", "load", "frequency")


def arranged(
    fields: Sequence[FormField], draft: Draft, location: Location
) -> tuple[list[FormField], list[FormField]]:
    """Those that apply to the table at `location`, and the usual ones among them."""
    given = draft.get(location)
    given = given if isinstance(given, dict) else {}
    table = next(key for key in reversed(location) if isinstance(key, str))
    fields = [_as_stated(each, given) for each in fields]
    fields = [e for e in fields if e.key in given or _applies(table, e.key, draft, location)]
    known = {each.key for each in fields}
    fields += [FormField(key, Shape.LITERAL) for key in given if key not in known]
    if table == "step":
        order = {key: place for place, key in enumerate(_FIRST)} | {"until": len(_FIRST) + 1}
        fields.sort(key=lambda each: order.get(each.key, len(_FIRST)))
    usual = _USUAL.get(table, ())
    if table == "until" and draft.get((*location[:-1], "type")) == "threshold":
        usual, goal = ("crack_length", "rate"), f"default: {THRESHOLD_RATE}"
        fields = [replace(each, hint=goal) if each.key == "rate" else each for each in fields]
    if table == "load":
        fields.sort(key=lambda each: (not each.is_required, each.key not in usual))
    return fields, [e for e in fields if e.is_required or e.key in given or e.key in usual]


def _applies(table: str, key: str, draft: Draft, location: Location) -> bool:
    if table == "until":
        if key == "blocks":
            return draft.get((*location[:-1], "load")) is not None
        return key not in _OF_A_CRACK or draft.get(("specimen", "type")) != "smooth"
    other, values = _ONLY_WITH.get((table, key), ("", ()))
    return not other or draft.get((*location, other)) in values


def _as_stated(field: FormField, given: Mapping[str, Any]) -> FormField:
    """A file may give max_stress in place of max_force."""
    if (key := stress_key(field.key)) == field.key or key not in given:
        return field
    quantity = None if key.endswith("rate") else Quantity("stress", "MPa")
    return replace(field, key=key, quantity=quantity, hint="")
