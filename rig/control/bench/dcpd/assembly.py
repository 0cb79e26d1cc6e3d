"""Puts the bench file's meters and source together as a potential-drop gauge."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Protocol

from drivers.interfaces import CurrentSource, Transport, Voltmeter
from drivers.meters.models import METERS
from drivers.meters.pair import MeterPair
from drivers.sources.fixed import FixedSupply
from drivers.sources.kepco_bop import KepcoBop
from drivers.sources.keysight_e3633a import KeysightE3633A
from drivers.sources.relay import Relay
from drivers.transports.addresses import make_transport
from drivers.transports.settings import LinkSettings
from rig.control.bench.dcpd.tables import DcpdTables, SourceTable
from rig.control.dcpd.sequence import PotentialDrop
from rig.plan.testfile.model import FatigueTest

_CURRENT_WITHOUT_A_TEST = 1.0
_NPLC_WITHOUT_A_TEST = 10.0


class OutputLines(Protocol):
    def set_line(self, name: str, energised: bool) -> None: ...


class Time(Protocol):
    def now(self) -> float: ...

    def sleep_until(self, wake: float) -> None: ...


def open_gauge(
    tables: DcpdTables,
    test: FatigueTest | None,
    daq: OutputLines,
    clock: Time,
    resources: ExitStack,
    transport: Callable[[LinkSettings], Transport] = make_transport,
) -> PotentialDrop | None:
    """None if there is nothing to measure. No instrument is contacted before `connect`."""
    current, nplc = _CURRENT_WITHOUT_A_TEST, _NPLC_WITHOUT_A_TEST
    if test is not None:
        tables.check_gauge(test)
        if test.dcpd is None:
            return None
        current, nplc = test.dcpd.current, test.dcpd.nplc
    if tables.meter is None or tables.source is None:
        return None
    meter: Voltmeter
    if tables.reference_meter is None:
        meter = METERS[tables.meter.model](transport(tables.meter.link()))
    else:
        both = (tables.meter, tables.reference_meter)
        meter = MeterPair(*(METERS[each.model](transport(each.link()), (1,)) for each in both))
    source = _source(tables.source, daq, transport)
    resources.callback(meter.close)
    resources.callback(source.close)

    def sleep(seconds: float) -> None:
        clock.sleep_until(clock.now() + seconds)

    lag = KepcoBop.readback_time * (tables.source.model == "BOP")
    settling = max(0.2, lag - 2 * meter.conversion_time(nplc))
    return PotentialDrop(
        meter, source, current, nplc, clock.now, settling_time=settling, sleep=sleep
    )


def _source(
    table: SourceTable, daq: OutputLines, transport: Callable[[LinkSettings], Transport]
) -> CurrentSource:
    if table.model == "fixed":
        return FixedSupply(table.thermal_emf)
    if table.model == "BOP":
        return KepcoBop(transport(table.link()), table.compliance)
    relay = Relay(daq.set_line, two_lines=table.relay_forward is not None, seconds=table.relay_time)
    return KeysightE3633A(transport(table.link()), relay, table.compliance)
