"""From raw readings to a crack length and its uncertainty, or to the reason why there is none."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from analysis.crack.calibration import Calibration
from analysis.crack.shortening import ShorteningWatch
from analysis.errors import InputError
from rig.control.dcpd import unreversed, wiring
from rig.control.dcpd.baseline import Baseline
from rig.control.dcpd.channel import Channel, Contrasts, SmoothedReference, contrasts
from rig.control.dcpd.contact import Contact
from rig.control.dcpd.load_effect import without_load
from rig.control.dcpd.middle import Middle
from rig.control.dcpd.readings import CrackReading, RawReading
from rig.control.dcpd.steadiness import is_steady
from rig.core.reasons import Reason
from rig.record.crack_faults import ADVICE

_LARGEST_JERK = 0.033
"""mm of doubt about the length at the middle, beyond which a reading is withheld."""
_LARGEST_FLANKS = 0.8
"""mm of growth beside the middle, beyond which a fault may have come or gone there."""
_OVERHANG = 0.5
"""mm for which a calibration is continued along its tangent."""
_PATIENCE = 5
"""Readings withheld in a row, or baselines tried, before that is called a fault."""
_LONG_AGO = 1e6
"""Seconds assumed to have passed before a resume, since nothing tells how far an EMF drifted."""
_LONGEST_PLANNED_GAP = 30.0
"""Seconds. Where the load stays low for longer, as in a slow cycle, no growth is expected."""
_BELOW_GATE = "The force was below the gate."
_CARRIED_OVER = (Reason.SENSE_LEAD_OPEN, Reason.CURRENT_LEAD_OPEN, Reason.POLARITY_STUCK)


@dataclass(slots=True)
class _Recent:
    in_range: float
    """A recent length inside the calibration's range."""
    withheld: int = 0
    fault: str | None = None
    message: str = ""
    age: float = 0.0
    """Seconds since the baseline."""


