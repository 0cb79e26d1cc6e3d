"""Replay a run, or a logger's file, from Python."""

import contextlib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import InputError
from rig.control.bench.bench import Bench
from rig.control.bench.replayed import open_replayed_bench, stand_in_rating
from rig.control.engine.requests import checked_speed
from rig.control.launch.launching import Launch
from rig.control.launch.signals import pass_on
from rig.core.events import EventKind
from rig.core.files import check_output, is_record
from rig.core.states import can_resume
from rig.operations.replay import differences
from rig.operations.replay.comparison import Comparison
from rig.operations.replay.cues import Recording
from rig.operations.replay.cycles import RecordedCycles, as_rows, trace_breaks
from rig.operations.replay.differences import Difference
from rig.operations.replay.edits import replayed_changes
from rig.operations.replay.logged import LogFormat, LoggersFile
from rig.operations.replay.logged_forces import LoggedPlayback
from rig.operations.replay.playback import Playback
from rig.operations.replay.recorded_run import recording_of
from rig.operations.replay.steps import ReplayedSteps
from rig.operations.replay.ticks import ReplayedTicks
from rig.plan.checking import check_test
from rig.plan.testfile.model import FatigueTest
from rig.record.run import Run, open_run
from rig.record.writer import RecordWriter
from rig.results.reduction.corrected import replay_remarks

_COPIED_TABLES = ("compliance", "loops", "trace")


def replay_run(
    source: str | Path | Run,
    out: str | Path,
    *,
    test: FatigueTest | None = None,
    speed: float | None = None,
    scripts: Mapping[str, Any] | None = None,
    log: LogFormat | None = None,
) -> Run:
    """Play a run's recorded signals through the engine again, into a new record.

    `test` replaces the run's own test; a logger's file needs one, and `log` says how to read it.
    The new run's `summary["differences"]` lists where it departs from the old, earliest first.
    """
    launch = ReplayLaunch(speed=speed)
    path = source.path if isinstance(source, Run) else Path(source)
    run = launch.replay(path, Path(out), test, scripts, log)
    pass_on(launch.signals)
    return run


@dataclass
class ReplayLaunch(Launch):
    def replay(
        self,
        source: Path,
        out: Path,
        test: FatigueTest | None,
        scripts: Mapping[str, Any] | None = None,
        log: LogFormat | None = None,
    ) -> Run:
        check_output(out, inputs=[source], overwrite=False)
        recording, original, logged = _open(source, test, log or LogFormat())
        test = test or original
        test = test.with_scripts(scripts) if scripts else test
        _check_fits(test, original, recording.run)
        self._recording = recording
        self._warnings = recording.warnings + check_test(test, stand_in_rating(test)).warnings
        for warning in self._warnings:
            self.tell(f"warning: {warning}")
        comparison = Comparison(original, test)
        limits = test.limits if test.limits != original.limits else None
        if limits and recording.run:
            comparison.limit_still_trips = trace_breaks(limits, original.limits, recording.run)
        cycles = RecordedCycles(recording.run) if recording.run else None
        counts: Counter[int] = Counter()
        for session in recording.sessions:
            kind = partial(LoggedPlayback, logged.forces) if logged else Playback
            playback = kind(session, cycles, counts, limits, checked_speed(self.speed))
            ticks = ReplayedTicks(playback, comparison, is_last=session is recording.sessions[-1])
            self._playback, self.tick_hooks = playback, ticks
            self.step_hooks = partial(ReplayedSteps, ticks)
            if session is recording.sessions[0]:
                run = self.start(test, out)
            else:
                changes = replayed_changes(session.changes, open_run(out).test)
                run = self.resume(out, changes, test.scripts)
            goes_on = can_resume(run.status) or run.status == playback.end.status
            if self.controls.stops or not (playback.has_reached_end and goes_on):
                break
        found = (
            logged.conclude(len(run.cycles), run.summary["crack_length_mm"], test) if logged else {}
        )
        late = [each for each in recording.warnings if each not in self._warnings]
        if recording.run:
            found["remarks"] = replay_remarks(recording.run, run)
            late += found["remarks"]
        for warning in late:
            self.tell(f"warning: {warning}")
        found["warnings"] = self._warnings + late
        return _conclude(run, recording, comparison, found, late)

    def check(self, test: FatigueTest, out: Path) -> list[str]:
        return self._warnings

    def check_can_resume(self, run: Run) -> None:
        """A user cannot resume a replay, but a replay resumes where its run did."""

    @contextlib.contextmanager
    def opened(self, test: FatigueTest, out: Path, run: Run | None) -> Iterator[Bench]:
        yield open_replayed_bench(test, self._recording.period, self._playback)


