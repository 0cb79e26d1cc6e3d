"""Keys of a file, as a form labels them."""

from typing import Any

_LABELS = {
    "step": "Steps",
    "dcpd": "Potential drop",
    "until": "Ends at",
    "c": "C",
    "law": "Growth law",
    "m": "m",
    "sn": "S-N curve",
    "ratio": "Ratio R",
}
_WORDS = {
    "k": "K",
    "id": "ID",
    "daq": "DAQ",
    "nplc": "NPLC",
    "emf": "EMF",
    "psd": "PSD",
    "rms": "RMS",
}
SPECIMENS = {
    "ct": "compact tension",
    "mt": "middle tension",
    "eset": "eccentric edge crack",
    "bend3": "three-point bend",
    "bend4": "four-point bend",
    "sent-pinned": "edge crack, pinned",
    "sent-clamped": "edge crack, clamped",
    "smooth": "no crack",
}


def key_label(key: str) -> str:
    if key in _LABELS:
        return _LABELS[key]
    words = " ".join(_WORDS.get(word, word) for word in key.split("_")).replace("delta K", "ΔK")
    return words[:1].upper() + words[1:]


def choice_label(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value}: {SPECIMENS[value]}" if value in SPECIMENS else str(value)


def entry_label(entry: Any) -> str:
    """The gist of a step or of another entry of a list."""
    if not isinstance(entry, dict):
        return str(entry)
    words = [str(value) for value in entry.values() if isinstance(value, str)]
    if isinstance(until := entry.get("until"), dict):
        ends = (
            f"{end} {key}" if type(end) is int else key if end is True else str(end)
            for key, end in until.items()
        )
        words.append("to " + " or ".join(ends))
    return ", ".join(words) or "new"
