"""The kinds of value that only a bench file has: terminals, dates and models."""

import contextlib
import datetime
import re
from collections.abc import Collection
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from analysis.errors import InputError
from rig.plan.toml.errors import suggestion


def written_as(pattern: str, remedy: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text, re.IGNORECASE | re.ASCII):
            raise InputError(remedy)
        return text

    return AfterValidator(check)


def model_named(given: object, names: Collection[str]) -> str:
    """In the maker's own letter case."""
    for name in names:
        if isinstance(given, str) and given.strip().lower() == name.lower():
            return name
    raise InputError(f"not known. {suggestion(given, names)}")


def one_of(names: Collection[str]) -> BeforeValidator:
    return BeforeValidator(lambda given: model_named(given, names))


def _date(value: object) -> datetime.date:
    with contextlib.suppress(ValueError):
        if isinstance(value, str | datetime.date):
            return datetime.datetime.fromisoformat(str(value).strip()).date()
    raise InputError("Write the year, the month and the day, as 2030-01-31.")


_NO_DEVICE = "without the device's name."
Input = Annotated[str, written_as(r"ai\d{1,3}", f'Name one input, as "ai0", {_NO_DEVICE}')]
Output = Annotated[str, written_as(r"ao\d{1,2}", f'Name one output, as "ao0", {_NO_DEVICE}')]
Line = Annotated[
    str, written_as(r"port\d/line\d{1,2}", f'Name one line, as "port0/line0", {_NO_DEVICE}')
]
Date = Annotated[datetime.date, BeforeValidator(_date)]
Text = Annotated[str, Field(min_length=1, max_length=200)]
