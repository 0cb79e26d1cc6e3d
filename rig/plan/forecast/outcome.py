"""What is expected of one step."""

import math
from dataclasses import dataclass, field

import numpy as np

from analysis.arrays import Floats
from rig.plan.steps.ends import Ends

NO_GROWTH = "no-growth"
NOT_STARTED = "not-started"
SKIPPED = "skipped"
"""Of a turn that is not needed, because its group has ended."""


@dataclass(frozen=True)
class StepForecast:
    """One step. A figure is None where it needs a growth law and there is none, or has no end."""

    cycles: int | None
    seconds: float | None
    start_crack_length: float | None
    end_crack_length: float | None
    reason: str
    """The `until` key reached first, the step's own reason, or one of those above."""
    problem: str | None = None
    """Why the step cannot reach its end, with the remedy."""
    course: Floats = field(default_factory=lambda: np.empty((2, 0)), compare=False, repr=False)
    """Two rows: cycles of the step, and the crack length then."""


def ending(
    ends: Ends,
    reason: str,
    cycles: float | None,
    seconds: float | None,
    lengths: tuple[float | None, float | None],
) -> StepForecast:
    problem, end = None, lengths[1]
    where = "" if end is None else f" at a crack length of {end:.4g} mm"
    if reason == "fracture" and not ends.fracture:
        when = "" if cycles is None else f" in cycle {cycles:,.0f} of the step"
        problem = (
            f"The specimen is expected to break{where}{when}, before the step's end. "
            "Lower the force, end the step sooner, or add fracture = true to until."
        )
    elif reason in ("max_force", "min_force", "valid_range"):
        cause = "the K formula ends" if reason == "valid_range" else f"the force reaches {reason}"
        problem = f"The step is expected to end early{where}, where {cause}. Check its until."
    whole = None if cycles is None else math.ceil(cycles)
    return StepForecast(whole, seconds, *lengths, reason, problem)


def never(start: float | None, cause: str) -> StepForecast:
    problem = f"{cause}, or end the step by cycles or time."
    return StepForecast(None, None, start, start, NO_GROWTH, problem)
