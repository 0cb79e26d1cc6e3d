"""Two meters that serve as one with two channels."""

from contextlib import closing

from drivers.interfaces import Voltmeter


class MeterPair:
    """A `Voltmeter` made of the first input of each. They convert in turn, as one meter would."""

    def __init__(self, specimen: Voltmeter, reference: Voltmeter) -> None:
        self._meters = (specimen, reference)
        self._in_use = specimen
        self.ranges = tuple(sorted({*specimen.ranges, *reference.ranges}))

    @property
    def label(self) -> str:
        """That of the meter last spoken to, which is the one at fault if anything is."""
        return self._in_use.label

    def conversion_time(self, nplc: float) -> float:
        return max(meter.conversion_time(nplc) for meter in self._meters)

    def identify(self) -> str:
        return "; ".join([self._use(channel).identify() for channel in (1, 2)])

    def set_up(self, nplc: float, range_volts: float) -> None:
        for channel in (1, 2):
            meter = self._use(channel)
            meter.set_up(nplc, _fitting(meter, range_volts))

    def set_range(self, volts: float) -> None:
        for channel in (1, 2):
            meter = self._use(channel)
            meter.set_range(_fitting(meter, volts))

    def start(self, channel: int) -> None:
        self._use(channel).start(1)

    def fetch(self) -> float:
        return self._in_use.fetch()

    def has_restarted(self) -> bool:
        return any(self._use(channel).has_restarted() for channel in (1, 2))

    def drop_late_reply(self) -> bool:
        return self._in_use.drop_late_reply()

    def resynchronise(self) -> None:
        for channel in (1, 2):
            self._use(channel).resynchronise()

    def close(self) -> None:
        with closing(self._meters[1]):
            self._meters[0].close()

    def _use(self, channel: int) -> Voltmeter:
        self._in_use = self._meters[channel - 1]
        return self._in_use


def _fitting(meter: Voltmeter, volts: float) -> float:
    return next((offered for offered in meter.ranges if offered >= volts), meter.ranges[-1])
