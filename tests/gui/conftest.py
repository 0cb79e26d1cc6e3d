import gc
import multiprocessing
import os
import shutil
import subprocess
import threading

import pytest

os.environ["QT_QPA_PLATFORM"] = "offscreen"

import rig
from gui.shell.settings import Settings
from gui.shell.window import Window
from gui.widgets import aside
from gui.widgets.theme import apply_theme
from tests.gui.engines import InThisProcess, puppet_run
from tests.kit.cases import bend_test, constant, spectrum
from tests.kit.hands import Hands, pause


@pytest.fixture(scope="session")
def themed(qapp):
    apply_theme(qapp)


@pytest.fixture(scope="session")
def analysis_on_threads():
    """Work and results still go through a pipe. test_served's first window has the processes."""

    def new_line():
        ours, theirs = multiprocessing.Pipe()
        threading.Thread(target=aside._answer, args=(theirs,), daemon=True).start()
        return ours

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(aside, "_new_process", new_line)
        yield


@pytest.fixture(scope="module", autouse=True)
def collecting_afterwards():
    """As in the program, Qt's objects are collected on the window's thread alone."""
    gc.disable()
    yield
    gc.collect()
    gc.enable()


@pytest.fixture
def started(monkeypatch):
    """Every process that the test or its windows start. None outlives the test."""
    processes = []

    class Noted(subprocess.Popen):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            processes.append(self)

    monkeypatch.setattr(subprocess, "Popen", Noted)
    yield processes
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture
def in_this_process(monkeypatch):
    """The window's commands run on threads. The test has to see each to its end."""
    for module in ("gui.shell.desk", "gui.run.page"):
        monkeypatch.setattr(f"{module}.Detached", InThisProcess)
    monkeypatch.setattr("rig.cli.output.print", InThisProcess.print, raising=False)


@pytest.fixture
def open_window(qtbot, themed, analysis_on_threads, started, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    windows = []

    def open_one(file=None):
        window = Window(Settings(tmp_path / "settings" / "window.json"))
        windows.append(window)
        window.resize(1366, 700)
        window.show()
        window.activateWindow()
        qtbot.waitUntil(window.isActiveWindow)
        window.take_up(file)
        return Hands(window)

    yield open_one
    for window in windows:
        window.let_go()
        window.deleteLater()
    pause(0.02)


@pytest.fixture
def hands(open_window):
    return open_window()


@pytest.fixture
def watching(open_window, tmp_path):
    with puppet_run(tmp_path / "puppet.rig") as puppet:
        hands = open_window(tmp_path / "puppet.rig")
        hands.see_state("Running")
        yield hands, puppet


@pytest.fixture
def reviewing(open_window, finished_run, tmp_path):
    path = shutil.copy(finished_run, tmp_path / "bar.rig")
    hands = open_window(path)
    panel = hands.window.results.panel
    hands.wait(lambda: panel.reader and panel.reader.expectation and panel.reader.view.is_complete)
    return hands, panel, rig.open_run(path)


@pytest.fixture(scope="session")
def finished_run(tmp_path_factory):
    steps = constant("100 kN", cycles=9000), spectrum(2, "12 tonf", cycles=3000)
    return rig.run(bend_test(*steps), tmp_path_factory.mktemp("runs") / "bar.rig").path
