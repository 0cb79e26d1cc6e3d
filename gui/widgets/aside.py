"""Analysis in another process. On a thread it would share Python's lock with the window."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from analysis.errors import InputError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_places = threading.Semaphore(2)
_idle: list[Any] = []


def aside(
    work: Callable[Arguments, Result], *arguments: Arguments.args, **named: Arguments.kwargs
) -> Result:
    """Wait for a module's function, so call it from a lane. Its process is kept for the next."""
    result: Result
    with _places:
        try:
            line = _idle.pop()
        except IndexError:
            line = _new_process()
        try:
            line.send((work, arguments, named))
            result, error = line.recv()
        except (EOFError, OSError):
            raise InputError("The analysis ended unexpectedly. Try it again.") from None
        _idle.append(line)
    if error is not None:
        raise error
    return result


def _new_process() -> Any:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    context.Process(target=_serve, args=(theirs,), daemon=True).start()
    theirs.close()
    return ours


def _serve(line: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        os.nice(5)
    _answer(line)


def _answer(line: Any) -> None:
    """It ends when the line does, however the window went."""
    try:
        while True:
            work, arguments, named = line.recv()
            try:
                reply: tuple[Any, Exception | None] = work(*arguments, **named), None
            except Exception as error:
                reply = None, error
            line.send(reply)
    except (EOFError, OSError):
        return
