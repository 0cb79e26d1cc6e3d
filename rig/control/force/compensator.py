"""What has been learnt of the frame, from measured force alone."""

import math

from rig.control.force.cycle_queue import new_state
from rig.control.force.response import Response

_LEARN_EVERY_S = 2.0
_LARGEST_CHANGE = 0.05  # of a1 or a2 in one update: specimens soften gradually
_EXPECTED_CHANGE = 0.003
_LAG_RANGE = (0.3, 4.0)  # times the tuned values
_LARGEST_TRIM = 0.03
_LEAST_RESERVE = 0.0025
_LARGEST_RESERVE = 0.05
_TELLING_RANGE = 200  # times the noise; below it, a measured peak says more of noise than of force


class Compensator:
    """A model of the loop, refitted all the time, and trims from the measured peaks.

    Until the peaks have been seen to be right, cycles are kept short by a reserve, so that the
    target is approached from below. The static gain is never relearnt: a force signal that
    sinks would be made up for with an overload.
    """

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self.state = new_state(
            "gain offset a1 a2 tuned reserve peak_trim valley_trim largest_range experience "
            "least_telling_range peak_weight peak_error valley_weight valley_error "
            "s11 s12 s22 s1e s2e see",
            "delay samples",
        )
        self._model = self.state[0]
        self._first_reserve = 0.0
        self.misfit = 0.0
        self.set_static(1.0, 0.0)
        self._tuned = Response.of(bandwidth=rate / 100, damping=0.8, rate=rate)
        self._set_response(self._tuned)

    @property
    def is_tuned(self) -> bool:
        return bool(self._model["tuned"])

    @property
    def response(self) -> Response:
        model = self._model
        return Response(float(model["a1"]), float(model["a2"]), int(model["delay"]))

    @property
    def static(self) -> tuple[float, float]:
        """Gain and offset: steady force = gain * command + offset."""
        return float(self._model["gain"]), float(self._model["offset"])

    def steady(self, force: float) -> float:
        """The command that holds a force."""
        gain, offset = self.static
        return (force - offset) / gain

    def set_static(self, gain: float, offset: float) -> None:
        self._model["gain"], self._model["offset"] = gain, offset

    def tune(self, response: Response, misfit: float, noise: float) -> None:
        """`misfit` is what the model left unexplained beyond noise, as a part of the range."""
        self._set_response(response)
        self._tuned, self.misfit = response, misfit
        self._first_reserve = min(max(4 * misfit, _LEAST_RESERVE), _LARGEST_RESERVE)
        self._model["tuned"] = 1
        self._model["reserve"] = self._first_reserve
        self._model["least_telling_range"] = _TELLING_RANGE * noise
        self._forget_samples()

    def expect(self, largest_range: float) -> None:
        """Larger cycles than those so far are approached from below once more."""
        model = self._model
        if largest_range > model["largest_range"]:
            model["experience"] *= (model["largest_range"] / largest_range) ** 8
        model["largest_range"] = largest_range
        self._set_trims()

    def learn(self) -> None:
        """Call only once the guard has passed the samples."""
        model = self._model
        if model["samples"] < _LEARN_EVERY_S * self._rate:
            return
        if model["tuned"]:
            self._follow_lag()
            self._set_trims()
        self._forget_samples()

    def _follow_lag(self) -> None:
        """One damped Gauss-Newton step in log a1 and log a2."""
        model = self._model
        damping = model["see"] / model["samples"] / _EXPECTED_CHANGE**2 + 1e-9
        s11, s12, s22 = model["s11"] + damping, model["s12"], model["s22"] + damping
        s1e, s2e = model["s1e"], model["s2e"]
        determinant = s11 * s22 - s12 * s12
        for name, change, tuned in (
            ("a1", (s22 * s1e - s12 * s2e) / determinant, self._tuned.a1),
            ("a2", (s11 * s2e - s12 * s1e) / determinant, self._tuned.a2),
        ):
            value = model[name] * math.exp(_within(0.7 * change, _LARGEST_CHANGE))
            model[name] = min(max(value, _LAG_RANGE[0] * tuned), _LAG_RANGE[1] * tuned)

    def _set_trims(self) -> None:
        model = self._model
        if not model["tuned"]:
            return
        model["reserve"] = self._first_reserve / (1 + model["experience"])
        peak = model["peak_error"] / (model["peak_weight"] + 1)
        valley = model["valley_error"] / (model["valley_weight"] + 1)
        model["peak_trim"] = _within(peak, _LARGEST_TRIM)
        model["valley_trim"] = _within(valley, _LARGEST_TRIM)

    def _set_response(self, response: Response) -> None:
        model = self._model
        model["a1"], model["a2"], model["delay"] = response.a1, response.a2, response.delay

    def _forget_samples(self) -> None:
        for name in ("s11", "s12", "s22", "s1e", "s2e", "see", "samples"):
            self._model[name] = 0


def _within(value: float, bound: float) -> float:
    return min(max(value, -bound), bound)
