"""The forces that a logger wrote down, in place of those that the test asks for."""

from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.crack.laws import opening_range
from analysis.tables.meaning.account import Account
from analysis.tables.meaning.extremes import PEAK, RATIO, Stated, implied, solve
from analysis.tables.meaning.forces import FileForces
from analysis.tables.meaning.potential import Log
from analysis.tables.meaning.spikes import spikes_in_level
from rig.control.force.cycle_queue import Rows
from rig.operations.replay.playback import Playback
from rig.plan.testfile.model import FatigueTest
from rig.results.reduction.of_files import force_steps

_SAME = 0.02


class LoggedForces:
    """Between the file's rows they run in straight lines, but for a step."""

    def __init__(self, account: Account, log: Log, test: FatigueTest) -> None:
        self._account, self._forces = account, FileForces(account)
        self._courses: list[tuple[Floats, Stated]] = []
        self._differing: dict[str, int] = {}
        self._cycles = 0
        self.last_range: float | None = None
        is_steady = not any(
            not each.is_regular or each.spectrum or each.cycle_shape.inserts
            for each in test.programmes()
        )
        for stated in self._forces.stated:
            values = stated.values[log.rows]
            good = np.isfinite(values) & ((values > 0) | (stated.part != PEAK))
            good[good] = ~spikes_in_level(values[good])
            if good.any():
                cycles, values = _with_steps(log.cycles[good], values[good])
                self._courses.append((cycles, stated._replace(values=values)))
            if stated.origin.startswith('"') and not good.all():
                account.warn(
                    f"{stated.origin} has no force that can be used. That of the rows around it, "
                    "or else the test's, stands in.",
                    log.rows[~good],
                )
        logged = [each for _, each in self._courses if each.origin.startswith('"')]
        self._used = [each.origin for each in logged[:2]] if is_steady else []
        if logged and not is_steady:
            account.warn(
                f"the forces in {logged[0].origin} are not used, since the test's load changes "
                "from cycle to cycle."
            )
        self._forces.take_only(self._used)

    def applied_to(self, rows: Rows, first_cycle: int) -> Rows:
        if not (self._courses and len(rows)):
            return rows
        cycles = first_cycle + np.arange(1.0, len(rows) + 1)
        valley, peak = rows["target_min_N"], rows["target_max_N"]
        stated = [x._replace(values=np.interp(cycles, at, x.values)) for at, x in self._courses]
        self._cycles += len(rows)
        for each in stated:
            slack = _SAME * (1.0 if each.part == RATIO else np.abs(peak))
            differs = np.abs(each.values - implied(each.part, valley, peak)) > slack
            self._differing[each.origin] = self._differing.get(each.origin, 0) + int(differs.sum())
        planned = [Stated(RATIO, implied(RATIO, valley, peak)), Stated(PEAK, peak)]
        solved = solve([x for x in stated if x.origin in self._used] + planned)
        if not (self._used and solved):
            return rows
        rows = rows.copy()
        rows["target_min_N"], rows["target_max_N"] = solved[:2]
        self.last_range = float(opening_range(*solved[:2])[-1])
        return rows

    def compare_with_test(self) -> None:
        """Once all cycles have been played."""
        for origin, count in self._differing.items():
            if count > 0.1 * self._cycles:
                whose = "file's" if origin in self._used else "test's"
                self._account.warn(
                    f"{origin} differs from the test's forces. The {whose} are used."
                )


class LoggedPlayback(Playback):
    def __init__(self, forces: LoggedForces, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._forces = forces

    def take_played(self, rows: Rows) -> None:
        super().take_played(self._forces.applied_to(rows[rows["step"] > 0], self.written))


def _with_steps(cycles: Floats, values: Floats) -> tuple[Floats, Floats]:
    """A step is made in one cycle, so that no rate is worked out across it."""
    if len(values) < 2 or not (values > 0).all():
        return cycles, values
    steps = np.flatnonzero(force_steps(values, values) & (np.diff(cycles, prepend=0) > 1))
    return np.insert(cycles, steps, cycles[steps - 1] + 1), np.insert(values, steps, values[steps])
