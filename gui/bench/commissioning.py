"""Commissioning, one question at a time, beside the list of what it proves."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt5.QtCore import Qt, QTimer, pyqtSignal
from PyQt5.QtGui import QShowEvent
from PyQt5.QtWidgets import QWidget

from analysis.errors import InputError
from gui.run import dialogs
from gui.shell.desk import Desk
from gui.widgets.aside import aside
from gui.widgets.background import Lane
from gui.widgets.basics import button, card, column, form, holding, label, row, scrolling, set_role
from gui.widgets.quantity import QuantityLine
from gui.widgets.readout import ModeBadge
from gui.widgets.sheets import wording
from gui.widgets.words import capitalised, plain
from rig.operations.watching.confirmation import commissioning_of

if TYPE_CHECKING:
    from rig.operations.commissioning.guided import Commissioning, Question

_ABOUT = (
    "Commissioning proves the wiring, the scales and the interlock at low load. The frame moves. "
    "Have a dummy specimen ready. Stop calls it off, and opens the interlock."
)


class CommissioningPane(QWidget):
    changed = pyqtSignal()

    def __init__(
        self, desk: Desk, test_path: Callable[[], Path | None], until_free: Callable[[], None]
    ) -> None:
        """`until_free` waits for the live signals to let go of the bench."""
        super().__init__()
        self._until_free = until_free
        self._desk, self._test_path = desk, test_path
        self._work: Commissioning | None = None
        self._asked: Question | None = None
        self._asked_at, self._is_called_off = 0.0, False
        self._lane = Lane(self, self._refuse)
        self._noting = Lane(self, lambda error: self._show_date((wording(error), False)))
        self.date, self.steps = label("", "heading", wrap=True), label(wrap=True)
        self.badge = ModeBadge()
        self.question, self.problem = (
            label(_ABOUT, "large", wrap=True),
            label("", "error", wrap=True),
        )
        self.question.setMinimumHeight(130)  # So that the buttons keep their place.
        self.question.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.force = QuantityLine("force", hint="a low one, chosen from the bench")
        self.readings = {kind: QuantityLine(kind) for kind in ("force", "length")}
        self.begin = button("Begin commissioning", self._begin, "primary")
        self.yes = button("Yes, done", lambda: self._answer(True), "primary")
        self.no = button("No", lambda: self._answer(False))
        self.off = button("Call it off", self.call_off)
        self._before = holding(form(("Force to prove at; negative pushes", self.force)))
        for line in self.readings.values():
            line.returnPressed.connect(self.yes.click)
        asking = column(
            self.question,
            self._before,
            *self.readings.values(),
            self.problem,
            row(self.off, None, self.no, self.yes, self.begin),
            None,
            spacing=14,
        )
        proved = scrolling(holding(column(self.steps, None)))
        cards = row(
            card(asking, 18), card(column(label("Proofs", "heading"), proved)), stretch=(1, 1)
        )
        self.setLayout(column(row(self.date, self.badge, stretch=(1, 0)), cards, stretch=(0, 1)))
        self._ticking = QTimer(self)
        self._ticking.timeout.connect(self._follow)
        desk.bench_changed.connect(self._ask_date)
        self._enable()

    @property
    def is_under_way(self) -> bool:
        return self._work is not None and not self._work.is_over

    def call_off(self) -> None:
        self._is_called_off = True
        if self._work is not None:
            self._work.call_off()

    def wait(self) -> None:
        """Until the interlock is open."""
        if self._work is not None:
            self._work.__exit__()

    def showEvent(self, event: QShowEvent | None) -> None:
        self._ask_date()

    def _ask_date(self) -> None:
        self._noting.forget()
        self._show_date(("" if self._desk.bench else "Choose a bench above.", True))
        if (bench := self._desk.bench) is not None and self.isVisible():
            self._noting.do(lambda: aside(commissioning_of, bench), self._show_date)
        self._enable()

    def _show_date(self, found: tuple[str, bool]) -> None:
        self.date.setText(plain(found[0].partition(" Commission it")[0]))
        set_role(self.date, "heading" if found[1] else "warning")

    def _begin(self) -> None:
        bench, test, force = self._desk.bench, self._test_path(), self.force.value or None
        assert bench is not None

        def prepare() -> "Commissioning":
            from rig.operations.commissioning.guided import Commissioning
            from rig.plan.testfile.reading import load_test

            self._until_free()
            return Commissioning(bench, load_test(test) if test else None, force=force)

        def start(work: "Commissioning") -> None:
            if not self._is_called_off:
                self._work, self._asked = work.__enter__(), None
                self._ticking.start(50)
                self.changed.emit()
            self._enable()

        self._is_called_off = False
        self.problem.clear()
        self._lane.do(prepare, start)
        self._enable()

    def _answer(self, is_yes: bool) -> None:
        work, asked = self._work, self._asked
        if work is None or asked is None or work.question is not asked:
            return
        try:
            work.answer(self.readings[asked.quantity].value if asked.quantity else is_yes)
        except InputError as error:
            self._refuse(error)
        self._follow()

    def _refuse(self, error: BaseException) -> None:
        self.problem.setText(wording(error))
        self._enable()

    def _follow(self) -> None:
        assert self._work is not None
        work, is_over = self._work, self._work.is_over
        self.badge.set_mode(None if is_over else work.mode)
        proofs, present = dict(work.proofs), work.step
        sign = "▲" if is_over else "►"
        self.steps.setText(
            "\n\n".join(
                f"✓ {capitalised(plain(what))}. {capitalised(plain(proofs[name]))}"
                if name in proofs
                else f"{sign if name == present else '○'} {capitalised(plain(what))}"
                for name, what in work.steps.items()
            )
        )
        if (asked := work.question) is not self._asked:
            self._asked, self._asked_at = asked, time.monotonic()
            self.problem.clear()
            if self.isVisible():
                self.setFocus()  # Or a hidden field would hand the keys to "Call it off".
            for line in self.readings.values():
                line.clear()
        shows = (
            f" The simulated panel shows {asked.simulated}." if asked and asked.simulated else ""
        )
        self.question.setText(plain(asked.text + shows) if asked else "Working. Keep hands clear…")
        if is_over:
            self._ticking.stop()
            self.question.setText(
                "Not commissioned." if work.failure else "✓ The bench has passed."
            )
            self.problem.setText(plain(work.failure or " ".join((work.result or {})["warnings"])))
            self._ask_date()
            self.changed.emit()
        self._enable()

    def _enable(self) -> None:
        is_under_way, asked = self.is_under_way, self._asked if self.is_under_way else None
        for each in (self.begin, self._before):
            each.setVisible(not is_under_way)
        for control in (self.off, self.yes, self.no):
            control.setVisible(is_under_way)
        self.begin.setEnabled(self._desk.bench is not None and not self._lane.is_busy)
        is_ready = asked is not None and time.monotonic() - self._asked_at > dialogs.DEAF_MS / 1000
        self.yes.setEnabled(is_ready)
        words = "Yes, go ahead" if asked and asked.action == "confirm" else "Yes, done"
        self.yes.setText("Take this reading" if asked and asked.quantity else words)
        self.no.setEnabled(is_ready and asked is not None and asked.quantity is None)
        for kind, line in self.readings.items():
            is_wanted = asked is not None and asked.quantity == kind
            if is_wanted == line.isHidden() or not is_wanted:
                line.setVisible(is_wanted)
                if is_wanted:
                    line.setFocus()
