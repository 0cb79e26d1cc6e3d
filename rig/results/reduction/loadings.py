"""What the test file in force said of a run's cycles, and where its marker bands lie."""

import math

import numpy as np

from analysis.arrays import Ints
from rig.core.events import EventKind
from rig.plan.steps.programme import Programme
from rig.plan.testfile.steps import Step
from rig.record.run import Run
from rig.results.reduction.events import events_of
from rig.results.reduction.result import Loading


class StepsInForce:
    def __init__(self, run: Run) -> None:
        starts, self._tests = zip(*run.tests(), strict=True)
        self._starts = np.array(starts)
        bands = events_of(run, EventKind.MARKER)
        edges = [(each.cycle - 1, each.cycle - 1 + each.details["cycles"]) for each in bands]
        self.band_edges = np.sort(np.array(edges, np.int64).ravel())
        """The cycles after which a marker band begins or ends."""

    def at(self, cycle: float, step: int) -> tuple[Step, Programme]:
        test = self._tests[int(self._in_force(np.array(cycle)))]
        return test.steps[step - 1], test.programmes()[step - 1]

    def loads(self, cycles: Ints, steps: Ints) -> set[str]:
        """One for each different load among these cycles. A step's end is no part of its load."""
        pairs = np.unique([self._in_force(cycles), steps], axis=1).T
        tables = (self._tests[test].steps[step - 1] for test, step in pairs)
        return {repr(each.model_dump(exclude={"until"})) for each in tables}

    def has_band_edge(self, after: int, before: int) -> bool:
        return bool(((self.band_edges > after) & (self.band_edges < before)).any())

    def _in_force(self, cycles: Ints) -> Ints:
        return np.maximum(np.searchsorted(self._starts, cycles) - 1, 0)


def mixes_loads(programme: Programme) -> bool:
    """Whether changes from one cycle to the next are part of its load, as in a spectrum."""
    return programme.spectrum is not None or not programme.is_regular


def loading_of(step: Step, programme: Programme) -> Loading:
    traits, shape = step.traits, programme.cycle_shape
    if programme.is_static:
        return Loading()
    remarks = [f"{kind}s" for kind in ("overload", "underload") if shape.inserts.of_kind(kind)]
    remarks += ["a triangular wave"] * (shape.is_straight and not shape.dwell)
    remarks += [f"a rise of {shape.rise_s:g} s"] * (shape.rise_s != shape.fall_s)
    remarks += [f"a dwell of {shape.dwell:g} s"] * bool(shape.dwell)
    remarks += [f"a dwell of {shape.valley_dwell:g} s at the valley"] * bool(shape.valley_dwell)
    block = programme.block_length or math.nan
    return Loading(
        remark=f" with {' and '.join(remarks)}" if remarks else "",
        frequency=1 / shape.period,
        ratio_varies=traits.holds_max_k and bool(traits.gradient),
        block=block,
        flight=block / getattr(traits.load, "flights_per_block", math.nan),
    )
