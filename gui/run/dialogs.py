"""The sheets of the Run page."""

from collections.abc import Callable
from typing import Any

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QCheckBox, QLayout, QLineEdit, QWidget

from analysis.errors import InputError
from gui.widgets.basics import ShortLabel, form, label, row
from gui.widgets.readout import ModeBadge
from gui.widgets.sheets import Sheet
from gui.widgets.units import Units
from rig.operations.watching.confirmation import Confirmation

_TAKE_OVER = {
    "isolate": "Take-over, step 1 of 3: isolate",
    "mount": "Take-over, step 2 of 3: mount",
    "engage": "Take-over, step 3 of 3: engage",
}
# So that a double click cannot answer the next step as well.
_DEAF_MS = 700

Questions = Callable[[Any], list[str]]
"""What is surprising in what was typed."""


class _Surprising(InputError):
    pass


class _QuestioningSheet(Sheet):
    """A surprising entry is taken only once the operator has ticked that it is right."""

    def __init__(
        self, title: str, *body: QWidget | QLayout, questions: Questions, width: int = 580
    ) -> None:
        self.is_right = QCheckBox("I have checked it, and it is right")
        super().__init__(title, *body, self.is_right, width=width)
        self._questions = questions
        self._forget_answer()
        for line in self.findChildren(QLineEdit):
            line.textEdited.connect(self._forget_answer)

    def submit(self, typed: Any, work: Callable[[Any], Any], done: Callable[[Any], object]) -> None:
        is_right = self.is_right.isChecked()

        def asking() -> Any:
            if not is_right and (found := self._questions(typed)):
                raise _Surprising(" ".join(found))
            return work(typed)

        self.attempt(asking, done)

    def refuse(self, error: BaseException) -> None:
        super().refuse(error)
        self.is_right.setVisible(isinstance(error, _Surprising))

    def _forget_answer(self) -> None:
        self.is_right.setChecked(False)
        self.is_right.hide()


def entry_sheet(
    title: str,
    text: str,
    example: str,
    verb: str,
    work: Callable[[str], object],
    done: Callable[[], object] = lambda: None,
    *,
    questions: Questions = lambda typed: [],
) -> Sheet:
    line = QLineEdit()
    line.setPlaceholderText(example)
    sheet = _QuestioningSheet(title, label(text, "muted", wrap=True), line, questions=questions)
    sheet.add_cancel()
    sheet.add_default(verb, lambda: sheet.submit(line.text(), work, lambda _: done()))
    return sheet


def prompt_sheet(prompt: dict[str, str], run: str, answer: Callable[[bool], object]) -> Sheet:
    """It has no key: each step is answered by a deliberate click."""
    action = prompt["action"]
    title = _TAKE_OVER.get(action, action.replace("-", " ").capitalize())
    whose = ShortLabel("muted")
    whose.setText(run)
    sheet = Sheet(title, whose, label(prompt["text"], "large", wrap=True), width=660)
    if action != "hand-back":
        sheet.add_button("Call the run off", lambda: answer(False))
    words = {"engage": "Hands are clear: start", "hand-back": "I have the frame"}
    done = sheet.add_button(words.get(action, "Done"), lambda: answer(True), "primary")
    done.setEnabled(False)
    timer = QTimer(sheet)
    timer.setSingleShot(True)
    timer.timeout.connect(lambda: done.setEnabled(True))
    timer.start(_DEAF_MS)
    return sheet


def confirmation_sheet(
    briefing: Confirmation,
    units: Units,
    history: str,
    go: Callable[[], object],
    call_off: tuple[str, Callable[[], object]] | None = None,
) -> Sheet:
    """`call_off` takes the place of Cancel, for a run that is waiting already."""
    force, badge = units.force, ModeBadge()
    facts = {
        "Test": briefing.name,
        "Bench": briefing.bench,
        "Specimen": briefing.specimen,
        "The frame will": briefing.fixture.upper(),
        "Peak force": force.text(briefing.peak_force),
        "Limits": f"{force.text(briefing.min_force)} to {force.text(briefing.max_force)}",
    }
    rows = form(*((name, label(text, "large", wrap=True)) for name, text in facts.items()))
    notes = [label(history, wrap=True)] if history else []
    if count := len(briefing.warnings):
        more = f" And {count - 2} more, listed in Set-up." if count > 2 else ""
        notes.append(label(f"▲ {' '.join(briefing.warnings[:2])}{more}", "warning", wrap=True))
    agreed = QCheckBox("This is the specimen in the frame, and the fixture works this way")
    sheet = Sheet("Before the frame moves", row(badge, None), rows, *notes, agreed, width=760)
    badge.set_mode(briefing.mode)
    if call_off:
        sheet.add_button(call_off[0], lambda: sheet.close_and(call_off[1]))
    else:
        sheet.add_cancel()
    start = sheet.add_button("Go to the take-over", lambda: sheet.close_and(go), "primary")
    start.setEnabled(False)
    agreed.toggled.connect(start.setEnabled)
    return sheet


def changes_sheet(
    title: str,
    history: str,
    verb: str,
    work: Callable[[dict[str, Any]], Any],
    done: Callable[[Any], object],
    *,
    is_cracked: bool,
    questions: Questions,
) -> Sheet:
    """`work` is given `crack_length`, `until` and `frequency`, as `rig.resume` takes them."""
    wanted = {
        "frequency": ("Frequency", "5 Hz"),
        "cycles": ("End at the step's own cycle", "50000"),
        "time": ("End at the step's own time", "12 h"),
    }
    if is_cracked:
        wanted["end"] = ("End at a crack length of", "30 mm")
        wanted["optical"] = ("Optical length, to tie to", "21.4 mm")
    lines = {key: QLineEdit() for key in wanted}
    for key, line in lines.items():
        line.setPlaceholderText(f"unchanged; such as {wanted[key][1]}")
    hint = "Leave these empty to go on as before. A new end replaces all of the step's ends."
    rows = form(*((wanted[key][0], line) for key, line in lines.items()))
    words = (label(history, wrap=True), label(hint, "hint", wrap=True))
    sheet = _QuestioningSheet(title, *words, rows, questions=questions, width=640)

    def accept() -> None:
        typed = {key: line.text().strip() or None for key, line in lines.items()}
        ends = {"cycles": typed["cycles"], "time": typed["time"], "crack_length": typed.get("end")}
        changes = {
            "crack_length": typed.get("optical"),
            "until": {key: end for key, end in ends.items() if end} or None,
            "frequency": typed["frequency"],
        }
        sheet.submit(changes, work, done)

    sheet.add_cancel()
    sheet.add_default(verb, accept)
    return sheet
