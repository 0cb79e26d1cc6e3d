"""The window: its pages, and what leads from one to another."""

import contextlib
import importlib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtGui import QCloseEvent, QKeySequence
from PyQt5.QtWidgets import QApplication, QShortcut, QStackedWidget, QTextBrowser, QWidget

from gui.analysis.page import AnalysisPage
from gui.bench.page import BenchPage
from gui.queue.page import QueuePage
from gui.results.page import ResultsPage
from gui.run.condition import Condition, live_condition
from gui.run.page import RunPage
from gui.run.starting import Starter
from gui.shell.desk import Desk
from gui.shell.guide import guide_sheet, read_guide
from gui.shell.header import Header, UrgentKeys
from gui.shell.settings import Settings
from gui.shell.start import StartPage
from gui.widgets import theme
from gui.widgets.basics import button, column, placeholder, slot
from gui.widgets.files import ANY_OF_OURS
from gui.widgets.sheets import Sheets
from rig.core.states import can_resume
from rig.operations.watching.beginnings import beginning
from rig.operations.watching.kinds import Kind, read_any
from rig.record.run import Run

if TYPE_CHECKING:
    from gui.setup.editor import Editor
    from gui.setup.page import SetupPage

PAGES = ("Start", "Set-up", "Bench", "Run", "Results", "Queue", "Analysis")
_USUAL_SIZE = (1366, 768)


