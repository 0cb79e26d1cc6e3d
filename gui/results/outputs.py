"""Report, export and correct, as the `rig` commands of those names do them."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PyQt5.QtWidgets import QLineEdit

from analysis.errors import InputError
from gui.run.dialogs import QuestioningSheet
from gui.shell.desk import Desk, command
from gui.widgets.aside import aside
from gui.widgets.basics import Choice, form, label, row
from gui.widgets.files import TABLES_TO_WRITE
from gui.widgets.quantity import QuantityLine
from gui.widgets.sheets import Sheet, facts_sheet
from gui.widgets.units import CHOICE
from rig.core.units import Unit
from rig.operations.watching.confirmation import questions_about_fronts
from rig.record.run import Run


def ask_for_report(desk: Desk, runs: Sequence[Path]) -> None:
    """Of one run, or of a job of several."""
    lines = {key: QLineEdit() for key in ("Customer", "Job number", "Revision")}
    for key in ("Customer", "Job number"):
        lines[key].setPlaceholderText("as the tests have it")

    def write(cover: list[str], out: Path) -> None:
        desk.carry_out(
            "Writing the report…",
            partial(command, "report", *runs, "--out", out, *cover, *_units_option()),
            lambda done: desk.offer_to_open("The report is written", out, done["warnings"]),
        )

    def ask_where(cover: list[str]) -> None:
        offered = runs[0].with_name(f"{runs[0].stem if len(runs) == 1 else 'job'}.html")
        desk.choose_file("Write the report", "Web pages (*.html)", partial(write, cover), offered)

    def accept() -> None:
        typed = {key.lower().replace(" ", "-"): line.text().strip() for key, line in lines.items()}
        sheet.close_and(
            lambda: ask_where([f"--{key}={text}" for key, text in typed.items() if text])
        )

    if len(runs) == 1:
        ask_where([])
        return
    sheet = Sheet(f"The job report of {len(runs)} runs", form(*lines.items()))
    sheet.add_cancel()
    sheet.add_default("Next", accept)
    desk.sheets.open(sheet)


def _units_option() -> tuple[str, str]:
    return "--units", CHOICE.units.force.name


class Outputs:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def export(self, run: Run) -> None:
        table = Choice([*run.table_names, *(["rates"] if len(run.crack) else [])])
        sheet = Sheet("Export a table", form(("Table", table)))

        def ask_where(name: str) -> None:
            def write(out: Path) -> None:
                self._desk.carry_out(
                    f"Exporting the {name} table…",
                    lambda: command(
                        "export", run.path, "--table", name, "--out", out, *_units_option()
                    ),
                    lambda done: self._desk.offer_to_open(
                        f"{done['rows']:,} rows are written", out
                    ),
                )

            offered = run.path.with_name(f"{run.path.stem}-{name}.csv")
            self._desk.choose_file("Export to", TABLES_TO_WRITE, write, offered)

        sheet.add_cancel()
        sheet.add_default("Next", lambda: sheet.close_and(lambda: ask_where(table.currentText())))
        self._desk.sheets.open(sheet)

    def correct(self, run: Run, then: Callable[[], object]) -> None:
        about = (
            "Give lengths from the broken faces: three at a quarter, half and three quarters of "
            "the thickness, or more from face to face. The raw readings are kept."
        )
        fronts = [
            (
                QLineEdit(where),
                QuantityLine("length", hint="lengths, with spaces between"),
            )
            for where in ("start", "end", "", "")
        ]
        for where, _ in fronts:
            where.setPlaceholderText("step 1, or cycle 5000")
        rows = form(*(("Front at", row(*front, stretch=(2, 3))) for front in fronts))
        sheet = QuestioningSheet(
            "Correct the crack lengths",
            label(about, "muted", wrap=True),
            rows,
            questions=lambda given: aside(questions_about_fronts, run.path, given),
            width=660,
        )

        def accept() -> None:
            given = [
                f"{where.text()}: {each.value}" for where, each in fronts if each.text().strip()
            ]
            if given:
                options = [f"--front={each}" for each in given]
                sheet.submit(given, lambda _: command("correct", run.path, *options), tell)
            else:
                sheet.refuse(InputError("Give the lengths of at least one front."))

        def tell(done: dict[str, Any]) -> None:
            then()
            facts = [
                (each["where"], _describe_front(each, self._desk.units.length))
                for each in done["fronts"]
            ]
            facts += [("▲ Warning", each) for each in done["warnings"]]
            self._desk.sheets.open(facts_sheet(f"Correction {done['correction']} is stored", facts))

        sheet.first = fronts[0][1]
        sheet.add_cancel()
        sheet.add_default("Correct", accept)
        self._desk.sheets.open(sheet)


def _describe_front(front: dict[str, Any], length: Unit) -> str:
    sizes = {
        "Read": front["indicated_mm"],
        "measured": front["measured_mm"],
        "curvature": front["curvature_mm"],
        "side difference": front["side_difference_mm"],
    }
    known = ", ".join(
        f"{name} {length.number(size)} {length.name}"
        for name, size in sizes.items()
        if size is not None
    )
    return f"{known}. K changes by {front['k_change_percent']:+.2f} %."
