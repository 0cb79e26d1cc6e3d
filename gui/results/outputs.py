"""Report, export, reduce and correct: each is the `rig` command of that name."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QObject

from gui.shell.desk import Desk, command
from gui.widgets.background import Lane
from gui.widgets.basics import Choice, form, label
from gui.widgets.sheets import Sheet
from rig.record.run import Run


class Outputs:
    def __init__(self, parent: QObject, desk: Desk) -> None:
        self._desk = desk
        self._lane = Lane(parent, desk.sheets.failed)

    def report(self, run: Run) -> None:
        def write(out: Path) -> None:
            self._carry_out(
                "Writing the report…",
                ("report", run.path, "--out", out),
                lambda _: self._desk.offer_to_open("The report is written", out),
            )

        offered = run.path.with_suffix(".html")
        self._desk.choose_file("Write the report", "Web pages (*.html)", write, offered)

    def export(self, run: Run) -> None:
        table = Choice(run.table_names)
        sheet = Sheet("Export a table", form(("Table", table)))

        def ask_where(name: str) -> None:
            def write(out: Path) -> None:
                self._carry_out(
                    f"Exporting the {name} table…",
                    ("export", run.path, "--table", name, "--out", out),
                    lambda done: self._desk.offer_to_open(
                        f"{done['rows']:,} rows are written", out
                    ),
                )

            offered = run.path.with_name(f"{run.path.stem}-{name}.csv")
            self._desk.choose_file("Export to", "Tables (*.csv *.xlsx)", write, offered)

        sheet.add_cancel()
        sheet.add_default("Next", lambda: sheet.close_and(lambda: ask_where(table.currentText())))
        self._desk.sheets.open(sheet)

    def _carry_out(
        self,
        doing: str,
        arguments: tuple[str | Path, ...],
        done: Callable[[dict[str, Any]], object],
    ) -> None:
        sheet = Sheet(
            doing, label("A long run takes a while. You are told when it is done.", "muted")
        )
        is_open = [sheet]
        sheet.dismissed.connect(is_open.clear)
        sheet.add_cancel("Hide")

        def closing(then: Callable[[Any], object]) -> Callable[[Any], None]:
            def close(result: Any) -> None:
                if is_open:
                    sheet.dismiss()
                then(result)

            return close

        self._desk.sheets.open(sheet)
        self._lane.do(lambda: command(*arguments), closing(done), closing(self._desk.sheets.failed))
