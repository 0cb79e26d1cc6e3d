"""Crack length by potential drop: what a run does for it before, during and after its steps."""

import math
from statistics import fmean

from rig.control.crack.compliance import ComplianceWatch
from rig.control.crack.dcpd_watch import DcpdWatch
from rig.control.crack.host import Host
from rig.control.crack.opening_forces import OpeningForces, repeats_its_loads
from rig.control.crack.sensing import CrackSensing, Faces
from rig.control.crack.tracker import Length
from rig.control.dcpd.sequence import PotentialDrop
from rig.control.force.counted.player import BlockPlayer
from rig.control.force.low_loads import LOW_SHARE, load_to, low_loads_before
from rig.core.events import EventKind
from rig.core.reasons import Reason
from rig.core.summary import RiddenOut
from rig.core.trips import Trip
from rig.plan.testfile.model import FatigueTest

_SWEEP, _HASTY_SWEEP = (0, 0, 1 / 3, 2 / 3, 1), (0, 1)
_TO_GATE_S = 0.2
_GATE_KEPT_S = 2.0
_READS_AS_IT_DID = 0.05  # mm
_UNMEASURED_GROWTH = 2e-4  # mm/cycle, allowed where no rate has been measured yet
_OF_A_READING = ("sigma", "uncertainty", "uncertainty_parts", "cycle_at_reading")


def _blind_until(test: FatigueTest, number: int) -> float | None:
    """The crack length up to which a step's cycles owe nothing to any reading, if there is one."""
    programme = test.programmes()[number - 1]
    if programme.has_fixed_forces and not programme.ends.needs_readings and test.clip_gauge is None:
        return programme.ends.crack_length
    return None


