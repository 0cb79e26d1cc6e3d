"""Edits a queue: its specimens, their IDs and dimensions, their order, and which are skipped."""

from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path

from PyQt5.QtWidgets import QCheckBox, QGridLayout

from analysis.errors import InputError
from gui.run.dialogs import QuestioningSheet
from gui.widgets.aside import aside
from gui.widgets.basics import button, clear, column, holding, label, row, scrolling
from gui.widgets.quantity import QuantityLine
from gui.widgets.words import key_label
from rig.operations.watching.series import questions_about_series, save_series
from rig.plan.editing.series import ID, Series

_ABOUT = "An empty field is as the test has it. Each record takes its name from the specimen's ID."


class SeriesSheet(QuestioningSheet):
    def __init__(
        self,
        file: Path,
        text: str,
        stated: dict[str, str],
        *,
        is_new: bool,
        begun: Collection[str],
        done: Callable[[], object],
    ) -> None:
        """`stated` has the test's own values by their places. Runs in `begun` have a record."""
        self._series, self._stated, self._begun = Series(text), {ID: "", **stated}, begun
        self.lines: dict[tuple[int, str], QuantityLine] = {}
        self.skips: list[QCheckBox] = []
        self._grid = QGridLayout()
        add = button("Add a specimen", partial(self._change, self._series.add))
        area = scrolling(holding(column(self._grid, row(add, None), None)))
        area.setFixedHeight(300)
        super().__init__(
            f"The specimens of {file.name}",
            label(_ABOUT, "muted"),
            area,
            questions=lambda edited: aside(questions_about_series, stated, begun, edited),
            width=1180,
        )

        def accept() -> None:
            if self._change(lambda: None):
                edited, before = self._series.draft.text, None if is_new else text
                self.submit(
                    edited,
                    lambda _: aside(save_series, file, edited, before, begun),
                    lambda _: done(),
                )

        self.add_cancel()
        self.add_default("Save the queue", accept)
        self._build()

    def _change(self, change: Callable[[], object]) -> bool:
        try:
            for (index, place), line in self.lines.items():
                if line.value != self._series.get(index, place):
                    self._series.put(index, place, line.value)
            for index, box in enumerate(self.skips):
                self._series.skip(index, box.isChecked())
            change()
        except InputError as error:
            self.refuse(error)
            return False
        self._build()
        return True

    def _build(self) -> None:
        series, runs = self._series, self._series.runs
        clear(self._grid)
        self.lines, self.skips = {}, []
        for across, place in enumerate(self._stated, 1):
            self._grid.addWidget(label(key_label(place.rpartition(".")[2]), "muted"), 0, across)
        for index, run in enumerate(runs):
            name = str(run.get("name") or Path(str(run.get("test", run.get("example")))).stem)
            is_free = name not in self._begun
            self._grid.addWidget(
                label(f"{index + 1}.  {name if not is_free else ''}"), index + 1, 0
            )
            for across, (place, usual) in enumerate(self._stated.items(), 1):
                kind = {"report": None, "specimen": "length"}.get(place.partition(".")[0], "force")
                line = QuantityLine(
                    kind, series.get(index, place), name if place == ID and "name" in run else usual
                )
                line.setEnabled(is_free)
                line.textEdited.connect(self.forget_answer)
                self.lines[index, place] = line
                self._grid.addWidget(line, index + 1, across)
            skip = QCheckBox("Skip")
            skip.setChecked(run.get("skip") is True)
            skip.setEnabled(is_free)
            self.skips.append(skip)
            controls = row(skip, spacing=2)
            for text, change, is_possible in (
                ("↑", partial(series.move_down, index - 1), index > 0),
                ("↓", partial(series.move_down, index), index + 1 < len(runs)),
                ("Remove", partial(series.remove, index), len(runs) > 1),
            ):
                control = button(text, partial(self._change, change), "quiet")
                control.setEnabled(is_possible and is_free)
                controls.addWidget(control)
            self._grid.addLayout(controls, index + 1, len(self._stated) + 1)
