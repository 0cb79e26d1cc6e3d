"""Fits the frame's inverse to command and measured force: first to a sweep, then all the time."""

import math

import numpy as np

from analysis.arrays import Floats
from rig.control.force.cycle_queue import Rows
from rig.control.force.history import FORCE, REFERENCE, History
from rig.control.force.streamed import inverse
from rig.control.force.streamed.inverse import BEND, LINEAR, SPEED, SPREADS, TERMS

_LONGEST_DELAY_S = 0.03
_POINTS_A_CYCLE, _WIDEST_SPACING_S = 40, 0.004
_MEMORY_S, _MEMORY_OF_REPEATS_S = 100.0, 6.0
_RIDGE = 3e-5  # times the capacity squared
_ENOUGH_S = 3.0
_WEIGHT_OF_SWEEP = 0.1
_WORTH_OF_REPEATS_S, _HOLD_ON_LAG = 0.1, 0.02
_TELLING_AMPLITUDE = 0.01  # of the capacity
_NOTCH_WIDTH_HZ = 2.0
_LINEAR_WITHIN = (5e-5, 5e-4)  # of the capacity, and of the sweep's range
_GOOD_ENOUGH, _AS_GOOD = 1.5, 1.1
_EVERY = 3  # spacings from one row to the next, once the test runs


