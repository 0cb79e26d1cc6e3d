"""Starts Qt and the window."""

import gc
import signal
import sys
import traceback
from pathlib import Path
from types import TracebackType

from PyQt5.QtCore import QStandardPaths, Qt
from PyQt5.QtWidgets import QApplication
from pyqtgraph.util.garbage_collector import GarbageCollector

from gui.shell.settings import Settings
from gui.shell.window import Window
from gui.widgets.theme import apply_theme


def new_application() -> QApplication:
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_EnableHighDpiScaling)
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_UseHighDpiPixmaps)
    QApplication.setHighDpiScaleFactorRoundingPolicy(
        Qt.HighDpiScaleFactorRoundingPolicy.PassThrough
    )
    application = QApplication(["rig-gui"])
    application.setApplicationName("fatigue-rig")
    apply_theme(application)
    # Python may otherwise collect a Qt object on a worker's thread, which crashes.
    application.setProperty("collector", GarbageCollector())
    gc.freeze()
    # The window asks for the interpreter's lock at each call from Qt, and must not wait long.
    sys.setswitchinterval(0.0005)
    return application


def run_window(file: Path | None) -> int:
    application = new_application()
    folder = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppConfigLocation)
    window = Window(Settings(Path(folder, "window.json")))

    def show_failure(
        kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        traceback.print_exception(kind, error, trace)
        window.sheets.failed(error)

    # Without a hook, PyQt ends the program at the first exception, and Stop goes with it.
    sys.excepthook = show_failure
    signal.signal(signal.SIGINT, lambda *_: window.close())
    window.show_fitted()
    window.take_up(file)
    return application.exec_()
