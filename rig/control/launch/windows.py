"""Windows ends a program whose console closes, or whose user logs off, with no usable signal."""

import contextlib
import ctypes
import sys
import threading
from collections.abc import Callable, Iterator
from ctypes import wintypes

assert sys.platform == "win32"

WINDOW_TITLE = "fatigue-rig engine"

_CONSOLE_EVENTS = (2, 5, 6)  # close, log-off and shutdown
_WM_DESTROY, _WM_CLOSE, _WM_ENDSESSION, _WINDOW_PROCEDURE = 0x02, 0x10, 0x16, -4
_MESSAGE = (wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM)


@contextlib.contextmanager
def before_being_ended(unload: Callable[[], None]) -> Iterator[None]:
    """The process lives for as long as `unload` has not returned, up to about 5 s."""

    def on_console_event(event: int) -> bool:
        if event in _CONSOLE_EVENTS:
            unload()
        return event in _CONSOLE_EVENTS

    handler = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)(on_console_event)
    set_handler = ctypes.WinDLL("kernel32").SetConsoleCtrlHandler
    set_handler(handler, True)
    try:
        with _hidden_window(unload):
            yield
    finally:
        # Taking a handler off waits for one that is running, so it is left to a thread.
        threading.Thread(target=set_handler, args=(handler, False), daemon=True).start()


@contextlib.contextmanager
def _hidden_window(unload: Callable[[], None]) -> Iterator[None]:
    """Once any library has loaded user32, a log-off is told to windows and not to the console."""
    user = ctypes.WinDLL("user32")
    user.DefWindowProcW.argtypes = user.PostMessageW.argtypes = _MESSAGE
    user.DefWindowProcW.restype, user.CreateWindowExW.restype = wintypes.LPARAM, wintypes.HWND
    set_procedure = getattr(user, "SetWindowLongPtrW", None) or user.SetWindowLongW
    window, is_made = wintypes.HWND(), threading.Event()

    def on_message(handle: int, message: int, is_ending: int, detail: int) -> int:
        if message == _WM_ENDSESSION and is_ending:
            unload()
        elif message == _WM_DESTROY:
            user.PostQuitMessage(0)
        return int(user.DefWindowProcW(handle, message, is_ending, detail))

    def attend() -> None:
        procedure = ctypes.WINFUNCTYPE(wintypes.LPARAM, *_MESSAGE)(on_message)
        window.value = user.CreateWindowExW(0, "STATIC", WINDOW_TITLE, *[0] * 5, *[None] * 4)
        set_procedure(window, _WINDOW_PROCEDURE, procedure)
        is_made.set()
        message = ctypes.byref(wintypes.MSG())
        while window.value and user.GetMessageW(message, None, 0, 0) > 0:
            user.DispatchMessageW(message)

    threading.Thread(target=attend, name="log-off", daemon=True).start()
    is_made.wait(5.0)
    try:
        yield
    finally:
        if window.value:
            user.PostMessageW(window, _WM_CLOSE, 0, 0)
