"""`rig-gui [FILE]`: the operator's window."""

import argparse
import sys
from pathlib import Path

from gui.shell.display import display_problem

_EXIT_REFUSED = 2


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="rig-gui", description="Set up, rehearse, run and report fatigue tests."
    )
    parser.add_argument("file", nargs="?", type=Path, help="a test, run, bench, campaign or table")
    file = parser.parse_args().file
    if problem := display_problem() or _missing_plots():
        print(f"error: {problem}", file=sys.stderr)
        sys.exit(_EXIT_REFUSED)

    from gui.shell.application import run_window

    sys.exit(run_window(file))


def _missing_plots() -> str | None:
    try:
        import pyqtgraph  # noqa: F401
    except ImportError as error:
        return f"pyqtgraph does not load ({error}). Run: python -m pip install pyqtgraph"
    return None
