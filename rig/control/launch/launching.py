"""Checks a run, opens its bench and its record, and gives them to the engine."""

import contextlib
import gc
import itertools
import os
import signal
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from rig.control.bench.bench import Bench
from rig.control.bench.commissioned import commissioning_note, last_commissioning
from rig.control.bench.connection import refusing_on_failure
from rig.control.bench.file import load_bench
from rig.control.bench.opening import frame_rating, open_bench, warnings_of
from rig.control.bench.overnight import Telling, keeping_awake
from rig.control.engine.amendments import Amendment, Event
from rig.control.engine.controls import Controls
from rig.control.engine.engine import Engine
from rig.control.engine.hooks import LiveTicks, TickHooks
from rig.control.engine.messaging import serving
from rig.control.engine.procedure import Procedure
from rig.control.engine.requests import Requests, checked_speed
from rig.control.engine.session import Session
from rig.control.engine.steps import LiveSteps, StepHooks
from rig.control.launch.provenance import resume_events, run_info
from rig.control.launch.resuming import plan_resume
from rig.control.launch.signals import stopping_on_signals
from rig.control.launch.vitals import Vitals
from rig.control.launch.watcher import watched
from rig.core.drives import recording_warnings
from rig.core.events import EventKind
from rig.core.files import check_output
from rig.core.prompts import Operator, Prompt, ask_at_terminal
from rig.core.reasons import Reason
from rig.core.states import State
from rig.plan.checking import check_rehearsal, check_test
from rig.plan.testfile.model import FatigueTest
from rig.record.checkpoint import Checkpoint
from rig.record.inputs import attachments_of
from rig.record.log import is_log_missing, missing_log_message
from rig.record.run import Run, open_run
from rig.record.writer import RecordWriter

_CLOSING_PATIENCE_S = 20.0


