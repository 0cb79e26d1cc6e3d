"""What Start asks: which specimen this is, who tests it, and where the record goes."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from PyQt5.QtWidgets import QCheckBox, QLayout, QLineEdit, QWidget

from analysis.errors import InputError
from gui.run.dialogs import QuestioningSheet
from gui.run.page import SPEEDS
from gui.shell.desk import Desk
from gui.widgets.aside import aside
from gui.widgets.basics import Choice, button, form, label, row
from gui.widgets.files import RUNS
from gui.widgets.quantity import QuantityLine
from gui.widgets.sheets import Sheet
from gui.widgets.words import key_label
from rig.core.files import check_output, file_name
from rig.operations.watching.confirmation import check_start, surprising_sizes

_ID, _OPERATOR = "report.specimen_id", "report.operator"


@dataclass(frozen=True)
class Start:
    particulars: dict[str, str]
    """Those that differ from the test file's, by their places in it."""
    record: Path
    speed: float | None
    is_practice: bool


def start_sheet(
    desk: Desk,
    test: Path,
    offered: Path,
    stated: dict[str, str],
    typed_before: dict[str, str],
    go_on: Callable[[Start], object],
) -> Sheet:
    bench, speed, record = desk.bench, Choice(SPEEDS), QLineEdit(offered.name)
    practice = QCheckBox("Practise the take-over and the hand-back")
    # An ID in the file may be that of an example, or of the specimen before.
    shown = stated | {_ID: "", _OPERATOR: desk.settings.text("operator") or stated[_OPERATOR]}
    lines = {
        place: QuantityLine("length" if place.startswith("specimen") else None, text)
        for place, text in (shown | typed_before).items()
    }
    if stated[_ID]:
        lines[_ID].setPlaceholderText(f"not given; the test file has {stated[_ID]}")

    def name_after(mark: str) -> None:
        if bench is not None and not record.isModified():
            record.setText(f"{file_name(mark)}.rig" if mark.strip() else offered.name)

    def take(path: Path) -> None:
        record.setText(str(path))
        record.setModified(True)

    def browse() -> None:
        desk.choose_file("Record the run to", RUNS, take, offered)

    lines[_ID].textEdited.connect(name_after)
    name_after(lines[_ID].text())

    where = f"The bench {bench.name}" if bench else "The simulator: nothing real moves"
    rows: list[tuple[str, QWidget | QLayout]] = [("Runs on", label(where, "heading", wrap=True))]
    for place, line in lines.items():
        table, _, key = place.partition(".")
        line.setAccessibleName(key_label(key))
        rows.append((key_label(key) + ", as measured" * (table == "specimen"), line))
    rows.append(("Folder", label(str(test.parent), wrap=True)))
    rows.append(("Record", row(record, button("Browse…", browse))))
    if bench is None:
        rows += [("Speed", speed), ("", practice)]
    sheet = QuestioningSheet(
        f"Start {test.name}",
        form(*rows),
        questions=lambda measured: aside(surprising_sizes, stated, measured),
        width=680,
    )

    def accept() -> None:
        name = record.text().strip() or offered.name
        asked = Start(
            {place: each.value for place, each in lines.items() if each.value != stated[place]},
            test.parent / (name if name.lower().endswith(".rig") else f"{name}.rig"),
            None if bench else SPEEDS[speed.currentText()],
            practice.isChecked(),
        )

        def check(_: object) -> None:
            check_output(asked.record, overwrite=False)
            aside(check_start, test, asked.particulars, bench)

        if bench is not None and not lines[_ID].value:
            sheet.refuse(InputError("Give the specimen's ID. The report names it."))
        else:
            sheet.submit(asked.particulars, check, lambda _: go_on(asked))

    sheet.first = lines[_ID]
    sheet.add_cancel()
    sheet.add_default("Next" if bench else "Start", accept)
    return sheet
