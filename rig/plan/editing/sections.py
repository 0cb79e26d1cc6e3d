"""A TOML text as its [headings], each with its keys and the comments that stand above it."""

import re
from dataclasses import dataclass

from rig.plan.toml.errors import Location

_HEADING = re.compile(r"\s*(\[\[?)\s*([\w.\- ]+?)\s*\]\]?\s*(?:#.*)?")


@dataclass
class Section:
    location: Location
    lines: list[str]

    def is_within(self, location: Location) -> bool:
        return self.location[: len(location)] == location


def split_sections(text: str) -> list[Section]:
    sections = [Section((), [])]
    newest: dict[Location, int] = {}
    for line in text.rstrip("\n").split("\n"):
        if heading := _HEADING.fullmatch(line):
            location: Location = ()
            keys = [key.strip() for key in heading[2].split(".")]
            for depth, key in enumerate(keys, 1):
                location += (key,)
                if heading[1] == "[[" and depth == len(keys):
                    newest[location] = newest.get(location, -1) + 1
                if location in newest:
                    location += (newest[location],)
            sections.append(Section(location, _take_comments_above(sections[-1].lines)))
        sections[-1].lines.append(line)
    return sections


def join_sections(sections: list[Section]) -> str:
    parts = ("\n".join(section.lines).strip("\n") for section in sections)
    return "\n\n".join(part for part in parts if part) + "\n"


def _take_comments_above(lines: list[str]) -> list[str]:
    first = len(lines)
    while first and lines[first - 1].lstrip().startswith("#"):
        first -= 1
    taken, lines[first:] = lines[first:], []
    return taken
