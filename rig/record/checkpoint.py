"""Where a run has got to: all that resuming needs besides the test."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any, Self

from analysis.errors import InputError
from rig.core.states import State
from rig.plan.steps.programme import Progress
from rig.plan.testfile.model import FatigueTest
from rig.record.run import Run

_OF_ONE_STEP = ("cycles", "cycles_at_reading", "seconds", "rate", "start_crack_length", "memory")
# Each key in the record, and its attribute. The keys are kept for good.
_STORED = {
    "step": "step",
    "seconds": "seconds",
    "seconds_ahead": "seconds_ahead",
    "sigma": "sigma",
    "uncertainty": "uncertainty",
    "uncertainty_parts": "uncertainty_parts",
    "cycle_at_reading": "cycle_at_reading",
    "largest_force": "largest_force",
    "last_peak": "last_peak",
    "modulus": "modulus",
    "estimator": "estimator",
    "load_effect": "load_effect",
}
_STORED_PROGRESS = {
    "cycles": "cycles",
    "seconds": "seconds",
    "force": "force",
    "start_crack_length": "start_crack_length",
    "crack_length": "crack_length",
    "crack_is_fresh": "crack_is_fresh",
    "readings": "readings",
    "cycles_at_reading": "cycles_at_reading",
    "rate": "rate",
    "memory": "memory",
}


@dataclass
class Checkpoint:
    step: int = 1
    progress: Progress = field(default_factory=Progress)
    seconds: float = 0.0
    """Of the whole run. Time between a stop and a resume is not counted."""
    seconds_ahead: float = 0.0
    """How much of the step's plan had yet to be applied."""
    sigma: float | None = None
    uncertainty: float | None = None
    uncertainty_parts: dict[str, float] | None = None
    cycle_at_reading: int = 0
    """Of the whole run, at the newest trusted reading."""
    largest_force: float | None = None
    last_peak: float | None = None
    """At the end of the latest step that ended under load."""
    modulus: float | None = None
    """As tuned for the clip gauge."""
    estimator: dict[str, Any] | None = None
    load_effect: dict[str, Any] | None = None

    def __post_init__(self) -> None:
        # A step ends once its last cycle is queued, which a trip may yet keep from being applied.
        self._ended: deque[tuple[int, dict[str, Any]]] = deque(maxlen=100)

    def to_json(self) -> dict[str, Any]:
        progress = {key: getattr(self.progress, name) for key, name in _STORED_PROGRESS.items()}
        return {key: getattr(self, name) for key, name in _STORED.items()} | {"progress": progress}

    @classmethod
    def of(cls, run: Run) -> Self:
        data = dict(run.value("progress") or {"progress": {}})
        try:
            progress = {_STORED_PROGRESS[key]: each for key, each in data.pop("progress").items()}
            rest = {_STORED[key]: each for key, each in data.items()}
            checkpoint = cls(progress=Progress(**progress), **rest)
        except (AttributeError, KeyError):
            raise InputError(
                f"{run.path} was last run by a newer version of fatigue-rig, so this one cannot "
                "resume it. Use that version, or a later one."
            ) from None
        if count := len(run.cycles):
            # Unconfirmed cycles lie ahead of the last moment that was measured.
            last = run.cycles.read(count - 1, count, ["time_s"])["time_s"][0]
            checkpoint.seconds = max(checkpoint.seconds, float(last))
        if run.status == State.INTERRUPTED:
            checkpoint.break_off(run.test, checkpoint.seconds_ahead)
        return checkpoint

    def break_off(self, test: FatigueTest, seconds_left: float) -> None:
        """A ramp or a dwell is a single row, and one that was broken off has not been done."""
        if seconds_left and self.progress.cycles:
            test.programmes()[self.step - 1].break_off(self.progress, seconds_left)

    def rewind(self, undone: tuple[int, float]) -> None:
        """Cycles were handed out, and then not applied."""
        progress, (cycles, seconds) = self.progress, undone
        while cycles > progress.cycles and self._ended:
            cycles, seconds = cycles - progress.cycles, seconds - progress.seconds
            self.step, of_that_step = self._ended.pop()
            for name, value in of_that_step.items():
                setattr(progress, name, value)
        progress.cycles = max(progress.cycles - cycles, 0)
        progress.seconds = max(progress.seconds - seconds, 0.0)

    def next_step(self, number: int, memory: dict[str, Any]) -> None:
        progress = self.progress
        self._ended.append((self.step, {name: getattr(progress, name) for name in _OF_ONE_STEP}))
        self.step = number
        progress.cycles = progress.cycles_at_reading = 0
        progress.seconds = 0.0
        progress.rate = progress.start_crack_length = None
        progress.memory = memory
