"""Works out a file's separator and decimal mark, and refuses where two readings make sense."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from analysis.errors import InputError
from analysis.tables.cells import FORMATS, Stored, is_number, is_unit
from analysis.tables.options import ONE_COLUMN, SEPARATORS, SPACES
from analysis.tables.splitting import Row, is_comment, make_row, split_line

_SAMPLED_LINES = 300
_SAMPLED_CELLS = 50
_LONG_INTEGER = re.compile(r"[+-]?[0-9]{4,}")
_SHORT_INTEGER = re.compile(r"[+-]?[1-9][0-9]{0,2}")


def find_separator(lines: Sequence[str], name: str, decimal: str | None) -> str:
    lines = [line[:2000] for line in lines if line.strip() and not is_comment(line)]
    if len(lines) > _SAMPLED_LINES:
        lines = lines[: _SAMPLED_LINES // 3] + lines[-2 * _SAMPLED_LINES // 3 :]
    data = {
        separator: [line for line in lines if _holds_data(line, separator)]
        for separator in SEPARATORS.values()
    }
    most = max(map(len, data.values()))
    if not most:
        return ONE_COLUMN
    separator = next(each for each, found in data.items() if 2 * len(found) > most)
    lone = sum(line not in data[SPACES] for line in data[ONE_COLUMN])
    if separator == SPACES and lone >= len(data[SPACES]):
        separator = ONE_COLUMN
    if separator == "\t" and _tabs_only_align(data[separator]):
        return SPACES
    if separator == "," or (separator == ONE_COLUMN and data[","]):
        first = min(lines.index(found[0]) for found in (data[","], data[ONE_COLUMN]) if found)
        return _meaning_of_commas(lines[:first], lines[first:], name, decimal)
    return separator


def _holds_data(line: str, separator: str) -> bool:
    cells = make_row(0, split_line(line, separator)).cells[:_SAMPLED_CELLS]
    numbers = sum(map(is_number, cells))
    if separator == SPACES:
        return len(cells) > 1 and 3 * numbers >= len(cells) and not _is_one_value(line)
    return numbers > 0 and (len(cells) > 1 or separator == ONE_COLUMN)


def _is_one_value(line: str) -> bool:
    """Such as "12.5 kN"."""
    return any((found := form.read(line.strip())) and found.unit for form in FORMATS.values())


def _tabs_only_align(lines: Sequence[str]) -> bool:
    """Whether the same cells stand in every line, with more or fewer tabs between them."""
    rows = [make_row(0, line.split("\t")).cells for line in lines]
    filled = {len(line.split()) for line in lines} | {sum(map(bool, row)) for row in rows}
    widths = {len(row) for row in rows}
    return len(filled) == 1 and len(widths) > 1


def _meaning_of_commas(
    above: Sequence[str], lines: Sequence[str], name: str, decimal: str | None
) -> str:
    """Commas may part the columns, or belong to the numbers."""
    with_commas = [line for line in lines if "," in line and any(map(str.isdigit, line))]
    whole = sum(is_number(line.strip().rstrip(",")) for line in with_commas)
    heading = make_row(0, split_line(above[-1], ",")).cells if above else []
    if 2 * whole <= len(with_commas):
        spaced = sum(_commas_within_numbers(line) for line in with_commas)
        widths = Counter(len(split_line(line, ",")) for line in with_commas)
        fits = len(heading) > 1 and len(heading) in widths and not is_unit(heading[-1])
        return SPACES if 2 * spaced > len(with_commas) and not fits else ","
    if decimal == ",":
        return ONE_COLUMN
    if len(heading) > 1 and (len(above) > 1 or not is_unit(heading[-1]) or heading[-1] == "N"):
        return ","
    if len(heading) > 1 and heading[-1].lower().startswith(("cyc", "count", "min")):
        return ","
    numbers = [line.strip() for line in lines if is_number(line.strip())]
    if len(heading) < 2 and any("," not in line or re.search(",0[0-9]", line) for line in numbers):
        return ONE_COLUMN
    if whole < len(with_commas) or decimal == ".":
        return ","
    if len(heading) == 1 and len(heading[0].split()) < 4:
        return ONE_COLUMN
    raise InputError(
        f'{name}: "{with_commas[0].strip()}" can be two columns or one number. '
        "Give --separator comma for two columns, or --decimal comma for one."
    )


def _commas_within_numbers(line: str) -> bool:
    cells = split_line(line, SPACES)
    return len(cells) > 1 and all(is_number(x) and x[-1] != "," for x in cells if "," in x)


def find_decimal(rows: Iterable[Row], separator: str | None, name: str) -> str | None:
    """The mark that most numbers prove, or None if no number has a mark."""
    votes: Counter[str] = Counter()
    doubtful: list[tuple[int, int, str]] = []
    short_columns, has_long_integers = set(), False
    for row in rows:
        if row.is_comment or any(cell.endswith(":") for cell in row.cells):
            continue
        for place, cell in ((at, x) for at, x in enumerate(row.cells) if type(x) is not Stored):
            point, comma = FORMATS["."].read(cell), FORMATS[","].read(cell)
            if point and comma and point != comma:
                doubtful.append((row.line, place, cell))
            elif point != comma:
                votes["." if point else ","] += 1
            elif _SHORT_INTEGER.fullmatch(cell):
                short_columns.add(place)
            elif _LONG_INTEGER.fullmatch(cell):
                has_long_integers = True
        if votes.total() > 1000:
            break
    if votes:
        return votes.most_common(1)[0][0]
    if not doubtful:
        return None
    # 500 and 1.000 in one column: whoever keeps those zeros would also have written 500.000.
    grouped = any(place in short_columns and cell[-1] == "0" for _, place, cell in doubtful)
    marks = {"," if "," in cell else "." for _, _, cell in doubtful}
    usual = {"," if separator == ";" else "."}
    never_grouped = has_long_integers and separator != ","
    if len(marks) == 1 and not grouped and (marks == usual or never_grouped):
        return marks.pop()
    line, _, cell = doubtful[0]
    raise InputError(
        f'{name}, line {line}: in "{cell}" the mark can stand before decimals or between '
        "thousands. Say which mark the decimals have: --decimal point or --decimal comma."
    )