@dataclass
class Launch:
    """How a run is to be started, and what became of it."""

    bench: Path | None = None
    speed: float | None = None
    truth: Path | None = None
    operator: Operator | None = ask_at_terminal
    """None leaves the take-over to a client, such as the window."""
    practice: bool = False
    """A person answers the take-over and the hand-back of a simulated bench too."""
    confirmed: bool = False
    confirm_served: bool = False
    traffic: Path | None = None
    """A new file, for every message to and from the instruments."""
    tell: Callable[[str], None] = lambda message: None
    """Given warnings and notices before anything moves."""
    tick_hooks: TickHooks = field(default_factory=LiveTicks)
    step_hooks: Callable[[Session], StepHooks] = LiveSteps
    controls: Controls = field(default_factory=Controls)
    signals: list[signal.Signals] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """Of what is surprising in the changes that a resume was given."""
    changes: list[dict[str, Any]] = field(default_factory=list)
    """What a resume changed in the test."""
    question: Callable[[str], None] = lambda warning: None
    """Given each of the warnings before anything moves."""
    _telling: Telling | None = None

    def start(self, test: FatigueTest, out: Path) -> Run:
        check_output(out, overwrite=False)
        warnings = self.check(test, out)
        with self.opened(test, out, None) as bench:
            return self.start_on(bench, test, out, warnings)

    def start_on(self, bench: Bench, test: FatigueTest, out: Path, warnings: list[str]) -> Run:
        """On a bench that is open already, with a test that has been checked."""
        identities = _connect(bench, test)
        self._confirm(bench, test, "")
        writer = RecordWriter.create(
            out, run_info(test, bench, identities), threaded=not bench.clock.is_virtual
        )
        for name, data in attachments_of(test).items():
            writer.attach(name, data)
        writer.commit()  # Without its files, a run that is killed now could not be resumed.
        events: list[Event] = [(EventKind.WARNING, warning, {}) for warning in warnings]
        return self._carry_out(test, bench, writer, Checkpoint(), events, Amendment(test))

    def resume(
        self, path: Path, changes: Mapping[str, Any], scripts: Mapping[str, Any] | None = None
    ) -> Run:
        run = open_run(path)
        self.check_can_resume(run)
        amendment, checkpoint = plan_resume(run, changes, scripts)
        self.warnings, self.changes = list(amendment.warnings), amendment.changes_as_json
        for warning in self.warnings:
            self.tell(f"warning: {warning}")
            self.question(warning)
        test = amendment.test
        self.check(test, path)
        history = f"The run was {run.status} at cycle {run.summary['cycles']}. {run.message}"
        if checkpoint.largest_force is not None:
            history += f" The largest force seen was {checkpoint.largest_force / 1000:.2f} kN."
        self.tell(history)
        history = "\n".join([history, *map(str, amendment.changes)])
        with self.opened(test, path, run) as bench:
            if bench.mode != run.info["mode"]:
                raise InputError(
                    f"{path} was run on a {run.info['mode']} bench, and this one is {bench.mode}. "
                    "One record never mixes the two: give the bench that it began on."
                )
            identities = _connect(bench, test)
            self._confirm(bench, test, f"{history}\n")
            writer = RecordWriter.reopen(path, threaded=not bench.clock.is_virtual)
            events = resume_events(run, bench, identities, writer.unconfirmed)
            events += amendment.events
            amendment.store(writer)
            return self._carry_out(test, bench, writer, checkpoint, events, amendment)

    def check_can_resume(self, run: Run) -> None:
        if run.live:
            raise InputError(f"{run.path} is still in use by its engine. Continue it, or stop it.")
        if is_log_missing(run.path.resolve()):
            raise InputError(missing_log_message(run.path))
        if run.info["mode"] == "replayed":
            raise InputError(f"{run.path} is a replay. Replay the run again in place of resuming.")
        if (run.info["mode"] == "simulated") != (self.bench is None):
            remedy = "Give its bench file." if self.bench is None else "Leave out the bench."
            raise InputError(f"{run.path} was run on a {run.info['mode']} bench. {remedy}")

    def check(self, test: FatigueTest, out: Path) -> list[str]:
        checked_speed(self.speed)
        if self.bench is not None and (self.speed is not None or self.truth is not None):
            raise InputError(
                "Speed and truth are for the simulator. Leave them, or the bench, out."
            )
        if self.traffic is not None and self.bench is None:
            raise InputError("Traffic is logged only with a bench file. Give one, or leave it out.")
        if self.traffic is not None and self.traffic.resolve() == out.resolve():
            raise InputError("The traffic and the run need two different files.")
        if self.truth is not None:
            if self.truth.resolve() == out.resolve():
                raise InputError("The truth and the run need two different files.")
            check_output(self.truth, inputs=test.file_paths)
        warnings = check_test(test, frame_rating(test, self.bench)).warnings
        if self.bench is None:
            check_rehearsal(test)
        else:
            warnings += warnings_of(self.bench)
        warnings += recording_warnings(out)
        for warning in warnings:
            self.tell(f"warning: {warning}")
        return warnings

    @contextlib.contextmanager
    def opened(self, test: FatigueTest, out: Path, run: Run | None) -> Iterator[Bench]:
        if self.bench is None:
            from rig.control.bench.simulated import open_simulated_bench

            bench = open_simulated_bench(test, speed=self.speed, truth=self.truth, resuming=run)
        else:
            self._telling = Telling.of(load_bench(self.bench)[0], self.bench)
            bench = open_bench(test, self.bench, out, self.traffic)
        with bench.resources:
            yield bench

    def _confirm(self, bench: Bench, test: FatigueTest, history: str) -> None:
        is_asked = bench.mode == "hardware" or (bench.mode == "served" and self.confirm_served)
        if self.confirmed or not is_asked:
            return
        limits, specimen = test.limits, test.specimen
        peak = max(each.envelope.highest for each in test.programmes())
        text = (
            f"{history}The {bench.mode} bench {self.bench} will {specimen.fixture} the "
            f"{specimen.type} specimen of {test.name!r} with up to {peak / 1000:g} kN. "
            f"The limits are {limits.min_force / 1000:g} kN and "
            f"{limits.max_force / 1000:g} kN."
        )
        if self.bench is not None:
            text += f" {commissioning_note(last_commissioning(self.bench))}"
        if self.operator is None or not self.operator(Prompt("confirm", text)):
            raise InputError(
                "The run was not confirmed, and nothing moved. Answer yes, or give --yes."
            )

    def _carry_out(
        self,
        test: FatigueTest,
        bench: Bench,
        writer: RecordWriter,
        checkpoint: Checkpoint,
        events: list[Event],
        amendment: Amendment,
    ) -> Run:
        file = writer.path.stat()
        with contextlib.ExitStack() as running:
            self.signals = running.enter_context(stopping_on_signals(self.controls))
            if not bench.clock.is_virtual:
                # Sweeping all that has been imported would stall the frame's queue.
                gc.freeze()
                running.callback(gc.unfreeze)
            try:
                session = Session(test, bench, writer, self.controls, checkpoint, self.tick_hooks)
                procedure = Procedure(session, self.step_hooks(session))
                running.enter_context(serving(writer.path, Vitals(session, Requests(session))))
                for warning in self._attend(bench, writer.path, running):
                    self.tell(f"warning: {warning}")
                    events.append((EventKind.WARNING, warning, {}))
            except BaseException:
                writer.discard()
                raise
            try:
                for kind, message, details in events:
                    writer.event(writer.cycles, checkpoint.seconds, kind, message, **details)
                hands = bench.operator if self.practice and bench.mode != "hardware" else None
                operator = self.operator if hands else bench.operator or self.operator
                Engine(session, procedure, operator, hands).run(amendment)
            finally:
                is_whole = writer.close(_CLOSING_PATIENCE_S if writer.failure is None else 2.0)
        if not is_whole:
            raise RecordIncomplete(self.controls.summary, writer.failure or "The disk has stalled")
        return open_run(_found_again(writer.path, file))

    def _attend(self, bench: Bench, run: Path, running: contextlib.ExitStack) -> list[str]:
        """What looks after a run when nobody is there. None of it can keep it from running."""
        warnings = []
        if bench.mode == "hardware":
            warnings += running.enter_context(keeping_awake())
        if (telling := self._telling) is not None:
            warnings += telling.warnings()
            warnings += running.enter_context(
                watched(run, telling.notifier, telling.status_folder, lambda: self.controls.summary)
            )
        return warnings


