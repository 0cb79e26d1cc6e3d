import os
import sys
import threading

import pytest

from rig.core.prompts import ISOLATE, ask_at_terminal


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="Windows has no pseudo-terminals")
def test_what_was_typed_ahead_answers_nothing(monkeypatch):
    keyboard, terminal = os.openpty()
    shown = threading.Event()

    class Screen:
        def write(self, text):
            if "Done?" in text:
                shown.set()
                os.write(keyboard, b"no\n")

        def flush(self):
            pass

    with os.fdopen(terminal) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        monkeypatch.setattr(sys, "stderr", Screen())
        os.write(keyboard, b"yes\nyes\nyes\n")
        os.read(keyboard, 1)  # Its echo shows that the terminal has it.
        assert ask_at_terminal(ISOLATE) is False
    os.close(keyboard)
    assert shown.is_set()
