"""From a TOML file, as people really save it, to its data."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from analysis.errors import InputError

MAX_FILE_BYTES = 1_000_000
MAX_LINE_LENGTH = 20_000

_PLACE = re.compile(r"\(at line (\d+), column \d+\)")
_SYNTAX_REMEDIES = (
    (r"[“”„‘’]", "Use straight quotes (\"), not a word processor's."),
    (r"=\s*[-+]?[\d.]+(?:[eE][-+]?\d+)?\s*(?:[*/^]|[-+]\s*\d)", "Work the arithmetic out first."),
    (r"=\s*[-+]?[\d.,]*\d\s*(?![eE][-+]?\d)[^\W\d_]", 'Put a quantity in quotes, as in "60 mm".'),
    (r"=\s*[-+]?\d+,\d", "Outside quotes, write a decimal point and no thousands separator."),
    (r"=\s*[-+]?\.\d", "Write a digit before the decimal point, as in 0.5."),
    (r"=\s*(?:True|False|TRUE|FALSE|yes|no)\b", "Write true or false, in lower case."),
    (r'"[^"]*\\', "Put text with a backslash in single quotes."),
)
MAYBE_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.000")


class MaybeThousands(float):
    """Written as 2.000. To TOML that is two, but as a count it is far likelier two thousand."""


def _read_float(text: str) -> float:
    return MaybeThousands(text) if MAYBE_THOUSANDS.fullmatch(text) else float(text)


def read_document(path: Path, what: str) -> str:
    """The text of a file. `what` is the kind of file that is expected, such as "test file"."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read the {what} {path}: {cause}. Check the path.") from error
    if data.startswith(b"SQLite format 3"):
        raise InputError(f"{path} is a run record. Give the {what}, which is TOML text.")
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: {_too_large(what)}")
    text = decoded(data)
    if "\x00" in text:
        raise InputError(f"{path} is not text. Give a {what}, saved as plain UTF-8 text.")
    return text


def normalised(text: str) -> str:
    """Without a byte order mark or an end-of-file mark, and with LF line ends."""
    return re.sub(r"\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def parse_toml(text: str, what: str) -> dict[str, Any]:
    if len(text) > MAX_FILE_BYTES:
        raise InputError(_too_large(what))
    # Text that is pasted from a page or a message brings no-break spaces.
    text = re.sub("[\u00a0\u202f]", " ", normalised(text))
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_LENGTH:
            raise InputError(
                f"line {number} has over {MAX_LINE_LENGTH:,} characters. Break it into several."
            )
    try:
        data = tomllib.loads(text, parse_float=_read_float)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_message(str(error), lines)) from error
    except (RecursionError, ValueError) as error:
        raise InputError(
            f"a value is too long or too deeply nested. Check that this is a {what}."
        ) from error
    if not data:
        raise InputError(f"the {what} is empty. Start from an example.")
    return data


def _too_large(what: str) -> str:
    return (
        f"a {what} may hold {MAX_FILE_BYTES / 1e6:g} MB at most. Check that it is the right file."
    )


def decoded(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", errors="replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def _syntax_message(complaint: str, lines: list[str]) -> str:
    place = _PLACE.search(complaint)
    if place is None:
        return f"not valid TOML: {complaint}. Look for a quote or a bracket that is not closed."
    line = lines[int(place[1]) - 1].strip()[:200]
    if "overwrite" in complaint or "twice" in complaint or "Duplicate" in complaint:
        remedy = "Give each key and each table once."
    else:
        setting = line.partition("#")[0]
        remedy = next(
            (remedy for pattern, remedy in _SYNTAX_REMEDIES if re.search(pattern, setting)),
            "Write key = value, with text and quantities in quotes, and { ... } on one line.",
        )
    return f"line {place[1]}, `{line}`, is not valid TOML: {complaint}. {remedy}"
