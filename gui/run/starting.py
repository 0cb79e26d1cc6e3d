"""From a click on Start, Rehearse, Resume or the demo to a running engine."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PyQt5.QtWidgets import QLineEdit

from gui.run import dialogs
from gui.run.page import SPEEDS, RunPage
from gui.shell.desk import Desk
from gui.widgets.aside import aside
from gui.widgets.basics import Choice, button, form, label, row
from gui.widgets.files import RUNS, TOML, free_name
from gui.widgets.sheets import Sheet
from rig.core.files import check_output, replacing
from rig.operations.watching.confirmation import (
    Confirmation,
    brief_resume,
    brief_start,
    check_resume,
    questions_about,
)
from rig.plan.catalogue import example_text
from rig.record.run import Run, open_run

_DEMO_SPEED = 100.0


class Starter:
    def __init__(self, desk: Desk, page: RunPage, show_page: Callable[[], object]) -> None:
        self._desk, self._page, self._show_page = desk, page, show_page

    def demo(self) -> None:
        folder = self._desk.settings.demo_folder

        def write() -> tuple[Path, Path]:
            folder.mkdir(parents=True, exist_ok=True)
            test = free_name(folder, "demo", ".toml")
            with replacing(test) as temporary:
                temporary.write_text(example_text("demo"), encoding="utf-8")
            return test, free_name(folder, test.stem, ".rig")

        if self._is_free():
            self._desk.files.do(write, lambda paths: self._run(*paths, None, _DEMO_SPEED))

    def rehearse(self, test: Path) -> None:
        self._desk.files.do(
            lambda: free_name(test.parent, f"{test.stem}-rehearsal", ".rig"),
            lambda out: self._run(test, out, None, None),
        )

    def start(self, test: Path) -> None:
        self._desk.files.do(
            lambda: free_name(test.parent, test.stem, ".rig"),
            lambda out: self._ask_where(test, out),
        )

    def resume(self, path: Path) -> None:
        def find_bench(run: Run) -> None:
            if self._desk.sheets.top is not None:
                return  # As after a double click.
            if run.info["mode"] == "simulated":
                self._ask_changes(run, None)
            elif self._desk.bench is not None:
                self._ask_changes(run, self._desk.bench)
            else:
                title = "Which bench did this run begin on?"
                self._desk.choose_file(title, TOML, lambda bench: self._ask_changes(run, bench))

        self._desk.files.do(lambda: open_run(path), find_bench)

    def confirm(
        self, brief: Callable[[], Confirmation], history: str, go: Callable[[], object]
    ) -> None:
        work = partial(aside, brief)

        def ask(briefing: Confirmation, history: str = history) -> None:
            def go_if_unchanged(now: Confirmation) -> None:
                if now == briefing:
                    go()
                else:
                    ask(now, f"A file has changed meanwhile. Check this again. {history}")

            desk = self._desk
            desk.sheets.open(
                dialogs.confirmation_sheet(
                    briefing, desk.units, history, lambda: desk.files.do(work, go_if_unchanged)
                )
            )

        self._desk.files.do(work, ask)

    def _ask_where(self, test: Path, offered: Path) -> None:
        if self._desk.sheets.top is not None:
            return
        bench, speed, record = self._desk.bench, Choice(SPEEDS), QLineEdit(offered.name)

        def browse() -> None:
            title = "Record the run to"
            self._desk.choose_file(title, RUNS, lambda path: record.setText(str(path)), offered)

        where = f"The bench {bench.name}" if bench else "The simulator: nothing real moves"
        rows = form(
            ("Runs on", label(where, wrap=True)),
            ("Folder", label(str(test.parent), wrap=True)),
            ("Record", row(record, button("Browse…", browse))),
            *([] if bench else [("Speed", speed)]),
        )
        sheet = Sheet(f"Start {test.name}", rows)

        def accept() -> None:
            name, pace = record.text().strip() or offered.name, SPEEDS[speed.currentText()]
            out = test.parent / (name if name.lower().endswith(".rig") else f"{name}.rig")
            sheet.attempt(lambda: check_output(out, overwrite=False), lambda _: go_on(out, pace))

        def go_on(out: Path, pace: float | None) -> None:
            if bench is None:
                self._run(test, out, None, pace)
            else:
                self.confirm(
                    partial(brief_start, test, bench), "", lambda: self._run(test, out, bench, None)
                )

        sheet.add_cancel()
        sheet.add_default("Next" if bench else "Start", accept)
        self._desk.sheets.open(sheet)

    def _ask_changes(self, run: Run, bench: Path | None) -> None:
        summary = run.summary
        history = f"The run was {run.status} at cycle {summary['cycles']:,}. {run.message}"
        if (largest := summary.get("largest_force_N")) is not None:
            history += f" The largest force seen was {self._desk.units.force.text(round(largest))}."

        def check(changes: dict[str, Any]) -> dict[str, Any]:
            aside(check_resume, run.path, changes, bench)
            return changes

        def go_on(changes: dict[str, Any]) -> None:
            arguments: tuple[str | Path, ...] = ("resume", run.path, *_as_options(changes))
            if bench is None:
                self._launch(run.path, arguments, None, SPEEDS[self._page.speed.currentText()])
            else:
                self.confirm(
                    partial(brief_resume, run.path, changes, bench),
                    history,
                    lambda: self._launch(run.path, arguments, bench, None),
                )

        is_cracked = summary.get("crack_length_mm") is not None
        verb = "Next" if bench else "Resume"
        self._desk.sheets.open(
            dialogs.changes_sheet(
                "Resume the run",
                history,
                verb,
                check,
                go_on,
                is_cracked=is_cracked,
                questions=lambda changes: aside(questions_about, run.path, changes),
            )
        )

    def _run(self, test: Path, out: Path, bench: Path | None, speed: float | None) -> None:
        self._launch(out, ("run", test, "--out", out), bench, speed)

    def _launch(
        self, path: Path, arguments: tuple[str | Path, ...], bench: Path | None, speed: float | None
    ) -> None:
        if self._is_free():
            on_bench: tuple[str | Path, ...] = ("--bench", bench) if bench else ()
            self._page.launch(path, *arguments, *on_bench, speed=speed)
            self._show_page()

    def _is_free(self) -> bool:
        if self._page.is_busy:
            self._desk.sheets.tell("A run is under way", "Stop it before starting another.")
        return not self._page.is_busy


def _as_options(changes: dict[str, Any]) -> list[str]:
    options = [f"--until={key}={end}" for key, end in (changes["until"] or {}).items()]
    named = {"--crack-length": changes["crack_length"], "--frequency": changes["frequency"]}
    return options + [f"{option}={value}" for option, value in named.items() if value]
