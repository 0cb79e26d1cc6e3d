"""The kinds of value that only a bench file has."""

import contextlib
import datetime
import re
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from analysis.errors import InputError


def written_as(pattern: str, remedy: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text, re.IGNORECASE | re.ASCII):
            raise InputError(remedy)
        return text

    return AfterValidator(check)


def _date(value: object) -> datetime.date:
    with contextlib.suppress(ValueError):
        if isinstance(value, str | datetime.date):
            return datetime.datetime.fromisoformat(str(value).strip()).date()
    raise InputError("Write the year, the month and the day, as 2030-01-31.")


Date = Annotated[datetime.date, BeforeValidator(_date)]
Text = Annotated[str, Field(min_length=1, max_length=200)]
