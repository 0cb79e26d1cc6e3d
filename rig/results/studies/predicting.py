"""Predicts a test's life, or a run's under the forces that it really applied."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.arrays import Floats
from analysis.crack.laws import GrowthLaw, block_powers
from analysis.crack.retardation import Retarded
from analysis.errors import InputError
from rig.plan.forecast import predicting
from rig.plan.forecast.outcome import NO_GROWTH, SKIPPED, StepForecast
from rig.plan.forecast.predicting import Prediction
from rig.plan.testfile.growth import FileGrowth
from rig.plan.testfile.model import FatigueTest
from rig.plan.testfile.reading import load_test
from rig.plan.toml.errors import FieldError
from rig.plan.toml.validation import validate
from rig.record.file import is_record
from rig.record.run import Run, open_run
from rig.results.reduction.fronts import correction_of
from rig.results.reduction.readings import (
    Readings,
    applied_cycles,
    first_length,
    length_at,
    load_readings,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEAST_GROWTH_MM = 0.05
_LEVEL_MM = 0.25
_COURSE_MM = 0.1
_MOST_REPEATED = 1_000_000


@dataclass(frozen=True)
class RunPrediction(Prediction):
    """`cycles` are those that the law needs for the growth that the run measured."""

    measured_cycles: int
    measured: tuple[Floats, Floats]
    """Cycles of the steps, and the crack length then."""

    def summary(self) -> dict[str, Any]:
        ratio = self.measured_cycles / self.cycles if self.cycles else None
        return super().summary() | {"measured_cycles": self.measured_cycles, "life_ratio": ratio}


def predict(
    test: FatigueTest | Run | str | Path, method: str = "cycle", *, law: str | Path | None = None
) -> Prediction:
    """Under the material's law, or that of a file from `rig reduce --law-out`."""
    if isinstance(test, str | Path):
        test = open_run(test) if is_record(Path(test)) else load_test(test)
    if isinstance(test, Run):
        return _of_run(test, with_law(test.amended_test, law), method)
    return predicting.predict(with_law(test, law), method)


def prediction_figure(prediction: Prediction) -> "Figure":
    from rig.results.plots.marks import count_cycles, stamp
    from rig.results.plots.style import EXPECTED, MEASURED, new_figure

    figure = new_figure()
    axes = figure.add_subplot(ylabel="Crack length (mm)")
    axes.plot(*prediction.curve, color=EXPECTED, label="Predicted")
    if isinstance(prediction, RunPrediction):
        axes.plot(*prediction.measured, color=MEASURED, label="Measured")
        axes.legend(frameon=False)
    count_cycles(axes)
    stamp(figure, f"Predicted {predicting.METHODS[prediction.method]}")
    return figure


def with_law(test: FatigueTest, path: str | Path | None) -> FatigueTest:
    """A model of retardation is no part of a fitted law, so the test's own stays."""
    if path is None:
        return test
    stated = {"law": "file", "path": str(path)}
    try:
        growth = validate(FileGrowth, stated)
    except FieldError as error:
        raise InputError(f"--law: {error.problems[0].reason}") from None
    if own := test.material.growth:
        growth = growth.model_copy(update={"retardation": own.retardation})
    return test.model_copy(update={"material": test.material.model_copy(update={"growth": growth})})


def _of_run(run: Run, test: FatigueTest, method: str) -> RunPrediction:
    law = predicting.law_to_predict_by(test, method)
    if method != "cycle" and isinstance(law, Retarded):
        law = law.law
    correction = correction_of(run)
    readings, spans = load_readings(run, correction), _step_spans(run)
    if not (len(readings.length) and spans):
        raise InputError(f"{run.path} measured no crack growth. Give its test file instead.")
    first = first_length(run, correction)
    crack = _Crack(run, test, law.without_threshold() if method == "equivalent" else law, first)
    steps, measured = [], first
    for number, (begins, ends) in spans.items():
        follows_crack = run.test.programmes()[number - 1].k_control is not None
        stops = _level_ends(readings, begins, ends) if follows_crack else []
        legs = []
        for leg in pairwise([begins, *stops, ends]):
            reached = length_at(leg[1], run, readings)
            has_grown = reached - measured > _LEAST_GROWTH_MM
            legs.append((*leg, reached if has_grown else None))
            measured = reached if has_grown else measured
        steps.append(crack.play(legs))
        if steps[-1].reason != "crack_length":
            break
    counts = [step.cycles for step in steps]
    cycles = None if None in counts else sum(filter(None, counts))
    warnings = predicting.law_remarks(test, crack.delta_k_range, crack.has_compression)
    if measured == first:
        warnings.append("The run's crack hardly grew, so its life says nothing of the law.")
    own = np.cumsum([0, *(ends - begins for begins, ends in spans.values())])
    course = np.interp(readings.cycle, np.ravel(list(spans.values())), own.repeat(2)[1:-1])
    skipped = StepForecast(0, None, None, None, SKIPPED)
    by_number = dict(zip(spans, steps, strict=False))
    return RunPrediction(
        tuple(by_number.get(number, skipped) for number in range(1, max(by_number) + 1)),
        cycles,
        None,
        crack.length,
        None,
        method,
        warnings,
        predicting.life_band(test, cycles),
        sum(int(np.count_nonzero(chunk["step"])) for chunk in run.cycles.chunks(["step"])),
        (course, readings.length),
    )


