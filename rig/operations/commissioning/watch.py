"""A bench's signals as they change, while a specimen is mounted or its probes are fitted."""

import contextlib
import threading
from pathlib import Path
from typing import Any, Self

from analysis.errors import InputError
from drivers.interfaces import InstrumentError
from rig.control.bench.channels import ChannelReading, Channels, open_channels
from rig.control.bench.connection import connect, open_traffic, refusing_on_failure
from rig.control.bench.file import load_bench
from rig.control.dcpd.sequence import PotentialDrop
from rig.core.clock import WallClock
from rig.operations.commissioning.dcpd_noise import drop_of
from rig.operations.commissioning.inspection import monitors_of, open_idle_dcpd, shown
from rig.plan.testfile.model import FatigueTest

_PAUSE_S = 0.1
_CHANNEL_PERIOD_S = 1.0
_CHANNEL_IS_STALE_S = 15.0
_NO_DROP: dict[str, Any] = {"voltage_uV": None, "reference_uV": None, "error": None}
_LEFT_ON = "The current may still be on: switch it off by hand."


class BenchWatch:
    """Has the bench from entering `with` until leaving it. The frame is not commanded.

    It drives the test's measuring current, or else 1 A. With `current` False, it drives none.
    """

    def __init__(
        self,
        bench: str | Path,
        test: FatigueTest | None = None,
        *,
        current: bool = True,
        traffic: str | Path | None = None,
    ) -> None:
        self._bench, self._test = load_bench(Path(bench))[0], test
        self._current, self._traffic = current, None if traffic is None else Path(traffic)
        self._clock, self._closing = WallClock(), threading.Event()
        self._failure: str | None = None
        self._dcpd: PotentialDrop | None = None
        self._drop: dict[str, Any] | None = None
        self._latest: dict[str, ChannelReading] = {}
        self._is_open = False

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as resources, refusing_on_failure():
            log = open_traffic(self._traffic, resources)
            connection = connect(self._bench, resources, pushes=False, traffic=log)
            self._frame, self._mode = connection.frame, connection.mode
            opened = open_channels(self._bench, connection.connector)
            self._channels = Channels(opened, clock=self._clock, period=_CHANNEL_PERIOD_S)
            if dcpd := open_idle_dcpd(self._bench, self._test, connection, self._clock):
                self._connect(dcpd, resources)
            self._seen, self._began = monitors_of(self._frame), self._clock.now()
            self._channels.start()
            resources.callback(self._channels.close)
            measuring = threading.Thread(target=self._keep_measuring, daemon=True)
            measuring.start()
            resources.callback(measuring.join)
            resources.callback(self._closing.set)
            self._resources, self._is_open = resources.pop_all(), True
        return self

    def __exit__(self, *error: object) -> None:
        self._is_open = False
        self._resources.close()

    @property
    def is_current_on(self) -> bool:
        return self._is_open and self._dcpd is not None

    @property
    def has_read_all(self) -> bool:
        """Whether each instrument has given a reading or an error, as of the last `look`."""
        has_drop = self._dcpd is None or self._drop != _NO_DROP
        return has_drop and self._latest.keys() == self._channels.units.keys()

    def look(self) -> dict[str, Any]:
        """The newest values, as `rig bench watch --json` gives them. It never waits.

        A value is None until it has been read. A loose probe or a dead channel is shown with its
        `error`. Only a lost DAQ is raised.
        """
        if not self._is_open:
            raise InputError("Look at a BenchWatch only inside its `with` block.")
        if self._failure is not None:
            raise InputError(self._failure)
        while self._dcpd is not None and self._dcpd.readings:
            self._drop = drop_of(self._dcpd.readings.popleft())
        self._latest |= {each.name: each for each in self._channels.take()}
        channels = {name: self._channel(name, unit) for name, unit in self._channels.units.items()}
        warnings = [each["error"] for each in (*channels.values(), self._drop) if each]
        return {
            "mode": self._mode,
            **self._seen,
            "channels": channels,
            "potential_drop": self._drop and dict(self._drop),
            "warnings": list(filter(None, warnings)),
        }

    def _channel(self, name: str, unit: str) -> dict[str, Any]:
        reading, now = self._latest.get(name), self._clock.now()
        if now - (reading.time if reading else self._began) > _CHANNEL_IS_STALE_S:
            silence = f"Channel {name!r} does not answer. Check its instrument and its cable."
            reading = self._latest[name] = ChannelReading(name, now, float("nan"), silence)
        return shown(reading, unit)

    def _connect(self, dcpd: PotentialDrop, resources: contextlib.ExitStack) -> None:
        """Connecting leaves the current off. A meter that is away hides nothing else."""
        try:
            dcpd.connect()
        except InstrumentError as error:
            self._drop = {**_NO_DROP, "error": f"{error} If the current is on, switch it off."}
            return
        if self._current:
            self._dcpd, self._drop = dcpd, _NO_DROP
            resources.callback(self._switch_off, dcpd)
            self._clock.start_in_background(dcpd.steps())

    def _switch_off(self, dcpd: PotentialDrop) -> None:
        self._clock.stop_in_background()
        with refusing_on_failure(_LEFT_ON):
            dcpd.switch_off()

    def _keep_measuring(self) -> None:
        try:
            while not self._closing.wait(_PAUSE_S):
                self._seen = monitors_of(self._frame)
        except Exception as error:  # Old values must not pass for live ones.
            self._failure = str(error) if isinstance(error, InstrumentError) else repr(error)
