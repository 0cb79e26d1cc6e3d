"""Opens and reads a bench's channels: slow quantities, such as a temperature."""

import math
import threading
from collections import deque
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple

from analysis.errors import InputError
from drivers.interfaces import BadReply, Channel, InstrumentError
from rig.core.clock import Clock, WallClock
from rig.plan.testfile.channels import converted
from rig.plan.toml.errors import field_name

if TYPE_CHECKING:
    from rig.control.bench.file import BenchFile
    from rig.control.bench.settings.base import Connector

CHANNEL_PERIOD_S = 2.0

_MOST_WAITING = 100_000
_CLOSING_PATIENCE_S = 0.5


class ChannelReading(NamedTuple):
    name: str
    time: float
    """By the bench's clock."""
    value: float
    """nan if there is an error."""
    error: str | None = None


class Channels:
    """On a real clock each channel has a thread, so that a slow one delays nothing else."""

    def __init__(
        self,
        channels: Mapping[str, Channel] | None = None,
        units: Mapping[str, str] | None = None,
        clock: Clock | None = None,
        period: float = CHANNEL_PERIOD_S,
    ) -> None:
        """`units` are those in which readings are wanted. By default, each channel's own."""
        self._channels, self._clock, self._period = channels or {}, clock or WallClock(), period
        self.units = {name: each.unit for name, each in self._channels.items()} | dict(units or {})
        for name, each in self._channels.items():
            _require_unit(name, each.unit, self.units[name])
        self.next_due = self._clock.now() if self._channels else math.inf
        """When the next reading is taken. On a virtual clock, also the time of one under way."""
        self._identities: dict[str, str] = {}
        self._waiting: deque[ChannelReading] = deque(maxlen=_MOST_WAITING)
        self._threads: list[threading.Thread] = []
        self._closing = threading.Event()

    def identify(self) -> dict[str, str]:
        """The identities. A channel that does not answer raises `InstrumentError`."""
        for name in self._channels:
            try:
                self._identify(name)
            except Exception as error:
                raise InstrumentError(_complaint(name, error)) from None
        return {f"channel.{name}": identity for name, identity in self._identities.items()}

    def connect(self) -> dict[str, str]:
        """Identify, and start reading."""
        identities = self.identify()
        self.start()
        return identities

    def start(self) -> None:
        """Start reading. One that does not answer is tried again at each reading."""
        if not self._clock.is_virtual and not self._threads:
            for name in self._channels:
                reader = threading.Thread(target=self._keep_reading, args=(name,), daemon=True)
                self._threads.append(reader)
                reader.start()

    def take(self) -> list[ChannelReading]:
        """The readings since the last call. It never waits."""
        while self.next_due <= self._clock.now():
            if self._clock.is_virtual:
                self._waiting += (
                    self.read(name)._replace(time=self.next_due) for name in self._channels
                )
            self.next_due += self._period
        return [self._waiting.popleft() for _ in range(len(self._waiting))]

    def read(self, name: str) -> ChannelReading:
        """One reading, which may wait. It is for use before `start`."""
        try:
            self._identify(name)
            if not math.isfinite(value := float(self._channels[name].read())):
                raise BadReply("Its reading is not a number. Check its sensor.")
        except Exception as error:  # A plug-in may raise anything, and must not end a run.
            return ChannelReading(name, self._clock.now(), math.nan, _complaint(name, error))
        value = converted(value, self._channels[name].unit, self.units[name])
        return ChannelReading(name, self._clock.now(), value)

    def close(self) -> None:
        self._closing.set()
        for reader in self._threads:
            reader.join(_CLOSING_PATIENCE_S / len(self._threads))

    def _keep_reading(self, name: str) -> None:
        due = self._clock.now()
        while not self._closing.wait(max(due - self._clock.now(), 0.0)):
            due = self._clock.now() + self._period
            self._waiting.append(self.read(name))

    def _identify(self, name: str) -> None:
        if name not in self._identities:
            self._identities[name] = str(self._channels[name].identify())


def _complaint(name: str, error: Exception) -> str:
    if isinstance(error, InstrumentError):
        return f"Channel {name!r}: {error}"
    return f"Channel {name!r}: its driver failed ({error!r}). Ask whoever wrote the driver."


def _require_unit(name: str, given: str, wanted: str) -> None:
    try:
        converted(0.0, given, wanted)
    except InputError:
        raise InputError(
            f"The bench gives the channel {name!r} in {given}, and the test wants it in {wanted}. "
            "Give it the same unit in both files."
        ) from None


def require_channels(bench: "BenchFile", units: Mapping[str, str | None]) -> None:
    """Refuse a channel that the bench lacks, or gives in a unit that does not convert."""
    for name, wanted in units.items():
        if name not in bench.channel:
            has = f" It has: {', '.join(bench.channel)}." if bench.channel else ""
            raise InputError(
                f"The bench has no channel {name!r}.{has} Add a [{field_name(('channel', name))}] "
                "table to the bench file, to say where it is wired."
            )
        if wanted and (given := bench.channel[name].stated_unit):
            _require_unit(name, given, wanted)


def open_channels(
    bench: "BenchFile", connector: "Connector", names: Iterable[str] | None = None
) -> dict[str, Channel]:
    """By default, all of them. No instrument is contacted before a channel's `identify`."""
    names = list(bench.channel if names is None else names)
    require_channels(bench, dict.fromkeys(names))
    channels = {}
    for name in names:
        with connector.opening(f"channel.{name}"):
            channels[name] = bench.channel[name].open(connector, name)
            channels[name].unit  # noqa: B018  Without one, it is the driver that has failed.
            connector.resources.callback(channels[name].close)
    return channels
