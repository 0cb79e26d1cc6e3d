"""From a click on Start, Rehearse, Resume or the demo to a running engine."""

import importlib
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from gui.run import dialogs
from gui.run.condition import recorded_condition
from gui.run.page import SPEEDS, RunPage
from gui.run.particulars import Start, start_sheet
from gui.shell.desk import Desk
from gui.widgets.aside import aside
from gui.widgets.files import TOML, free_name
from gui.widgets.words import entry_label
from rig.core.files import replacing
from rig.operations.live import LiveRun
from rig.operations.watching.confirmation import (
    Confirmation,
    brief_resume,
    brief_start,
    check_resume,
    in_force,
    particulars_of,
    questions_about,
    stage_start,
)
from rig.operations.watching.expectation import expect
from rig.plan.catalogue import example_text
from rig.record.run import Run, open_run

_DEMO_SPEED = 100.0


class Starter:
    def __init__(self, desk: Desk, page: RunPage, show_page: Callable[[], object]) -> None:
        self._desk, self._page, self._show_page = desk, page, show_page
        self._typed: dict[Path, dict[str, str]] = {}
        """The particulars of a start that was not confirmed, by its test."""
        self._practised: set[Path] = set()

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
            lambda: (free_name(test.parent, test.stem, ".rig"), aside(particulars_of, test)),
            lambda found: self._ask_particulars(test, *found),
        )

    def resume(self, path: Path) -> None:
        def ask(run: Run, bench: Path | None) -> None:
            self._desk.files.do(
                lambda: aside(expect, path).settings[(run.summary.get("step") or 1) - 1],
                lambda step: self._ask_changes(run, bench, step),
            )

        self._with_bench(path, ask)

    def change(self, path: Path) -> None:
        """The load or the later steps, of a run that is holding or has ended."""

        def prepare() -> tuple[str, int]:
            importlib.import_module("gui.run.changing")  # It takes a second or two.
            return aside(in_force, path)

        def ask(run: Run, bench: Path | None, found: tuple[str, int]) -> None:
            from gui.run.changing import ChangeSheet

            # At a pause, only the client that gave the optical length may continue.
            client = (self._page.watch and self._page.watch.client) or LiveRun(path)

            def apply(test: Path) -> None:
                if run.live:
                    client.go_on(test=test, confirmed=True, wait=False)

            def done(test: Path) -> None:
                if not run.live:
                    self._resume(run, bench, {"test": test}, ["--test", test])

            text, entry = found
            if self._desk.sheets.top is None:
                sheet = ChangeSheet(
                    self._desk,
                    path,
                    text,
                    entry=entry,
                    is_held=run.live,
                    bench=bench,
                    apply=apply,
                    done=done,
                )
                (self._page.open_while_held if run.live else self._desk.sheets.open)(sheet)

        self._with_bench(
            path, lambda run, bench: self._desk.files.do(prepare, partial(ask, run, bench))
        )

    def _with_bench(self, path: Path, go_on: Callable[[Run, Path | None], object]) -> None:
        def find_bench(run: Run) -> None:
            if self._desk.sheets.top is not None:
                return  # As after a double click.
            if run.info["mode"] == "simulated":
                go_on(run, None)
            elif self._desk.bench is not None:
                go_on(run, self._desk.bench)
            else:
                title = "Which bench did this run begin on?"
                self._desk.choose_file(title, TOML, partial(go_on, run))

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

    def _ask_particulars(self, test: Path, offered: Path, stated: dict[str, str]) -> None:
        desk, bench = self._desk, self._desk.bench
        if desk.sheets.top is not None:
            return

        def go_on(asked: Start) -> None:
            def run() -> None:
                self._typed.clear()
                desk.files.do(
                    lambda: aside(
                        stage_start, test, asked.particulars, desk.settings.staging_folder
                    ),
                    lambda staged: self._run(
                        staged, asked.record, bench, asked.speed, asked.is_practice
                    ),
                )

            self._typed = {test: asked.particulars}
            if operator := asked.particulars.get("report.operator"):
                desk.settings.put("operator", operator)
            if bench is None:
                run()
            else:
                self.confirm(partial(brief_start, test, bench, asked.particulars), "", run)

        desk.sheets.open(start_sheet(desk, test, offered, stated, self._typed.get(test, {}), go_on))

    def _ask_changes(self, run: Run, bench: Path | None, step: dict[str, Any]) -> None:
        if self._desk.sheets.top is not None:
            return

        def check(changes: dict[str, Any]) -> dict[str, Any]:
            aside(check_resume, run.path, changes, bench)
            return changes

        self._desk.sheets.open(
            dialogs.changes_sheet(
                "Resume the run",
                self._history(run),
                "Next" if bench else "Resume",
                check,
                lambda changes: self._resume(run, bench, changes, _as_options(changes)),
                is_cracked=run.summary.get("crack_length_mm") is not None,
                settings=f"Step {run.summary.get('step') or 1}: {entry_label(step)}",
                questions=lambda changes: aside(questions_about, run.path, changes),
            )
        )

    def _history(self, run: Run) -> str:
        summary, units = run.summary, self._desk.units
        history = f"The run was {run.status} at cycle {summary['cycles']:,}. "
        history += recorded_condition(summary).sentence
        if (largest := summary.get("largest_force_N")) is not None:
            history += f" The largest force seen was {units.force.text(round(largest))}."
        if (length := summary.get("crack_length_mm")) is not None:
            history += f" The crack last read {units.length.text(round(length, 3))}."
        return history

    def _resume(
        self, run: Run, bench: Path | None, changes: dict[str, Any], options: Sequence[str | Path]
    ) -> None:
        arguments: tuple[str | Path, ...] = ("resume", run.path, *options)
        if bench is None:
            self._launch(run.path, arguments, None, SPEEDS[self._page.speed.currentText()])
        else:
            self.confirm(
                partial(brief_resume, run.path, changes, bench),
                self._history(run),
                lambda: self._launch(run.path, arguments, bench, None),
            )

    def _run(
        self, test: Path, out: Path, bench: Path | None, speed: float | None, practice: bool = False
    ) -> None:
        if practice:
            self._practised.add(out)
        self._launch(out, ("run", test, "--out", out), bench, speed)

    def _launch(
        self, path: Path, arguments: tuple[str | Path, ...], bench: Path | None, speed: float | None
    ) -> None:
        if self._is_free():
            # On a served bench too, the operator answers the take-over.
            on_bench: tuple[str | Path, ...] = ("--bench", bench) if bench else ()
            practice = ["--practice"] * (bench is not None or path in self._practised)
            self._page.launch(path, *arguments, *on_bench, *practice, speed=speed)
            self._show_page()

    def _is_free(self) -> bool:
        if self._page.is_busy:
            self._desk.sheets.tell("A run is under way", "Stop it before starting another.")
        return not self._page.is_busy


def _as_options(changes: dict[str, Any]) -> list[str]:
    options = [f"--until={key}={end}" for key, end in (changes["until"] or {}).items()]
    named = {"--crack-length": changes["crack_length"], "--frequency": changes["frequency"]}
    return options + [f"{option}={value}" for option, value in named.items() if value]
