"""What a user can say about a file that can be read in two ways, and the limits on size."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from analysis.errors import InputError

MAX_FILE_BYTES = 1_000_000_000
MAX_WORKBOOK_BYTES = 200_000_000  # Unpacked.
MAX_CELLS = 100_000_000
MAX_COLUMNS = 2_000
MAX_TABLES = 100_000

SPACES = " "
ONE_COLUMN = ""
SEPARATORS = {
    "tab": "\t",
    "semicolon": ";",
    "bar": "|",
    "comma": ",",
    "space": SPACES,
    "none": ONE_COLUMN,
}
DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class ReadOptions:
    """Whatever is left at None is worked out from the file."""

    separator: str | None = None
    """tab, semicolon, bar, comma, space or none; or the character itself."""
    decimal: str | None = None
    """point or comma; or the character itself."""
    encoding: str | None = None
    table: int | None = None
    """Which block or sheet, from 1, as `rig inspect` numbers them."""
    skip_lines: int = 0
    """How many lines at the top, or rows of each sheet, to leave out."""
    headings: Sequence[str] = ()
    """Each as "COLUMN=NEW HEADING", to say what a column holds. "COLUMN=" leaves it out."""
    wrapped: bool = False
    """The numbers are one signal, to be read along each line."""

    keeps_spoilt_rows: ClassVar[bool] = False
    keeps_summaries: ClassVar[bool] = False

    def __post_init__(self) -> None:
        _ = self.separator_mark, self.decimal_mark  # Each refuses a name that it does not know.
        if self.table is not None and self.table < 1:
            raise InputError(f"There is no table {self.table}. Tables are numbered from 1.")
        if self.skip_lines < 0:
            raise InputError(f"{self.skip_lines} lines cannot be skipped. Give 0 or more.")
        headings = [self.headings] if isinstance(self.headings, str) else self.headings
        object.__setattr__(self, "headings", tuple(headings))
        if wrong := [each for each in self.headings if "=" not in each]:
            raise InputError(
                f'"{wrong[0]}" does not say which column it heads. Write the column and its new '
                'heading, as in --heading "2=Force (kN)".'
            )

    @property
    def separator_mark(self) -> str | None:
        return _mark("separator", "tab" if self.separator == r"\t" else self.separator, SEPARATORS)

    @property
    def decimal_mark(self) -> str | None:
        return _mark("decimal mark", self.decimal, DECIMAL_MARKS)


class ForgivingOptions(ReadOptions):
    """For a reader that leaves out bad rows itself: a row of the wrong shape is read as empty."""

    keeps_spoilt_rows = True


class StoredOptions(ReadOptions):
    """For a load file in a record: a row that looks like a total was played, so it stays."""

    keeps_summaries = True


def _mark(what: str, given: str | None, marks: dict[str, str]) -> str | None:
    if given is None or given in marks.values():
        return given
    if given.lower() not in marks:
        raise InputError(f'"{given}" is not a {what}. Give one of: {", ".join(marks)}.')
    return marks[given.lower()]
