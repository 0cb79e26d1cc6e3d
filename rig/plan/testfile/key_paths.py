"""Changes to a test file, each named by its place in it, such as step[1].load.clip."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from analysis.errors import InputError
from rig.plan.testfile.editing import inline
from rig.plan.toml.errors import Location, field_name, quoted

_PLACE = re.compile(r"\w+(?:\.\w+|\[\d{1,6}\])*", re.ASCII)


def flattened(settings: Mapping[str, Any]) -> dict[str, Any]:
    """By each place's usual spelling.

    TOML reads an unquoted `simulation.seed = 1` as a table in a table. Those are opened up, while
    a table that is given for a whole quoted place replaces what stood there.
    """
    return {field_name(_location(place)): value for place, value in _leaves(settings, "")}


def _leaves(settings: Mapping[str, Any], above: str) -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping) and value and re.fullmatch(r"\w+", key):
            yield from _leaves(value, f"{above}{key}.")
        else:
            yield above + key, value


def _location(place: str) -> Location:
    if not _PLACE.fullmatch(place):
        raise InputError(
            f'{quoted(place)} is no place in a test file. Write one as "step[1].load.seed".'
        )
    return tuple(int(key) - 1 if key.isdigit() else key for key in re.findall(r"\w+", place))


def changed_text(text: str, settings: Mapping[str, Any]) -> str:
    """The test file with these flattened settings made, and its comments kept."""
    if not settings:
        return text
    document = tomlkit.parse(text)
    for place, value in settings.items():
        try:
            _put(document, _location(place), value)
        except InputError:
            raise
        except (TOMLKitError, TypeError, ValueError) as error:
            raise InputError(f"{place}: {error}. Write the value as a test file would.") from None
    return tomlkit.dumps(document)


def _put(holder: Any, location: Location, value: Any) -> None:
    for depth, key in enumerate(location):
        above = field_name(location[:depth]) or "the test"
        if isinstance(holder, list):
            if not (isinstance(key, int) and 0 <= key < len(holder)):
                raise InputError(
                    f"{field_name(location)}: {above} is a list of {len(holder)}. "
                    f"Choose one of them, counting from 1, as in {above}[1]."
                )
        elif isinstance(key, int) or not isinstance(holder, dict):
            raise InputError(f"{field_name(location)}: {above} has no such part. Check the place.")
        elif key not in holder and depth < len(location) - 1:
            holder[key] = inline({}) if depth else tomlkit.table()
        if depth < len(location) - 1:
            holder = holder[key]
    last = location[-1]
    was_table = isinstance(last, int) or isinstance(holder.get(last), tomlkit.items.Table)
    value = value.tolist() if hasattr(value, "tolist") else value
    holder[last] = value if was_table else inline(value)
