"""Makes the frame ready for a step: at rest, with its force signal proved, and tuned."""

from rig.control.engine import startup
from rig.control.engine.session import Session
from rig.control.force.low_loads import coming_peak, low_loads_before
from rig.core.events import EventKind

_TO_REST_S = 0.6
_PROVEN_UP_TO = 2.5  # times the peak for which the frame was prepared


def prepare_frame(session: Session) -> None:
    session.player.lead_in(session.rest_force, _TO_REST_S)
    session.control_loop.settle()
    session.guard.arm_limits()
    _prove_and_tune(session, _coming_peak(session))


def prepare_step(session: Session) -> None:
    """What small forces have shown of the frame would not do for much larger ones."""
    forces = session.test.expected_forces()[session.checkpoint.step - 1]
    proven = _PROVEN_UP_TO * session.prepared_peak
    if forces.highest > proven and (peak := _coming_peak(session)) > proven:
        before = session.player.target
        _prove_and_tune(session, peak)
        session.player.move(before, _TO_REST_S)  # A ramp starts from where the last step ended.


def _coming_peak(session: Session) -> float:
    return session.control_loop.in_background(lambda: coming_peak(session.test, session.checkpoint))


def _prove_and_tune(session: Session, peak: float) -> None:
    player, loop, journal = session.player, session.control_loop, session.journal
    low = low_loads_before(peak, session.test)
    coming = session.test.programmes()[session.checkpoint.step - 1 :]
    loop.settle()
    player.forget()
    startup.prove_force_signal(low, player, loop, journal)
    journal.event(
        EventKind.TUNING, player.tune(low, [each.envelope.frequency for each in coming], loop)
    )
    startup.confirm_force_signal(player, loop)
    session.prepared_peak = peak