class ByDcpd(CrackSensing):
    """A clip gauge beside it is only recorded."""

    def __init__(self, host: Host, dcpd: PotentialDrop) -> None:
        super().__init__(host)
        test = host.test
        assert test.dcpd is not None
        self._settings, self._dcpd = test.dcpd, dcpd
        self._now, self._loop = host.clock.now, host.control_loop
        self._watch = DcpdWatch(host, test.dcpd, dcpd, self.tracker)
        self._estimator, self._gate = self._watch.estimator, self._watch.gate
        self._clip_gauge = ComplianceWatch(host) if test.clip_gauge else None
        self._final_length: float | None = None
        self._can_wait = self._is_reading = self._is_broken_off = False

    @property
    def is_ready(self) -> bool:
        return not self._is_broken_off

    def start(self, faces: Faces) -> None:
        if self._clip_gauge is not None:
            self._clip_gauge.start()
        if not (faces or self._estimator.has_baseline):
            length = self._checkpoint.progress.crack_length or self._host.test.specimen.crack_length
            self.take_baseline(length, self.sweep())
            return
        force = self.open_crack()
        self._start_reading()
        if faces:
            self._tie(faces, force)
        else:
            self._check_crack_is_as_it_was()

    def go_on(self, faces: Faces) -> None:
        self._watch.wait_afresh(self._now())
        if faces:
            self._tie(faces, self.open_crack())
        elif self._is_broken_off:
            force = self.open_crack()
            self._journal.event(EventKind.BASELINE, "The baseline begins again.", again=True)
            self.take_baseline(self._estimator.known_length, force)

    def begin_step(self) -> None:
        super().begin_step()
        test, number = self._host.test, self._checkpoint.step
        self._watch.begin_step(self._now())
        self._can_wait = not test.programmes()[number - 1].is_static
        before = self._gate.force
        self.set_gate()
        if not self._can_wait:
            self._gate.raise_to(before)  # The faces part where the cycles before made them.
        self._final_length = None if self._gate.force else _blind_until(test, number)

    def next_reading_due(self) -> float:
        if not self._is_reading:
            return math.inf
        watch = self._watch
        return min(watch.next_reading_due(self._final_length), watch.slow.next_look(self._now()))

    def peak_to_wait_at(self) -> float | None:
        now = self._now()
        if not (self._can_wait and self._watch.is_due(now)):
            return None
        if now - self._gate.placed_at > _GATE_KEPT_S:
            self.set_gate()
        return self._gate.least_peak

    def read_at_gate(self) -> None:
        """Until the crack has been read, or first reads short: a higher force may then help."""
        watch, gate = self._watch, self._gate
        self._player.lead_in(min(self._player.target, gate.dwell_force), _TO_GATE_S)
        self._loop.settle()
        had_read_short = gate.has_read_short
        self._dcpd.restart()
        self._loop.wait(
            lambda: not watch.is_due(self._now()) or gate.has_read_short != had_read_short,
            watch.next_reading_due,
        )
        self.set_gate()

    def attend(self) -> list[Length]:
        if self._is_reading:
            self._watch.update(self._now())
        self.follow_cycles()
        return super().attend()

    def follow_cycles(self) -> None:
        self._watch.slow.place_next_reading(self._now())
        gauge, checkpoint, test = self._clip_gauge, self._checkpoint, self._host.test
        if gauge is None or test.clip_gauge is None or (raw := gauge.collect()) is None:
            return
        if test.clip_gauge.tune_modulus and checkpoint.modulus is None and raw.fit.compliance > 0:
            length = checkpoint.progress.crack_length or test.specimen.crack_length
            gauge.scale.tune(raw.fit.compliance, length)
        gauge.record(raw)

    def raise_if_blind(self) -> None:
        if self._is_reading:
            self._watch.raise_if_blind(self._now())

    def riding_out(self) -> RiddenOut | None:
        return self._watch.riding_out(self._now()) if self._is_reading else None

    def keep(self) -> None:
        self._checkpoint.estimator = self._watch.state()

    def finish(self) -> None:
        """A last reading, in which a fault that lasts still shows."""
        self._clip_gauge = None  # No loop follows.
        player, gate, rest = self._player, self._gate.force, self._host.rest_force
        force = max(LOW_SHARE * player.target, rest)
        if repeats_its_loads(self._host.test, self._checkpoint):
            force = max(self._opening_force()[0], rest)
            if self._gate.force is None and not self._estimator.contact.faces_touch:
                force = min(force, max(player.target, rest))  # It adds no cycle.
        elif gate is not None:
            if gate > player.target:
                return
            force = max(force, gate)
        load_to(force, player.target, player, self._loop)
        self.read_afresh()

    def stop(self) -> None:
        self._host.clock.stop_in_background()
        if self._is_reading:
            self._watch.update(self._now())
        self._is_reading = False

    def _start_reading(self) -> None:
        self._watch.wait_afresh(self._now())
        self._host.clock.start_in_background(self._dcpd.steps())
        self._is_reading = True

    @property
    def _has_own_gate(self) -> bool:
        """A counted block cannot wait at a peak."""
        return self._estimator.contact.is_deep and not isinstance(self._player, BlockPlayer)

    def set_gate(self) -> None:
        gate = self._gate
        if (gate.stated is not None or self._has_own_gate) and not gate.is_out_of_reach:
            # On this thread, since waiting for another would dwell at a peak.
            gate.place(OpeningForces.of(self._host.test, self._checkpoint), self._now())

    def _opening_force(self) -> tuple[float, float]:
        """At which the crack is read while it is not cycled; and the valley on the way there."""
        test, checkpoint = self._host.test, self._checkpoint
        forces = self._loop.in_background(lambda: OpeningForces.of(test, checkpoint))
        low, force = low_loads_before(forces.peak, test), self._settings.baseline_force
        if force is None:
            force = max(low.top, forces.usual)
        elif checkpoint.step > 1 or checkpoint.progress.cycles:
            # The loads may have been shed since, and the stated force would now be an overload.
            force = min(force, forces.peak)
        self.set_gate()
        if self._estimator.contact.is_deep:
            force = max(force, forces.highest)
        return max(force, self._gate.force or force), low.bottom

    def open_crack(self) -> float:
        force, bottom = self._opening_force()
        load_to(force, bottom, self._player, self._loop)
        return force

    def sweep(self) -> float:
        """Read at a few steady forces, up to the baseline's, which is given."""
        watch, contact = self._watch, self._estimator.contact
        top, bottom = self._opening_force()
        bottom = min(bottom, top)
        watch.load_effect.expect_peak(top)
        watch.is_sweeping = True
        for share in _SWEEP if self._settings.baseline_readings >= 8 else _HASTY_SWEEP:
            self._read_at(bottom + share * (top - bottom), bottom)
        if contact.is_deep:
            top = self._opening_force()[0]
            self._read_at(top, bottom)
        watch.is_sweeping = False
        if contact.faces_touch:
            self._report_contact(bottom, top)
        return top

    def _read_at(self, force: float, bottom: float) -> None:
        watch = self._watch
        if force != self._player.target:
            load_to(force, bottom, self._player, self._loop)
        began = self._now()
        if self._is_reading:
            self._dcpd.restart()
        else:
            self._start_reading()
        self._loop.wait(
            lambda: watch.heard_from >= began or self.tracker.fault is not None,
            watch.next_reading_due,
        )

    def _report_contact(self, bottom: float, top: float) -> None:
        contact = self._estimator.contact
        seen = (
            f"The crack reads {contact.length:.2f} mm shorter at {bottom:.0f} N than at "
            f"{top:.0f} N, so its faces touch."
        )
        if not contact.is_deep:
            kind, remedy = EventKind.CLOSURE, "That is taken out of the lengths."
        elif self._has_own_gate:
            self._watch.load_effect.forget_sweep()
            kind = EventKind.WARNING if self._gate.stated is None else EventKind.CLOSURE
            remedy = "Only readings at a high force count, and the load may wait there for one."
        else:
            kind, remedy = EventKind.WARNING, "The lengths may be short: check them optically."
        self._journal.event(kind, f"{seen} {remedy}", contact_length_mm=contact.length)

    def _tie(self, faces: Faces, force: float) -> None:
        self.tracker.tie(faces)
        self.take_baseline(fmean(faces), force)

    def take_baseline(self, length: float, force: float) -> None:
        """The present signal means this length."""
        estimator, watch = self._estimator, self._watch
        estimator.tie(length)
        self.tracker.start_from(length)
        watch.wait_afresh(self._now())
        self._loop.wait(
            lambda: estimator.has_baseline or self._host.hold_requested, watch.next_reading_due
        )
        self._is_broken_off = not estimator.has_baseline
        if estimator.has_baseline:
            message = f"Baseline taken at {length:.3f} mm, under {force:.0f} N."
            self._journal.event(EventKind.BASELINE, message)

    def read_afresh(self) -> None:
        watch, began = self._watch, self._now()
        self._loop.wait(lambda: watch.read_from >= began, watch.next_reading_due)

    def _check_crack_is_as_it_was(self) -> None:
        checkpoint, progress = self._checkpoint, self._checkpoint.progress
        estimator = self._estimator
        was, rate, was_short = progress.crack_length, progress.rate, estimator.shortfall
        before = {name: getattr(checkpoint, name) for name in _OF_A_READING}
        state = estimator.state()
        self.read_afresh()
        if was is None or progress.crack_length is None:
            return
        length = progress.crack_length - max(estimator.shortfall - was_short, 0.0)
        # The specimen may have cooled meanwhile, and it is read under another load.
        parts = before["uncertainty_parts"] or {}
        noise = _READS_AS_IT_DID + 2 * math.hypot(parts.get("temperature", 0), parts.get("load", 0))
        noise += 4 * math.hypot(before["sigma"] or 0.0, checkpoint.sigma or 0.0)
        cycles = self._journal.writer.cycles - before["cycle_at_reading"]
        growth = 3 * (rate or _UNMEASURED_GROWTH) * cycles + was_short
        seen = f"The crack read {was:.3f} mm, and now reads {length:.3f} mm."
        if not -noise <= length - was <= noise + growth:
            # Or a second resume would take the doubtful length for granted.
            self.stop()
            progress.crack_length, progress.rate = was, rate
            vars(checkpoint).update(before)
            estimator.restore(state)
            raise Trip(
                Reason.CRACK_CHANGED,
                f"{seen} Check the probes, measure the crack optically, and give that length "
                "when resuming (--crack-length).",
            )
        progress.cycles_at_reading = progress.cycles
        self._journal.event(EventKind.CRACK_CHECK, seen)
