"""Grows the crack through each step's own cycles in their order, as a perfect rig would."""

import bisect
import math
from dataclasses import replace

import numpy as np

from analysis.arrays import Floats
from analysis.crack import kernels
from analysis.crack.laws import GrowthLaw, block_powers
from analysis.errors import InputError
from rig.core.trips import Trip
from rig.plan.forecast.outcome import StepForecast, ending, never
from rig.plan.forecast.stretches import Stretch, next_stretch
from rig.plan.steps.ends import RATE_SPAN
from rig.plan.steps.programme import Programme, Progress
from rig.plan.testfile.model import FatigueTest

MOST_DRAWN = 20_000_000
"""Cycles of a spectrum that never repeats. After them, the last million stand for the rest."""

_READING_MM = 0.01  # Growth between readings, where the step acts on them.
_COURSE_MM = 0.1
_RATE_WINDOW_MM = 0.3
_FIRST_BATCH, _LARGEST_BATCH = 256, 1_000_000
_LONGEST_BLOCK = 20_000_000
_LOOKS_IN_A_RATE_SPAN = 100
_SCRIPT_PATIENCE = 10_000_000  # Cycles without growth, after which a script is given up.


class Crack:
    """What passes from one step to the next."""

    def __init__(self, test: FatigueTest, law: GrowthLaw) -> None:
        self.law, self.packed, self.memory = law, law.packed, kernels.new_memory()
        self.geometry, self.toughness = test.geometry(), test.material.toughness
        self.k_table = self.geometry.k_table()
        self.force = test.limits.rest_force
        self.warnings: list[str] = []

    def play(self, programme: Programme, start: float) -> StepForecast:
        try:
            return _Step(self, programme, start).play()
        except Trip as trip:
            raise InputError(str(trip)) from None


