"""Looks at a file's last line for signs that it was cut off."""

import re
from collections.abc import Sequence
from statistics import median

from analysis.errors import InputError
from analysis.tables.cells import is_number
from analysis.tables.splitting import is_comment, split_line

COMPARED_LINES = 30
_ENOUGH_FOR_A_FIXED_FORMAT = 10
_PART_OF_A_NUMBER = re.compile(r"[+-]|[+-]?[0-9.,]+[eE][+-]?")


def check_last_line(
    lines: Sequence[str], separator: str, place: str, *, is_ended: bool, always_ends: bool
) -> list[str]:
    """Refuse a last row that is plainly cut short, and warn of one that may be.

    `lines` are the last data rows. `always_ends` is for a machine that ends every line.
    """
    *earlier, last = (split_line(line, separator) for line in lines if not is_comment(line))
    is_short = bool(earlier) and len(last) < min(map(len, earlier))
    if is_ended:
        short = f"{place}, the last row, has fewer cells than those above. It may be cut off."
        return [short] if is_short else []
    above = [row[len(last) - 1] for row in earlier if len(row) >= len(last)]
    cell, numbers = last[-1], [each for each in above if is_number(each)]
    is_always_filled = bool(above) and len(numbers) == len(above)
    is_broken = is_always_filled and (not cell or _PART_OF_A_NUMBER.fullmatch(cell))
    lengths = [_length_after_mark(each) for each in numbers]
    is_fixed = len(lengths) >= _ENOUGH_FOR_A_FIXED_FORMAT and len(set(lengths)) == 1
    if is_short or is_broken or (is_fixed and _length_after_mark(cell) < lengths[0]):
        raise InputError(
            f"{place}: the file is cut off in the middle of this row. Copy or export it again, or "
            "delete the row. If the row is whole, put a line end after it."
        )
    if numbers:
        may_be_cut = is_number(cell) and (
            _length_after_mark(cell) < median(lengths)
            or (not any(lengths) and len(cell) < median(map(len, numbers)))
        )
    else:
        may_be_cut = cell not in above and any(each.startswith(cell) for each in above)
    doubt = (
        f'{place}, the last, has no line end, so its "{cell}" may be cut off. Check it, and if it '
        "is whole, put a line end after it."
    )
    return [doubt] if may_be_cut or always_ends else []


def _length_after_mark(number: str) -> int:
    found = re.search(r"[.,][^.,]*$", number)
    return len(found[0]) if found else 0
