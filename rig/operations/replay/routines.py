"""The potential drop's routines in a replay: the readings come as they were recorded."""

from collections.abc import Callable

from rig.control.engine.amendments import Amendment
from rig.control.engine.crack import CrackWatch
from rig.control.engine.crack_routines import DcpdRoutines
from rig.control.engine.session import Session
from rig.operations.replay import cues
from rig.operations.replay.playback import Motion, Playback


class ReplayRoutines(DcpdRoutines):
    def __init__(
        self, playback: Playback, session: Session, crack: CrackWatch, hold: Callable[[], Amendment]
    ) -> None:
        super().__init__(session, crack, hold)
        self._playback = playback

    def set_gate(self) -> None:
        """Whether a reading was below the gate is in the recording."""

    def sweep(self) -> float:
        """Its readings are in the recording, before those of the baseline."""
        force = self.open_crack()
        self._session.start_gauge()
        return force

    def open_crack(self) -> float:
        playback = self._playback
        with playback.moving(Motion.STILL):
            force = super().open_crack()
        if isinstance(playback.next_break, cues.Tie):
            playback.roll_to_break()
            playback.pass_break()
        return force

    def take_baseline(self, length: float, force: float) -> None:
        with self._playback.moving(Motion.ROLLING):
            super().take_baseline(length, force)

    def read_afresh(self) -> None:
        with self._playback.moving(Motion.ROLLING):
            super().read_afresh()