class CrackEstimator:
    """A pure function of the raw readings given so far, so that a record can be recomputed."""

    def __init__(
        self, calibration: Calibration, first_length: float, baseline_readings: int = 16
    ) -> None:
        self._calibration = calibration
        self._baseline_readings = baseline_readings
        self.contact = Contact()
        self.tie(first_length)

    @property
    def has_baseline(self) -> bool:
        return self._baseline.ratio > 0

    @property
    def known_length(self) -> float:
        """That of the baseline."""
        return self._baseline.length

    @property
    def baseline_age(self) -> float:
        return self._recent.age

    @property
    def shortfall(self) -> float:
        """mm by which the crack now reads short."""
        return self._watch.shortfall

    @property
    def lost(self) -> float:
        """mm of a shortening that never came back."""
        return self._watch.lost

    def tie(self, length: float) -> None:
        """The present signal means this length: the next readings form a new baseline."""
        if not (self._calibration.signal(length) > 0 and self._calibration.slope(length) > 0):
            raise InputError(
                f"A crack length of {length:g} mm is outside the potential-drop calibration. "
                "Check the length, or use a calibration that covers it."
            )
        self._specimen, self._reference = Channel(), Channel()
        self._smoothed = SmoothedReference()
        self._middle = Middle()
        self._baseline = Baseline(length)
        self._watch = ShorteningWatch(length)
        self._recent = _Recent(length)
        self._derive()

    def state(self) -> dict[str, Any]:
        """Everything learnt, as JSON values."""
        return {
            "specimen": asdict(self._specimen),
            "reference": asdict(self._reference),
            "smoothed": asdict(self._smoothed),
            "middle": asdict(self._middle),
            "baseline": asdict(self._baseline),
            "watch": asdict(self._watch),
            "recent": asdict(self._recent),
            "contact": asdict(self.contact),
        }

    def restore(self, state: dict[str, Any]) -> None:
        self._specimen = Channel(**state["specimen"])
        self._reference = Channel(**state["reference"])
        self._smoothed = SmoothedReference(**state["smoothed"])
        self._middle = Middle(**state["middle"])
        self._baseline = Baseline(**state["baseline"])
        self._baseline.ratios = list(self._baseline.ratios)
        self._watch = ShorteningWatch(**state["watch"])
        self._recent = _Recent(**state["recent"])
        self._recent.age = _LONG_AGO
        self.contact = Contact(**state.get("contact", {}))
        self._derive()

    def estimate(self, raw: RawReading) -> CrackReading:
        """The crack length at the reading's middle. Until there is a baseline, it goes to that."""
        in_baseline = not self.has_baseline
        if in_baseline and raw.below_gate:
            return self._of_sweep(unreversed.as_if_reversed(raw))
        seconds = raw.end - raw.start
        if not (raw.below_gate and self._watch.gap > _LONGEST_PLANNED_GAP):
            self._watch.gap += seconds
        self._specimen.age(seconds)
        self._reference.age(seconds)
        if not in_baseline:
            self._recent.age += seconds
        if raw.fault is not None:
            reading = CrackReading(math.nan, math.nan, fault=raw.fault, message=raw.message)
        else:
            lost = None
            if raw.uncancelled_emf:
                lost = unreversed.lost_current(raw, self._reference.drop)
                raw = unreversed.as_if_reversed(raw)
            raw = without_load(raw)
            cracked, twin = contrasts(raw.specimen), contrasts(raw.reference)
            if lost is not None:
                reading = self._refuse(cracked, twin, *lost)
            elif raw.below_gate:  # touching faces could pass for any fault, so nothing is judged
                return CrackReading(*_drops(cracked, twin), message=_BELOW_GATE)
            elif math.isinf(raw.load_doubt):
                return CrackReading(*_drops(cracked, twin), message="The load is a new one.")
            elif not self._is_steady(cracked, twin, raw.load_doubt):
                reading = self._explain(raw, cracked, twin)
            elif in_baseline:
                reading = self._extend_baseline(raw, cracked, twin)
            else:
                reading = self._measure(raw, cracked, twin)
        self._recent.fault, self._recent.message = reading.fault, reading.message
        return reading._replace(baseline=True) if in_baseline else reading

    def _of_sweep(self, raw: RawReading) -> CrackReading:
        cracked, twin = contrasts(raw.specimen), contrasts(raw.reference)
        if raw.fault is None:
            self.contact.add(cracked, twin, self.mm_per_share)
        message = raw.message or _BELOW_GATE
        return CrackReading(*_drops(cracked, twin), fault=raw.fault, message=message, baseline=True)

    def _derive(self) -> None:
        """Work out what follows from the state."""
        self._first_signal = self._calibration.signal(self._baseline.length)
        self.first_mm_per_share = self._first_signal / self._calibration.slope(self.known_length)
        length = self._recent.in_range
        self.mm_per_share = self._calibration.signal(length) / self._calibration.slope(length)

    def _is_steady(self, cracked: Contrasts, twin: Contrasts, load_doubt: float) -> bool:
        known = (self._specimen, self._reference, self.mm_per_share)
        return is_steady(cracked, twin, *known, load_doubt, may_grow=self.has_baseline)

    def _explain(self, raw: RawReading, cracked: Contrasts, twin: Contrasts) -> CrackReading:
        recent = self._recent
        if self._specimen.drop:
            least_fall = self.contact.dangerous_shortening / self.mm_per_share
            finding = wiring.diagnose(raw, self._specimen, self._reference, least_fall)
        else:
            finding = wiring.diagnose_first(raw) if recent.withheld else None
        if finding is not None:
            return self._refuse(cracked, twin, *finding)
        if recent.fault in _CARRIED_OVER:  # the tail of that fault
            return CrackReading(*_drops(cracked, twin), fault=recent.fault, message=recent.message)
        for channel, seen in (self._specimen, cracked), (self._reference, twin):
            # Seen twice and in level conversions, the EMF has really moved, as over a long hold.
            moved = abs(seen.emf - channel.emf)
            if recent.withheld and abs(seen.outer) + abs(seen.inner) < 2 * moved < math.inf:
                channel.emf_variance = max(channel.emf_variance, moved**2)
        return self._withhold(cracked, twin, "The conversions of a reading disagree.")

    def _withhold(
        self, cracked: Contrasts, twin: Contrasts, seen: str, patience: int = _PATIENCE
    ) -> CrackReading:
        if self._watch.is_dangerous(self.contact.dangerous_shortening):
            return self._reads_short(cracked, twin)
        self._recent.withheld += 1
        if self._recent.withheld >= patience:
            return self._refuse(cracked, twin, Reason.SIGNAL_UNSTEADY, seen)
        return CrackReading(*_drops(cracked, twin), message=seen)

    def _reads_short(self, cracked: Contrasts, twin: Contrasts) -> CrackReading:
        seen = f"The crack reads {self._watch.shortfall:.2f} mm shorter than it did."
        if self._watch.is_dangerous(self.contact.dangerous_shortening):
            return self._refuse(cracked, twin, Reason.CRACK_READS_SHORT, seen)
        return CrackReading(*_drops(cracked, twin), message=seen, doubtful=True)

    def _accepts(self, length: float, sigma: float) -> bool:
        return self._watch.accepts(length, sigma, self.contact.dangerous_shortening)

    @staticmethod
    def _refuse(cracked: Contrasts, twin: Contrasts, fault: str, seen: str) -> CrackReading:
        message = f"{seen} {ADVICE[fault]}"
        return CrackReading(*_drops(cracked, twin), fault=fault, message=message)

    def _follow_reference(self, twin: Contrasts) -> None:
        reference = self._reference
        reference.learn_noise(twin.outer)
        reference.learn_noise(twin.inner)
        reference.follow(twin, 0.0)
        self._smoothed.update(twin.drop, reference.noise / 4)

    def _ratio_variance(self) -> float:
        """Of one reading's ratio at the first length, as a share of it."""
        twin = self._reference.drop
        cracked = twin * self._baseline.ratio or self._specimen.drop
        return (self._specimen.noise / cracked**2 + self._reference.noise / twin**2) / 4

    def _extend_baseline(
        self, raw: RawReading, cracked: Contrasts, twin: Contrasts
    ) -> CrackReading:
        baseline, specimen, watch = self._baseline, self._specimen, self._watch
        self._follow_reference(twin)
        specimen.learn_noise(cracked.outer)
        specimen.learn_noise(cracked.inner)
        specimen.follow(cracked, 0.0)
        self._recent.withheld = 0
        ratio = cracked.drop / twin.drop
        sigma = self.mm_per_share * math.sqrt(self._ratio_variance())
        ratios = baseline.ratios
        # Lengths here count from the last reading taken in, so slow drift is no shortening.
        length = baseline.length + self.mm_per_share * (ratio / ratios[-1] - 1 if ratios else 0)
        self._accepts(length, sigma * (1 + 10 / specimen.freedom))
        if watch.is_dangerous(self.contact.dangerous_shortening):
            return self._reads_short(cracked, twin)
        # A small step only keeps the window from being level.
        self._watch = ShorteningWatch(baseline.length, watch.sigma, trusted=baseline.length)
        if raw.uncancelled_emf:  # a drift that the stated uncertainty allows for is let pass
            window = self._baseline_readings * (raw.end - raw.start)
            sigma = math.hypot(sigma, self._emf_doubt(raw, window, cracked.drop))
        baseline.add(ratio, self._baseline_readings, sigma, self.mm_per_share)
        if not baseline.ratio and baseline.tried > _PATIENCE * max(self._baseline_readings, 16):
            seen = "The potential drop keeps drifting, so no baseline can be taken."
            return self._refuse(cracked, twin, Reason.SIGNAL_UNSTEADY, seen)
        return CrackReading(cracked.drop, twin.drop)

    def _emf_doubt(self, raw: RawReading, seconds: float, drop: float) -> float:
        """mm, as a standard deviation."""
        twin = self._reference.drop
        first_drop = twin * self._baseline.ratio or drop
        variance = unreversed.emf_variance(raw.uncancelled_emf, seconds, drop, first_drop, twin)
        return self.mm_per_share * math.sqrt(variance)

    def _has_jumped(self, cracked: Contrasts, hidden: float, mm_per_volt: float) -> bool:
        """Whether uneven growth, on top of the noise, leaves the middle too much in doubt."""
        if (cracked.outer - cracked.inner) * mm_per_volt > _LARGEST_FLANKS:
            return True
        noise = self._specimen.noise
        # Noise alone can look like a jerk, so more is asked while the crack has been quiet.
        if hidden * hidden < (2 if self._middle.jerkiness > 2 * noise else 7) * noise:
            return False
        return (hidden + math.sqrt(noise)) * mm_per_volt > _LARGEST_JERK

    def _pass_over(
        self, cracked: Contrasts, twin: Contrasts, length: float, drop: float, hidden: float
    ) -> CrackReading:
        """Withhold a reading in which the length jumped, and see whether it jumped back."""
        mm_per_volt = self.mm_per_share / drop
        second = cracked.drop - (cracked.emf - self._specimen.emf) - cracked.inner / 2
        fall = self._watch.length - length - (second - drop) * mm_per_volt
        began_short = fall > self.contact.dangerous_shortening
        if began_short and self._recent.fault not in _CARRIED_OVER:
            seen = "The crack read shorter for part of a reading."
            return self._refuse(cracked, twin, Reason.CRACK_READS_SHORT, seen)
        if cracked.outer * mm_per_volt < _LARGEST_FLANKS:  # rough, but enough to follow the crack
            self._accepts(length, hidden * mm_per_volt / 2)
        return self._withhold(cracked, twin, "The crack jumped during a reading.", 2 * _PATIENCE)

    def _measure(self, raw: RawReading, cracked: Contrasts, twin: Contrasts) -> CrackReading:
        calibration, smoothed, recent = self._calibration, self._smoothed, self._recent
        self._follow_reference(twin)
        drop, variance, hidden = self._middle.find(raw, cracked, self._specimen)
        signal = self._first_signal * drop / (smoothed.volts * self._baseline.ratio)
        length = calibration.length(signal)
        overhang = 0.0
        if math.isnan(length):
            edge = recent.in_range
            overhang = (signal / calibration.signal(edge) - 1) * self.mm_per_share
            length = edge + overhang
        elif abs(length - recent.in_range) > 0.002 * self.mm_per_share:
            recent.in_range = length
            self._derive()
        if self._has_jumped(cracked, hidden, self.mm_per_share / drop):
            return self._pass_over(cracked, twin, length, drop, hidden)
        recent.withheld = 0
        sigma = self.mm_per_share * math.sqrt(
            variance / drop**2
            + smoothed.variance / smoothed.volts**2
            + self._ratio_variance() / self._baseline_readings
        )
        if not self._accepts(length, math.hypot(sigma, raw.load_doubt * self.mm_per_share)):
            return self._reads_short(cracked, twin)
        if abs(overhang) > _OVERHANG:
            seen = f"The signal has left the calibration near {recent.in_range:.2f} mm."
            return self._refuse(cracked, twin, Reason.BEYOND_CALIBRATION, seen)
        if raw.uncancelled_emf:
            half_baseline = self._baseline_readings * (raw.end - raw.start) / 2
            sigma = math.hypot(sigma, self._emf_doubt(raw, recent.age + half_baseline, drop))
        return CrackReading(drop, twin.drop, length, sigma, doubtful=self.lost > 0)


def _drops(cracked: Contrasts, twin: Contrasts) -> tuple[float, float]:
    """Both drops, with nan for an overload."""
    return (
        cracked.drop if cracked.drop < math.inf else math.nan,
        twin.drop if twin.drop < math.inf else math.nan,
    )
