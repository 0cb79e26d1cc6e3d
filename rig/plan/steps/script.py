"""A step whose cycles come from the user's own Python, within bounds that the test file states."""

import dataclasses
import json
from collections.abc import Callable
from typing import Any, Protocol, TypeVar

import numpy as np

from analysis.errors import InputError
from rig.core.trips import Trip
from rig.plan.steps.cycle_shape import CycleShape
from rig.plan.steps.ends import Ends
from rig.plan.steps.programme import Cycles, Programme, Progress

Result = TypeVar("Result")

_SLACK = 1e-6  # N
_SHORTEST_MOVE = 0.05  # Of the step's period. The run samples fast enough for that.


class OwnProgramme(Protocol):
    def cycles(self, progress: Progress, count: int) -> Cycles: ...

    def finished(self, progress: Progress) -> str | None: ...


Script = Callable[[Progress, int], Any] | OwnProgramme
"""A function gives (valleys, peaks) in N from cycle `progress.cycles` on, or None at its end."""


class ScriptProgramme(Programme):
    is_static = False
    is_regular = False
    spectrum = k_control = pause = None

    def __init__(
        self,
        name: str,
        script: Script | None,
        lowest: float,
        highest: float,
        cycle_shape: CycleShape,
        ends: Ends,
    ) -> None:
        self.name, self._script, self.cycle_shape, self.ends = name, script, cycle_shape, ends
        self.envelope = self.expected = cycle_shape.envelope(lowest, highest, highest - lowest)

    def cycles(self, progress: Progress, count: int) -> Cycles:
        script = self._bound_script()
        ask = script if callable(script) else script.cycles
        given = self._on_a_copy(progress, lambda copy: ask(copy, count))
        if given is None:
            return self.cycle_shape.cycles(np.empty(0), np.empty(0), progress)
        if isinstance(given, Cycles):
            columns = [given.valley, given.peak, given.fall_s, given.rise_s, given.dwell_s]
            valley, peak, fall, rise, dwell = self._columns(columns, 5, count)
            shape = self.cycle_shape
            at_valley = float(given.valley_dwell_s) or shape.valley_dwell
            is_straight = bool(given.is_straight) or shape.is_straight
            cycles = Cycles(valley, peak, fall, rise, dwell, at_valley, is_straight)
        else:
            valley, peak = self._columns(given, 2, count)
            cycles = self.cycle_shape.cycles(valley, peak, progress)
        self._require_within_bounds(cycles, progress.cycles)
        return cycles

    def own_end(self, progress: Progress) -> str | None:
        script = self._bound_script()
        if callable(script):
            probe = dataclasses.replace(progress, memory=dict(progress.memory))
            return None if len(self.cycles(probe, 1)) else "script"
        reason = self._on_a_copy(progress, script.finished)
        return str(reason) if reason else None

    def _bound_script(self) -> Script:
        if self._script is None:
            raise InputError(
                f'its cycles come from a script called "{self.name}", which was not given. Run or '
                f'resume the test from Python, with scripts={{"{self.name}": your_function}}.'
            )
        return self._script

    def _on_a_copy(self, progress: Progress, ask: Callable[[Progress], Result]) -> Result:
        """The script can change nothing but its memory, and that only to what a record can keep."""
        copy = dataclasses.replace(
            progress, memory=json.loads(json.dumps(progress.memory.get("script", {})))
        )
        result = ask(copy)
        try:
            progress.memory["script"] = json.loads(json.dumps(copy.memory, allow_nan=False))
        except (TypeError, ValueError) as error:
            raise self._fault(f"left more than JSON data in its memory: {error}") from None
        return result

    def _columns(self, given: Any, expected: int, count: int) -> list[Any]:
        try:
            columns = np.broadcast_arrays(*(np.array(each, dtype=np.float64) for each in given))
            if len(columns) != expected or columns[0].ndim > 1:
                raise ValueError
        except (TypeError, ValueError):
            raise self._fault(
                "must give (valleys, peaks) in N, as numbers or as lists of one length, or None"
            ) from None
        return [np.array(each[:count]) if each.ndim else np.full(count, each) for each in columns]

    def _require_within_bounds(self, cycles: Cycles, first: int) -> None:
        # The guard would refuse these too, but the start-up loads are sized from them before that.
        bounds = self.envelope
        period = (1 - 1e-9) / bounds.frequency
        sound = (
            (cycles.valley >= bounds.lowest - _SLACK)
            & (cycles.valley <= cycles.peak)
            & (cycles.peak <= bounds.highest + _SLACK)
            & (cycles.fall_s + cycles.rise_s >= period)
            & (np.minimum(cycles.fall_s, cycles.rise_s) >= _SHORTEST_MOVE * period)
            & (np.minimum(cycles.dwell_s, cycles.valley_dwell_s) >= 0)
        )
        if not sound.all():
            row = int(sound.argmin())
            raise Trip(
                "limit",
                f'The script "{self.name}" asked for {cycles.valley[row]:.0f} N to '
                f"{cycles.peak[row]:.0f} N in its cycle {first + row + 1}, with a fall of "
                f"{cycles.fall_s[row]:.3g} s and a rise of {cycles.rise_s[row]:.3g} s. Its step "
                f"allows {bounds.lowest:.0f} N to {bounds.highest:.0f} N, the valley first, at up "
                f"to {bounds.frequency:g} Hz: fall and rise take at least {period:.3g} s together, "
                f"and {_SHORTEST_MOVE * period:.3g} s each. No dwell is negative. "
                "That cycle was not applied. Check the script.",
            )

    def _fault(self, what: str) -> Trip:
        return Trip("error", f'The script "{self.name}" {what}.')
