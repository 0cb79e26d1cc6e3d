"""Turns Ctrl-C, a closed terminal and a shutdown into a request to stop."""

import contextlib
import signal
import sys
import threading
from collections.abc import Iterator, Sequence

from rig.control.engine.controls import Controls

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@contextlib.contextmanager
def stopping_on_signals(controls: Controls) -> Iterator[list[signal.Signals]]:
    """Gives the signals caught. Only the main thread can catch any."""
    caught: list[signal.Signals] = []

    def stop(number: int, frame: object) -> None:
        caught.append(signal.Signals(number))
        controls.stop(f"Stopped by {'Ctrl-C' if number == signal.SIGINT else caught[-1].name}.")

    is_over = threading.Event()

    def unload() -> None:
        controls.stop("Stopped, since its console was closed or its user logged off.")
        while not is_over.wait(0.05):
            # Nobody is left to answer the hand-back.
            if controls.question is not None:
                controls.stop()

    with contextlib.ExitStack() as restore:
        if sys.platform == "win32":
            from rig.control.launch.windows import before_being_ended

            restore.enter_context(before_being_ended(unload))
        restore.callback(is_over.set)
        if threading.current_thread() is threading.main_thread():
            for name in _NAMES:
                number = getattr(signal, name, None)
                # Under nohup the run is meant to outlive its terminal.
                if number is None or (
                    name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN
                ):
                    continue
                before = signal.signal(number, stop)
                restore.callback(signal.signal, number, before or signal.SIG_DFL)
        yield caught


def pass_on(caught: Sequence[signal.Signals]) -> None:
    """Let a signal take its usual course, or a script would go straight on to its next test."""
    if caught:
        signal.raise_signal(caught[0])
