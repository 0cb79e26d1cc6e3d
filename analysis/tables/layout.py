"""Tells titles, headings, units and data apart, and so cuts a file's rows into blocks."""

import re

from analysis.errors import InputError
from analysis.tables.block import Block, ReadRow
from analysis.tables.cells import NumberFormat, is_number
from analysis.tables.headings import Heading, is_units_row, is_upper_row, read_headings
from analysis.tables.options import MAX_CELLS, MAX_COLUMNS, MAX_TABLES, SPACES
from analysis.tables.splitting import Row
from analysis.tables.summaries import SUMMARY
from analysis.tables.table import shortened

_MOST_LINES_OF_TEXT = 10_000
_MOST_DETAILS = 100
_LIKE_A_NUMBER = re.compile(r"[(+\-−]?[.,]?\d[\d.,;eE+\-)]*(?: \d{3}[\d.,]*)*|-")
_NUMBER_WITH_A_WORD = re.compile(r"(?:[^\W\d]+\.? ?|[~<>≈] ?)[-+]?\d+[.,]\d+|[-+]?\d+[.,]\d+ ?\S+")
_RULE = re.compile(r"[-=_*:+ ]+")
_SPACED_HEADING = re.compile(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?")


class Layout:
    """Takes a file's or a sheet's rows in order."""

    def __init__(
        self, name: str, form: NumberFormat, separator: str | None = None, forgives: bool = False
    ) -> None:
        self._forgives = forgives
        self._name, self._form, self._separator = name, form, separator
        self._blocks: list[Block] = []
        self._text: list[ReadRow] = []  # The rows since the last data row.
        self._held: ReadRow | None = None  # A row is judged once the next one is known.
        self._gap_line = 0  # The last empty line.
        self._earlier_cells = 0

    def add(self, row: Row) -> None:
        if not row.cells or (len(row.cells[0]) > 2 and _RULE.fullmatch("".join(row.cells))):
            self._gap_line = row.line
            return
        read = ReadRow.of(row, self._form)
        read.after_gap = self._gap_line == row.line - 1
        self._judge_held(read)
        self._held = read

    def open_block(self) -> Block | None:
        """The block that the next row belongs to if it is like the last one."""
        held = self._held
        if self._text or not self._blocks or (held and not self._fills(held)):
            return None
        self._judge_held(None)
        self._check_size()
        return self._blocks[-1]

    def finish(self) -> list[Block]:
        self._judge_held(None)
        if self._blocks:
            self._close_last_block()
            self._check_size()
        following = [*self._blocks[1:], None]
        tables = [
            block
            for block, after in zip(self._blocks, following, strict=False)
            if not _is_details(block) or not self._is_apart(block, after)
        ]
        tables = tables or self._blocks
        self._share_preambles(tables)
        return tables

    def _share_preambles(self, tables: list[Block]) -> None:
        """Lists of details go to the table below them, and the file's first lines to every one."""
        kept = set(map(id, tables))
        above: list[tuple[int, str]] = []
        for block in self._blocks:
            above += block.preamble
            if id(block) in kept:
                first = [] if block is tables[0] else tables[0].preamble
                block.preamble, above = [*first, *above][-_MOST_DETAILS:], []
            else:
                above += block.table("", {}, []).as_lines()
        if len(tables) == 1:
            tables[0].preamble += above + self._as_lines(self._text)

    def _as_lines(self, text: list[ReadRow]) -> list[tuple[int, str]]:
        between = " " if self._separator == SPACES else "\t"
        return [(row.line, between.join(row.cells)[:500]) for row in text[:_MOST_DETAILS]]

    def _is_apart(self, block: Block, after: Block | None) -> bool:
        """Whether a short list of names and values stands beside tables of another kind."""
        twins = sum(other.headings == block.headings for other in self._blocks[:_MOST_DETAILS])
        return not block.headings or (after is not None and twins == 1)

    def _judge_held(self, following: ReadRow | None) -> None:
        row, self._held = self._held, None
        if row is None:
            return
        if row.cells == ['""'] and following and following.words and not self._blocks:
            return  # An empty row above the heading, not a missing value.
        if self._is_data(row, following):
            self._take_data(row)
        elif len(self._text) < _MOST_LINES_OF_TEXT:
            self._text.append(row)
        else:
            raise InputError(
                f"{self._name} has no number from line {self._text[0].line} to line {row.line}. "
                "Check that it is a table, or give --separator and --decimal."
            )

    def _fills(self, row: ReadRow) -> bool:
        """Whether the row has a number wherever the block has had one."""
        return not row.is_comment and self._blocks[-1].numeric <= row.numbers

    def _is_data(self, row: ReadRow, following: ReadRow | None) -> bool:
        if row.is_comment:
            return False
        if not row.words:
            return bool(row.numbers or not self._text) or not is_units_row(row.cells)
        within = bool(self._blocks) and not self._text and not _is_details(self._blocks[-1])
        if within and self._fills(row):
            return True
        if not row.numbers:
            return self._is_spoilt_data(row) and (within or not (following and following.words))
        if _is_summary(row) and self._blocks:
            # Among labelled rows it may be data, which the finished table will show.
            return not self._text and row.numbers == self._blocks[-1].numeric
        if any(row.cells[place].endswith((":", "=")) for place in row.words):
            return False
        return not self._names(row, following)

    def _is_spoilt_data(self, row: ReadRow) -> bool:
        """A mistyped value must stay a row, to be refused by its line, and not become a heading."""
        if len(row.cells) == 1 and self._text and not row.after_gap:
            return any(x.fullmatch(row.cells[0]) for x in (_LIKE_A_NUMBER, _NUMBER_WITH_A_WORD))
        return all(_LIKE_A_NUMBER.fullmatch(row.cells[place]) for place in row.words)

    def _names(self, row: ReadRow, following: ReadRow | None) -> bool:
        """Whether a row with numbers is a heading, such as "length, 1, 2, 3"."""
        if following is None or following.is_comment:
            return False
        if not following.numbers:
            is_as_wide = len(following.cells) == len(row.cells) > 1
            return bool(row.words) and is_as_wide and is_units_row(following.cells)
        words = {place for place in row.words if not _LIKE_A_NUMBER.fullmatch(row.cells[place])}
        if not words & following.numbers:
            return False
        if self._text:
            above = self._text[-1]
            is_headed = len(above.cells) >= len(row.cells) and not above.numbers
            return not is_headed or 2 * len(words & following.numbers) > len(row.cells)
        if not self._blocks or _is_details(self._blocks[-1]):
            return True
        headings = self._blocks[-1].headings
        return bool(headings) and headings[0].text == row.cells[0] != ""

    def _take_data(self, row: ReadRow) -> None:
        if len(row.cells) > MAX_COLUMNS:
            raise InputError(
                f"{self._name}, line {row.line} has {len(row.cells):,} cells, and the limit is "
                f"{MAX_COLUMNS:,}. Put a long signal in a column, one value on each line."
            )
        if self._text or not self._blocks or (row.after_gap and self._changes_shape(row)):
            self._begin(row)
        self._add_to_block(row)

    def _changes_shape(self, row: ReadRow) -> bool:
        block = self._blocks[-1]
        if _is_details(block) and 0 in row.numbers:
            return True
        return not block.headings and len(row.cells) != len(block.columns)

    def _begin(self, row: ReadRow) -> None:
        """Open a block for this row, unless the text above it only interrupts the last one."""
        text, self._text = self._text, []
        last = self._blocks[-1] if self._blocks else None
        if last and text and _could_go_on(last, row) and all(map(_is_subtotal, text)):
            last.warnings.append(
                f'{self._name}, line {text[0].line}: "{text[0].cells[0]}" sums up other rows, and '
                "is left out."
            )
            return
        headings, title, heading_rows = self._headings_above(text, row)
        if last and text and _could_go_on(last, row):
            is_one_word = len(last.columns) == 1 and headings != last.headings
            is_remark = all(each.is_comment for each in text) and headings != last.headings
            if not (text[0].after_gap or row.after_gap) and (not headings or is_one_word):
                for each in text:
                    if not each.is_comment:
                        self._add_to_block(each)
                return
            if is_remark and not text[0].after_gap:
                return
            headings = headings or last.headings
        if len(self._blocks) == MAX_TABLES:
            raise InputError(f"{self._name} has over {MAX_TABLES:,} blocks. Split the file.")
        self._earlier_cells += len(last.lines) * len(last.columns) if last else 0
        self._blocks.append(Block(headings, title))
        self._blocks[-1].preamble = self._as_lines(text[: len(text) - heading_rows])
        self._blocks[-1].heading_width = text[-1].width if text else 0
        if headings and text and text[-1].numbers and not text[-1].is_comment:
            self._blocks[-1].warnings.append(
                f"{self._name}, line {text[-1].line} has both words and numbers, and is taken "
                "for the headings. If it is data, correct it."
            )

    def _headings_above(self, text: list[ReadRow], row: ReadRow) -> tuple[list[Heading], str, int]:
        """The headings for a first data row, the title above them, and how many rows they take."""
        above = [self._heading_cells(each, row) for each in text[-4:]]
        units: list[str] = []
        if len(above) > 1 and is_units_row(above[-1]) and _spans(above[-2], row):
            is_named = len(above[-2]) > 1 or len(row.cells) == 1
            units = above.pop() if is_named and not text[-1].after_gap else []
        names = above.pop() if above and _spans(above[-1], row) else []
        groups = above[-1] if names and above and is_upper_row(above[-1], names) else []
        used = bool(units) + bool(names)
        title = text[-used - 1].cells if len(text) > used else []
        if self._separator != SPACES:
            title = [cell for cell in title if cell][:1]
        headings = read_headings(names, units, groups) if names else []
        return headings, " ".join(title), used + bool(groups) if len(row.cells) > 1 else 0

    def _heading_cells(self, text: ReadRow, row: ReadRow) -> list[str]:
        """A heading may be lined up with spaces, whatever parts the numbers."""
        places = [place for place, cell in enumerate(row.cells) if cell]
        if self._separator != SPACES and (len(text.cells) > 1 or len(places) == 1):
            return text.cells
        line = " ".join(text.cells)
        if self._separator == SPACES and len(text.cells) == len(places):
            return text.cells
        parts = _SPACED_HEADING.findall(line[:2000])
        are_numbers = all(map(is_number, parts))
        if are_numbers and len(parts) == len(places) - 1:
            parts.insert(0, "")
        if len(parts) != len(places):
            parts = re.split(r"\s{2,}|\t", text.raw.strip())
        elif not (self._separator == SPACES or are_numbers or text.is_comment or "  " in line):
            return text.cells
        if len(parts) != len(places):
            return [line]
        by_place = dict(zip(places, parts, strict=True))
        return [by_place.get(place, "") for place in range(len(row.cells))]

    def _add_to_block(self, row: ReadRow) -> None:
        block = self._blocks[-1]
        width = len(block.headings) or (len(block.columns) if self._separator == SPACES else 0)
        is_wider = 0 < width <= max(row.numbers, default=0) and not _is_details(block)
        if self._separator == SPACES:
            is_short = bool(row.numbers) and len(row.cells) <= max(block.numeric, default=0)
            is_misplaced = (is_wider or is_short) and not _is_details(block)
        else:
            is_misplaced = self._separator == "," and is_wider and row.width > block.heading_width
        if is_misplaced and block.lines and self._forgives:
            row = ReadRow.of(Row(row.line, []), self._form)
        elif is_misplaced and (block.lines or 0 in row.numbers):
            raise InputError(
                f"{self._name}, line {row.line} has {len(row.cells)} cells where the table has "
                f"{width}, so its values cannot be placed. Check it for a missing value or a "
                "comma within a number, or whether the file is cut off."
                + " If one signal runs along the lines, give --wrapped."
                * (not block.headings)
            )
        block.add(row)
        if len(block.lines) % 1024 == 0 or len(block.columns) > 100:
            self._check_size()

    def _close_last_block(self) -> None:
        for row in self._text:
            if not row.is_comment:
                self._blocks[-1].warnings.append(
                    f'{self._name}, line {row.line}: "{shortened(" ".join(row.cells))}" and what '
                    "follows it are not data, and are left out."
                )
                return

    def _check_size(self) -> None:
        block = self._blocks[-1]
        if self._earlier_cells + len(block.lines) * len(block.columns) > MAX_CELLS:
            raise InputError(
                f"{self._name} has over {MAX_CELLS:,} cells, which is the limit. "
                "Export fewer columns, or split the file."
            )


def _is_summary(row: ReadRow) -> bool:
    return SUMMARY.fullmatch(row.cells[0]) is not None


def _is_subtotal(row: ReadRow) -> bool:
    return bool(row.numbers) and _is_summary(row) and len(row.words) == 1


def _spans(cells: list[str], row: ReadRow) -> bool:
    """Whether the cells can be the headings of the row, rather than a title or a detail."""
    if len(row.cells) == 1:
        return bool(cells) and not (len(cells) > 1 and is_number(cells[1]))
    is_detail = len(cells) < len(row.cells) and cells[0].endswith(":")
    return len(cells) > 1 and not is_detail


def _could_go_on(block: Block, row: ReadRow) -> bool:
    is_a_table = not _is_details(block) or (bool(block.headings) and row.numbers == {1})
    return is_a_table and len(row.cells) <= len(block.columns)


def _is_details(block: Block) -> bool:
    """Whether the block may be a list such as "Width, 50, mm"."""
    return (
        len(block.lines) <= _MOST_DETAILS
        and len(block.columns) <= 3
        and block.numeric == {1}
        and block.columns[0].words is not None
        and not block.columns[0].words[0][:1].isdigit()
    )
