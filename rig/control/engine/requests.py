"""Answers a client's requests. This runs beside the engine, which it never makes wait."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from statistics import fmean
from typing import Any, get_args

from analysis.errors import InputError
from rig.control.bench.bench import Simulator
from rig.control.engine.amendments import amend, optical_faces, review_optical, reviewed
from rig.control.engine.edited_test import check_at_hold, from_message
from rig.control.engine.messaging import Message
from rig.control.engine.session import Session
from rig.control.force.history import COMMAND, FORCE
from rig.core.events import EventKind
from rig.core.reasons import Reason
from rig.core.states import LIVE, State
from rig.plan.testfile.simulation import FaultName

_LONGEST_NOTE = 10_000
_LONGEST_WAVEFORM_S = 10.0
_WAVEFORM_POINTS = 2000
_VOID_AFTER_S = 9.0  # A client gives up after 10 s.


class Requests:
    def __init__(self, session: Session) -> None:
        self._session, self._controls = session, session.controls
        self._handlers: dict[str, Callable[[Message], Message | None]] = {
            "status": lambda _: None,
            "stop": self._stop,
            "hold": self._hold,
            "continue": self._continue,
            "answer": self._answer,
            "note": self._note,
            "optical": self._optical,
            "speed": self._speed,
            "fault": self._fault,
        }

    def __call__(self, request: Message) -> Message:
        request = {"void_after": time.time() + _VOID_AFTER_S, **request}
        if request["command"] not in ("stop", "hold", "status"):  # These are safe at any time.
            _require_awaited(request)
        answer = self._handlers[request["command"]](request) or {}
        session, question = self._session, self._controls.question
        reply = {
            **self._controls.summary,
            "name": session.test.name,
            "mode": session.bench.mode,
            "prompt": vars(question.prompt) if question else None,
            "monitors": question.monitors if question else None,
            "hold_requested": self._controls.hold_requested,
            "continue_requested": self._controls.go_on is not None,
            "crack_is_fresh": session.checkpoint.progress.crack_is_fresh,
            "speed": session.bench.simulator.speed if session.bench.simulator else 1.0,
            "record_failure": session.journal.writer.failure,
            **answer,
        }
        if request.get("waveform_seconds"):
            reply["waveform"] = self._waveform(float(request["waveform_seconds"]))
        return reply

    def _waveform(self, seconds: float) -> Message:
        history = self._session.guard.history
        samples = history.latest(min(seconds, _LONGEST_WAVEFORM_S))
        stride = samples.shape[1] // _WAVEFORM_POINTS + 1
        return {
            "interval_s": stride / history.rate,
            "command_N": samples[COMMAND, ::stride].round().tolist(),
            "force_N": samples[FORCE, ::stride].round().tolist(),
        }

    def _require(self, command: str, *states: State) -> None:
        state = self._session.status.state
        if state not in states or self._session.status.is_ending:
            now = "ending" if state in LIVE and self._session.status.is_ending else state
            raise InputError(f"The run is {now}, so it cannot {command}.")

    def _stop(self, request: Message) -> None:
        # A stop that comes while unloading must not also dismiss the hand-back.
        if not self._controls.stops or self._controls.question is not None:
            self._controls.stop()

    def _hold(self, request: Message) -> None:
        self._require("hold", State.RUNNING, State.HOLDING)
        if self._session.status.state is State.RUNNING:
            self._controls.hold_requested = True

    def _continue(self, request: Message) -> Message:
        session = self._session
        self._require("continue", State.HOLDING)
        if session.journal.is_stalled:
            raise InputError("The record still cannot be written. Make room on the disk first.")
        test, checkpoint, edit = session.test, session.checkpoint, request.get("test")
        asked = {**request, "test": edit and from_message(edit, test)}
        amendment = reviewed(amend(test, checkpoint, asked), test, checkpoint)
        warnings = check_at_hold(amendment.test, session) if amendment.changes else []
        if edit:
            amendment = replace(amendment, warnings=(*amendment.warnings, *warnings))
        if amendment.raises_force and request.get("confirmed") is not True:
            raise InputError(
                "The edited test has higher forces, and they were not confirmed, so nothing was "
                "done. Confirm them with --yes, or in a script with confirmed=True."
            )
        is_reader = bool(amendment.faces) or request["client"] == session.status.reader
        if session.status.reason == Reason.PAUSE and session.test.is_cracked and not is_reader:
            raise InputError(
                "This is a pause for an optical reading, and only whoever gives the reading can "
                'continue: someone may be at the specimen. Give the length, as --optical "21.4 mm".'
            )
        _require_awaited(request)  # Checking a changed test can take long.
        if session.test is not test or session.status.state is not State.HOLDING:
            raise InputError("The run has gone on meanwhile, so nothing was done.")
        self._controls.go_on = amendment
        waits = not (amendment.changes or session.channels.are_ready)
        warnings = [*amendment.warnings, *[session.channels.waiting_message()] * waits]
        return {"warnings": warnings, "changes": amendment.changes_as_json}

    def _answer(self, request: Message) -> None:
        question = self._controls.question
        if question is None or question.prompt.action != request["action"]:
            raise InputError("That is not what the run is waiting for.")
        question.answer(request["done"] is True)

    def _log(self, kind: EventKind, message: str, **details: Any) -> None:
        self._require("take a note", State.RUNNING, State.HOLDING)
        journal = self._session.journal
        self._controls.deferred.append(lambda: journal.event(kind, message, **details))

    def _note(self, request: Message) -> None:
        text = str(request["text"]).strip()
        if not 0 < len(text) <= _LONGEST_NOTE:
            raise InputError(f"A note has from 1 to {_LONGEST_NOTE:,} characters.")
        self._log(EventKind.NOTE, text)

    def _optical(self, request: Message) -> Message:
        session = self._session
        faces = optical_faces(session.test, request["crack_length"])
        warnings, length = review_optical(session.test, faces, session.checkpoint), fmean(faces)
        message = f"{length:.4f} mm"
        if len(faces) > 1:
            message += f", the mean of {' and '.join(f'{each:g} mm' for each in faces)}"
        self._log(EventKind.OPTICAL, message, crack_length_mm=length, faces_mm=faces)
        self._controls.deferred.append(lambda: session.crack.note_optical(faces))
        for warning in warnings:
            self._log(EventKind.WARNING, warning)
        if session.status.reason == Reason.PAUSE:
            session.status.reader = str(request["client"])
        return {"warnings": warnings}

    def _simulator(self) -> Simulator:
        if self._session.bench.simulator is None:
            raise InputError("Only a run on the built-in simulator can do that.")
        return self._session.bench.simulator

    def _speed(self, request: Message) -> None:
        simulator, speed = self._simulator(), checked_speed(request.get("speed"))
        self._controls.deferred.append(lambda: setattr(simulator, "speed", speed))

    def _fault(self, request: Message) -> None:
        simulator, name, duration = self._simulator(), request["type"], request.get("duration")
        if name not in get_args(FaultName):
            raise InputError(f"{name!r} is no fault. Choose from {', '.join(get_args(FaultName))}.")
        if duration is not None and not 0 < float(duration) < math.inf:
            raise InputError("A fault's duration is a number of seconds above zero.")
        self._log(EventKind.TRAINING, f"The fault {name} was set off by hand.")
        seconds = duration and float(duration)
        self._controls.deferred.append(lambda: simulator.inject(name, seconds))


def _require_awaited(request: Message) -> None:
    """Whoever was told that a request failed must not see the frame move after all."""
    if time.time() > float(request["void_after"]):
        raise InputError("The request took too long, so nothing was done. Give it again.")


def checked_speed(speed: Any) -> float | None:
    if speed is not None and not 0.1 <= float(speed) < math.inf:
        raise InputError(
            f"A speed of {speed} will not do. Give 0.1 or more, in times real time, or leave it "
            "out to run as fast as possible."
        )
    return None if speed is None else float(speed)
