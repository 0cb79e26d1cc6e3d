"""Gives a test its way of measuring the crack."""

from rig.control.crack.by_clip_gauge import ByClipGauge
from rig.control.crack.by_dcpd import ByDcpd
from rig.control.crack.by_eye import ByEye
from rig.control.crack.host import Host
from rig.control.crack.sensing import CrackSensing
from rig.control.dcpd.sequence import PotentialDrop


def crack_sensing(host: Host, dcpd: PotentialDrop | None) -> CrackSensing:
    match host.test.crack_source:
        case "dcpd":
            assert dcpd is not None
            return ByDcpd(host, dcpd)
        case "clip_gauge":
            return ByClipGauge(host)
        case "optical":
            return ByEye(host)
        case None:
            return CrackSensing(host)
