"""Report, export, reduce and correct, as the `rig` commands of those names do them."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QObject
from PyQt5.QtWidgets import QLineEdit

from analysis.errors import InputError
from gui.results.reducing import Asked, reduce
from gui.shell.desk import Desk, command
from gui.widgets.aside import aside
from gui.widgets.background import Lane
from gui.widgets.basics import Choice, form, holding, label, row, scrolling
from gui.widgets.sheets import Sheet
from rig.record.run import Run

_TABLES = "Tables (*.csv *.xlsx *.mat)"
_AS_KEPT = "as the run keeps it, or secant"


class Outputs:
    def __init__(self, parent: QObject, desk: Desk) -> None:
        self._desk = desk
        self._lane = Lane(parent, desk.sheets.failed)

    def report(self, run: Run) -> None:
        def write(out: Path) -> None:
            self._carry_out(
                "Writing the report…",
                lambda: command("report", run.path, "--out", out),
                lambda _: self._desk.offer_to_open("The report is written", out),
            )

        offered = run.path.with_suffix(".html")
        self._desk.choose_file("Write the report", "Web pages (*.html)", write, offered)

    def export(self, run: Run) -> None:
        table = Choice([*run.table_names, *(["rates"] if len(run.crack) else [])])
        sheet = Sheet("Export a table", form(("Table", table)))

        def ask_where(name: str) -> None:
            def write(out: Path) -> None:
                self._carry_out(
                    f"Exporting the {name} table…",
                    lambda: command("export", run.path, "--table", name, "--out", out),
                    lambda done: self._desk.offer_to_open(
                        f"{done['rows']:,} rows are written", out
                    ),
                )

            offered = run.path.with_name(f"{run.path.stem}-{name}.csv")
            self._desk.choose_file("Export to", _TABLES, write, offered)

        sheet.add_cancel()
        sheet.add_default("Next", lambda: sheet.close_and(lambda: ask_where(table.currentText())))
        self._desk.sheets.open(sheet)

    def reduce(self, run: Run) -> None:
        method = Choice((_AS_KEPT, "secant", "polynomial"))
        lines = [QLineEdit() for _ in range(3)]
        hints = ("from the noise; such as 0.25 mm", "all; such as 20 MPa*m^0.5", "all")
        for line, hint in zip(lines, hints, strict=True):
            line.setPlaceholderText(hint)
        names = ("Spacing", "Fit from a ΔK of", "Fit up to a ΔK of")
        sheet = Sheet(
            "Reduce to growth rates", form(("Method", method), *zip(names, lines, strict=True))
        )

        def accept() -> None:
            chosen = "" if method.currentText() == _AS_KEPT else method.currentText()
            asked = Asked(chosen, *(line.text().strip() for line in lines))
            sheet.attempt(
                partial(aside, reduce, run.path, asked), partial(self._show_findings, run, asked)
            )

        sheet.add_cancel()
        sheet.add_default("Reduce", accept)
        self._desk.sheets.open(sheet)

    def correct(self, run: Run, then: Callable[[], object]) -> None:
        about = (
            "Give lengths from the broken faces: three at a quarter, half and three quarters of "
            "the thickness, or more from face to face. The raw readings are kept."
        )
        fronts = [(QLineEdit(where), QLineEdit()) for where in ("start", "end", "", "")]
        for where, lengths in fronts:
            where.setPlaceholderText("step 1, or cycle 5000")
            lengths.setPlaceholderText("such as 30.6 30.9 30.8 mm")
        rows = form(*(("Front at", row(*front, stretch=(2, 3))) for front in fronts))
        sheet = Sheet(
            "Correct the crack lengths", label(about, "muted", wrap=True), rows, width=660
        )

        def accept() -> None:
            given = [
                f"--front={where.text()}: {each.text()}"
                for where, each in fronts
                if each.text().strip()
            ]
            if given:
                sheet.attempt(lambda: command("correct", run.path, *given), tell)
            else:
                sheet.refuse(InputError("Give the lengths of at least one front."))

        def tell(done: dict[str, Any]) -> None:
            then()
            facts = [(each["where"], _describe_front(each)) for each in done["fronts"]]
            facts += [("▲ Warning", each) for each in done["warnings"]]
            self._desk.sheets.open(
                _facts_sheet(f"Correction {done['correction']} is stored", facts)
            )

        sheet.first = fronts[0][1]
        sheet.add_cancel()
        sheet.add_default("Correct", accept)
        self._desk.sheets.open(sheet)

    def _show_findings(self, run: Run, asked: Asked, facts: list[tuple[str, str]]) -> None:
        def write(out: Path) -> None:
            self._carry_out(
                "Writing the rates…",
                partial(aside, reduce, run.path, asked, out),
                lambda _: self._desk.offer_to_open("The rates are written", out),
            )

        def ask_where(kinds: str, suffix: str) -> None:
            offered = run.path.with_name(f"{run.path.stem}-rates{suffix}")
            self._desk.choose_file("Save the rates", kinds, write, offered)

        sheet = _facts_sheet("Growth rates", facts)
        sheet.add_button("Save the plot…", partial(ask_where, "Plots (*.png *.svg *.pdf)", ".png"))
        sheet.add_button("Save the table…", partial(ask_where, _TABLES, ".xlsx"))
        self._desk.sheets.open(sheet)

    def _carry_out(
        self,
        doing: str,
        work: Callable[[], Any],
        done: Callable[[Any], object],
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
        self._lane.do(work, closing(done), closing(self._desk.sheets.failed))


def _facts_sheet(title: str, facts: list[tuple[str, str]]) -> Sheet:
    rows = holding(form(*((name, label(text, wrap=True)) for name, text in facts)))
    area = scrolling(rows)
    area.setFixedHeight(min(rows.heightForWidth(780) + 4, 420))
    sheet = Sheet(title, area, width=860)
    sheet.add_cancel("Close")
    return sheet


def _describe_front(front: dict[str, Any]) -> str:
    sizes = {
        "Read": front["indicated_mm"],
        "measured": front["measured_mm"],
        "curvature": front["curvature_mm"],
        "side difference": front["side_difference_mm"],
    }
    known = ", ".join(f"{name} {size:.3f} mm" for name, size in sizes.items() if size is not None)
    return f"{known}. K changes by {front['k_change_percent']:+.2f} %."
