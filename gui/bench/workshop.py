"""A bench file's forms, and what its instruments answer."""

import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QWidget

from analysis.errors import InputError
from gui.setup.editor import Editor
from gui.shell.desk import Desk
from gui.widgets.background import Lane
from gui.widgets.basics import (
    button,
    card,
    clear,
    column,
    form,
    holding,
    label,
    progress,
    row,
    scrolling,
    set_role,
)
from gui.widgets.readout import ModeBadge
from gui.widgets.sheets import wording
from gui.widgets.units import CHOICE, Units
from gui.widgets.words import key_label, plain
from rig.operations.benches import WHAT, BenchFile, bench_warnings
from rig.operations.commissioning.inspection import check_bench
from rig.plan.testfile.reading import load_test
from rig.plan.toml.document import parse_toml
from rig.plan.toml.validation import validate

_ABOUT_THE_CHECK = (
    "The check connects to the instruments of this file, and to no others. It does not move the "
    "frame. It switches the current on for up to 35 s, to measure the noise."
)


class Workshop(QWidget):
    def __init__(self, desk: Desk, test_path: Callable[[], Path | None]) -> None:
        super().__init__()
        self._desk, self._test_path = desk, test_path
        self.editor = Editor(desk, BenchFile, "bench")
        self._validating, self.checking = Lane(self, self._refuse), Lane(self, self._check_failed)
        self.badge, self.verdict = ModeBadge(), label("", "heading", wrap=True)
        self.remarks = label("", "warning", wrap=True)
        self._findings = column()
        self.check = button("Check the bench", lambda: self.editor.once_saved(self._check))
        self.use = button("Use this bench", lambda: self.editor.once_saved(self._use), "primary")
        self.progress, self._share, self._called_off = progress(), 0.0, threading.Event()
        self._connected = threading.Lock()
        self.cancel = button("Cancel the check", self.call_off)
        self._waiting = holding(row(self.progress, self.cancel, stretch=(1, 0)))
        self._ticking = QTimer(self)
        self._ticking.timeout.connect(self._show_progress)
        saving = (
            self.editor.undo,
            button("Save", self.editor.save),
            button("Save as…", self.editor.save_as),
        )
        about = label(_ABOUT_THE_CHECK, "hint", wrap=True)
        heading = row(self.verdict, self.badge, stretch=(1, 0))
        found = holding(
            column(heading, self._waiting, self._findings, self.remarks, None, about, spacing=12)
        )
        self.setLayout(
            column(
                row(self.editor.title, *saving, self.check, self.use, stretch=(1,)),
                row(self.editor, card(column(scrolling(found))), stretch=(6, 5)),
                stretch=(0, 1),
            )
        )
        self._validated: str | None = None
        self.editor.settled.connect(self._validate)
        self.editor.settled.connect(self._show_use)
        desk.bench_changed.connect(self._show_use)

    def _validate(self) -> None:
        if (text := self.editor.draft.text) != self._validated:
            self._validated = text
            self.call_off()
            self.checking.forget()
            self._validating.do(
                lambda: bench_warnings(validate(BenchFile, parse_toml(text, WHAT))), self._accept
            )

    def _accept(self, warnings: list[str]) -> None:
        self.editor.show_refusal(None)
        self._say("✓ The file is valid", warnings, "warning")

    def _refuse(self, error: BaseException) -> None:
        self.editor.show_refusal(error)
        self._say("▲ The file is not valid", [], "error", can_use=False)
        self.remarks.setText(self.editor.describe_refusal(error)[0])

    def _use(self) -> None:
        self._desk.choose_bench(self.editor.path)

    def _show_use(self) -> None:
        editor = self.editor
        is_in_use = editor.path and editor.path == self._desk.bench and not editor.has_edits
        self.use.setText("✓ In use" if is_in_use else "Use this bench")
        set_role(self.use, "" if is_in_use else "primary")

    def _check(self) -> None:
        bench, test = self.editor.path, self._test_path()
        assert bench is not None
        called_off = self._called_off = threading.Event()

        def note(share: float) -> None:
            self._share = share
            if called_off.is_set():
                raise InputError("It was cancelled, and the current is off.")

        def check() -> dict[str, Any]:
            with self._connected:
                return check_bench(bench, load_test(test) if test else None, progress=note)

        self._say("Checking…", [], "", can_use=False)
        self._share = 0.0
        self._waiting.show()
        self._ticking.start(100)
        self.checking.do(check, self._checked)

    def call_off(self) -> None:
        self._called_off.set()

    def wait(self) -> None:
        """Until the current is off."""
        if self._connected.acquire(timeout=20):
            self._connected.release()

    def _show_progress(self) -> None:
        self.progress.setMaximum(100 if self._share else 0)
        self.progress.setValue(round(100 * self._share))
        self.cancel.setEnabled(not self._called_off.is_set())

    def _checked(self, found: dict[str, Any]) -> None:
        self._say("✓ The bench answers", found["warnings"], "warning")
        self.badge.set_mode(found["mode"])
        facts = _facts(found, self._desk.units)
        self._findings.addLayout(form(*((name, label(text, wrap=True)) for name, text in facts)))

    def _check_failed(self, error: BaseException) -> None:
        self._say(
            "▲ The check failed" if not self._called_off.is_set() else "The check was not finished",
            [wording(error)],
            "error",
        )

    def _say(self, verdict: str, remarks: list[str], role: str, *, can_use: bool = True) -> None:
        clear(self._findings)
        self._waiting.hide()
        self._ticking.stop()
        self.badge.set_mode(None)
        self.verdict.setText(verdict)
        self.remarks.setText("\n\n".join(f"▲ {plain(each)}" for each in remarks))
        set_role(self.remarks, role)
        self.check.setEnabled(can_use)
        self.use.setEnabled(can_use)


def _facts(found: dict[str, Any], units: Units) -> Iterator[tuple[str, str]]:
    for role, identity in found["instruments"].items():
        yield key_label(role), str(identity)
    force, noise = units.force, CHOICE.units.small_force.format(found["force_noise_N"], ".3g")
    yield "Force", f"{force.number(found['force_N'])} {force.name}, with {noise} rms of noise"
    yield "Commissioning", plain(found["commissioning"])
    if (stroke := found.get("stroke_mm")) is not None:
        yield "Stroke", f"{units.length.number(stroke)} {units.length.name}"
    for line, is_on in found["lines"].items():
        yield key_label(line), "on" if is_on else "off"
    for name, read in found.get("channels", {}).items():
        yield name, "no reading" if read["error"] else f"{read['value']:.5g} {read['unit']}"
    if drop := found.get("potential_drop"):
        yield (
            "Potential drop",
            f"{drop['voltage_uV']:.2f} µV, with {drop['noise_uV']:.2g} µV of noise",
        )
        if drop.get("noise_mm") is not None:
            yield (
                "Crack length noise",
                f"{drop['noise_mm'] / units.length.size:.2g} {units.length.name}",
            )
