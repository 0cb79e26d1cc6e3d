"""A TOML file that is being edited. It may be wrong meanwhile; its comments are kept."""

import copy
import re
import tomllib
from collections.abc import Callable
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from analysis.errors import InputError
from rig.plan.editing.sections import Section, join_sections, split_sections
from rig.plan.toml.document import normalised
from rig.plan.toml.errors import Location, field_name

# An emptied field keeps its line under this value, so that typing anew finds its comment there.
_EMPTIED = "\ue000"
_EMPTIED_LINE = re.compile(rf'^([ \t]*)[^#\n=]+= *"{_EMPTIED}"[ \t]*(#.*\n?|\n|$)', re.MULTILINE)


class Draft:
    def __init__(self, text: str) -> None:
        self._marked = ""
        self.data: dict[str, Any] | None = None
        """None while the text is not TOML."""
        self._adopt(re.sub("[\u00a0\u202f]", " ", normalised(text)))

    @property
    def text(self) -> str:
        return _without_emptied(self._marked)

    def get(self, location: Location) -> Any:
        try:
            return _at(self.data, location)
        except (LookupError, TypeError):
            return None

    def set(self, location: Location, literal: str) -> None:
        """`literal` is the value as TOML spells it. Tables on the way to it are made."""
        if len(location) > 1 and not isinstance(self.get(location[:-1]), dict | list):
            self.set(location[:-1], "{}")
        value = tomllib.loads(f"value = {literal}")["value"]

        def in_document(parent: Any) -> None:
            is_table = isinstance(value, dict) and len(location) == 1
            is_tables = isinstance(value, list) and value and isinstance(value[0], dict)
            wants_heading = (is_table or is_tables) and not isinstance(parent, InlineTable)
            parent[location[-1]] = value if wants_heading else tomlkit.value(literal)

        def in_data(parent: Any) -> None:
            parent[location[-1]] = value

        self._change(location, in_data, self._by_document(location, in_document))

    def remove(self, location: Location) -> None:
        if (value := self.get(location)) is None:
            return
        key = location[-1]
        if isinstance(key, int) and len(self.get(location[:-1])) == 1:
            self.remove(location[:-1])
            return

        def delete(parent: Any) -> None:
            del parent[key]

        def empty(parent: Any) -> None:
            parent[key] = _EMPTIED

        def by_sections() -> str:
            sections = split_sections(self._marked)
            return join_sections([each for each in sections if not each.is_within(location)])

        def keeping_parent() -> str:
            """[channel.oven] may be all that says that there is a [channel]."""
            return f"{by_sections()}\n[{field_name(location[:-1])}]\n"

        first = by_sections if isinstance(value, dict) else self._by_document(location, empty)
        last = self._by_document(location, delete)
        self._change(location, delete, first, by_sections, last, keeping_parent)

    def duplicate(self, location: Location) -> None:
        """Put a copy of an entry of a list after it."""
        index = int(location[-1])

        def insert(entries: Any) -> None:
            entries.insert(index + 1, copy.deepcopy(entries[index]))

        def by_sections() -> str:
            before, entry, after = _around(split_sections(self._marked), location)
            return join_sections(before + entry + entry + after)

        self._change(location, insert, by_sections, self._by_document(location, insert))

    def move_down(self, location: Location) -> None:
        """Swap an entry of a list with the next."""
        index = int(location[-1])

        def swap(entries: Any) -> None:
            entries[index], entries[index + 1] = entries[index + 1], entries[index]

        def by_sections() -> str:
            before, entry, after = _around(split_sections(self._marked), location)
            between, following, rest = _around(after, (*location[:-1], index + 1))
            return join_sections(before + following + between + entry + rest)

        self._change(location, swap, by_sections, self._by_document(location, swap))

    def _by_document(self, location: Location, edit: Callable[[Any], None]) -> Callable[[], str]:
        def edited() -> str:
            document = tomlkit.parse(self._marked)
            edit(_at(document, location[:-1]))
            return tomlkit.dumps(document)

        return edited

    def _change(
        self, location: Location, in_data: Callable[[Any], None], *ways: Callable[[], str]
    ) -> None:
        """Take the first way whose text means just what was asked: TOML has many spellings."""
        wanted = copy.deepcopy(self.data)
        in_data(_at(wanted, location[:-1]))
        for way in ways:
            try:
                marked = way()
                if tomllib.loads(_without_emptied(marked)) == wanted:
                    self._adopt(marked)
                    return
            except (TOMLKitError, ValueError, LookupError, TypeError):
                continue
        raise InputError(
            f"{field_name(location)} is written in a way that a form cannot change. "
            "Change it in the file's text."
        )

    def _adopt(self, marked: str) -> None:
        self._marked = marked
        try:
            self.data = tomllib.loads(self.text)
        except (ValueError, RecursionError):
            self.data = None


def _at(data: Any, location: Location) -> Any:
    for key in location:
        data = data[key]
    return data


def _without_emptied(marked: str) -> str:
    return _EMPTIED_LINE.sub(lambda line: line[1] + line[2] if "#" in line[2] else "", marked)


def _around(
    sections: list[Section], location: Location
) -> tuple[list[Section], list[Section], list[Section]]:
    places = [place for place, each in enumerate(sections) if each.is_within(location)]
    first, end = places[0], places[-1] + 1
    return sections[:first], sections[first:end], sections[end:]
