"""The loads of a table, as they were understood."""

from dataclasses import dataclass, field

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.counting.counted import Counted
from analysis.errors import InputError
from analysis.tables.meaning.account import Account
from analysis.tables.table import Column

MOST_CYCLES_IN_ORDER = 50_000_000


@dataclass
class Loading:
    account: Account
    columns: list[Column]
    """That hold the loads, all in one unit."""
    values: Floats
    """A history; or each row's valley and peak by turns. Empty if the rows give ranges alone."""
    lines: Ints
    """Of each value."""
    counted: Counted | None = None
    """The rows, where they say how often they occur."""
    doubts: list[str] = field(default_factory=list)
    """Why this reading may be wrong. An analysis warns of them, and a frame is not driven."""
    strays: list[str] = field(default_factory=list)
    """With `to_play`: values that seem to be no loads, and are left in for the caller to judge."""

    has_extremes: bool = False
    """The rows give maxima or minima, as a programme does, and not ranges."""

    @property
    def kind(self) -> str:
        if self.counted is None:
            return "a history" if self.is_history else "a cycle in each row"
        return "levels with counts" if self.has_extremes else "counted cycles"

    @property
    def name(self) -> str:
        return " and ".join(each.name for each in self.columns)

    @property
    def unit(self) -> str | None:
        return next((each.unit for each in self.columns if each.unit), None)

    @property
    def is_history(self) -> bool:
        return len(self.columns) == 1 and self.counted is None

    def in_order(self) -> tuple[Floats, Ints]:
        """The values and their lines, with each row as often as it occurs."""
        if self.counted is None:
            return self.values, self.lines
        source, counts = self.account.table.source, self.counted.count
        if not len(self.values) or (counts % 1).any():
            raise InputError(
                f"{source} holds counted cycles with no mean, or parts of cycles. They cannot be "
                "put in order. Give a minimum, a maximum and a whole count in each row."
            )
        if counts.sum() > MOST_CYCLES_IN_ORDER:
            raise InputError(f"{source} has {counts.sum():,.0f} cycles, too many to put in order.")
        times = counts.astype(np.int64)
        values = self.values.reshape(-1, 2).repeat(times, axis=0).ravel()
        return values, self.lines[::2].repeat(2 * times)
