"""How every command speaks: results on standard output, messages on standard error."""

import contextlib
import json
import math
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any

import typer

from rig.core.settings import saved_units
from rig.core.units import CHOSEN, SI, units_named

EXIT_REFUSED = 2
EXIT_TRIPPED = 3
EXIT_STOPPED = 130

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def use_units(name: str | None) -> None:
    """For the rest of the command. With no name, the saved choice, which exports do not follow."""
    stated = None if name is None else units_named(name)
    CHOSEN.shown, CHOSEN.stated = stated or saved_units(), stated or SI


def plain(text: str) -> str:
    """In the chosen units, and with nothing left in it that a terminal would obey."""
    return _CONTROL_CHARACTERS.sub("\ufffd", CHOSEN.shown.words(text))


def say(message: str) -> None:
    """A message for the person, on standard error. A closed terminal is no error."""
    with contextlib.suppress(OSError, ValueError):
        print(plain(message), file=sys.stderr, flush=True)


def show(text: str) -> None:
    """A result in words, on standard output."""
    print(plain(text))


def show_table(headings: Sequence[str], rows: Iterable[Sequence[str]], title: str = "") -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    headings, rows = CHOSEN.shown.table(headings, rows)
    table = Table(title=Text(plain(title)) if title else None, title_justify="left", box=None)
    for heading in headings:
        table.add_column(Text(plain(heading)), overflow="fold")
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    Console().print(table)


def show_json(result: Mapping[str, Any]) -> None:
    """One JSON object. A number that is missing or not finite becomes null."""
    print(json.dumps(_jsonable({"ok": True, **result}), allow_nan=False))


def refuse(message: str, as_json: bool) -> None:
    say(f"error: {message}")
    if as_json:
        show_json({"ok": False, "error": message})


def _jsonable(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
