"""A log of every message to and from the instruments, as lines of JSON."""

import contextlib
import json
import queue
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import numpy as np

from drivers.interfaces import Daq

_MOST_WAITING = 100_000
_CLOSING_PATIENCE_S = 2.0


class Traffic:
    """It writes on a thread of its own. A slow or full disk costs messages, and never time."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("w", encoding="ascii", buffering=1)
        self._waiting: queue.Queue[dict[str, Any] | None] = queue.Queue()
        self._lost = 0
        self._thread = threading.Thread(target=self._write, name="traffic", daemon=True)
        self._thread.start()

    def note(self, instrument: str, **message: Any) -> None:
        if self._waiting.qsize() < _MOST_WAITING:
            self._waiting.put({"unix_time_s": time.time(), "instrument": instrument, **message})
        else:
            self._lost += 1

    def of_daq(self, daq: Daq, label: str) -> Daq:
        return cast(Daq, _LoggedCalls(daq, lambda **call: self.note(label, **call)))

    def close(self) -> None:
        self._waiting.put(None)
        self._thread.join(_CLOSING_PATIENCE_S)

    def _write(self) -> None:
        while (message := self._waiting.get()) is not None:
            lost, self._lost = self._lost, 0
            try:
                line = json.dumps(message | ({"lost_before": lost} if lost else {}), default=_brief)
                self._file.write(line + "\n")
            except (OSError, ValueError, TypeError):
                self._lost += lost + 1
        with contextlib.suppress(OSError):
            self._file.close()


class _LoggedCalls:
    def __init__(self, target: object, note: Callable[..., None]) -> None:
        self._target, self._note = target, note

    def __getattr__(self, name: str) -> Any:
        member = getattr(self._target, name)
        if not callable(member):
            return member

        def call(*arguments: Any) -> Any:
            began, outcome = time.perf_counter(), {}
            try:
                outcome["result"] = member(*arguments)
                return outcome["result"]
            except Exception as error:
                outcome["error"] = repr(error)
                raise
            finally:
                took = round(time.perf_counter() - began, 6)
                self._note(call=name, arguments=arguments, took_s=took, **outcome)

        return call


def _brief(value: Any) -> Any:
    if isinstance(value, bytes):
        return value.decode("latin-1")
    if isinstance(value, np.ndarray):
        return {"samples": value.shape[-1], "last_V": value[..., -1:].ravel().round(5).tolist()}
    return value.item() if isinstance(value, np.generic) else repr(value)
