"""The window's own words for the keys of files and the options of commands."""

import re
from typing import Any

from gui.widgets.units import CHOICE

_LABELS = {
    "step": "Steps",
    "dcpd": "Potential drop",
    "until": "Ends at",
    "c": "C",
    "law": "Growth law",
    "m": "m",
    "sn": "S-N curve",
    "ratio": "Ratio R",
    "path": "File",
    "once_per_block_range": "Range reached once a block",
    "reference": "Reference specimen",
}
_WORDS = {"k": "K", **{each: each.upper() for each in ("id", "daq", "nplc", "emf", "psd", "rms")}}
SPECIMENS = {
    "ct": "Compact tension, C(T)",
    "mt": "Middle tension, M(T)",
    "eset": "Eccentric edge crack, ESE(T)",
    "bend3": "Three-point bend",
    "bend4": "Four-point bend",
    "sent-pinned": "Edge crack, pinned",
    "sent-clamped": "Edge crack, clamped",
    "smooth": "Smooth, with no crack",
}
_CHOICES = SPECIMENS | {
    "constant": "Constant amplitude",
    "spectrum": "Spectrum",
    "precrack": "Precrack",
    "k-control": "K-control",
    "threshold": "Threshold",
    "ramp": "Ramp",
    "dwell": "Dwell",
    "pause": "Pause for a reading",
    "script": "Script",
    "group": "Group of steps",
    "weibull": "Weibull ranges",
    "lognormal": "Lognormal amplitudes",
    "gaussian": "Gaussian, from a PSD",
    "file": "From a file",
    "sequence": "A list of turning points",
    "blocks": "Blocks of levels",
    "flights": "Flight by flight",
}

_TABLES = "specimen|material|dcpd|clip_gauge|channel|limits|step|report|simulation|load|until"
_TABLES += "|daq|frame|meter|source|run"
_FILE_ENDINGS = "toml|rig|csv|txt|xlsx|html|json|png|svg|pdf|mat|dat|py"
_ALONE = r"(?<![\w/\\.-])"
_PLACE = re.compile(
    rf"{_ALONE}(?:{_TABLES})(?:\[\d+\]|\.(?!(?:{_FILE_ENDINGS})\b)[a-z_]+)+(?![\w/\\]|\.\w)"
)
_HEADING = re.compile(rf"\[\[?((?:{_TABLES})[\w.]*)\]\]?(?: table\b)?")
_KEY_WORDS = "max|min|force|length|span|rate|ratio|range|k|time|outside|spacing|unit|below|above"
_KEY_WORDS += "|scale|dwell|strength|thickness|file|margin|gauge|every|readings|amplitude|channel"
_KEY = re.compile(rf"{_ALONE}[a-z]+(?:_[a-z]+)+(?![\w/\\-]|\.\w)")
_OPTION = re.compile(r"(?<![\w-])--([a-z][a-z-]+)")
_ASSIGNED = re.compile(rf"\b((?:{_KEY_WORDS}|until|type|cycles|frequency|fracture|law)) = ")
_COMMAND = re.compile(
    r"(?:with (?=`rig bench))?`?\brig (bench commission|correct|reduce|resume|calibrate)\b`?"
)
_COMMAND_LINE = re.compile(r""", as in(?: --[a-z-]+(?: "[^"]*"| \w+(?:\.\w+)*)?)+""")
_BUTTONS = {"bench commission": "on the Bench page"}
_ERROR_NUMBER = re.compile(r"\[(?:Errno|WinError) -?\d+\] ")


def key_label(key: str) -> str:
    if key in _LABELS:
        return _LABELS[key]
    return capitalised(_key_words(key))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def reason_label(reason: str) -> str:
    return capitalised(_key_words(reason.replace("-", "_")))


def place_label(location: tuple[str | int, ...]) -> str:
    """Such as "Step 2 › Load › Clip"."""
    parts: list[str] = []
    for key in location:
        if isinstance(key, int) and parts:
            parts[-1] = f"{parts[-1].removesuffix('s')} {key + 1}"
        else:
            parts.append(key_label(str(key)))
    return " › ".join(parts)


def plain(text: str) -> str:
    """A message in the chosen units, with no syntax of files or commands. Quotations stay."""
    text = _COMMAND_LINE.sub("", text)
    text = _COMMAND.sub(lambda found: _BUTTONS.get(found[1], found[1].capitalize()), text)
    return CHOICE.units.words(text, _reworded)


def choice_label(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return _CHOICES.get(value, value) if isinstance(value, str) else str(value)


def entry_label(entry: Any) -> str:
    """The gist of a step or of another entry of a list."""
    if not isinstance(entry, dict):
        return str(entry)
    words = [_setting(key_in(entry, key), value) for key, value in entry.items() if key != "until"]
    if isinstance(until := entry.get("until"), dict) and until:
        words.append("until " + " or ".join(_setting(*each) for each in until.items()))
    return ", ".join(filter(None, words)) or "new"


def key_in(table: Any, key: str) -> str:
    """A precrack begins above its max_k."""
    is_precrack = isinstance(table, dict) and table.get("type") == "precrack"
    return "final_max_k" if is_precrack and key == "max_k" else key


def difference_label(text: str) -> str:
    """Its values are quoted as the files have them."""
    return re.sub(r'(?<=")[^"]+(?=")', lambda found: CHOICE.units.restated(found[0]), plain(text))


def _setting(key: str, value: Any) -> str:
    if key == "type":
        return choice_label(value)
    if isinstance(value, dict):
        inner = ", ".join(filter(None, (_setting(*each) for each in value.items())))
        return f"{_key_words(key)} ({inner})"
    if isinstance(value, list) or value is False or key in ("message", "generator", "seed"):
        return ""
    if key in ("cycles", "blocks") and isinstance(value, int):
        return f"{value:,} {key}"
    name = {"ratio": "R", "frequency": ""}.get(key, _key_words(key))
    return name if value is True else f"{name} {CHOICE.units.restated(str(value))}".strip()


def _key_words(key: str) -> str:
    return " ".join(_WORDS.get(word, word) for word in key.split("_")).replace("delta K", "ΔK")


def _reworded(text: str) -> str:
    def place(written: str) -> str:
        keys = re.findall(r"\w+", written)
        return place_label(tuple(int(key) - 1 if key.isdigit() else key for key in keys))

    def key(found: re.Match[str]) -> str:
        is_key = any(re.fullmatch(_KEY_WORDS, each) for each in found[0].split("_"))
        return _key_words(found[0]) if is_key else found[0]

    text = _HEADING.sub(lambda found: place(found[1]), text)
    text = _KEY.sub(key, _PLACE.sub(lambda found: place(found[0]), text))
    text = _OPTION.sub(lambda found: f"“{reason_label(found[1])}”", text)
    text = _ASSIGNED.sub(r"\1 ", _ERROR_NUMBER.sub("", text))
    text = re.sub(" = $", " ", text)  # A quoted value follows.
    return re.sub(r"\{ ?| ?\}", "", text).replace(", in quotes,", ",")
