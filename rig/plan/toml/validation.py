"""Checks a file's data against its schema, and words each refusal: field, value, remedy."""

import contextlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from pydantic import ValidationError

from analysis.errors import InputError
from analysis.units import KINDS, parse_quantity
from rig.plan.toml.errors import FieldError, Location, Problem, suggestion
from rig.plan.toml.fields import Table
from rig.plan.toml.stresses import stress_key

Schema = TypeVar("Schema", bound=Table)

_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_WORDINGS = {
    "model_type": "must be a table: a [heading] with its keys below, or {{ key = value }}.",
    "list_type": "must be a list: values in [ ], or tables each under a [[double heading]].",
    "string_type": "must be text. Put it in quotes.",
    "bool_type": "must be true or false, with no quotes.",
    "too_short": "has too few entries. Give at least {min_length}.",
    "too_long": "has too many entries. Give at most {max_length}.",
    "string_too_short": "is empty. Give some text.",
    "string_too_long": "is too long. Keep to {max_length} characters.",
}


def validate(schema: type[Schema], data: Mapping[str, Any], **context: object) -> Schema:
    """The data as its schema, or a `FieldError` with every problem that was found."""
    try:
        return schema.model_validate(data, context=context)
    except ValidationError as error:
        problems = [problem for detail in error.errors() for problem in _problems(detail, data)]
        raise with_values(FieldError(problems), data) from None


def with_values(error: FieldError, data: Mapping[str, Any]) -> FieldError:
    """The same refusal, quoting each field's value as the file has it."""
    found = [(each, *in_file(data, each.location)) for each in error.problems]
    problems = [replace(each, location=place, value=value) for each, place, value in found]
    return FieldError(problems, error.origin)


def in_file(data: Mapping[str, Any], location: Location) -> tuple[Location, object]:
    """A field's place and value as the file has them: it may give a stress for a force."""
    value = _value_at(data, location)
    if value is None and location and isinstance(location[-1], str):
        other = (*location[:-1], stress_key(location[-1]))
        if (stress := _value_at(data, other)) is not None:
            return other, stress
    return location, value


def _problems(detail: Mapping[str, Any], data: Mapping[str, Any]) -> Iterator[Problem]:
    context = detail.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, FieldError):
        for problem in cause.problems:
            yield replace(problem, location=detail["loc"] + problem.location)
    else:
        written = in_file(data, detail["loc"])[1]
        yield Problem(detail["loc"], str(cause) if cause else _reason(detail, context, written))


def _reason(detail: Mapping[str, Any], context: Mapping[str, Any], written: object) -> str:
    if detail["type"] == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"])
        return f"not known. {suggestion(written, choices)}"
    for bound, words in _BOUNDS.items():
        if bound in context:
            limit = f"{context[bound]:,.13g} {_inside_unit(written)}".rstrip()
            return f"out of range. Give a value that is {words} {limit}."
    if detail["type"] in _WORDINGS:
        return _WORDINGS[detail["type"]].format(**context)
    return f"{detail['msg']}."


def _inside_unit(written: object) -> str:
    """The unit that bounds on this value are in; none for a plain number."""
    for name, kind in KINDS.items():
        with contextlib.suppress(InputError):
            parse_quantity(str(written), name)
            return kind.inside_unit
    return ""


def _value_at(data: Any, location: Location) -> object:
    try:
        for key in location:
            data = data[key]
    except (LookupError, TypeError):
        return None
    return data
