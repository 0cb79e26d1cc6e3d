"""Where a replay departs from the run."""

from dataclasses import dataclass

import numpy as np

from rig.operations.replay.cycles import RecordedCycles
from rig.plan.steps.programme import Cycles
from rig.record.crack_faults import FAULT_NAMES
from rig.record.run import Run

SAME_LENGTH_MM = 1e-6
_SAME_FORCE_N = 0.05
_SAME_FORCE_SHARE = 0.01


@dataclass(frozen=True)
class Difference:
    what: str
    """reading, force, step, channel or outcome."""
    cycle: int
    message: str


def first_other_reading(run: Run, replay: Run) -> Difference | None:
    names = ["cycle", "crack_length_mm", "fault"]
    common = min(len(run.crack), len(replay.crack))
    pairs = zip(*(each.crack.chunks(names, stop=common) for each in (run, replay)), strict=True)
    for was, now in pairs:
        same = np.isclose(
            was["crack_length_mm"], now["crack_length_mm"], 0, SAME_LENGTH_MM, equal_nan=True
        ) & (was["fault"] == now["fault"])
        if not same.all():
            at = int(same.argmin())
            then, here = (_reading(x["crack_length_mm"][at], x["fault"][at]) for x in (was, now))
            message = f"A reading gives {here}, where the run had {then}."
            return Difference("reading", int(now["cycle"][at]), message)
    return None


def largest_length_difference(run: Run, replay: Run) -> float | None:
    common = min(len(run.crack), len(replay.crack))
    was, now = (each.crack["crack_length_mm"][:common] for each in (run, replay))
    apart = np.abs(now - was)
    return None if np.isnan(apart).all() else float(np.nanmax(apart))


def _reading(length: float, fault: int) -> str:
    if np.isnan(length):
        return f"the fault {FAULT_NAMES[fault]}" if fault else "no length"
    return f"{length:.6f} mm"


def first_other_force(
    asked: Cycles, recorded: RecordedCycles, start: int, reach: int, is_ramp: bool
) -> Difference | None:
    """`asked` begins after `start` cycles of the run.

    A force that follows the crack changes a few cycles sooner or later, as readings arrive. With
    a `reach`, one that lies among those recorded within that many cycles is therefore the same.
    A ramp begins wherever the force is, so only its end counts.
    """
    stop = start + len(asked)
    around, rows = recorded.between(start - reach, stop + reach), recorded.between(start, stop)
    other = np.zeros(len(asked), bool)
    valleys = [] if is_ramp else [(asked.valley, "target_min_N")]
    for forces, column in (*valleys, (asked.peak, "target_max_N")):
        differs = np.abs(forces - rows[column]) > _SAME_FORCE_N
        if reach and differs.any():
            slack = _SAME_FORCE_SHARE * np.abs(rows["target_max_N"])
            least, most = around[column].min() - slack, around[column].max() + slack
            differs &= (forces < least) | (forces > most)
        other |= differs
    if not other.any():
        return None
    at = int(other.argmax())
    return Difference(
        "force",
        start + at + 1,
        f"The test asks for {asked.valley[at]:.0f} N to {asked.peak[at]:.0f} N, where the run "
        f"asked for {rows['target_min_N'][at]:.0f} N to {rows['target_max_N'][at]:.0f} N.",
    )


def other_outcome(run: Run, replay: Run) -> Difference | None:
    was, now = ((each.status, each.reason, each.summary["cycles"]) for each in (run, replay))
    if was == now or (run.status == "interrupted" and was[2] == now[2]):
        return None
    then, here = (
        f"{status} ({reason}) at cycle {cycles:,}" for status, reason, cycles in (was, now)
    )
    message = f"The replay is {here}, where the run was {then}."
    return Difference("outcome", min(was[2], now[2]), message)
