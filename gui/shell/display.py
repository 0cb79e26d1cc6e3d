"""Finds out whether a window can open, since Qt aborts with a page of text when it cannot."""

import os
import re
import signal
import subprocess
import sys

_DEBIAN_PACKAGES = (
    "libgl1 libglib2.0-0 libfontconfig1 libdbus-1-3 libxkbcommon-x11-0 libxcb-icccm4 libxcb-image0 "
    "libxcb-keysyms1 libxcb-randr0 libxcb-render-util0 libxcb-shape0 libxcb-xinerama0"
)
_TRIAL = "from PyQt5.QtWidgets import QApplication; QApplication([])"
_REINSTALL = 'Run: python -m pip install --force-reinstall "pyqt5<5.15.12"'
_USE_A_DESKTOP = "Start rig-gui from a desktop or over `ssh -X`, or use the `rig` command."


def display_problem() -> str | None:
    """One line with the cause and the remedy, or None."""
    try:
        import PyQt5.QtWidgets  # noqa: F401
    except ImportError as error:
        return explain(f"{type(error).__name__}: {error}")
    if sys.platform in ("win32", "darwin"):
        return None
    if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        return f"There is no display. {_USE_A_DESKTOP}"
    trial = subprocess.run(
        [sys.executable, "-P", "-c", _TRIAL],
        env={**os.environ, "QT_DEBUG_PLUGINS": "1"},
        capture_output=True,
        text=True,
        errors="replace",
    )
    if trial.returncode == -signal.SIGSEGV:
        return f"Qt crashes as it starts. {_REINSTALL}"
    return explain(trial.stderr) if trial.returncode else None


def explain(complaint: str) -> str:
    if library := re.search(r"([\w.+-]+): cannot open shared object file", complaint):
        return (
            f"Qt needs the library {library[1]}. "
            f"On Debian or Ubuntu, run: sudo apt install {_DEBIAN_PACKAGES}"
        )
    if complaint.startswith(("ImportError", "ModuleNotFoundError")):
        cause = complaint.partition(": ")[2].partition("\n")[0]
        return f"Qt does not load ({cause}). {_REINSTALL}"
    if "could not connect to display" in complaint:
        return f"The display {os.environ.get('DISPLAY', '')} does not answer. {_USE_A_DESKTOP}"
    return "Qt cannot open a window. Check DISPLAY, and leave QT_QPA_PLATFORM unset."
