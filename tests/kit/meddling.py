"""Launches whose runs are acted on in every tick, as a client or a fault would."""

from rig.control.engine.hooks import LiveTicks
from rig.control.engine.steps import LiveSteps
from rig.control.launch.launching import Launch


class _Meddling(LiveTicks):
    def __init__(self, begin):
        self._begin = begin

    def steps(self, session):
        sleep = session.clock.sleep_until
        if session.clock.is_virtual:  # No person is waited for.
            session.clock.sleep_until = lambda wake, for_person=False: sleep(wake)
        self.after_cycles = self._begin(session)
        return LiveSteps(session)


def meddling(begin, **options):
    """`begin` is given each session, and gives the function to call in each of its ticks."""
    hooks = _Meddling(begin)
    return Launch(tick_hooks=hooks, step_hooks=hooks.steps, **options)


class Killed(BaseException):
    pass


def kill(session):
    """Leaves the record as `kill -9` would: nothing more is committed, and its log stays."""
    writer, truth = session.journal.writer, session.bench.frame.daq.world.truth
    writer._store.close()
    writer._lock.release()
    writer.close, writer.commit = lambda patience: True, lambda: 0
    if truth is not None:
        truth.flush()
        truth.write = lambda rows: None
    raise Killed
