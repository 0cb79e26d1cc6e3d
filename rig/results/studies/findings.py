"""What a life study gives: its figures, once for programs and once for people, and its plots."""

import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rig.core.text import simulation_notice

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Record = Mapping[str, Any]


@dataclass(frozen=True)
class Listing:
    title: str
    headings: list[str]
    rows: list[list[str]]


@dataclass
class Findings:
    figures: dict[str, Any] = field(default_factory=dict)
    """By the keys of the command's JSON."""
    listings: list[Listing] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    stand_ins: list[str] = field(default_factory=list)
    """Inputs that only fill a gap, and are no material data."""
    not_measured: str | None = None
    """Says so if the data come from the simulator."""
    panels: list[Callable[["Axes"], None]] = field(default_factory=list)
    inputs: list[Path] = field(default_factory=list)

    def list_records(self, title: str, records: Sequence[Record], headings: Record) -> None:
        """A table with a row for each record, and a column for each key of `headings`."""
        rows = [[cell(record.get(key)) for key in headings] for record in records]
        if rows:
            self.listings.append(Listing(title, list(headings.values()), rows))

    def list_figures(self, title: str, labels: Record) -> None:
        """A table of those of `figures` that are known, by their keys in `labels`."""
        rows = [[label, cell(self.figures.get(key))] for key, label in labels.items()]
        self.listings.append(
            Listing(title, ["Figure", "Value"], [row for row in rows if row[1] != "-"])
        )

    def take_in(self, name: str, part: "Findings") -> None:
        """The tables, remarks and first plot of one group of the data, each under its name."""
        self.listings += [replace(each, title=f"{name}: {each.title}") for each in part.listings]
        self.notes += [f"{name}: {each}" for each in part.notes]
        self.warnings += [f"{name}: {each}" for each in part.warnings]

        def draw(axes: "Axes") -> None:
            part.panels[0](axes)
            axes.set_title(name[:60], loc="left")

        self.panels.append(draw)

    def not_determined(self, what: str, reason: object) -> None:
        self.figures["not_determined"] = str(reason)
        self.notes.append(f"{what} is not determined: {reason}.")

    def comes_from(self, mode: str | None) -> None:
        if notice := simulation_notice(mode):
            self.not_measured = ": ".join(notice)

    @property
    def labels(self) -> list[str]:
        """What must stand beside every figure and plot."""
        stand_ins = f"Stand-in values, not for design: {'; '.join(self.stand_ins)}."
        return [*filter(None, [self.not_measured]), *([stand_ins] if self.stand_ins else [])]

    def as_json(self) -> dict[str, Any]:
        remarks = "stand_ins", "not_measured", "notes", "warnings"
        return {**self.figures, **{key: getattr(self, key) for key in remarks}}

    def figure(self) -> "Figure":
        from rig.results.plots.style import ATTENTION, new_figure

        columns = min(2, len(self.panels))
        rows = math.ceil(len(self.panels) / columns)
        figure = new_figure(2.5 + 4.5 * columns, 0.4 + 4 * rows)
        for place, draw in enumerate(self.panels, 1):
            draw(figure.add_subplot(rows, columns, place))
        if self.labels:
            words = textwrap.fill(" ".join(self.labels), 30 + 60 * columns)
            figure.supxlabel(words, fontsize=9, color=ATTENTION)
        return figure


def cell(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, tuple | list):
        return " to ".join(ends) if "-" not in (ends := [cell(each) for each in value]) else "-"
    if isinstance(value, int):
        return f"{value:,}"
    if not isinstance(value, float) or math.isnan(value):
        return "-"
    if math.isinf(value):
        return "infinite"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e7 else f"{value:.4g}"


def in_unit(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name
