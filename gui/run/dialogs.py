"""The sheets of the Run page."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QCheckBox, QLayout, QLineEdit, QWidget

from analysis.errors import InputError
from gui.widgets.aside import aside
from gui.widgets.basics import ShortLabel, form, label, row
from gui.widgets.quantity import QuantityLine
from gui.widgets.readout import ModeBadge, Readout
from gui.widgets.sheets import Sheet
from gui.widgets.units import Units
from gui.widgets.words import SPECIMENS, key_label, plain
from rig.operations.live import LiveRun, NotLive
from rig.operations.watching.confirmation import Confirmation
from rig.operations.watching.events import note_afterwards

_TAKE_OVER = {
    "isolate": "Take-over, step 1 of 3: isolate",
    "mount": "Take-over, step 2 of 3: mount",
    "engage": "Take-over, step 3 of 3: engage",
}
_MONITORS = {
    "force_N": "Force, as the test counts it",
    "stroke_mm": "Stroke",
    "clip_gauge_mm": "Clip gauge",
}
# So that a double click cannot answer the next step as well.
DEAF_MS = 700

Questions = Callable[[Any], list[str]]
"""What is surprising in what was typed."""


class _Surprising(InputError):
    pass


class QuestioningSheet(Sheet):
    """A surprising entry is taken only once the operator has ticked that it is right."""

    def __init__(
        self, title: str, *body: QWidget | QLayout, questions: Questions, width: int = 580
    ) -> None:
        self.is_right = QCheckBox("I have checked it, and it is right")
        super().__init__(title, *body, self.is_right, width=width)
        self._questions = questions
        self.forget_answer()
        for line in self.findChildren(QLineEdit):
            line.textEdited.connect(self.forget_answer)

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

    def forget_answer(self) -> None:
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
    kind: str | None = None,
) -> Sheet:
    line = QuantityLine(kind, hint=example)
    sheet = QuestioningSheet(title, label(text, "muted", wrap=True), line, questions=questions)
    sheet.add_cancel()
    sheet.add_default(verb, lambda: sheet.submit(line.value, work, lambda _: done()))
    return sheet


def note_sheet(run: Path) -> Sheet:
    def add(note: str) -> None:
        try:
            LiveRun(run).note(note)
        except NotLive:
            aside(note_afterwards, run, note)

    text = "It goes into the event log and the report, with the cycle and the time."
    return entry_sheet("Add a note", text, "", "Add", add)


class PromptSheet(Sheet):
    """It has no key: each step is answered by a deliberate click."""

    def __init__(
        self, prompt: dict[str, str], run: str, alarm: str, answer: Callable[[bool], object]
    ) -> None:
        self.prompt, action = prompt, prompt["action"]
        title = _TAKE_OVER.get(action, action.replace("-", " ").capitalize())
        whose, words = ShortLabel("muted"), label(plain(prompt["text"]), "large", wrap=True)
        whose.setText(run)
        self.meters = {key: Readout(name, 100) for key, name in _MONITORS.items()}
        cause = [label(alarm, "error", wrap=True)] if alarm else []
        super().__init__(title, whose, *cause, words, row(*self.meters.values()), width=820)
        if action != "hand-back":
            self.add_button("Call the run off", lambda: answer(False))
        verbs = {"engage": "Hands are clear: start", "hand-back": "I have the frame"}
        done = self.add_button(verbs.get(action, "Done"), lambda: answer(True), "primary")
        done.setEnabled(False)
        timer = QTimer(self)
        timer.setSingleShot(True)
        timer.timeout.connect(lambda: done.setEnabled(True))
        timer.start(DEAF_MS)

    def show_monitors(self, monitors: Mapping[str, float | None] | None, units: Units) -> None:
        for key, meter in self.meters.items():
            unit = units.force if key == "force_N" else units.length
            value = monitors[key] if monitors else None
            meter.display(unit.number(value), unit.name)
            meter.setVisible(key == "force_N" or value is not None)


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
        "Specimen": ", ".join(filter(None, [briefing.specimen_id, SPECIMENS[briefing.specimen]])),
        "Dimensions": ", ".join(
            f"{key_label(key).lower()} {units.length.text(size)}"
            for key, size in briefing.dimensions.items()
        ),
        "The frame will": briefing.fixture.upper(),
        "Peak force": force.text(briefing.peak_force),
        "Limits": f"{force.text(briefing.min_force)} to {force.text(briefing.max_force)}",
    }
    rows = form(*((name, label(text, "large", wrap=True)) for name, text in facts.items()))
    notes = [label(history, wrap=True)] if history else []
    if briefing.commissioning:
        role = "good" if briefing.is_commissioned else "warning"
        notes.append(label(plain(briefing.commissioning), role, wrap=True))
    if count := len(briefing.warnings):
        more = f" And {count - 2} more, listed in Set-up." if count > 2 else ""
        notes.append(
            label(f"▲ {plain(' '.join(briefing.warnings[:2]))}{more}", "warning", wrap=True)
        )
    agreed = QCheckBox("This is the specimen to be tested, and the fixture works this way")
    sheet = Sheet("Before the frame moves", row(badge, None), rows, *notes, agreed, width=900)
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
    settings: str,
    questions: Questions,
) -> Sheet:
    """`work` is given `crack_length`, `until` and `frequency`, as `rig.resume` takes them."""
    wanted = {
        "frequency": ("Frequency", "frequency"),
        "cycles": ("End after this many cycles of the step", None),
        "time": ("End after this time in the step", "time"),
    }
    if is_cracked:
        wanted["end"] = ("End at a crack length of", "length")
        wanted["optical"] = ("Tie the reading to an optical length of", "length")
    lines = {key: QuantityLine(kind, hint="unchanged") for key, (_, kind) in wanted.items()}
    for key, line in lines.items():
        line.setAccessibleName(wanted[key][0])
    hint = "Leave these empty to go on as before. A new end replaces all of the step's ends."
    rows = form(*((wanted[key][0], line) for key, line in lines.items()))
    words = [label(history, wrap=True), label(settings, "heading", wrap=True)]
    sheet = QuestioningSheet(
        title, *words, label(hint, "hint", wrap=True), rows, questions=questions, width=720
    )

    def accept() -> None:
        typed = {key: line.value or None for key, line in lines.items()}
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
