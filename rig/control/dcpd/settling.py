"""Measures how long the potential drop takes to settle after the current is reversed.

Eddy currents make that much longer in a thick steel specimen than the source's own settling.
"""

import math
from collections.abc import Callable, Generator
from statistics import fmean

Trial = Callable[[int, float], Generator[float, None, tuple[float, float, float]]]
"""Reverses the current and converts a channel: once after a wait, and twice much later."""

_MARGIN = 1.25
_RUNG = 1.4
LONGEST_S = 6.0
_SETTLED = 5e-4
"""Of the drop, in one of four conversions. What is left is the same in the baseline."""
_FAR_OFF = 0.02
_STEADY = 0.02


class Settling:
    def __init__(self, least: float, *, is_known: bool) -> None:
        self.seconds = least
        self.is_known = is_known
        self._scatter: list[float] = []

    def try_once(self, trial: Trial, channel: int) -> Generator[float, None, bool | None]:
        """Whether the channel has settled; if not, the wait is lengthened. None: it is unsteady."""
        excesses, before = [], 0.0
        for _ in range(2):  # Twice, so that noise or a spike does not lengthen every reading.
            early, late, later = yield from trial(channel, self.seconds / _MARGIN)
            # An open lead may drift as if it were settling, but it does not follow the current.
            is_dying_away = later * before <= 0 < later * (late - later) < later * (early - late)
            before = later
            if not abs(later - late) < _STEADY * abs(late) < math.inf:
                if not (is_dying_away and math.isfinite(early)):
                    return None
                excesses.append(math.inf)
                continue
            if not is_dying_away or abs(early / late - 1) < _FAR_OFF:
                self._scatter.append((later / late - 1) ** 2)
            excesses.append(abs(2 * early / (late + later) - 1))
            if excesses[-1] < _SETTLED:
                return True
        if min(excesses) < _SETTLED + 2 * math.sqrt(fmean(self._scatter or [0.0])):
            return True
        longer = self.seconds * (_RUNG**2 if min(excesses) > _FAR_OFF else _RUNG)
        self.seconds = max(self.seconds, min(round(longer, 2), LONGEST_S))
        return self.seconds >= LONGEST_S