class RecordIncomplete(OSError):
    """The run is over and the frame is safe, but its last moments could not be written."""

    def __init__(self, summary: Mapping[str, Any], cause: str) -> None:
        message = (
            f"{cause}. The run has ended, and its record lacks the last moments and reads as "
            f"interrupted. Make room on the disk, then resume it. {summary.get('message', '')}"
        )
        super().__init__(message)
        ending = {"status": State.TRIPPED.value, "reason": Reason.DISK.value, "message": message}
        self.summary = {**summary, **ending}


def _found_again(path: Path, file: os.stat_result) -> Path:
    """A record may have been renamed during its run."""
    for each in itertools.chain([path], path.parent.glob("*")):
        with contextlib.suppress(OSError):
            if os.path.samestat(each.stat(), file):
                return each
    raise InputError(f"The run has ended, and its record was moved from {path} meanwhile.")


def _connect(bench: Bench, test: FatigueTest) -> dict[str, str]:
    if test.dcpd is not None and bench.dcpd is None:
        raise InputError("The test measures a crack, and the bench has no meter. Add one to it.")
    if test.clip_gauge is not None and not bench.frame.has_clip_gauge:
        raise InputError(
            "The test has a [clip_gauge], and the bench has no input for one. Wire it."
        )
    with refusing_on_failure():
        dcpd = bench.dcpd.connect() if bench.dcpd else {}
        return {**bench.frame.identities, **dcpd, **bench.channels.connect()}
