import ctypes
import sys
import threading

import pytest

from rig.control.engine.controls import Controls
from rig.control.launch.signals import stopping_on_signals
from tests.kit.served import wait_for

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="Only Windows ends programs so")


def require_a_stop_that_waits(end_session):
    controls = Controls()
    with stopping_on_signals(controls):
        ending = threading.Thread(target=end_session)
        ending.start()
        wait_for(lambda: controls.stops, 30)
        controls.question = "the hand-back"
        wait_for(lambda: controls.stops > 1, 30)
        assert ending.is_alive()
    ending.join(30)
    assert not ending.is_alive()


def test_logging_off_is_a_stop():
    from rig.control.launch.windows import WINDOW_TITLE

    def log_off():
        user, window, process = ctypes.WinDLL("user32"), None, ctypes.c_ulong()
        while window := user.FindWindowExW(None, window, None, WINDOW_TITLE):
            user.GetWindowThreadProcessId(window, ctypes.byref(process))
            if process.value == ctypes.windll.kernel32.GetCurrentProcessId():
                user.SendMessageW(window, 0x16, 1, 0)

    require_a_stop_that_waits(log_off)


def test_closing_the_console_is_a_stop(monkeypatch):
    handlers, load = [], ctypes.WinDLL

    def spying(name):
        library = load(name)
        if name == "kernel32":
            set_handler = library.SetConsoleCtrlHandler
            library.SetConsoleCtrlHandler = lambda *given: handlers.append(
                (given[0], set_handler(*given))
            )
        return library

    monkeypatch.setattr(ctypes, "WinDLL", spying)
    require_a_stop_that_waits(lambda: handlers[0][0](2))
    handler, was_accepted = handlers[0]
    assert was_accepted
    assert not handler(0), "Ctrl-C is left to Python"