def _step_spans(run: Run) -> dict[int, tuple[int, int]]:
    """For each step that cycled: the count of cycles before it, and at its end."""
    spans: dict[int, tuple[int, int]] = {}
    for chunk in run.cycles.chunks(("cycle", "step")):
        for step in np.unique(chunk["step"][chunk["step"] > 0]).tolist():
            own = chunk["cycle"][chunk["step"] == step]
            spans[step] = spans.get(step, (int(own[0]) - 1,))[0], int(own[-1])
    return spans


def _level_ends(readings: Readings, begins: int, ends: int) -> list[int]:
    """Under K-control a force belongs to a crack length, so it is applied at that length."""
    inside = (readings.cycle > begins) & (readings.cycle < ends)
    levels = np.maximum.accumulate(readings.length[inside]) // _LEVEL_MM
    return np.unique(readings.cycle[inside][1:][np.diff(levels) > 0]).astype(int).tolist()  # type: ignore[no-any-return]


class _Crack:
    """Grows by the law, under a run's own cycles."""

    def __init__(self, run: Run, test: FatigueTest, law: GrowthLaw, length: float) -> None:
        from analysis.crack import kernels

        self._run, self._packed, self._memory = run, law.packed, kernels.new_memory()
        self._geometry, self._toughness = test.geometry(), test.material.toughness
        self._k_table = self._geometry.k_table()
        self.length, self.has_compression = length, False
        self.delta_k_range = (math.inf, 0.0)

    def play(self, legs: list[tuple[int, int, float | None]]) -> StepForecast:
        """Each leg has its cycles in the run, and the length that they reached if it grew."""
        self._course, self._reason = [(0.0, self.length)], "crack_length"
        for begins, ends, final in legs:
            recent: deque[Floats] = deque()
            for forces in self._forces(begins, ends):
                self._apply(forces, forces.shape[1], final or math.inf)
                recent.append(forces)
                if sum(each.shape[1] for each in recent) > _MOST_REPEATED + forces.shape[1]:
                    recent.popleft()
            if final and recent:  # The law is slower than the specimen, so the cycles go on.
                self._apply(np.hstack(recent), math.inf, final)
        course = np.transpose(self._course)
        outcome = StepForecast(int(course[0, -1]), None, course[1, 0], self.length, self._reason)
        if self._reason != NO_GROWTH:
            return replace(outcome, course=course)
        problem = f"By this law the crack does not grow beyond {self.length:.4g} mm. Check the law."
        return replace(outcome, cycles=None, problem=problem)

    def _forces(self, begins: int, ends: int) -> Iterator[Floats]:
        """Where a cycle was not measured, its targets stand in."""
        for chunk in applied_cycles(self._run, ["step"], begins, ends):
            measured = np.array([chunk["min_N"], chunk["max_N"]], float)
            targets = [chunk["target_min_N"], chunk["target_max_N"]]
            if (own := chunk["step"] > 0).any():
                self.has_compression |= bool((targets[0][own] < 0).any())
                yield np.where(np.isnan(measured), targets, measured)[:, own]

    def _apply(self, forces: Floats, most: float, final: float) -> None:
        from analysis.crack import kernels

        valley, peak = map(np.ascontiguousarray, forces)
        powers, done = block_powers(self._packed, valley, peak), 0.0
        largest = float((peak - np.maximum(valley, 0.0)).max())
        while done < most and self.length < final and self._reason == "crack_length":
            outcome, played, self.length = kernels.play_block(
                self._packed,
                self._memory,
                self._k_table,
                self._geometry.full_length,
                self._toughness,
                valley,
                peak,
                powers,
                int(done % len(peak)),
                most - done,
                self.length,
                min(final, self.length + _COURSE_MM),
            )
            if outcome == kernels.ARRESTED and math.isinf(most):
                self._reason = NO_GROWTH
            elif outcome == kernels.ARRESTED:
                played = most - done
            elif outcome == kernels.BROKEN:
                self._reason = "fracture"
            done += played
            self._course.append((self._course[-1][0] + played, self.length))
            delta_k, (low, high) = (
                largest * self._geometry.k_per_force(self.length),
                self.delta_k_range,
            )
            self.delta_k_range = min(low, delta_k), max(high, delta_k)