class Identification:
    def __init__(
        self, inverses: Rows, history: History, first: int, frequencies: tuple[float, float]
    ) -> None:
        """Fit the sweep from sample `first` on, for the first and the highest of `frequencies`.

        It works on a copy of the inverse, so it may run beside the engine.
        """
        rate, last = history.rate, history.read
        usual, highest = frequencies
        spacing = max(round(rate * min(1 / (_POINTS_A_CYCLE * highest), _WIDEST_SPACING_S)), 2)
        self.inverse, self._history, self._spacing = inverses.copy(), history, spacing
        self.inverse["spacing"] = spacing
        capacity = float(self.inverse["capacity"][0])
        self._ridge = np.diag([*(_RIDGE * capacity**2 / SPREADS**2), 1e-9])
        self._turn = math.tau * usual * spacing / rate
        self._telling_bend = _TELLING_AMPLITUDE * capacity * self._turn**2
        self.smoothed_to: int = first
        self._first, self._delays = first, range(int(_LONGEST_DELAY_S * rate) + 1)
        self._steady = history.between(first - 100, first)[:2].mean(axis=1)
        self._next = last - self._delays[-1] - 2 * spacing
        lag = max(2 * spacing, round(rate * min(_WIDEST_SPACING_S, 0.1 / highest)))
        self._smooth_afresh(_filter([lag, lag], highest, rate), last)
        self.nonlinear = _left_by(self._at_best_delay(LINEAR), LINEAR)
        """N rms that the linear terms alone would leave, without the noise."""
        swing = float(np.ptp(history.between(first, last)[REFERENCE]))
        self.is_linear = self.nonlinear < _LINEAR_WITHIN[0] * capacity + _LINEAR_WITHIN[1] * swing
        """Whether the frame treats small and large cycles alike."""
        self._is_only_lag = False
        if self.is_linear:
            rows = self._with_fewest_terms()
        else:
            # A strong filter would blur the valve's sharp corners.
            self._smooth_afresh(_filter([spacing, 1], highest, rate), last)
            rows = self._at_best_delay(list(range(TERMS)))
        weights = self._solve(rows.T @ rows)
        self.inverse["weights"] = weights[:-1]
        self._normal = self._of_sweep = _WEIGHT_OF_SWEEP * rows.T @ rows
        self._of_repeats, self._repeated_s = 0 * self._normal, 0.0
        self.unexplained = _lasting(rows[:, -1] - rows[:, :-1] @ weights)

    @property
    def latency(self) -> int:
        return 2 * self._spacing + int(self.inverse["delay"][0])

    @property
    def lag(self) -> float:
        """Of the frame, in seconds."""
        model = self.inverse[0]
        return float(model["delay"] + self._spacing * model["weights"][SPEED]) / self._history.rate

    def renew(self, slack: float, *, is_varied: bool) -> Floats:
        """Take in the samples since the last call, and give the weights.

        One cycle, however often it is repeated, must not outvote what is known of other swings.
        """
        elapsed = (self._history.read - self.smoothed_to) / self._history.rate
        start = self._history.read - int(_ENOUGH_S * self._history.rate)
        if self._is_only_lag and start > self.smoothed_to:
            # A few seconds show a plain lag, once the filter has forgotten what came before.
            self.smoothed_to, self._next = start, start + int(self._history.rate)
        self._smooth(self._history.read)
        every, first = _EVERY * self._spacing, self._next
        self._next += (self.smoothed_to - self.latency - first) // every * every
        rows, weights = self._rows(first, self._next, every, is_tuned=True), self.inverse["weights"]
        if len(rows):
            lead = rows[:, :TERMS] @ weights[0]
            # Where the valve was fully open, no command could have done better.
            odd = (rows[:, -1] - lead) / (6 * slack + 0.04 * abs(lead))
            # In small swings the spool may stick, and the command then says nothing of the force.
            moving = abs(rows[:, BEND]) + 0.1 * self._turn * abs(rows[:, SPEED])
            faint = self._telling_bend / (moving + 1e-9)
            rows /= ((1 + odd**2) * (1 + faint**2))[:, np.newaxis]
            seconds, normal = len(rows) * every / self._history.rate, _EVERY * (rows.T @ rows)
            fading, kept = math.exp(-elapsed / _MEMORY_S), math.exp(-elapsed / _MEMORY_OF_REPEATS_S)
            self._of_repeats, self._repeated_s = kept * self._of_repeats, kept * self._repeated_s
            if is_varied:
                self._normal = fading * self._normal + (1 - fading) * self._of_sweep + normal
            else:
                self._of_repeats += normal
                self._repeated_s += seconds
            worth = _WORTH_OF_REPEATS_S / max(self._repeated_s, _WORTH_OF_REPEATS_S)
            repeats = worth * self._of_repeats
            weights[0] = self._follow_lag(self._solve(self._normal + repeats), repeats)[:-1]
        return np.asarray(weights[0])

    def _follow_lag(self, weights: Floats, repeats: Floats) -> Floats:
        """A repeated cycle does show the loop's gain and phase, which change as the crack grows."""
        free = [SPEED, BEND, TERMS]
        normal = repeats[:-1, :-1] + _HOLD_ON_LAG * (self._normal[:-1, :-1] + self._ridge)
        left = repeats[free, -1] - repeats[free, :-1] @ weights
        weights[free] += np.linalg.solve(normal[free][:, free], left)
        return weights

    def _with_fewest_terms(self) -> Floats:
        """Terms that a linear frame has no use for would only fit its noise."""
        self._ridge *= 1e-2
        choices = [LINEAR[:count] for count in (2, 3, 4, len(LINEAR))]
        left = [_left_by(self._at_best_delay(terms), terms) for terms in choices]
        terms = choices[int(np.argmax(np.array(left) <= _GOOD_ENOUGH * min(left)))]
        self._is_only_lag = len(terms) < len(LINEAR)
        unused = np.setdiff1d(np.arange(TERMS), terms)
        self._ridge[unused, unused] = 1e30
        return self._at_best_delay(terms)

    def _at_best_delay(self, terms: list[int]) -> Floats:
        """Sets the delay with which these terms fit the sweep best, and gives its rows."""
        kept = [*terms, TERMS]

        def rows_with(delay: int) -> Floats:
            self.inverse["delay"], self.inverse["seen_means"] = delay, 0.0
            self.inverse["seen_means"][0, :3] = self._steady[FORCE]
            return self._rows(self._first, self._next, self._spacing, is_tuned=False)

        def misfit(delay: int) -> float:
            rows = rows_with(delay)
            normal = rows.T @ rows
            weights = np.linalg.solve(
                (normal[:-1, :-1] + self._ridge)[kept][:, kept], normal[kept, -1]
            )
            return float(normal[-1, -1] - weights @ normal[kept, -1])

        # A delay can stand in for a lag, and noise makes it seem to do so better.
        misfits = {delay: misfit(delay) for delay in self._delays[:: max(self._spacing // 2, 1)]}
        enough = _AS_GOOD * abs(min(misfits.values()))
        return rows_with(next(delay for delay, left in misfits.items() if left <= enough))

    def _smooth_afresh(self, sections: Floats, last: int) -> None:
        self._sections, self.smoothed_to = sections, self._first
        self._memory = np.multiply.outer(self._steady, _steady_state(sections))
        self._smoothed = np.repeat(
            self._steady[:, np.newaxis], self._history.rings.shape[1], axis=1
        )
        self._smooth(last)

    def _smooth(self, last: int) -> None:
        first, self.smoothed_to = self.smoothed_to, last
        inverse.smooth(
            self._history.rings, first, last, self._sections, self._memory, self._smoothed
        )

    def _rows(self, first: int, last: int, every: int, *, is_tuned: bool) -> Floats:
        reference = self._history.rings[REFERENCE]
        return inverse.gather(self.inverse, self._smoothed, reference, first, last, every, is_tuned)

    def _solve(self, normal: Floats) -> Floats:
        """The weights of the inverse, and of a constant that takes up the monitor's offset."""
        return np.linalg.solve(normal[:-1, :-1] + self._ridge, normal[:-1, -1])


def warm_up(inverses: Rows, rings: Floats) -> None:
    inverse.smooth(rings, 0, 0, np.zeros((4, 6)), np.zeros((2, 4, 2)), np.zeros((2, 1)))
    inverse.gather(inverses, np.zeros((2, 1)), rings[REFERENCE], 0, 0, 1, False)


def _left_by(rows: Floats, terms: list[int]) -> float:
    chosen = rows[:, [*terms, TERMS]]
    return _lasting(rows[:, -1] - chosen @ np.linalg.lstsq(chosen, rows[:, -1])[0])


def _lasting(errors: Floats, count: int = 8) -> float:
    """The rms of what is left once noise and hum have been averaged out."""
    if len(errors) < 4 * count:
        return 0.0
    return float(np.convolve(errors, np.full(count, 1 / count), "valid").std())


def _filter(lags: list[int], frequency: float, rate: float) -> Floats:
    """Two double lags, in samples, and notches for the mains if the cycles are well below it."""
    poles = [1 - 1 / lag for lag in lags]
    sections = [[(1 - pole) ** 2, 0.0, 0.0, 1.0, -2 * pole, pole**2] for pole in poles]
    for mains in (50.0, 60.0):
        cos, radius = math.cos(math.tau * mains / rate), 1 - math.pi * _NOTCH_WIDTH_HZ / rate
        gain = (1 - 2 * radius * cos + radius**2) / (2 - 2 * cos)
        notch = [gain, -2 * cos * gain, gain, 1.0, -2 * radius * cos, radius**2]
        sections.append(notch if frequency < 0.3 * mains else [1.0, 0.0, 0.0, 1.0, 0.0, 0.0])
    return np.array(sections)


def _steady_state(sections: Floats) -> Floats:
    """Of sections that each pass a steady 1 as it is."""
    return np.column_stack((1 - sections[:, 0], sections[:, 2] - sections[:, 5]))
