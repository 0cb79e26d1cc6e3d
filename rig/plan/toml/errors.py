"""Refusals that know which field of a file they are about."""

import contextlib
import difflib
import json
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from analysis.errors import InputError

Location = tuple[str | int, ...]
"""Keys, and places in lists from 0: ("step", 0, "load", "clip")."""

_SIDES = ("min", "mean", "max")
_LONGEST_QUOTE = 60
_LONGEST_LIST = 320
_MOST_PROBLEMS_SHOWN = 8


@dataclass(frozen=True)
class Problem:
    location: Location
    reason: str
    """What is wrong, and the remedy."""
    value: object = None
    """As the file has it, or None if it has none."""

    def __str__(self) -> str:
        field = field_name(self.location)
        if self.value is not None and not _is_table(self.value):
            field += f" = {quoted(self.value)}"
        return f"{field}: {self.reason}" if field else self.reason


class FieldError(InputError):
    """One or more fields are wrong. A form can put each of `problems` beside its field."""

    def __init__(self, problems: Sequence[Problem], origin: str = "") -> None:
        super().__init__(problems, origin)
        self.problems = tuple(problems)
        self.origin = origin

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:_MOST_PROBLEMS_SHOWN]]
        if len(self.problems) > len(lines):
            lines.append(f"and {len(self.problems) - len(lines)} more.")
        if len(lines) > 1:
            lines.insert(0, f"{len(self.problems)} things to put right.")
        return (f"{self.origin}: " if self.origin else "") + "\n  ".join(lines)


def refusal(location: Location | str, reason: str) -> FieldError:
    """Raised in a table's validator, the location is taken from that table onwards."""
    return FieldError([Problem((location,) if isinstance(location, str) else location, reason)])


@contextlib.contextmanager
def located(*location: str | int) -> Iterator[None]:
    """Lay any refusal that is raised inside to this field, or to one below it."""
    try:
        yield
    except FieldError as error:
        moved = [replace(each, location=location + each.location) for each in error.problems]
        raise FieldError(moved) from None
    except InputError as error:
        raise refusal(location, str(error)) from None


@contextlib.contextmanager
def located_by_name(keys: Collection[str]) -> Iterator[None]:
    """For code that knows no files: lay its refusal to the first of `keys` that it names."""
    try:
        yield
    except InputError as error:
        named = [word for word in re.findall(r"\w+", str(error)) if word in keys]
        raise refusal(tuple(named[:1]), str(error)) from None


def field_name(location: Location) -> str:
    """Such as step[1].load.clip. Lists count from 1, as steps do everywhere else."""
    parts = (f"[{key + 1}]" if isinstance(key, int) else f".{_short(key)}" for key in location)
    return "".join(parts).removeprefix(".")


def quoted(value: object) -> str:
    """A value as TOML spells it, cut short if it is long."""
    if isinstance(value, float):
        return repr(value)
    try:
        return _short(json.dumps(value, ensure_ascii=False, default=str))
    except (ValueError, RecursionError):
        return "..."


def suggestion(word: object, choices: Iterable[str]) -> str:
    """The remedy for a word that is not one of `choices`: the nearest, or else all of them."""
    known = {choice.lower(): choice for choice in choices}
    typed = _short(str(word)).lower()
    # Who writes min_force does not mean max_force, however like the two are spelt.
    side = typed.partition("_")[0]
    other_sides = tuple(f"{each}_" for each in _SIDES if each != side and side in _SIDES)
    alike = [choice for choice in known if not choice.startswith(other_sides)]
    nearest = difflib.get_close_matches(typed, alike, n=1, cutoff=0.8 if other_sides else 0.6) or [
        choice for choice in known if len(typed) > 2 and typed in choice
    ]
    if nearest:
        return f'Did you mean "{known[nearest[0]]}"?'
    listed = ", ".join(known.values())
    if len(listed) > _LONGEST_LIST:
        listed = f"{listed[:_LONGEST_LIST].rpartition(', ')[0]}, or another that the manual lists"
    return f"Use one of: {listed}."


def kilonewtons(force: float) -> str:
    return f"{force / 1000:.6g} kN"


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."


def _is_table(value: object) -> bool:
    first = value[0] if isinstance(value, list) and value else value
    return isinstance(first, dict) and bool(first)
