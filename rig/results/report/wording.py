"""The program's words, as a customer would say them."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from rig.core.events import EventKind
from rig.core.units import Units
from rig.results.reduction.events import Event

SPECIMEN_TYPES = {
    "ct": "Compact tension, C(T)",
    "mt": "Middle tension, M(T)",
    "eset": "Eccentrically loaded single edge, ESE(T)",
    "bend3": "Single edge notch, three-point bending",
    "bend4": "Single edge notch, four-point bending",
    "sent-pinned": "Single edge notch tension, pinned",
    "sent-clamped": "Single edge notch tension, clamped",
    "smooth": "Smooth, axially loaded",
}
VALUES = SPECIMEN_TYPES | {
    "constant": "Constant amplitude",
    "k-control": "Controlled K",
    "threshold": "Shedding to the threshold",
    "script": "Cycles from the laboratory's own program",
    "brown-srawley": "Brown and Srawley",
    "cooke-robinson": "Cooke and Robinson",
    "johnson": "Johnson's equation",
    "ct-polynomial": "Cubic for the C(T) specimen",
    "pull": "Tension opens the crack",
    "push": "Pushing opens the crack",
    "numpy": "Standard",
    "lcg": "Linear congruential",
    "file": "From a file",
    "served": "Simulated instruments",
    "hardware": "Real frame",
}
_LABELS = {
    "until": "Ends at",
    "nplc": "Integration, power line cycles",
    "daq": "Data acquisition",
    "delta_k": "ΔK",
    "max_k": "Kmax",
    "initial_max_k": "First Kmax",
    "max_force": "Maximum force",
    "min_force": "Minimum force",
    "max_stroke": "Maximum stroke",
    "ratio": "Load ratio R",
    "specimen_id": "Specimen ID",
    "k_formula": "K formula",
    "k_solution": "K solution",
    "gradient": "Normalised K gradient",
    "path": "File",
    "psd": "Power spectral density",
    "rms": "Root mean square",
    "log_sd": "Standard deviation of the logarithm",
    "seed": "Random seed",
    "block": "Cycles in a block",
    "clip": "Largest range",
    "marker": "Marker bands",
    "message": "Instruction",
    "max_stress": "Maximum stress",
    "hold_outside": "Holds outside",
    "trip_outside": "Stops outside",
    "reference": "Reference specimen",
    "timeout": "Longest time without a reading",
}
_ENDINGS = {
    "crack_length": "the crack reached its final length",
    "growth": "the crack grew as far as planned",
    "cycles": "all the planned cycles were applied",
    "blocks": "all the planned blocks were applied",
    "time": "the planned time had passed",
    "delta_k": "ΔK reached its final value",
    "rate": "the growth rate reached its final value",
    "fracture": "the specimen broke, as planned",
    "operator": "at the operator's request",
    "specimen-breaks": "the specimen broke",
    "channel": "a test condition left its band",
    "channel-limit": "a test condition passed its limit",
    "channel-lost": "a test condition could no longer be read",
}
_DESCRIPTIONS = ("name", "report.", "material.name", "material.condition")
_PLAIN_TABLES = ("report.", "material.", "specimen.", "dcpd.")
_NUMBERED = re.compile(r"\[(\d+)\]")
_STATES = {"finished": "Completed", "tripped": "Stopped by a safeguard", "idle": "Not started"}
_FOR_THE_OPERATOR = re.compile(r"`|(?<!\S)--\w|\brig [a-z]+\b")
_ADVICE = re.compile(
    r"(?:Add|Ask|Change|Check|End|Give|Lengthen|Lower|Raise|Reduce|Resume|See|Set|Shorten|Use) "
)
_CODE = re.compile(r"^[a-z]+(?:-[a-z]+)*: (?=[A-Z])")


def label(key: str) -> str:
    return _LABELS.get(key, re.sub("[_.-]", " ", key).capitalize())


def outcome(summary: Mapping[str, Any]) -> str:
    status, reason = summary["status"], summary.get("reason")
    state = _STATES.get(status, status.capitalize())
    if not reason or reason == status or (status, reason) == ("finished", "pause"):
        return state
    return f"{state}: {_ENDINGS.get(reason, re.sub('[_-]', ' ', reason))}"


def for_readers(message: str, units: Units) -> str:
    """Without the advice to the operator, and with a test file's keys and values as words."""
    first, *rest = re.split(r"(?<=\.) (?=[A-Z`])", _CODE.sub("", message))
    sentences = [first, *(each for each in rest if not _ADVICE.match(each))]
    kept = " ".join(each for each in sentences if not _FOR_THE_OPERATOR.search(each))
    return units.words(kept, _as_words)


def event_words(event: Event, units: Units) -> str:
    if event.kind != EventKind.CHANGE:
        return for_readers(event.message, units)
    if changes := event.details.get("changes"):
        return change_words(changes, units)
    return for_readers(event.message.replace('"', ""), units)


def change_words(changes: Iterable[Mapping[str, Any]], units: Units) -> str:
    """Each has its `key` in the test file, what it `was`, and what it is `now`."""
    sentences = []
    for change in changes:
        key = change["key"]
        parts = [_NUMBERED.sub(r" \1", label(part)) for part in key.split(".")]
        parts = parts[-1:] if key.startswith(_PLAIN_TABLES) else parts
        name = ", ".join([parts[0], *map(lower, parts[1:])])
        was, now = (
            str(value) if value and key.startswith(_DESCRIPTIONS) else _value_words(value, units)
            for value in (change["was"], change["now"])
        )
        if change["now"] is None:
            sentences.append(f"{name} is removed (was {was}).")
        elif change["was"] is None and isinstance(change["now"], Mapping):
            sentences.append(f"{name} is added: {now}.")
        else:
            sentences.append(f"{name}: {now} (was {was}).")
    return " ".join(sentences)


def lower(words: str) -> str:
    return words if words.startswith(("K", "Δ")) else words[0].lower() + words[1:]


def _value_words(value: Any, units: Units) -> str:
    """Of a value as a test file has it."""
    if isinstance(value, Mapping):
        return ", ".join(f"{lower(label(k))} {_value_words(v, units)}" for k, v in value.items())
    if isinstance(value, list):
        return "; ".join(_value_words(each, units) for each in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return (
        "not stated"
        if value is None
        else units.words(VALUES.get(str(value), str(value)), _as_words)
    )


def _as_words(text: str) -> str:
    text = re.sub(r"(?<=[a-z]) = |[{}]", " ", text).replace("delta_k", "ΔK")
    text = re.sub(r"(?<=\d) deg([CF])\b", r" °\1", text)
    text = re.sub(
        r"\b(?:limits|dcpd|material|specimen|simulation|load)\.(?=[a-z]+\b)", "the ", text
    )
    return re.sub(r"(?<=[a-z])_(?=[a-z])| {2,}", " ", text).replace("MPa·m^0.5", "MPa√m")
