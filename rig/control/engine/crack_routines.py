"""What a run does for the sake of its crack length, before, during and after its steps."""

import math
from collections.abc import Callable
from typing import Protocol

from rig.control.engine import startup
from rig.control.engine.amendments import Amendment
from rig.control.engine.crack import CrackWatch
from rig.control.engine.feed import StepFeed
from rig.control.engine.opening_forces import OpeningForces, repeats_its_loads
from rig.control.engine.session import Session
from rig.control.force.counted.player import BlockPlayer
from rig.core.trips import Trip
from rig.plan.steps.governor import forget_longest
from rig.plan.testfile.model import FatigueTest

_SWEEP, _HASTY_SWEEP = (0, 0, 1 / 3, 2 / 3, 1), (0, 1)
_TO_GATE_S = 0.2
_ABOVE_GATE = 1.05
_OWN_GATE = 0.6  # of the peak
_GATE_KEPT_S = 2.0
_READS_AS_IT_DID = 0.05  # mm
_UNMEASURED_GROWTH = 2e-4  # mm/cycle, allowed where no rate has been measured yet
_OF_A_READING = ("sigma", "uncertainty", "uncertainty_parts", "cycle_at_reading")


class CrackRoutines(Protocol):
    """One way of sensing the crack. An amendment may bring an optical length."""

    def start(self, amendment: Amendment) -> None:
        """The frame is ready, and no cycle of this spell has been applied."""

    def play(self, feed: StepFeed) -> None:
        """Play the present step, until it ends or is broken off."""

    def go_on(self, amendment: Amendment) -> None:
        """A hold has ended."""

    def finish(self) -> None:
        """The last step has ended."""


class NoCrackSensing:
    def __init__(self, session: Session) -> None:
        self._session = session

    def start(self, amendment: Amendment) -> None:
        pass

    def play(self, feed: StepFeed) -> None:
        # The compensator learns between strides, and learns most as a step begins.
        loop, now = self._session.control_loop, self._session.clock.now
        began = now()
        loop.next_reading_due = lambda: now() + 1.0 + (now() - began) / 2
        loop.play(feed)

    def go_on(self, amendment: Amendment) -> None:
        pass

    def finish(self) -> None:
        pass


def _blind_until(test: FatigueTest, number: int) -> float | None:
    """The crack length up to which a step's cycles owe nothing to any reading, if there is one."""
    step = test.steps[number - 1]
    if (
        step.type in ("constant", "spectrum")
        and set(step.until.crack_ends) <= {"crack_length"}
        and test.clip_gauge is None
    ):
        return step.until.crack_length or math.inf
    return None


