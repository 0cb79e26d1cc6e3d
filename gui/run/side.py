"""Instrument health, the further signals and the event log."""

from collections.abc import Mapping
from typing import Any

from PyQt5.QtGui import QColor, QTextCharFormat, QTextCursor
from PyQt5.QtWidgets import QFrame, QGridLayout, QPlainTextEdit

from gui.widgets import theme
from gui.widgets.basics import ShortLabel, clear, column, label, set_role
from gui.widgets.units import Units
from gui.widgets.words import plain, reason_label
from rig.core.text import duration, percentage
from rig.operations.watching.events import MOST_EVENTS, Entry
from rig.operations.watching.health import Part

_SIGNS = {True: ("✓", "good"), False: ("▲", "error"), None: ("–", "muted")}
_INKS = {"fault": theme.RED, "tripped": theme.RED, "error": theme.RED, "warning": theme.AMBER}
_LONGEST_SHOWN = 2000
_GAP = QTextCharFormat()
_GAP.setFontPointSize(3)
_GOOD_SHARE = 0.95
_MOST_CHANNELS_LISTED = 3


class Health(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(12, 8, 8, 8)
        self._grid.setVerticalSpacing(3)
        self.parts: dict[str, ShortLabel] = {}

    def display(self, parts: list[Part]) -> None:
        if [each.name for each in parts] != list(self.parts):
            clear(self._grid)
            self.parts = {each.name: ShortLabel() for each in parts}
            for place, line in enumerate(self.parts.values()):
                self._grid.addWidget(line, *divmod(place, 2))
        for part in parts:
            sign, role = _SIGNS[part.is_well]
            self.parts[part.name].setText(f"{sign} {part.name}: {part.word}")
            set_role(self.parts[part.name], role)


class Signals(QFrame):
    """How well the peaks are met, the stroke, and the channels against their bands."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.lines = [ShortLabel() for _ in range(3 + _MOST_CHANNELS_LISTED)]
        layout = column(*self.lines, spacing=3)
        layout.setContentsMargins(12, 8, 8, 8)
        self.setLayout(layout)

    def display(self, summary: Mapping[str, Any], units: Units, *, is_current: bool) -> None:
        lines = []
        if (share := summary.get("within_tolerance")) is not None:
            role = "" if share >= _GOOD_SHARE else "warning"
            lines.append((f"Cycles within tolerance: {percentage(share)}", role))
        if (damage := summary.get("damage_ratio")) is not None:
            lines.append((f"Damage applied: {100 * damage:.1f} % of that asked for", ""))
        if None not in (stroke := [summary.get(f"stroke_{end}_mm") for end in ("min", "max")]):
            ends = " to ".join(map(units.length.number, stroke))
            lines.append((f"Stroke of the last cycle: {ends} {units.length.name}", ""))
        channels = (summary.get("channels") or {}).items()
        for name, each in sorted(channels, key=lambda pair: pair[1]["state"] == "inside"):
            lines.append(_channel_line(name, each, is_current))
        for place, line in enumerate(self.lines):
            text, role = lines[place] if place < len(lines) else ("", "")
            line.setText(text)
            line.setVisible(bool(text))
            set_role(line, role)
        self.setVisible(bool(lines))


def _channel_line(name: str, channel: Mapping[str, Any], is_current: bool) -> tuple[str, str]:
    value = "silent" if channel["value"] is None else f"{channel['value']:.5g} {channel['unit']}"
    if not is_current:
        return f"{name}: {value} (last known)", "muted"
    band = channel["hold_outside"] or channel["trip_outside"]
    words = f"{name}: {value}" + (f" ({band[0]:g} to {band[1]:g})" if band else "")
    return (f"✓ {words}", "good") if channel["state"] == "inside" else (f"▲ {words}", "warning")


class EventLog(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.text = QPlainTextEdit()
        self.text.setProperty("role", "log")
        self.text.setReadOnly(True)
        self.text.setUndoRedoEnabled(False)
        self._title = label("Events", "heading")
        layout = column(self._title, self.text, spacing=2)
        layout.setContentsMargins(12, 8, 4, 8)
        self.setLayout(layout)
        self._shown: list[Entry] = []
        self._total = 0

    def clear(self) -> None:
        self._shown = []
        self.text.clear()

    def reword(self) -> None:
        """After another choice of units."""
        shown = self._shown
        self.clear()
        self.add(shown, self._total)

    def add(self, events: list[Entry], total: int) -> None:
        """The newest is at the top."""
        self._shown, self._total = [*self._shown, *events][-MOST_EVENTS:], total
        cursor = QTextCursor(self.text.document())
        for each in events:
            cursor.movePosition(QTextCursor.Start)
            when = f"{each.clock:%a %H:%M:%S}" if each.clock else duration(each.seconds)
            heading = f"{when}  ·  cycle {each.cycle:,}  ·  {reason_label(each.kind)}"
            message = " ".join(each.message[:_LONGEST_SHOWN].split())
            _write(cursor, heading, _INKS.get(each.kind, theme.MUTED))
            if message:
                _write(cursor, message if each.kind == "note" else plain(message), theme.TEXT)
            cursor.insertText(" \n", _GAP)
        if (extra := self.text.blockCount() - 3 * MOST_EVENTS - 1) > 0:
            cursor.movePosition(QTextCursor.End)
            cursor.movePosition(QTextCursor.PreviousBlock, QTextCursor.KeepAnchor, extra)
            cursor.removeSelectedText()
        some = f"Events (the last {MOST_EVENTS} of {total:,})"
        self._title.setText(some if total > MOST_EVENTS else "Events")
        if events and not self.text.underMouse():
            self.text.moveCursor(QTextCursor.Start)


def _write(cursor: QTextCursor, text: str, colour: str) -> None:
    ink = QTextCharFormat()
    ink.setForeground(QColor(colour))
    cursor.insertText(f"{text}\n", ink)
