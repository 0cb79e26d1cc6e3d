"""From the clip gauge's readings to a crack length, or to the reason why there is none."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from analysis.crack.shortening import DANGEROUS, ShorteningWatch
from rig.control.crack.compliance import WINDOW_S, ComplianceReading
from rig.control.crack.compliance_scale import ComplianceScale
from rig.control.dcpd.readings import CrackReading
from rig.core.reasons import Reason
from rig.record.crack_faults import ADVICE

_COLLAPSED = 0.3  # of the compliance that is expected
_ZERO_MOVED = 0.03  # of the opening at the peak
_SEATED_ALIKE = 0.1  # mm by which the length may change when the zero moves
_OF_THE_FREQUENCY = 0.2  # mm by which a filter's loss at another frequency may move it
_NEW_LOAD = 0.1
_CROOKED = 0.02  # of the range of the opening
_CROOKED_AT_FIRST = 0.1
_PATIENCE = 5  # readings
_LOW_PEAK = 0.6  # of the recent peak: the fit may then reach down to where the faces touch
_PEAK_KEPT = 0.97  # a reading
_MOST_PASSED_OVER = 3
_OF_THE_LOAD = 0.005  # mm by which another load or frequency may move a reading
_OVERHANG = 0.5  # mm

_NOTHING = CrackReading(math.nan, math.nan)


@dataclass(slots=True)
class _Known:
    """Each is as it was at the last sound reading, and zero before the first."""

    length: float
    """That of the start, or of the last tie."""
    must_tune: bool
    tuning_sigma: float = 0.0
    compliance: float = 0.0
    zero: float = 0.0
    greatest: float = 0.0
    frequency: float = 0.0
    scatter: float = 0.0
    recent_peak: float = 0.0
    withheld: int = 0
    has_slipped: bool = False


class ComplianceEstimator:
    """A pure function of the readings given so far, so that a record can be recomputed.

    A gauge that slips on its knife edges moves the zero of the opening, which growth does not.
    """

    def __init__(self, scale: ComplianceScale, first_length: float, *, tunes: bool) -> None:
        self._scale, self._tunes = scale, tunes
        self._begin(first_length, must_tune=tunes)

    @property
    def known_length(self) -> float:
        return self._known.length

    @property
    def lost(self) -> float:
        """mm of a shortening that never came back."""
        return self._watch.lost

    def tie(self, length: float) -> None:
        """The next sound reading means this length."""
        self._begin(length, must_tune=True)

    def allow_for_handling(self) -> None:
        """The gauge may have been seated anew. Its zero may differ, and the length may not."""
        self._known.has_slipped = False

    def state(self) -> dict[str, Any]:
        return {"known": asdict(self._known), "watch": asdict(self._watch)}

    def restore(self, state: dict[str, Any]) -> None:
        self._known, self._watch = _Known(**state["known"]), ShorteningWatch(**state["watch"])

    def estimate(self, raw: ComplianceReading) -> CrackReading:
        known, fit = self._known, raw.fit
        # Growth goes by cycles, so a window of slow ones must not count for its seconds.
        self._watch.gap += WINDOW_S
        if math.isnan(fit.compliance):
            return _NOTHING._replace(message="The range of force is too small for the clip gauge.")
        if fit.compliance < _COLLAPSED * (known.compliance or self._scale.compliance(known.length)):
            return _refuse(Reason.CLIP_GAUGE_LOST, "The opening does not follow the force.")
        if raw.is_clipped:
            return _refuse(Reason.CLIP_GAUGE_LOST, "The clip gauge is at the end of its range.")
        known.recent_peak = max(raw.greatest, _PEAK_KEPT * known.recent_peak)
        share = _CROOKED if known.scatter else _CROOKED_AT_FIRST
        if fit.scatter > max(
            4 * known.scatter, share * fit.compliance * (raw.greatest - raw.least)
        ):
            known.withheld += 1
            seen = "The opening is not a straight line against the force."
            if known.withheld >= _PATIENCE:
                return _refuse(Reason.CLIP_GAUGE_SLIPPED, seen)
            return _NOTHING._replace(message=seen)
        if raw.greatest < _LOW_PEAK * known.recent_peak and known.withheld < _MOST_PASSED_OVER:
            known.withheld += 1
            return _NOTHING._replace(message="The peaks were too low to open the crack wide.")
        known.withheld = 0
        return self._measure(raw)

    def _begin(self, length: float, *, must_tune: bool) -> None:
        self._known, self._watch = _Known(length, must_tune), ShorteningWatch(length)

    def _measure(self, raw: ComplianceReading) -> CrackReading:
        known, fit, scale = self._known, raw.fit, self._scale
        if known.must_tune:
            scale.tune(fit.compliance, known.length)
        length, mm_per_share = scale.length(fit.compliance)
        sigma = abs(mm_per_share) * fit.error / fit.compliance
        if known.must_tune:
            known.must_tune, known.tuning_sigma = False, sigma
        elif not known.compliance:  # An untuned modulus gives a first length of its own.
            self._watch = ShorteningWatch(length)
        elif self._has_slipped(raw, length, sigma):
            seen = f"The crack read {self._watch.length:.2f} mm, and now reads {length:.2f} mm."
            return _refuse(Reason.CLIP_GAUGE_SLIPPED, seen)
        elif self._tunes and raw.frequency != known.frequency:
            length = self._bridged(raw, length, sigma)
        known.frequency = raw.frequency
        known.compliance, known.zero, known.greatest = fit.compliance, fit.zero, raw.greatest
        known.scatter += (fit.scatter - known.scatter) / (16 if known.scatter else 1)
        watch = self._watch
        if not watch.accepts(length, math.hypot(sigma, _OF_THE_LOAD), DANGEROUS):
            seen = f"The crack reads {watch.shortfall:.2f} mm shorter than it did."
            if watch.is_dangerous(DANGEROUS):
                return _refuse(Reason.CLIP_GAUGE_SLIPPED, seen)
            return _NOTHING._replace(message=seen, doubtful=True)
        if not scale.valid_range[0] - _OVERHANG <= length <= scale.valid_range[1] + _OVERHANG:
            seen = f"At {length:.2f} mm, the crack is outside the compliance formula's range."
            return _refuse(Reason.BEYOND_CALIBRATION, seen)
        sigma = math.hypot(sigma, known.tuning_sigma)
        return _NOTHING._replace(length=length, sigma=sigma, doubtful=watch.lost > 0)

    def _bridged(self, raw: ComplianceReading, length: float, sigma: float) -> float:
        """The signals' filters pass another share at another frequency, and the crack goes on."""
        watch, known = self._watch, self._known
        expected = watch.length + watch.rate * watch.gap
        if abs(length - expected) > _OF_THE_FREQUENCY + 6 * sigma:
            return length
        self._scale.tune(raw.fit.compliance, expected)
        known.tuning_sigma = math.hypot(known.tuning_sigma, sigma, watch.sigma)
        return expected

    def _has_slipped(self, raw: ComplianceReading, length: float, sigma: float) -> bool:
        """Once it has, that stands until its zero is back."""
        known, fit, watch = self._known, raw.fit, self._watch
        allowed = (_ZERO_MOVED * fit.compliance + 12 * fit.error) * raw.greatest
        has_moved = abs(fit.zero - known.zero) > allowed
        if known.has_slipped and has_moved:
            return True
        # Another load moves the zero too, by plasticity or by faces that touch.
        is_same_load = abs(raw.greatest - known.greatest) < _NEW_LOAD * known.greatest
        slack = _SEATED_ALIKE + 6 * math.hypot(sigma, watch.sigma)
        agrees = -slack < length - watch.length < slack + 3 * watch.rate * watch.gap
        known.has_slipped = has_moved and is_same_load and not agrees
        return known.has_slipped


def _refuse(fault: str, seen: str) -> CrackReading:
    return _NOTHING._replace(fault=fault, message=f"{seen} {ADVICE[fault]}")
