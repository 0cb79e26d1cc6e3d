"""Where the makers' manuals say something that is easy to miss."""

import math
from contextlib import closing

import pytest

from drivers.meters.keithley_2182a import Keithley2182A
from drivers.sources.kepco_bop import KepcoBop
from drivers.transports.addresses import make_transport
from drivers.transports.settings import LinkSettings
from sim.instruments.keithley_2182a import Simulated2182A
from sim.instruments.kepco_bop import SimulatedKepcoBop
from sim.link import DirectLink
from sim.serving.lines import LineServer
from tests.kit.dcpd_benches import DcpdBench, short_test


def test_a_2182a_s_short_overflow_is_an_overload():
    dcpd = DcpdBench(short_test(), physics={"thermal_emf": 0.05})
    meter = Keithley2182A(DirectLink(Simulated2182A(dcpd.circuit)))
    meter.set_up(1, 0.01)
    meter.start(1)
    dcpd.world.advance(1.0)
    assert meter.fetch() == math.inf


@pytest.mark.parametrize("nplc", [0.02, 0.2, 1])
def test_a_bop_s_read_back_is_waited_for(nplc):
    dcpd = DcpdBench(short_test(nplc=nplc))
    assert [dcpd.raw().fault for _ in range(3)] == [None] * 3


def test_a_bop_never_changes_range_by_itself():
    dcpd = DcpdBench(short_test())
    dcpd.raw()
    dcpd.sequence.switch_off()
    assert dcpd.served.instruments["source"].spikes == 0


def test_xoff_and_xon_around_a_reply_are_dropped():
    dcpd = DcpdBench(short_test())
    with LineServer(SimulatedKepcoBop(dcpd.circuit), dcpd.guard, xon_xoff=True) as server:
        address = f"socket://127.0.0.1:{server.address.split('::')[2]}"
        with closing(KepcoBop(make_transport(LinkSettings("BOP", address, timeout=10)))) as source:
            assert source.identify() == source.identify() == SimulatedKepcoBop.identity
