"""Makes the frame ready for a test: at rest, with its force signal proved, and tuned."""

from rig.control.engine import startup
from rig.control.engine.block_tuning import tune_blocks
from rig.control.engine.session import Session
from rig.control.force.counted.player import BlockPlayer

_TO_REST_S = 0.6


def prepare_frame(session: Session) -> None:
    player, loop, journal = session.player, session.control_loop, session.journal
    player.move(session.rest_force, _TO_REST_S)
    loop.settle()
    session.guard.arm_limits()
    peak = loop.in_background(lambda: startup.coming_peak(session.test, session.checkpoint))
    low = startup.LowLoads.before(peak, session.test)
    coming = session.test.programmes()[session.checkpoint.step - 1 :]
    frequencies = [each.envelope.frequency for each in coming]
    startup.prove_force_signal(low, player, loop, journal)
    if isinstance(player, BlockPlayer):
        tune_blocks(low, frequencies, player, loop, journal)
    else:
        startup.tune(low, frequencies, player, loop, journal)