class _Step:
    def __init__(self, crack: Crack, programme: Programme, start: float) -> None:
        self._crack, self._programme = crack, programme
        self._start = self._length = start
        self._progress = Progress(
            force=crack.force, start_crack_length=start, crack_length=start, crack_is_fresh=True
        )
        self._ends = programme.ends
        self._finals = self._ends.final_lengths(start)
        self._follows_crack = programme.k_control is not None or not programme.is_regular
        self._stride = _READING_MM if self._follows_crack or self._ends.has_rate else _COURSE_MM
        self._course_cycles, self._course_lengths = [0], [start]
        self._batch, self._drawn, self._last_growth = _FIRST_BATCH, 0, 0
        self._stretch: Stretch | None = None
        self._powers: Floats | None = None

    def play(self) -> StepForecast:
        while (reason := self._programme.finished(self._progress)) is None:
            reason = self._advance()
            if reason == "never":
                cause = (
                    f"By the material's law the crack does not grow beyond {self._length:.4g} mm"
                )
                outcome = never(self._start, f"{cause}. Raise the force, check the law")
                return replace(outcome, end_crack_length=self._length)
            if reason:
                break
        progress = self._progress
        self._crack.force = progress.force
        lengths = (self._start, self._length)
        outcome = ending(self._ends, reason, progress.cycles, progress.seconds, lengths)
        cycles, passed = self._course_cycles, self._course_lengths
        course = np.array([[*cycles, progress.cycles], [*passed, self._length]], dtype=np.float64)
        is_last_of_its_cycle = np.diff(course[0], append=math.inf) > 0
        return replace(outcome, course=course[:, is_last_of_its_cycle])

    def _advance(self) -> str | None:
        """As far as the next reading. Gives "time", "fracture" or "never" if the step is over."""
        crack, progress, before = self._crack, self._progress, self._length
        marks = math.floor((before - self._start) / self._stride + 1e-9) + 1
        final = min([self._start + marks * self._stride * (1 + 1e-12), *self._finals.values()])
        stretch = self._stretch_ahead(middle=self._start + (marks - 0.5) * self._stride)
        if not (most := self._most_cycles(stretch)):
            return "time"
        outcome, played, self._length = kernels.play_block(
            crack.packed,
            crack.memory,
            crack.k_table,
            crack.geometry.full_length,
            crack.toughness,
            stretch.valley,
            stretch.peak,
            self._powers,
            stretch.row(progress.cycles),
            most,
            before,
            final,
        )
        if outcome == kernels.ARRESTED:
            if math.isinf(most) or self._is_given_up():
                return "never"
            played = most
        self._count(stretch, int(played), grew=self._length > before)
        if outcome == kernels.BROKEN:
            return "fracture"
        has_arrived = self._length >= final
        self._batch = int(min(1.2 * played + 8 if has_arrived else 4 * played + 8, _LARGEST_BATCH))
        if has_arrived:
            self._note_course()
        return None

    def _stretch_ahead(self, middle: float) -> Stretch:
        progress, held = self._progress, self._stretch
        if held is not None and progress.cycles < held.last and not self._follows_crack:
            return held
        # A K-controlled force is set for the middle of the growth that it will be held over.
        is_k = self._programme.k_control is not None
        asking = replace(progress, crack_length=middle, rate=None) if is_k else progress
        period, last = self._programme.repetition(progress.cycles)
        wanted = self._batch
        if period and (not self._follows_crack or wanted == _LARGEST_BATCH):
            wanted = _LONGEST_BLOCK
        is_random = period is None and self._programme.spectrum is not None
        stands_in = is_random and (self._drawn >= MOST_DRAWN or not self._can_grow())
        stretch = next_stretch(self._programme, asking, max(wanted, _LARGEST_BATCH * stands_in))
        if stands_in:
            stretch = replace(stretch, last=last)
            if self._drawn >= MOST_DRAWN:
                self._crack.warnings.append(
                    f"After {MOST_DRAWN:,} cycles of fresh blocks, a million are taken to repeat."
                )
        self._drawn += len(stretch)
        self._stretch = stretch
        self._powers = block_powers(self._crack.packed, stretch.valley, stretch.peak)
        return stretch

    def _can_grow(self) -> bool:
        """Whether any cycle within the step's bounds would grow the crack as it is."""
        bounds = self._programme.expected
        k = self._crack.geometry.k_per_force(self._length)
        ratios = np.linspace(-2, 0.99, 300)
        ranges = np.minimum(bounds.highest * (1 - np.maximum(ratios, 0)), bounds.largest_range)
        return bool(self._crack.law.rate(k * ranges, ratios).max() > 0)

    def _is_given_up(self) -> bool:
        """For cycles that keep changing, yet have long stopped growing the crack."""
        if self._ends.is_counted or self._ends.falling_rate is not None:
            return False
        patience = _SCRIPT_PATIENCE
        if inserts := self._programme.cycle_shape.inserts:
            patience += max(each.after + each.cycles + 2 * (each.every or 0) for each in inserts)
        elif self._programme.is_regular:
            return False
        return self._progress.cycles - self._last_growth > patience

    def _most_cycles(self, stretch: Stretch) -> float:
        done = self._progress.cycles
        at_its_start = self._progress.seconds - stretch.seconds_to(done)
        in_time = self._ends.cycles_in_time(stretch.elapsed, stretch.first, at_its_start)
        lasts = [stretch.last, self._ends.last_cycle, max(stretch.first + in_time, done)]
        if slowest := self._ends.falling_rate:
            lasts.append(done + math.ceil(RATE_SPAN / slowest / _LOOKS_IN_A_RATE_SPAN))
        return float(min(lasts) - done)

    def _count(self, stretch: Stretch, played: int, grew: bool) -> None:
        progress = self._progress
        progress.seconds -= stretch.seconds_to(progress.cycles)
        progress.cycles_at_reading = progress.cycles = progress.cycles + played
        progress.seconds += stretch.seconds_to(progress.cycles)
        progress.force = float(stretch.peak[stretch.row(progress.cycles - 1)])
        progress.crack_length = self._length
        progress.readings += 1
        if grew:
            self._last_growth = progress.cycles

    def _note_course(self) -> None:
        cycles, lengths, progress = self._course_cycles, self._course_lengths, self._progress
        # Under a varying load, the rate is that over as much growth as a run takes for it.
        window = _RATE_WINDOW_MM if self._programme.repetition(progress.cycles)[0] != 1 else 0.0
        if (back := bisect.bisect(lengths, self._length - window) - 1) >= 0:
            progress.rate = (self._length - lengths[back]) / max(progress.cycles - cycles[back], 1)
        cycles.append(progress.cycles)
        lengths.append(self._length)
