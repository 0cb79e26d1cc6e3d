"""Command a live run, from any process of the same user."""

import time
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.errors import InputError
from rig.control.engine.messaging import Message, NotLive, send
from rig.control.launch.listing import list_runs
from rig.control.launch.standing import standing
from rig.core.states import LIVE, State

if TYPE_CHECKING:
    from rig.plan.testfile.model import FatigueTest

__all__ = ["LiveRun", "NotLive", "list_runs", "standing"]

_LOOK_EVERY_S = 0.05
_CHECKING_PATIENCE_S = 60.0


class LiveRun:
    """A client of a run's engine. Each call gives the run's summary; a refusal is an InputError."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self._client = uuid.uuid4().hex

    def status(self, waveform_seconds: float = 0.0) -> Message:
        """With `prompt`, what the run is waiting for; and the newest samples, if asked."""
        return self._send("status", waveform_seconds=waveform_seconds)

    def stop(self, *, wait: bool = True) -> Message:
        """Unload at once. The run can be resumed."""
        return self._until(self._send("stop"), lambda state: state not in LIVE, wait)

    def hold(self, *, wait: bool = True) -> Message:
        """Finish the cycle and go to the rest force. The frame stays live."""
        return self._until(self._send("hold"), lambda state: state != State.RUNNING, wait)

    def go_on(
        self,
        *,
        crack_length: str | None = None,
        until: Mapping[str, Any] | None = None,
        frequency: str | None = None,
        test: "str | Path | FatigueTest | None" = None,
        confirmed: bool = False,
        wait: bool = True,
    ) -> Message:
        """Continue from a hold, with the changes that `rig.resume` takes.

        An edited `test` with higher forces is refused unless they are `confirmed`.
        """
        asked: Message = {"crack_length": crack_length, "until": until, "frequency": frequency}
        if test is not None:
            from rig.control.engine.edited_test import as_message
            from rig.control.launch.resuming import as_test

            asked |= {"test": as_message(as_test(test)), "patience": _CHECKING_PATIENCE_S}
        reply = self._send("continue", confirmed=confirmed, **asked)
        answer = {key: reply.get(key, []) for key in ("warnings", "changes")}
        while wait and reply.get("continue_requested"):
            reply = self._look()
        return reply | answer

    def answer(self, action: str, done: bool) -> Message:
        """Answer the prompt of that action."""
        return self._send("answer", action=action, done=done)

    def note(self, text: str) -> Message:
        return self._send("note", text=text)

    def optical(self, crack_length: str) -> Message:
        """Log an optical crack length. The potential drop is not tied to it."""
        return self._send("optical", crack_length=crack_length)

    def set_speed(self, speed: float | None) -> Message:
        """Of a simulated run, in times real time; None is as fast as possible."""
        return self._send("speed", speed=speed)

    def inject_fault(self, fault: str, duration: float | None = None) -> Message:
        """On the simulator, for training."""
        return self._send("fault", type=fault, duration=duration)

    def _send(self, command: str, patience: float = 10.0, **arguments: Any) -> Message:
        try:
            request = {"command": command, "client": self._client, **arguments}
            return send(self.path, request, patience)
        except TypeError as error:
            raise InputError(f"{error}. Write values as in a test file.") from None

    def _until(self, reply: Message, done: Callable[[str], bool], wait: bool) -> Message:
        while wait and not done(reply["status"]):
            reply = self._look()
        return reply

    def _look(self) -> Message:
        from rig.record.run import open_run

        time.sleep(_LOOK_EVERY_S)
        try:
            return self.status()
        except NotLive:
            return open_run(self.path).summary
