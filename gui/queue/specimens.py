"""Brings each specimen of a campaign on a bench to the Run page, by way of its confirmation."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from gui.run.dialogs import confirmation_sheet
from gui.run.page import RunPage
from gui.shell.desk import Desk
from gui.widgets.aside import aside
from gui.widgets.sheets import Sheet
from rig.core.states import LIVE, State
from rig.operations.campaign.queue import Queue
from rig.operations.watching.confirmation import Confirmation, brief_take_over


class Specimens:
    def __init__(self, desk: Desk, run_page: RunPage, stop: Callable[[], object]) -> None:
        self._desk, self._run_page, self._stop = desk, run_page, stop
        self._confirmed = ""
        self._taken_up: set[Path] = set()
        self._unconfirmed: Path | None = None
        self._sheet: Sheet | None = None

    def begin(self, confirmed: str) -> None:
        """The campaign starts, and the run of this name has had its confirmation."""
        self._confirmed = confirmed
        self._taken_up.clear()

    def follow(self, queue: Queue) -> None:
        live = {queue.record(each): each for each in queue.runs if each.status in LIVE}
        if self._unconfirmed not in live:
            self._withdraw()
        for record, run in live.items():
            mode = run.result["mode"]
            if mode == "simulated" or self._run_page.is_busy or record in self._taken_up:
                continue
            self._taken_up.add(record)
            if run.status == State.IDLE and run.name != self._confirmed:
                self._unconfirmed = record
                self._desk.files.do(
                    partial(aside, brief_take_over, record), partial(self._ask, record)
                )
            else:
                self._watch(record)
            self._confirmed = ""

    def _ask(self, record: Path, briefing: Confirmation) -> None:
        if record == self._unconfirmed:
            self._sheet = confirmation_sheet(
                briefing,
                self._desk.units,
                f"Next is {record.stem}.",
                partial(self._watch, record),
                ("Stop the queue", self._stop),
            )
            self._sheet.dismissed.connect(self._forget)
            self._desk.sheets.open(self._sheet)

    def _watch(self, record: Path) -> None:
        self._desk.open_requested.emit(record)

    def _withdraw(self) -> None:
        if self._sheet is not None:
            self._sheet.dismiss()
        self._forget()

    def _forget(self) -> None:
        self._unconfirmed = self._sheet = None
