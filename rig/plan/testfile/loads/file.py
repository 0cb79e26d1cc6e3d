"""The `load` tables that give every force: in a file, or in a list."""

import re
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from analysis.arrays import Floats, Ints
from analysis.counting.turning_points import turning_points
from analysis.errors import InputError
from rig.plan.loads.block import HistorySource
from rig.plan.loads.history import FixedHistory
from rig.plan.testfile.limits import Limits
from rig.plan.testfile.loads.base import HistoryLoad, require_block_fits
from rig.plan.toml.errors import Location, located, refusal
from rig.plan.toml.fields import Count, Flag, Force, Number, WholeNumber
from rig.plan.toml.inputs import is_stored, read_input

if TYPE_CHECKING:
    from analysis.tables.meaning.loading import Loading

_COMMAND_OPTION = re.compile(r"(?<=\s)--(column|table|separator|decimal|encoding|skip-lines)\b")
_HEADING_OPTIONS = re.compile(r'--heading "[^"]*"(?: --heading "[^"]*")*')


@dataclass(frozen=True, eq=False)
class _Points:
    forces: Floats
    places: Ints
    """Of each force: its line in the file, or its place in the list, from 1."""
    where: str
    """What goes before a place in a message."""
    warnings: tuple[str, ...] = ()
    is_percent: bool = False
    notes: tuple[str, ...] = ()


class _ListedLoad(HistoryLoad):
    offset: Force = 0.0
    """Added to every force, after scaling."""

    _points: _Points

    @property
    def block(self) -> int:
        return len(self._points.forces) // 2

    def source(self) -> HistorySource:
        return FixedHistory(self._points.forces)

    def force_fields(self) -> tuple[Location, Location]:
        return ("scale",), ("scale",)

    def warnings(self) -> list[str]:
        return list(self._points.warnings)

    def notes(self) -> list[str]:
        return list(self._points.notes)

    def require_within(self, limits: Limits) -> None:
        """Refuses the first turning point that is beyond the limits, once it is clipped."""
        points = self._points
        forces = np.clip(points.forces, *self.clip_levels)
        for index in np.flatnonzero((forces > limits.max_force) | (forces < limits.min_force)):
            what = "the peak" if forces[index] > limits.max_force else "the valley"
            if points.is_percent:
                what = f"with load.scale as the force of 1 %, {what}"
            place = f"{points.where} {points.places[index]}"
            limits.require_within((), f"{place}: {what}", float(forces[index]))

    def _turning_points(self, values: Floats, scale: float, key: str) -> tuple[Floats, Ints]:
        if scale == 0:
            raise refusal("scale", 'is zero. Give the force that a value of 1 means, as "50 kN".')
        with np.errstate(over="ignore"):
            # Whatever is this large is refused by the limits, and must not be infinite till then.
            forces = np.clip(self.offset + scale * values, -1e100, 1e100)
        rows = turning_points(forces)
        if len(rows) < 2:
            raise refusal(key, "the force never changes, so there is no cycle. Check the values.")
        require_block_fits(key, len(rows) // 2, "Split the load among several steps.")
        return forces[rows], rows


class SequenceLoad(_ListedLoad):
    type: Literal["sequence"]
    """A short history, written in the test file."""
    values: list[Number] = Field(min_length=2)
    """In order, such as [0, 1, 0.2, 0.8]."""
    scale: Force
    """The force that a value of 1 means, such as "50 kN"."""

    @model_validator(mode="after")
    def _reduce(self) -> Self:
        forces, rows = self._turning_points(np.array(self.values), self.scale, "values")
        self._points = _Points(forces, rows + 1, "value")
        return self


def _position_as_text(column: object) -> object:
    return str(column) if type(column) is int else column


class FileLoad(_ListedLoad):
    type: Literal["file"]
    """Turning points, a sampled history or rows of minima and maxima, from a file."""
    path: str = Field(min_length=1)
    """The file, such as "loads.txt". A relative path starts at the test file."""
    scale: Force | None = None
    """The force that a value of 1 means, such as "50 kN". Default: the unit in the heading."""
    column: Annotated[str, BeforeValidator(_position_as_text)] | None = None
    """Its heading or position, where the file has several."""
    table: Count | None = None
    """Which block or sheet, from 1, where the file has several."""
    separator: str | None = None
    """tab, semicolon, bar, comma, space or none, where the file leaves it open."""
    decimal: str | None = None
    """point or comma, where the file leaves it open."""
    encoding: str | None = None
    """Such as "shift_jis", where the file leaves it open."""
    skip_lines: Annotated[WholeNumber, Field(ge=0)] = 0
    """Lines at the top of the file to leave out."""
    headings: list[str] = Field(default_factory=list)
    """What columns hold, where the file does not say, as ["1=max", "2=min", "3=count"]."""
    wrapped: Flag = False
    """Whether the numbers run along each line, as one history."""

    @model_validator(mode="after")
    def _read(self) -> Self:
        from rig.plan.testfile.loads.columns import doubts, is_percent, scale_in_heading

        with located("path"):
            loading = self._loading()
            if loading.counted is not None:
                cycles = int(min(loading.counted.cycles, 1e18))
                require_block_fits("path", cycles, "Split the load among several steps.")
            values, lines = loading.in_order()
        account, table = loading.account, loading.account.table
        column = max(loading.columns, key=lambda each: bool(each.unit))
        scale = scale_in_heading(table, column) if self.scale is None else self.scale
        forces, rows = self._turning_points(values, scale, "path")
        said = (*account.warnings, *loading.strays, *doubts(loading, column, scale))
        self._points = _Points(
            forces,
            lines[rows],
            f"{table.source}, {table.row_name}",
            tuple(map(_with_keys_for_options, said)),
            is_percent(column),
            tuple(account.notes),
        )
        return self

    def _loading(self) -> "Loading":
        from analysis.tables.meaning.loads import read_loading
        from analysis.tables.options import StoredOptions
        from analysis.tables.reading import ReadOptions, only_table, parse_tables
        from rig.plan.testfile.loads.columns import require_no_doubt

        data = read_input(self.path)
        try:
            kind = StoredOptions if is_stored(self.path) else ReadOptions
            options = kind(**{x.name: getattr(self, x.name) for x in fields(ReadOptions)})
            # No table is passed over unasked, however short: it might hold the largest load.
            table = only_table(parse_tables(data, self.path, options), self.path)
            loading = read_loading([table], self.path, self.column, to_play=True)
            # A record must open with the load that it was run with, whatever that was.
            if loading.strays and not is_stored(self.path):
                raise InputError(loading.strays[0])
            require_no_doubt(loading, is_chosen=self.column is not None)
        except InputError as error:
            raise InputError(_with_keys_for_options(str(error))) from None
        return loading


def _with_keys_for_options(message: str) -> str:
    """The table reader speaks of a command's options. Here they are keys of the load."""
    message = _HEADING_OPTIONS.sub(
        lambda found: f"load.headings = [{found[0][10:].replace(' --heading', ',')}]", message
    )
    message = message.replace("--wrapped", "load.wrapped = true").replace(
        "--heading", "load.headings"
    )
    message = re.sub(r"--skip-lines (?=\d)", "load.skip_lines = ", message)
    return _COMMAND_OPTION.sub(lambda option: f"load.{option[1].replace('-', '_')}", message)
