"""Looks at a file's last line for signs that it was cut off."""

import re
from collections.abc import Sequence
from statistics import median

from analysis.errors import InputError
from analysis.tables.cells import is_number
from analysis.tables.splitting import is_comment, split_line

COMPARED_LINES = 1000
_NEAREST_LINES = 30  # For the row's width and format, which may change along a file.
_TYPED_BY_HAND = 3  # Decimals fewer than usual. Dropped zeros alone seldom leave so few.
_ENOUGH_FOR_A_FIXED_FORMAT = 10
_PART_OF_A_NUMBER = re.compile(r"[+-]|[+-]?[0-9.,]+[eE][+-]?")


def check_last_line(
    lines: Sequence[str], separator: str, place: str, *, is_ended: bool, always_ends: bool
) -> list[str]:
    """Refuse a last row that is plainly cut short, and warn of one that may be.

    `lines` are the last data rows. `always_ends` is for a machine that ends every line.
    """
    *earlier, last = (split_line(line, separator) for line in lines if not is_comment(line))
    nearest = earlier[-_NEAREST_LINES:]
    is_short = bool(nearest) and len(last) < min(map(len, nearest))
    if is_ended:
        short = f"{place}, the last row, has fewer cells than those above. It may be cut off."
        return [short] if is_short else []
    cell, above = last[-1], [row[len(last) - 1] for row in earlier if len(row) >= len(last)]
    if is_short or _is_broken(cell, above[-_NEAREST_LINES:]):
        raise InputError(
            f"{place}: the file is cut off in the middle of this row. Copy or export it again, or "
            "delete the row. If the row is whole, put a line end after it."
        )
    if numbers := list(filter(is_number, above)):
        may_be_cut = is_number(cell) and _is_oddly_short(cell, numbers)
    else:
        may_be_cut = cell not in above and any(each.startswith(cell) for each in above)
    doubt = (
        f'{place}, the last, has no line end, so its "{cell}" may be cut off. Check it, and if it '
        "is whole, put a line end after it."
    )
    return [doubt] if may_be_cut or always_ends else []


def _is_broken(cell: str, above: Sequence[str]) -> bool:
    lengths = [_length_after_mark(each) for each in above if is_number(each)]
    is_always_filled = bool(above) and len(lengths) == len(above)
    if is_always_filled and (not cell or _PART_OF_A_NUMBER.fullmatch(cell)):
        return True
    is_fixed = len(lengths) >= _ENOUGH_FOR_A_FIXED_FORMAT and len(set(lengths)) == 1
    return is_fixed and _length_after_mark(cell) < lengths[0]


def _is_oddly_short(cell: str, numbers: Sequence[str]) -> bool:
    """Few decimals are no sign of a cut where whole rows have as few."""
    own, lengths = _length_after_mark(cell), [_length_after_mark(each) for each in numbers]
    usual = median(lengths[-_NEAREST_LINES:])
    if not own:
        digits = [len(each) - length for each, length in zip(numbers, lengths, strict=True)]
        return usual > 0 or len(cell) < median(digits[-_NEAREST_LINES:])
    if own == 1 or any("e" in each.lower() for each in numbers):
        return own < usual  # A bare mark, or perhaps the loss of an exponent.
    least = min(filter(None, lengths), default=0)
    return own < min(usual, least - (usual - least >= _TYPED_BY_HAND))


def _length_after_mark(number: str) -> int:
    """With the mark itself."""
    found = re.search(r"[.,][^.,]*$", number)
    return len(found[0]) if found else 0
