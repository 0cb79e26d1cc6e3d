"""A specimen's crack lengths in mm, whatever the file measures them in."""

import re

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.crack.specimens import Geometry
from analysis.errors import InputError
from analysis.tables.meaning.account import Account
from analysis.tables.meaning.codes import coded_rows, describe
from analysis.tables.roles import values_in, words_of
from analysis.tables.table import Column

_OVER_WIDTH = re.compile(
    r"(?i)(?<![a-z])(2? ?)a ?(?:/|_?over_?|_) ?w\b|^(?:alpha|α)$|(?:normali[sz]ed|relative) crack"
)
_SMALLEST_SHARE = 0.05
"""Of the width. Lengths with no unit that all lie below it are hardly millimetres."""
_UNEVEN = 0.25
"""Of the thickness, between the faces of one crack."""


def read_lengths(
    account: Account,
    columns: list[Column],
    rows: Ints,
    geometry: Geometry,
    unit: str | None,
    is_chosen: bool,
) -> Floats:
    """At `rows`: the mean of the columns, with nan where one of them has no reading."""
    faces = np.array([_of_column(account, x, rows, geometry, unit, is_chosen) for x in columns])
    if len(uneven := rows[np.ptp(faces, axis=0) > _UNEVEN * geometry.thickness]):
        account.warn("the readings of one crack differ by over a quarter of the thickness.", uneven)
    return np.asarray(faces.mean(axis=0))


def is_over_width(column: Column) -> bool:
    return bool(_OVER_WIDTH.search(column.heading) or _OVER_WIDTH.search(column.unit or ""))


def _of_column(
    account: Account,
    column: Column,
    rows: Ints,
    geometry: Geometry,
    unit: str | None,
    is_chosen: bool,
) -> Floats:
    table = account.table
    share = _OVER_WIDTH.search(unit or "") or _OVER_WIDTH.search(column.unit or "")
    if not (share or unit) and column.unit in (None, "%", "mm/mm", "in/in"):
        share = _OVER_WIDTH.search(column.name)
    if share:
        is_doubled = bool((share[1] or "").strip())
        factor = geometry.width / (1 + is_doubled) / (100 if column.unit == "%" else 1)
        lengths = table.numbers(column, allow_empty=True)[rows] * factor
        account.note(f'"{column.name}" is a share of the width, {geometry.width:g} mm.')
        if geometry.type == "mt" and not is_doubled:
            account.warn(
                f'"{column.name}" is taken as the half length over the full width. If it is over '
                "the half width, give --length-unit 2a/W."
            )
    else:
        lengths = values_in(
            table,
            column,
            "length",
            unit=unit,
            default="mm",
            option="--length-unit",
            allow_empty=True,
        )[rows]
        if not (unit or column.unit):
            account.warn("lengths are taken as mm. If not, give --length-unit.")
        if _is_tip_to_tip(account, column, geometry, is_chosen):
            account.warn(f'"{column.name}" is halved, to give a.')
            lengths = lengths / 2
    if len(coded := coded_rows(column.values[rows])):
        account.warn(f"{describe(column.values[rows[coded[0]]])}. It is left out.", rows[coded])
        lengths[coded] = np.nan
    longest = np.fmax.reduce(lengths)
    least = geometry.valid_range[0]
    least = min(1.0, least) if column.unit else max(1.0, least, _SMALLEST_SHARE * geometry.width)
    is_short = longest < least
    if is_short and not (unit or share) and longest > 0:
        remedy = "--length-unit with a/W, in, m, cm or mm"
        raise InputError(
            f'{table.source}: "{column.name}" is at most {longest:.3g} mm, in a width of '
            f"{geometry.width:g} mm. It may be a/W, or in another unit. Give "
            f"{'the true unit with --heading, or --length-unit a/W' if column.unit else remedy}."
        )
    return lengths


def _is_tip_to_tip(account: Account, column: Column, geometry: Geometry, is_chosen: bool) -> bool:
    """Whether the heading says that a middle crack is given whole."""
    words = words_of(column)
    if geometry.type != "mt" or "half" in words:
        return False
    if re.search(r"\b2 ?a\b(?! 2$)|tip to tip", words):
        return True
    if re.search(r"\b(?:total|full|whole|overall)\b", words) and not is_chosen:
        raise InputError(
            f'{account.table.source}: "{column.name}" could be the half length or the whole. '
            'Head it "a" for the half length, or "2a" for the length from tip to tip.'
        )
    return False
