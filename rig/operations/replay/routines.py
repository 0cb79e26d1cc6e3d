"""Crack sensing in a replay: the readings come as they were recorded."""

import math
from typing import Any

from rig.control.bench.replayed import RecordedDcpd
from rig.control.crack.by_clip_gauge import ByClipGauge, compliance_reading
from rig.control.crack.by_dcpd import ByDcpd
from rig.control.crack.by_eye import ByEye
from rig.control.crack.host import Host
from rig.control.crack.sensing import CrackSensing, Faces
from rig.control.crack.tracker import Length
from rig.control.dcpd.readings import RawReading
from rig.control.dcpd.sequence import PotentialDrop
from rig.operations.replay import cues
from rig.operations.replay.playback import Motion, Playback


def replayed_sensing(playback: Playback, host: Host, dcpd: PotentialDrop | None) -> CrackSensing:
    match host.test.crack_source:
        case "dcpd":
            assert isinstance(dcpd, RecordedDcpd)
            return ReplayedDcpd(playback, host, dcpd)
        case "clip_gauge":
            return ReplayedClipGauge(host)
        case "optical":
            return ReplayedEye(host)
        case None:
            return CrackSensing(host)


class ReplayedDcpd(ByDcpd):
    def __init__(self, playback: Playback, host: Host, dcpd: RecordedDcpd) -> None:
        super().__init__(host, dcpd)
        self._playback, self._recorded = playback, dcpd

    def take_recorded(self, raw: RawReading) -> None:
        if self._is_reading:
            middle = self._playback.time if math.isnan(raw.time) else raw.time
            # The engine will take this from its clock to the stand-in frame's time.
            self._recorded.take(raw._replace(time=middle + self._now() - self._player.time))

    def peak_to_wait_at(self) -> None:
        """Where the load waited, the recording has the time that it took."""

    def set_gate(self) -> None:
        """Whether a reading was below the gate is in the recording."""

    def follow_cycles(self) -> None:
        """The readings have their places already, and a clip gauge's tables are copied."""

    def sweep(self) -> float:
        """Its readings are in the recording, before those of the baseline."""
        force = self.open_crack()
        self._start_reading()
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


class ReplayedClipGauge(ByClipGauge):
    def take_recorded(self, row: Any) -> None:
        self.take(compliance_reading(row))

    def attend(self) -> list[Length]:
        return self.tracker.take_news()


class ReplayedEye(ByEye):
    def take_recorded(self, row: Any) -> None:
        place, sigma = (int(row["step"]), int(row["cycle"])), float(row["sigma_mm"])
        read = Length(*place, float(row["crack_length_mm"]), sigma)
        front = math.sqrt(max(float(row["uncertainty_mm"]) ** 2 - sigma**2, 0.0))
        self.take(read, float(row["time_s"]), front, is_first=bool(row["baseline"]))

    def _read(self, faces: Faces, *, is_first: bool = False) -> None:
        """Each optical length is a reading of the recording."""