class Window(QWidget):
    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.setWindowTitle("fatigue-rig")
        self.pages = QStackedWidget()
        self.pages.setContentsMargins(10, 8, 10, 10)
        self.sheets = Sheets(self.pages, self)
        desk = self.desk = Desk(self, settings, self.sheets)
        self.header = Header(desk, PAGES, self.stop)
        self.start, self.bench, self.run = StartPage(desk), BenchPage(desk), RunPage(desk)
        self._starter = Starter(desk, self.run, lambda: self.go_to("Run"))
        self.results, self.queue = ResultsPage(desk), QueuePage(desk, self.run, self._starter)
        self.analysis = AnalysisPage(desk)
        self.setup: SetupPage | None = None
        self._setup_place = QStackedWidget()
        choose = button("Choose one", lambda: self.go_to("Start"), "primary")
        self._setup_place.addWidget(
            placeholder("No test is open", "Choose a kind of test, or open a test file.", choose)
        )
        for page in (
            self.start,
            self._setup_place,
            self.bench,
            self.run,
            self.results,
            self.queue,
            self.analysis,
        ):
            self.pages.addWidget(page)
        self.setLayout(column(self.header, self.pages, spacing=0, stretch=(0, 1)))
        self._may_close = self._was_alarming = False
        keys = {Qt.Key.Key_F12: self.stop, Qt.Key.Key_F9: self.run.press_hold}
        self._urgent_keys = UrgentKeys(self, keys)
        _application().installEventFilter(self._urgent_keys)
        self._connect()

    def _connect(self) -> None:
        self.header.tabs.currentChanged.connect(self.pages.setCurrentIndex)
        self.header.tabs.currentChanged.connect(self._show_state)
        self.sheets.covering.connect(self.header.tabs.setDisabled)
        self.sheets.covering.connect(self._show_state)
        self.desk.files.busy.connect(self._show_waiting)
        self.desk.open_requested.connect(self.open)
        self.start.demo_requested.connect(self._starter.demo)
        self.start.example_chosen.connect(self._new_test)
        self.run.changed.connect(self._show_state)
        self.queue.changed.connect(self._show_state)
        self.run.resume_requested.connect(self._starter.resume)
        self.run.change_requested.connect(self._starter.change)
        self.run.ended.connect(self.results.follow)
        self.queue.run_ended.connect(self.results.follow)
        self.queue.lives_requested.connect(self.analysis.show_lives)
        self.bench.changed.connect(self._show_state)
        self.desk.analysis_requested.connect(self._analyse)
        self.run.results_requested.connect(self._show_results)
        self.results.resume_requested.connect(self._starter.resume)
        self.bench.test_path = lambda: self.setup.editor.path if self.setup else None
        self._add_key("Ctrl+O", lambda: self.desk.browse("Open a file", ANY_OF_OURS))
        self._add_key("Ctrl+S", lambda: self._in_editor(lambda editor: editor.save()))
        self._add_key("Ctrl+Z", lambda: self._in_editor(lambda editor: editor.take_back()))
        QShortcut(QKeySequence("F1"), self).activated.connect(self._show_guide)
        self._add_key("Ctrl+Q", self.close)
        self._add_key(
            "F11", lambda: self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)
        )
        for number, name in enumerate(PAGES, 1):
            self._add_key(f"Ctrl+{number}", lambda name=name: self.go_to(name))  # type: ignore[misc]

    @property
    def page(self) -> str:
        return PAGES[self.header.tabs.currentIndex()]

    def go_to(self, page: str) -> None:
        self.header.tabs.setCurrentIndex(PAGES.index(page))

    def show_fitted(self) -> None:
        screen = self.screen()
        self.resize(*_USUAL_SIZE)
        if screen is not None and screen.availableSize().height() <= _USUAL_SIZE[1] + 60:
            self.showMaximized()
        else:
            self.show()

    def take_up(self, file: Path | None) -> None:
        """Go back to what was being watched when the window last closed, and open `file`."""
        settings = self.desk.settings
        if watched := settings.path("watched"):
            expected_until = 0.0
            with contextlib.suppress(ValueError):
                expected_until = float(settings.text("expected until"))
            self.run.attach(watched, expected_until)
            self.go_to("Run")
        self.queue.take_up()
        if file is not None:
            self.open(file)

    def stop(self) -> None:
        self.run.stop()
        self.queue.stop()
        self.bench.stop()

    def open(self, path: Path) -> None:
        def take(found: tuple[Path, Run | tuple[Kind, str]]) -> None:
            path, content = found
            self.desk.settings.remember(path)
            if isinstance(content, Run):
                self._open_run(content)
            elif content[0] == "test":
                self._edit_test(content[1], path)
            elif content[0] == "table":
                self.go_to("Analysis")
                self.analysis.add(path)
            elif content[0] == "bench":
                self.go_to("Bench")
                self.bench.load(content[1], path)
            else:
                self.go_to("Queue")
                self.queue.load(path)

        self.desk.files.do(lambda: (path.resolve(), read_any(path.resolve())), take)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        editors, going_on = self._editors_with_edits(), self._going_on()
        if event is None or self._may_close or not (editors or going_on):
            self.let_go()
            return
        event.ignore()
        if going_on:
            answers = {"Close the window": lambda: self._ask_then_close(editors)}
            self.sheets.ask("Close the window?", going_on, answers)
        else:
            self._ask_then_close(editors)

    def _going_on(self) -> str:
        if self.bench.commissioning.is_under_way:
            return "Commissioning is under way. Closing calls it off, and opens the interlock."
        if self.run.is_busy or self.queue.is_running:
            return (
                "The test goes on without the window, and the frame keeps moving. Open the window "
                "again to watch it or to stop it."
            )
        return ""

    def let_go(self) -> None:
        """Of every run, which goes on by itself."""
        _application().removeEventFilter(self._urgent_keys)
        self.bench.let_go()
        self.queue.let_go()
        self.run.close_run()
        self.results.panel.close_run()

    def _ask_then_close(self, editors: list["Editor"]) -> None:
        if editors:
            editors[0].keeping_edits(lambda: self._ask_then_close(editors[1:]))
        else:
            self._may_close = True
            QTimer.singleShot(0, slot(self.close))

    def _editors_with_edits(self) -> list["Editor"]:
        editors = (self.setup.editor if self.setup else None, self.bench.editor)
        return [each for each in editors if each is not None and each.has_edits]

    def _show_guide(self) -> None:
        def show(text: str) -> None:
            if not (self.sheets.top and self.sheets.top.findChild(QTextBrowser)):
                self.sheets.open(guide_sheet(text, self.page))

        self.desk.files.do(read_guide, show)

    def _analyse(self, runs: list[Path]) -> None:
        self.go_to("Analysis")
        self.analysis.load(runs)

    def _in_editor(self, action: Callable[["Editor"], object]) -> None:
        editors = {"Set-up": self.setup.editor if self.setup else None, "Bench": self.bench.editor}
        if editor := editors.get(self.page):
            action(editor)

    def _open_run(self, run: Run) -> None:
        def watch() -> None:
            self.run.attach(run.path)
            self.go_to("Run")

        watched = self.run.watch
        if not run.live and (self.run.is_busy or not can_resume(run.status)):
            self._show_results(run.path)
        elif watched is None or not self.run.is_busy:
            watch()
        elif watched.path == run.path:
            self.go_to("Run")
        else:
            self.sheets.ask(
                "Watch the other run?",
                f"{watched.path.name} goes on, but Stop will then act on {run.path.name} alone.",
                {"Watch it": watch},
            )

    def _show_results(self, path: Path) -> None:
        self.go_to("Results")
        self.results.load(path)

    def _new_test(self, example: str) -> None:
        self.desk.files.do(
            lambda: beginning(example), lambda text: self._edit_test(text, None, example)
        )

    def _edit_test(self, text: str, path: Path | None, stem: str = "") -> None:
        def load(_: object) -> None:
            setup = self._setup_page()
            self.go_to("Set-up")
            setup.editor.keeping_edits(lambda: setup.load(text, path, stem))

        # The schema brings SciPy and Numba, which take a second or two to import.
        self.desk.files.do(lambda: importlib.import_module("gui.setup.page"), load)

    def _setup_page(self) -> "SetupPage":
        from gui.setup.page import SetupPage

        if self.setup is None:
            self.setup = SetupPage(self.desk)
            self.setup.rehearsal_requested.connect(self._starter.rehearse)
            self.setup.start_requested.connect(self._starter.start)
            self._setup_place.setCurrentIndex(self._setup_place.addWidget(self.setup))
        return self.setup

    def _show_state(self) -> None:
        watch = self.run.watch
        condition = live_condition(watch) if watch else None
        is_alarming = condition is not None and condition.is_alarming
        is_in_view = self.page == "Run" and self.sheets.top is None
        is_shown = not is_in_view and (self.run.is_busy or is_alarming)
        # Beside another run's results, or the next run's confirmation, a badge would mislead.
        has_badge = is_shown and self.run.is_busy and self.page != "Results"
        mode = watch.summary.get("mode") if watch and has_badge else None
        is_commissioning = self.bench.commissioning.is_under_way
        is_taken = self.run.is_busy or self.queue.is_running or is_commissioning
        shown = condition if is_shown else None
        if is_commissioning and self.page != "Bench":
            shown = Condition("○ Commissioning", theme.AMBER)
        self.header.display(shown, mode, can_stop=is_taken or self.bench.is_connected)
        word = condition.word.lstrip("○►❚✓■▲ ") if condition else ""
        if not self.run.is_busy and is_taken:
            word = "Commissioning" if is_commissioning else "Queue running"
        self.setWindowTitle(f"{word} – fatigue-rig" if word else "fatigue-rig")
        if is_alarming and not self._was_alarming:
            QApplication.alert(self)
        self._was_alarming = is_alarming
        if self.setup is not None:
            self.setup.set_rig_free(not is_taken)

    def _show_waiting(self, is_waiting: bool) -> None:
        self.setCursor(Qt.CursorShape.BusyCursor if is_waiting else Qt.CursorShape.ArrowCursor)

    def _add_key(self, keys: str, action: Callable[[], object]) -> None:
        def act() -> None:
            if self.sheets.top is None:
                action()

        QShortcut(QKeySequence(keys), self).activated.connect(act)


def _application() -> QApplication:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    return application
