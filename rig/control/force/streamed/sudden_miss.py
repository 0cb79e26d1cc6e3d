"""Notices a force monitor that changes under a reversed load.

There the fixture's play widens what tracking must excuse, and the mean force may be zero, so
neither shows it. The miss must not be learnt: a monitor that sank would become an overload.
"""

import numpy as np

from analysis.compiled import compiled
from rig.control.force.cycle_queue import Rows
from rig.control.force.guard import Guard
from rig.core.reasons import Reason

_MET, _MISSED, _SAME_TARGET = 0.035, 0.06, 0.01  # of a cycle's greater extreme
_MEMORY, _PROOF = 6.0, 20  # cycles
_LEAST_FORCE = 0.05  # of the capacity: a worn valve lets a smaller one wander as far
_PATIENCE_S = 30.0  # A frame that cannot follow has been slowed to half its pace by then.

_STATE = np.dtype(
    [
        ("target", "f8"),
        # The running share by which the extremes read off, and the mean square that weighs them.
        ("miss", "f8"),
        ("power", "f8"),
        # How many cycles of this load were met, and the sample from which it has been missed.
        ("met", "i8"),
        ("missed_at", "i8"),
    ]
)


@compiled
def _lasting_miss(
    rows: Rows, states: Rows, least: float, patience: float, is_varied: bool
) -> float:
    """The miss if it has outlasted `patience` samples, or else zero."""
    state = states[0]
    for row in rows:
        is_tensile = row["peak"] >= -row["valley"]
        target, read = (row["peak"], row["max"]) if is_tensile else (row["valley"], row["min"])
        if not is_varied and abs(target - state["target"]) > _SAME_TARGET * abs(target):
            state["met"] = 0  # A new level has yet to be learnt.
        state["target"] = target
        waited = row["start"] - state["missed_at"] if state["missed_at"] else 0
        is_whole = row["step"] > 0 and row["length"] >= row["fall"] + row["rise"]
        if is_whole and row["valley"] * row["peak"] < 0 and abs(target) > least:
            state["power"] += (target**2 - state["power"]) / _MEMORY
            weight = target**2 / (_MEMORY * state["power"])
            state["miss"] += weight * (read / target - 1 - state["miss"])
            if abs(state["miss"]) < _MET:
                state["met"], state["missed_at"] = state["met"] + 1, 0
            elif abs(state["miss"]) > _MISSED and waited > patience:
                return float(state["miss"])
            elif abs(state["miss"]) > _MISSED and state["met"] > _PROOF and not waited:
                state["missed_at"] = row["start"]
        if waited > 2 * patience:
            state["met"] = state["missed_at"] = 0
        if state["missed_at"]:
            row["teaches"][:] = False
    return 0.0


class SuddenMiss:
    def __init__(self, guard: Guard) -> None:
        self._guard, self._state = guard, np.zeros(1, _STATE)

    @property
    def is_in_doubt(self) -> bool:
        return bool(self._state["missed_at"][0])

    def expect_new_load(self) -> None:
        self._state["met"] = 0

    def follow(self, rows: Rows, *, is_varied: bool) -> None:
        """Mark the rows that must teach nothing, and trip if the miss lasts."""
        guard = self._guard
        least, patience = _LEAST_FORCE * guard.rating.capacity, _PATIENCE_S * guard.rate
        if miss := _lasting_miss(rows, self._state, least, patience, is_varied):
            guard.fail(
                Reason.FORCE_SIGNAL_LOW if miss < 0 else Reason.FORCE_SIGNAL_HIGH,
                f"Loads that had been met have read {100 * abs(miss):.0f} % off for at least "
                f"{_PATIENCE_S:g} s. Do not trust the forces that were recorded in that time.",
            )
