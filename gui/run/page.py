"""The Run page: watches one run, and passes the operator's commands to its engine."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QMenu, QStackedWidget

from gui.run import dialogs
from gui.run.condition import live_condition
from gui.run.panel import RunPanel
from gui.run.watch import START_PATIENCE_S, Link, Watch
from gui.shell.desk import Desk
from gui.widgets.aside import aside
from gui.widgets.background import Lane
from gui.widgets.basics import Choice, button, placeholder, row, set_role
from gui.widgets.sheets import Sheet
from gui.widgets.words import plain, reason_label
from rig.core.states import State, can_resume
from rig.operations.detached import Detached
from rig.operations.live import LiveRun
from rig.operations.watching.confirmation import questions_about
from rig.operations.watching.health import health

SPEEDS = {"Real time": 1.0, "10 × real time": 10.0, "100 × real time": 100.0, "Full speed": None}
_CYCLES_IN_WAVEFORM = 7
_OPTICAL = "such as 21.4 mm, or both faces: 21.3 21.5 mm"


class RunPage(QStackedWidget):
    changed = pyqtSignal()
    resume_requested = pyqtSignal(Path)
    change_requested = pyqtSignal(Path)
    ended = pyqtSignal(Path)
    results_requested = pyqtSignal(Path)

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.watch: Watch | None = None
        self._commands = Lane(self, desk.sheets.failed)
        self._prompt: dialogs.PromptSheet | None = None
        self._of_the_hold: list[Sheet] = []
        self._was: tuple[object, ...] = ()
        self._can_hold = False
        self.hold = button(
            "❚❚  HOLD   F9",
            lambda: self._send(lambda run: run.hold(wait=False)),
            "hold",
            tip="Finish the cycle and go to the rest force. The frame stays live.",
        )
        self.go_on = button("Continue", self._continue)
        self.change = button(
            "Change…",
            self._change,
            tip="Change the load or the later steps: at a hold, or once the run has ended.",
        )
        self.resume = button("Resume…", lambda: self.resume_requested.emit(self._path))
        self.note = button("Note…", self._add_note)
        self.optical = button("Optical length…", self._add_optical)
        self.results = button("Results", lambda: self.results_requested.emit(self._path))
        self.speed = Choice(SPEEDS)
        self.speed.textActivated.connect(self._set_speed)
        self.faults = button("Training fault  ▾", lambda: None)
        self._fault_menu = QMenu(self.faults)
        self._fault_menu.aboutToShow.connect(self._list_faults)
        self.faults.setMenu(self._fault_menu)
        actions = row(self.speed, self.faults, self.note, self.optical)
        bar = row(self.change, self.go_on, self.resume, self.results, self.hold)
        self.panel = RunPanel(desk, actions, bar)
        bar.insertWidget(0, self.panel.message, 1)
        self.addWidget(
            placeholder("No run is being watched", "Start one from Set-up, or try the demo.")
        )
        self.addWidget(self.panel)
        self.panel.read.connect(self._display)
        desk.units_changed.connect(self._display)

    @property
    def is_busy(self) -> bool:
        return self.watch is not None and not self.watch.is_over

    def launch(self, path: Path, *arguments: str | Path, speed: float | None = None) -> None:
        """Start an engine that will write `path`, and watch it."""
        paced = () if speed is None else ("--speed", str(speed))
        self._desk.settings.put("expected until", str(time.time() + START_PATIENCE_S))
        self.speed.setCurrentIndex(list(SPEEDS.values()).index(speed))
        self._begin(
            Watch(self, path, lambda: Detached(*arguments, *paced, "--yes", "--client-prompts"))
        )

    def attach(self, path: Path, expected_until: float = 0.0) -> None:
        self._begin(Watch(self, path, expected_until=expected_until))

    def stop(self) -> None:
        if self.watch is not None and self.is_busy:
            self.watch.stop()

    def press_hold(self) -> None:
        if self.is_busy and self._can_hold:
            self._send(lambda run: run.hold(wait=False))

    def open_while_held(self, sheet: Sheet) -> None:
        """It is withdrawn if the hold ends in another way."""
        self._of_the_hold.append(sheet)
        sheet.dismissed.connect(lambda: self._of_the_hold.remove(sheet))
        self._desk.sheets.open(sheet)

    def close_run(self) -> None:
        if self.watch is not None:
            self.watch.close()
            self.watch.deleteLater()
        self.watch, self._was = None, ()
        self._show_prompt(None)
        self.panel.close_run()
        self.setCurrentIndex(0)

    def _begin(self, watch: Watch) -> None:
        self.close_run()
        self.watch = watch
        watch.changed.connect(self._display)
        watch.refused.connect(self._refused)
        watch.stop_failed.connect(
            lambda why: self._desk.sheets.tell("Stop did not reach the engine", why)
        )
        self._desk.settings.put("watched", watch.path)
        self.setCurrentIndex(1)
        self.panel.follow(watch.path)
        self._display()

    def _refused(self, why: str) -> None:
        had_begun = self.watch is None or bool(self.watch.summary) or not self.watch.was_launched
        self._desk.settings.put("watched", None)
        self._desk.settings.put("expected until", None)
        self.close_run()
        self.changed.emit()
        self._desk.sheets.tell(
            "The run cannot be read" if had_begun else "The run did not start", why
        )

    def _display(self) -> None:
        if (watch := self.watch) is None:
            return
        summary, link, panel = watch.summary, watch.link, self.panel
        is_old = link in (Link.SILENT, Link.STALE) or summary.get("status") == State.INTERRUPTED
        panel.display(live_condition(watch), summary, is_old=is_old)
        panel.health.display(health(summary, panel.reading_fault, is_current=link is Link.LIVE))
        panel.show_waveform(
            None if watch.is_over else {} if is_old else summary.get("waveform", {})
        )
        self._enable_controls(watch)
        while self._of_the_hold and summary.get("status") != State.HOLDING:
            self._of_the_hold[-1].dismiss()
        self._show_prompt(summary.get("prompt") if link is Link.LIVE else None)
        now = (summary.get("status"), watch.is_over and summary.get("cycles", 0) + 1)
        if summary and now != self._was:
            self._was = now
            self._note_change(watch)
        expectation = panel.reader.expectation if panel.reader else None
        # After a change, the run may reach a step that has yet to be read from its record.
        if expectation and 0 < (step := summary.get("step") or 0) <= len(expectation.frequencies):
            watch.waveform_seconds = _CYCLES_IN_WAVEFORM / expectation.frequencies[step - 1]
        self.changed.emit()

    def _note_change(self, watch: Watch) -> None:
        settings = self._desk.settings
        settings.put("expected until", None)
        settings.put("watched", None if watch.is_over else watch.path)
        settings.remember(watch.path)
        if self.panel.reader is not None:
            self.panel.reader.refresh()
        if watch.is_over:
            self.ended.emit(watch.path)

    def _enable_controls(self, watch: Watch) -> None:
        summary = watch.summary
        status, mode = summary.get("status"), summary.get("mode")
        answers = watch.link in (Link.LIVE, Link.STALE) and not watch.is_stopping
        is_active = answers and status in (State.RUNNING, State.HOLDING)
        self._can_hold = answers and status == State.RUNNING and not summary["hold_requested"]
        self.hold.setEnabled(self._can_hold)
        self.go_on.setEnabled(answers and status == State.HOLDING)
        is_over = watch.is_over and bool(summary)
        self.resume.setEnabled(is_over and can_resume(str(status)) and mode != "replayed")
        self.results.setEnabled(bool(summary))
        self.note.setEnabled(is_active or is_over)
        is_extendable = is_over and mode != "replayed" and summary.get("reason") != "fracture"
        self.change.setEnabled(is_extendable or self.go_on.isEnabled())
        self.go_on.setVisible(not is_over)
        self.resume.setVisible(is_over)
        self.optical.setEnabled(is_active and summary.get("crack_length_mm") is not None)
        for control in (self.speed, self.faults):
            control.setVisible(mode == "simulated")
        # Before a resume too, which takes its speed from here.
        self.speed.setEnabled(is_active or self.resume.isEnabled())
        self.faults.setEnabled(
            is_active and bool(self.panel.reader and self.panel.reader.expectation)
        )
        if summary.get("speed", 0) in SPEEDS.values() and not self._commands.is_busy:
            self.speed.setCurrentIndex(list(SPEEDS.values()).index(summary["speed"]))
        usual = self.results if status == State.FINISHED else self.resume if is_over else self.go_on
        for control in (self.go_on, self.resume, self.results):
            set_role(control, "primary" if control is usual else "")

    def _show_prompt(self, prompt: dict[str, str] | None) -> None:
        if self._prompt is not None and self._prompt.prompt != prompt:
            self._prompt.dismiss()
            self._prompt = None
        if prompt and self._prompt is None:
            action = prompt["action"]
            self._prompt = dialogs.PromptSheet(
                prompt,
                self.panel.name.text(),
                self.panel.message.text() if self.panel.is_alarming else "",
                lambda done: self._send(lambda run: run.answer(action, done), "answer"),
            )
            self._desk.sheets.open(self._prompt)
        if self._prompt is not None and self.watch is not None:
            self._prompt.show_monitors(self.watch.summary.get("monitors"), self._desk.units)

    @property
    def _path(self) -> Path:
        assert self.watch is not None
        return self.watch.path

    @property
    def _client(self) -> LiveRun:
        assert self.watch is not None
        assert self.watch.client is not None
        return self.watch.client

    def _send(self, request: Callable[[LiveRun], object], key: str | None = None) -> None:
        client = self._client
        self._commands.do(lambda: request(client), key=key)

    def _set_speed(self, name: str) -> None:
        if self.is_busy:
            self._send(lambda run: run.set_speed(SPEEDS[name]))

    def _list_faults(self) -> None:
        expectation = self.panel.reader.expectation if self.panel.reader else None
        self._fault_menu.clear()
        for name in expectation.faults if expectation else ():
            self._fault_menu.addAction(
                reason_label(name),
                lambda name=name: self._send(lambda run: run.inject_fault(name)),
            )

    def _change(self) -> None:
        assert self.watch is not None
        request = partial(self.change_requested.emit, self._path)
        if not self.watch.is_over and _is_reading(self.watch.summary):
            self._ask_reading("Next", self._client.optical, request)
        else:
            request()

    def _ask_reading(
        self, verb: str, work: Callable[[str], object], done: Callable[[], object] = lambda: None
    ) -> None:
        assert self.watch is not None
        text, questions = plain(self.watch.summary["message"]), self._optical_questions()
        self.open_while_held(
            dialogs.entry_sheet(
                "Optical reading",
                text,
                _OPTICAL,
                verb,
                work,
                done,
                questions=questions,
                kind="length",
            )
        )

    def _continue(self) -> None:
        assert self.watch is not None
        client, summary = self._client, self.watch.summary

        def read_and_go_on(length: str) -> None:
            client.optical(length)
            client.go_on(wait=False)

        if _is_reading(summary):
            self._ask_reading("Continue", read_and_go_on)
            return
        warning = "The frame moves again as soon as you continue. Keep hands clear."
        if (length := summary.get("crack_length_mm")) is not None:
            warning += f" The crack reads {self._desk.units.length.text(round(length, 3))}."
        self.open_while_held(
            dialogs.changes_sheet(
                "Continue the run",
                warning,
                "Continue",
                lambda changes: client.go_on(**changes, wait=False),
                lambda _: None,
                is_cracked=length is not None,
                settings=self.panel.step_settings,
                questions=self._questions(),
            )
        )

    def _questions(self) -> dialogs.Questions:
        path = self._path
        return lambda changes: (
            aside(questions_about, path, changes) if any(changes.values()) else []
        )

    def _optical_questions(self) -> dialogs.Questions:
        questions = self._questions()
        return lambda length: questions({"optical": length})

    def _add_note(self) -> None:
        self._desk.sheets.open(dialogs.note_sheet(self._path))

    def _add_optical(self) -> None:
        text = (
            "It is logged beside the potential drop's reading, which it does not change. To tie "
            "the reading to it, hold, and give it when you continue."
        )
        self._desk.sheets.open(
            dialogs.entry_sheet(
                "Optical crack length",
                text,
                _OPTICAL,
                "Add",
                self._client.optical,
                questions=self._optical_questions(),
                kind="length",
            )
        )


def _is_reading(summary: dict[str, Any]) -> bool:
    """Whether the run waits at a pause for an optical length."""
    return summary.get("reason") == "pause" and summary.get("crack_length_mm") is not None