def _open(
    source: Path, test: FatigueTest | None, log: LogFormat
) -> tuple[Recording, FatigueTest, LoggersFile | None]:
    """The recording, and the test as it stood when the run began."""
    if source.suffix == ".rig" or not source.is_file() or is_record(source):
        run = open_run(source)
        return recording_of(run), run.tests()[0][1], None
    if test is None or test.dcpd is None:
        raise InputError(
            f"{source} is not a run's record. To replay a logger's file, give --test, with the "
            "specimen, its [dcpd] calibration and the steps."
        )
    logged = LoggersFile(source, log, test, test.dcpd.baseline_readings)
    return logged.recording, test, logged


def _check_fits(test: FatigueTest, original: FatigueTest, run: Run | None) -> None:
    if (test.dcpd is None) != (original.dcpd is None):
        has = "no" if original.dcpd is None else "a"
        raise InputError(f"The run's test has {has} [dcpd] table. Give a test that is the same.")
    if test.crack_source != original.crack_source:
        raise InputError("The run measured its crack another way. Give a test that is the same.")
    units = [{name: each.unit for name, each in x.channel.items()} for x in (test, original)]
    if units[0] != units[1]:
        raise InputError("The run had other channels, or other units. Change only their bands.")
    most = max(len(each.steps) for _, each in run.tests()) if run else len(original.steps)
    if len(test.steps) > most:
        raise InputError(
            f"The test has {len(test.steps)} steps, and the run had {most}. "
            "Nothing was recorded for the others: leave them out."
        )


def _conclude(
    replay: Run,
    recording: Recording,
    comparison: Comparison,
    found: dict[str, Any],
    warnings: list[str],
) -> Run:
    """Add what the replay was made from, where it differs, and the tables that are only copied."""
    run = recording.run
    if run is not None:
        comparison.note(differences.first_other_reading(run, replay))
        comparison.note(differences.other_outcome(run, replay))
        found["largest_length_difference_mm"] = differences.largest_length_difference(run, replay)
        if len(replay.cycles) == len(run.cycles):  # A trip's trace counts, and is only copied.
            found["largest_force_N"] = run.summary.get("largest_force_N")
    ordered: list[Difference] = sorted(comparison.differences.values(), key=lambda x: x.cycle)
    seconds = replay.summary["test_seconds"]
    writer = RecordWriter.reopen(replay.path, threaded=False)
    try:
        kind = f"a {run.info['mode']} run" if run else "a logger's file"
        source = f"Replayed from {recording.name}, {kind}."
        writer.event(writer.cycles, seconds, EventKind.REPLAY, source)
        for warning in warnings:
            writer.event(writer.cycles, seconds, EventKind.WARNING, warning)
        for each in ordered:
            writer.event(each.cycle, seconds, EventKind.DIFFERENCE, each.message)
        summary = {"replay_of": recording.name, "differences": [asdict(x) for x in ordered]}
        writer.put("summary", {**replay.value("summary"), **summary, **found})
        if run is not None:
            _copy_tables(run, writer, np.inf if writer.cycles == len(run.cycles) else seconds)
        writer.commit()
    finally:
        is_whole = writer.close()
    if not is_whole:
        raise InputError(f"{replay.path} could not be finished. Make room, and replay again.")
    return open_run(replay.path)


def _copy_tables(run: Run, writer: RecordWriter, until: float) -> None:
    for name in set(_COPIED_TABLES) & set(run.table_names):
        for chunk in run.table(name).chunks():
            rows = as_rows(chunk, np.dtype([(key, each.dtype) for key, each in chunk.items()]))
            writer.append(name, rows[rows["time_s"] <= until])