class DcpdRoutines:
    def __init__(self, session: Session, crack: CrackWatch, hold: Callable[[], Amendment]) -> None:
        self._session, self._crack, self._hold = session, crack, hold
        self._checkpoint, self._player = session.checkpoint, session.player
        self._control_loop, self._journal = session.control_loop, session.journal
        self._dwell_force = 0.0
        self._gate_set_at = -math.inf

    def start(self, amendment: Amendment) -> None:
        session, crack, optical = self._session, self._crack, amendment.crack_length
        if optical is None and not crack.estimator.has_baseline:
            length = self._checkpoint.progress.crack_length or session.test.specimen.crack_length
            self.take_baseline(length, self.sweep())
            return
        force = self.open_crack()
        session.start_gauge()
        if optical is None:
            self._check_crack_is_as_it_was()
        else:
            self._tie(optical, amendment.faces, force)

    def go_on(self, amendment: Amendment) -> None:
        self._crack.wait_afresh(self._session.clock.now())
        if amendment.crack_length is not None:
            self._tie(amendment.crack_length, amendment.faces, self.open_crack())

    def play(self, feed: StepFeed) -> None:
        session, crack, player = self._session, self._crack, self._player
        now, number = session.clock.now, self._checkpoint.step
        crack.begin_step(player.cycles_queued - self._checkpoint.progress.cycles, now())
        self.set_gate()
        final_length = None if crack.gate_force else _blind_until(session.test, number)
        self._control_loop.next_reading_due = lambda: crack.next_reading_due(final_length)
        if session.test.steps[number - 1].type not in ("ramp", "dwell"):
            feed.gate = self._peak_to_wait_at
        self._control_loop.play(feed)
        while feed.is_at_gate:
            player.lead_in(min(player.target, self._dwell_force), _TO_GATE_S)
            self._control_loop.settle()
            self._wait_at_gate()
            self.set_gate()
            feed.start_again()
            self._control_loop.play(feed)

    def finish(self) -> None:
        """A last reading, in which a fault that lasts still shows."""
        session, player, crack = self._session, self._player, self._crack
        force = max(startup.LOW_SHARE * player.target, session.rest_force)
        if repeats_its_loads(session.test, self._checkpoint):
            force = max(self._opening_force()[0], session.rest_force)
            if crack.gate_force is None and not crack.estimator.contact.faces_touch:
                force = min(force, max(player.target, session.rest_force))  # It adds no cycle.
        elif crack.gate_force is not None:
            if crack.gate_force > player.target:
                return
            force = max(force, crack.gate_force)
        startup.load_to(force, player.target, player, self._control_loop)
        self.read_afresh()

    @property
    def _has_own_gate(self) -> bool:
        """A counted block cannot wait at a peak."""
        return self._crack.estimator.contact.is_deep and not isinstance(self._player, BlockPlayer)

    def set_gate(self) -> None:
        """The test's gate; or the engine's own, where the faces touch or the crack read short."""
        crack, stated = self._crack, self._crack.settings.gate
        if (stated is None and not self._has_own_gate) or crack.gate_is_out_of_reach:
            return
        # On this thread, since waiting for another would dwell at a peak.
        forces = OpeningForces.of(self._session.test, self._checkpoint)
        self._gate_set_at = self._session.clock.now()
        highest_gate = forces.highest / _ABOVE_GATE
        if stated is None:
            crack.gate_force = min(_OWN_GATE * forces.peak, highest_gate)
            self._dwell_force = forces.highest
        else:
            crack.gate_force = stated * forces.peak
            self._dwell_force = _ABOVE_GATE * crack.gate_force
        if crack.has_read_short and highest_gate > crack.gate_force:
            crack.gate_force, self._dwell_force = highest_gate, forces.highest

    def _peak_to_wait_at(self) -> float | None:
        crack, now = self._crack, self._session.clock.now()
        if not crack.is_due(now):
            return None
        if now - self._gate_set_at > _GATE_KEPT_S:
            self.set_gate()
        return self._dwell_force / _ABOVE_GATE

    def _wait_at_gate(self) -> None:
        """Until the crack has been read, or first reads short: a higher force may then help."""
        crack, now = self._crack, self._session.clock.now
        had_read_short = crack.has_read_short
        crack.dcpd.restart()
        self._control_loop.wait(
            lambda: not crack.is_due(now()) or crack.has_read_short != had_read_short,
            crack.next_reading_due,
        )

    def _opening_force(self) -> tuple[float, float]:
        """At which the crack is read while it is not cycled; and the valley on the way there."""
        session, checkpoint, crack = self._session, self._checkpoint, self._crack
        forces = self._control_loop.in_background(
            lambda: OpeningForces.of(session.test, checkpoint)
        )
        low, force = (
            startup.LowLoads.before(forces.peak, session.test),
            crack.settings.baseline_force,
        )
        if force is None:
            force = max(low.top, forces.usual)
        elif checkpoint.step > 1 or checkpoint.progress.cycles:
            # The loads may have been shed since, and the stated force would now be an overload.
            force = min(force, forces.peak)
        self.set_gate()
        if crack.estimator.contact.is_deep:
            force = max(force, forces.highest)
        return max(force, crack.gate_force or force), low.bottom

    def open_crack(self) -> float:
        force, bottom = self._opening_force()
        startup.load_to(force, bottom, self._player, self._control_loop)
        return force

    def sweep(self) -> float:
        """Read at a few steady forces, up to the baseline's, which is given."""
        crack, contact = self._crack, self._crack.estimator.contact
        top, bottom = self._opening_force()
        bottom = min(bottom, top)
        crack.load_effect.expect_peak(top)
        crack.is_sweeping = True
        for share in _SWEEP if crack.settings.baseline_readings >= 8 else _HASTY_SWEEP:
            self._read_at(bottom + share * (top - bottom), bottom)
        if contact.is_deep:
            top = self._opening_force()[0]
            self._read_at(top, bottom)
        crack.is_sweeping = False
        if contact.faces_touch:
            self._report_contact(bottom, top)
        return top

    def _read_at(self, force: float, bottom: float) -> None:
        session, crack = self._session, self._crack
        if force != self._player.target:
            startup.load_to(force, bottom, self._player, self._control_loop)
        began = session.clock.now()
        if session.is_reading:
            crack.dcpd.restart()
        else:
            session.start_gauge()
        self._control_loop.wait(
            lambda: crack.heard_from >= began or crack.fault is not None, crack.next_reading_due
        )

    def _report_contact(self, bottom: float, top: float) -> None:
        contact = self._crack.estimator.contact
        seen = (
            f"The crack reads {contact.length:.2f} mm shorter at {bottom:.0f} N than at "
            f"{top:.0f} N, so its faces touch."
        )
        if not contact.is_deep:
            kind, remedy = "closure", "That is taken out of the lengths."
        elif self._has_own_gate:
            self._crack.load_effect.forget_sweep()
            kind = "closure" if self._crack.settings.gate is not None else "warning"
            remedy = "Only readings at a high force count, and the load may wait there for one."
        else:
            kind, remedy = "warning", "The lengths may be short: check them optically."
        self._journal.event(kind, f"{seen} {remedy}", contact_length_mm=contact.length)

    def _tie(self, length: float, faces: tuple[float, ...], force: float) -> None:
        progress = self._checkpoint.progress
        was = "" if progress.crack_length is None else f" It read {progress.crack_length:.3f} mm."
        message = f"The reading is tied to an optical {length:.12g} mm.{was}"
        self._journal.event("tie", message, crack_length_mm=length, faces_mm=faces)
        self.take_baseline(length, force)
        forget_longest(progress)
        self._session.renew_outlook()

    def take_baseline(self, length: float, force: float) -> None:
        session, crack = self._session, self._crack
        while True:
            crack.tie(length)
            crack.wait_afresh(session.clock.now())
            self._control_loop.wait(
                lambda: crack.estimator.has_baseline or session.controls.hold_requested,
                crack.next_reading_due,
            )
            if crack.estimator.has_baseline:
                break
            if self._hold().crack_length is not None:
                return
            self.open_crack()
            self._journal.event("baseline", "The baseline begins again.", again=True)
        self._journal.event("baseline", f"Baseline taken at {length:.3f} mm, under {force:.0f} N.")

    def read_afresh(self) -> None:
        crack, began = self._crack, self._session.clock.now()
        self._control_loop.wait(lambda: crack.read_from >= began, crack.next_reading_due)

    def _check_crack_is_as_it_was(self) -> None:
        checkpoint, progress = self._checkpoint, self._checkpoint.progress
        estimator = self._crack.estimator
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
            self._session.stop_gauge()
            progress.crack_length, progress.rate = was, rate
            vars(checkpoint).update(before)
            estimator.restore(state)
            raise Trip(
                "crack-changed",
                f"{seen} Check the probes, measure the crack optically, and give that length "
                "when resuming (--crack-length).",
            )
        progress.cycles_at_reading = progress.cycles
        self._journal.event("crack-check", seen)
