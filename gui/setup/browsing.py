"""Finds a file for a form's field, and shows a load file's columns to choose from."""

import contextlib
from collections.abc import Callable
from pathlib import Path

import numpy as np

from gui.analysis.tables import TableFacts, look_into
from gui.plots.plot import Plot, Style
from gui.setup.form import Form
from gui.shell.desk import Desk
from gui.widgets import theme
from gui.widgets.aside import aside
from gui.widgets.basics import Choice, form, label
from gui.widgets.files import TABLES, TOML
from gui.widgets.sheets import Sheet
from gui.widgets.words import plain
from rig.plan.toml.errors import Location

_READING_KEYS = ("separator", "decimal", "encoding", "table", "skip_lines", "headings", "wrapped")


class Browsing:
    def __init__(self, desk: Desk, edited: Form, folder: Callable[[], Path | None]) -> None:
        """`folder` gives that of the edited file, once it has one."""
        self._desk, self._form, self._folder = desk, edited, folder
        edited.file_wanted.connect(self._browse)
        edited.column_wanted.connect(self._choose_column)

    def _browse(self, location: Location) -> None:
        is_load = location[-2:] == ("load", "path")

        def take(path: Path) -> None:
            if (folder := self._folder()) is not None:
                with contextlib.suppress(ValueError):
                    path = path.relative_to(folder)
            self._form.put(location, path.as_posix())
            if is_load:
                self._form.put((*location[:-1], "column"), None)
                self._choose_column(location[:-1])

        is_table = is_load or self._form.draft.get((*location[:-1], "law")) == "table"
        self._desk.choose_file("Choose the file", TABLES if is_table else TOML, take)

    def _choose_column(self, location: Location) -> None:
        load = self._form.draft.get(location)
        if not load.get("path"):
            self._browse((*location, "path"))
            return
        path = (self._folder() or self._desk.settings.folder) / str(load["path"])
        options = {key: load[key] for key in _READING_KEYS if key in load}
        self._desk.files.do(
            lambda: aside(look_into, path, options), lambda found: self._ask(location, found)
        )

    def _ask(self, location: Location, found: TableFacts) -> None:
        columns = [each for each in found.columns if len(each.course)]
        choice = Choice(["As the headings say", *(each.heading for each in columns)])
        plot = Plot("")
        plot.setFixedHeight(280)

        def draw() -> None:
            chosen = columns[choice.currentIndex() - 1 :][:1] if choice.currentIndex() else columns
            plot.begin("Row", chosen[0].heading if len(chosen) == 1 else "Value")
            for each, colour in zip(chosen, theme.SERIES, strict=False):
                rows = np.linspace(1, found.rows, len(each.course))
                plot.series(Style(each.heading, colour), rows, each.course)
            plot.end("The file has no numbers.")

        def accept() -> None:
            chosen = columns[choice.currentIndex() - 1] if choice.currentIndex() else None
            self._form.put((*location, "column"), chosen and chosen.name)

        names = [each.name for each in columns]
        if (name := self._form.draft.get((*location, "column"))) in names:
            choice.setCurrentIndex(names.index(name) + 1)
        choice.currentIndexChanged.connect(draw)
        notes = label(plain(" ".join(found.notes))[:400], "muted", wrap=True)
        rows = form(("Forces are in", choice))
        sheet = Sheet(f"The load in {found.name}", rows, plot, notes, width=860)
        sheet.add_cancel()
        sheet.add_default("Use it", lambda: sheet.close_and(accept))
        self._desk.sheets.open(sheet)
        draw()
