"""Puts the bench file's meters and source together to measure the potential drop."""

from typing import Protocol

from drivers.interfaces import Voltmeter
from drivers.meters.pair import MeterPair
from rig.control.bench.dcpd.tables import DcpdTables
from rig.control.bench.settings.base import Connector, MeterSettings
from rig.control.dcpd.sequence import PotentialDrop
from rig.plan.testfile.model import FatigueTest

_CURRENT_WITHOUT_A_TEST = 1.0
_NPLC_WITHOUT_A_TEST = 10.0
_LEAST_SETTLING_S = 0.2


class Time(Protocol):
    def now(self) -> float: ...

    def sleep_until(self, wake: float) -> None: ...


def open_dcpd(
    tables: DcpdTables, test: FatigueTest | None, connector: Connector, clock: Time
) -> PotentialDrop | None:
    """None if there is nothing to measure. No instrument is contacted before `connect`."""
    current, nplc = _CURRENT_WITHOUT_A_TEST, _NPLC_WITHOUT_A_TEST
    has_reference = tables.can_read_a_twin
    if test is not None:
        tables.check_dcpd(test)
        if test.dcpd is None:
            return None
        current, nplc, has_reference = test.dcpd.current, test.dcpd.nplc, test.dcpd.reference
    if tables.meter is None or tables.source is None:
        return None
    channels = (1, 2) if has_reference else (1,)
    if tables.reference_meter is None or not has_reference:
        meter = _meter("meter", tables.meter, connector, channels)
    else:
        meter = MeterPair(
            _meter("meter", tables.meter, connector, (1,)),
            _meter("reference_meter", tables.reference_meter, connector, (1,)),
        )
    with connector.opening("source"):
        source = tables.source.open(connector)
    connector.resources.callback(source.close)
    # Each channel is converted once before the current is read back.
    lag = tables.source.readback_time - len(channels) * meter.conversion_time(nplc)
    settling = max(_LEAST_SETTLING_S, lag)

    def sleep(seconds: float) -> None:
        clock.sleep_until(clock.now() + seconds)

    return PotentialDrop(
        meter,
        source,
        current,
        nplc,
        clock.now,
        settling_time=settling,
        sleep=sleep,
        has_reference=has_reference,
    )


def _meter(
    name: str, table: MeterSettings, connector: Connector, channels: tuple[int, ...]
) -> Voltmeter:
    with connector.opening(name):
        meter = table.open(connector, channels)
    connector.resources.callback(meter.close)
    return meter
