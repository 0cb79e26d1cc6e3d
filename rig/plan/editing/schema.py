"""A file's schema as a form needs it: what each field holds, and how typed text becomes TOML."""

import datetime
import math
import re
import tomllib
import types
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from analysis.units import KINDS
from rig.plan.editing.typed import with_unit
from rig.plan.toml.fields import Quantity, quantity_of
from rig.plan.toml.spelling import spelt

_EXAMPLE = re.compile(r'such as (?:"([^"]+)"|(-?\d[\d.e-]*\d|\d))')


class Shape(Enum):
    TEXT = auto()
    """A quantity or words."""
    LITERAL = auto()
    """A number, a date or anything else that is typed as TOML has it."""
    CHOICE = auto()
    VALUES = auto()
    """A list, typed with semicolons between its values."""
    TABLE = auto()
    TABLES = auto()
    NAMED = auto()
    """Tables under names of the user's own, as channels are."""


@dataclass(frozen=True)
class FormField:
    key: str
    shape: Shape
    description: str = ""
    is_required: bool = False
    hint: str = ""
    """The default, or an example."""
    choices: tuple[Any, ...] = ()
    tables: tuple[type[BaseModel], ...] = ()
    quantity: Quantity | None = None

    def typed(self, value: Any) -> str:
        """A value of the file, as it stands in a form."""
        if isinstance(value, list) and self.shape is Shape.VALUES:
            return "; ".join(_typed(each) for each in value)
        return _typed(value)

    def literal(self, typed: str, unit: str | None = None) -> str:
        """What was typed, as TOML. What is not valid becomes text, for the schema to refuse.

        A bare number is taken in `unit`.
        """
        if self.shape is Shape.VALUES:
            values = (with_unit(each, unit) for each in typed.split(";") if each.strip())
            return f"[{', '.join(map(_literal, values))}]"
        typed = with_unit(typed, unit)
        return spelt(typed) if self.shape is Shape.TEXT else _literal(typed)


@cache
def form_fields(table: type[BaseModel]) -> tuple[FormField, ...]:
    if not table.__pydantic_fields_complete__:
        table.model_rebuild()
    return tuple(_describe(info.alias or name, info) for name, info in table.model_fields.items())


def selector(tables: tuple[type[BaseModel], ...]) -> tuple[str, dict[Any, type[BaseModel]]] | None:
    """For a choice of tables, the key that chooses, and the table for each of its values."""
    if len(tables) < 2:
        return None
    by_key = [{each.key: each.choices for each in form_fields(table)} for table in tables]
    key = min(
        (key for key in by_key[0] if all(choices.get(key) for choices in by_key)),
        key=lambda key: key not in ("type", "law"),
    )
    return key, {
        value: table
        for table, choices in zip(tables, by_key, strict=True)
        for value in choices[key]
    }


def _describe(key: str, info: FieldInfo) -> FormField:
    kinds = list(_alternatives(info.annotation))
    items = [
        item
        for kind in kinds
        if get_origin(kind) is list
        for item in _alternatives(get_args(kind)[0])
    ]
    named = [
        item
        for kind in kinds
        if get_origin(kind) is dict
        for item in _alternatives(get_args(kind)[1])
    ]
    choices = tuple(
        value
        for kind in kinds
        for value in ((True, False) if kind is bool else get_args(kind))
        if kind is bool or get_origin(kind) is Literal
    )
    tables = tuple(
        kind
        for kind in items or named or kinds
        if isinstance(kind, type) and issubclass(kind, BaseModel)
    )
    if tables:
        shape = Shape.TABLES if items else Shape.NAMED if named else Shape.TABLE
    elif items:
        shape = Shape.VALUES
    elif all(kind is bool or get_origin(kind) is Literal for kind in kinds):
        shape = Shape.CHOICE
    else:
        shape = Shape.TEXT if quantity_of(info) or kinds == [str] else Shape.LITERAL
    description = " ".join((info.description or "").split())
    hint = "year-month-day" if datetime.date in kinds else _hint(info, description)
    if shape is Shape.CHOICE and "default" in description.lower():
        hint = ""  # It depends on other fields, as whether a fixture pulls or pushes does.
    return FormField(
        key, shape, description, info.is_required(), hint, choices, tables, quantity_of(info)
    )


def _alternatives(annotation: Any) -> Iterator[Any]:
    origin = get_origin(annotation)
    if origin is Annotated:
        yield from _alternatives(get_args(annotation)[0])
    elif origin in (Union, types.UnionType):
        for each in get_args(annotation):
            yield from _alternatives(each)
    elif annotation is not types.NoneType:
        yield annotation


def _hint(info: FieldInfo, description: str) -> str:
    quantity, default = quantity_of(info), info.default
    if isinstance(default, int | float) and not isinstance(default, bool) and default < math.inf:
        unit = KINDS[quantity.kind].inside_unit if quantity else ""
        return f"default: {default:g} {unit}".strip()
    if default is True or default is False:
        return f"default: {'yes' if default else 'no'}"
    if isinstance(default, str) and default:
        return f"default: {default}"
    if example := _EXAMPLE.search(description):
        return f"such as {example[1] or example[2]}"
    return ""


def _typed(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return re.sub(r"e([+-])0", r"e\1", repr(value)) if isinstance(value, float) else spelt(value)


def _literal(typed: str) -> str:
    typed = typed.strip()
    try:
        if "#" not in typed and "nan" not in typed and len(tomllib.loads(f"v = {typed}")) == 1:
            return typed
    except (ValueError, RecursionError):
        pass
    return spelt(typed)
