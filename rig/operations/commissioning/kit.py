"""Tests for pytest, which a lab runs on its own drivers."""

import contextlib
import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from drivers import Channel, CurrentSource, Daq, Underflow, Voltmeter, WatchdogExpired
from drivers.interfaces import INTERLOCK
from rig.control.bench.channels import open_channels
from rig.control.bench.connection import Connection, connect
from rig.control.bench.dcpd.assembly import open_dcpd
from rig.control.bench.file import BenchFile, load_bench
from rig.core.clock import WallClock
from rig.operations.commissioning.dcpd_noise import measure_noise

_RATE, _AMPERES, _SMALL_VOLTS = 1000.0, 1.0, 0.05


class DriverKit:
    """Subclass it under a name that begins with Test, and set `bench` to a bench file's path.

    It works the DAQ's output and its interlock: disconnect the frame from both. It drives 1 A.
    """

    bench: str | Path

    def test_the_daq_measures_each_input_in_volts(self) -> None:
        with self._daq() as (bench, daq):
            _require_members(daq, Daq)
            assert tuple(daq.inputs) == tuple(bench.wiring.inputs), "inputs are not the wiring's"
            volts = daq.measure()
            assert volts.ndim == 2, "measure gives no table"
            assert len(volts) == len(daq.inputs), "measure must give a row for each input"
            assert np.abs(volts).max() <= 1.1 * bench.daq.range_volts, "measure gives no volts"
            assert set(daq.read_lines()) == set(bench.wiring.status), "read_lines lacks a line"

    def test_the_daq_keeps_its_rate_and_says_where_it_was_cut(self) -> None:
        ramp = np.linspace(0, _SMALL_VOLTS, int(10 * _RATE))
        with self._daq(needs_output=True) as (bench, daq):
            before = time.monotonic()
            daq.start(_RATE, ramp)
            started = time.monotonic()
            time.sleep(1.0)
            least = (time.monotonic() - started - 0.1) * _RATE
            taken = daq.read().shape[1]
            volts, played = daq.cut()
            most = (time.monotonic() - before + 0.01) * _RATE
            assert least <= taken <= most, f"read gave {taken} samples in about a second"
            assert taken - 2 <= played <= most, f"cut gave {played} samples, and read {taken}"
            step = bench.daq.scaling.step_volts
            assert abs(volts - ramp[played - 1]) <= step, "cut gave another sample's voltage"

    def test_the_daq_reports_an_empty_queue(self) -> None:
        with self._daq(needs_output=True) as (_, daq):
            daq.start(_RATE, np.zeros(50))
            time.sleep(0.3)
            daq.read()
            assert _raises(Underflow, daq.write, np.empty(0)), "write must raise Underflow"

    def test_the_watchdog_expires_only_when_it_is_not_fed(self) -> None:
        with self._daq() as (bench, daq):
            _skip_unless(bench.daq.has_watchdog, "This DAQ has no watchdog, and moves no frame.")
            daq.arm_watchdog(1.0)
            for _ in range(12):
                time.sleep(0.1)
                daq.feed_watchdog()
            time.sleep(1.2)
            assert _raises(WatchdogExpired, daq.feed_watchdog), "the watchdog did not expire"
            closing = (daq.set_line, INTERLOCK, True)
            assert _raises(WatchdogExpired, *closing), "an expiry must keep the interlock open"
            assert daq.disarm_watchdog(), "disarm_watchdog must tell of the expiry"
            assert not daq.disarm_watchdog(), "disarm_watchdog must clear the expiry"

    def test_the_meter_converts_in_the_time_that_it_states(self) -> None:
        with self._connected() as (bench, connection):
            _skip_unless(bench.meter, "The bench has no meter.")
            assert bench.meter is not None
            channels = (1, 2)[: bench.meter.inputs]
            with contextlib.closing(bench.meter.open(connection.connector, channels)) as meter:
                _require_members(meter, Voltmeter)
                identity = meter.identify()
                assert list(meter.ranges) == sorted(meter.ranges), "ranges must rise"
                meter.set_up(1.0, meter.ranges[-1])
                assert not meter.has_restarted(), "has_restarted must be False after set_up"
                for channel in channels:
                    meter.start(channel)
                    time.sleep(meter.conversion_time(1.0))
                    assert abs(meter.fetch()) <= 1.2 * meter.ranges[-1], "fetch gives no volts"
                meter.start(1)
                meter.resynchronise()
                assert meter.identify() == identity, "resynchronise left a reply in the way"

    def test_the_source_reverses_and_switches_off(self) -> None:
        with self._connected() as (bench, connection), contextlib.ExitStack() as off:
            _skip_unless(bench.source, "The bench has no source.")
            assert bench.source is not None
            source = off.enter_context(contextlib.closing(bench.source.open(connection.connector)))
            _require_members(source, CurrentSource)
            off.callback(source.switch_off)

            def require(amperes: float, when: str) -> None:
                time.sleep(0.5 + bench.source.readback_time if bench.source else 0)
                read = source.measure_current()
                assert not abs(read - amperes) > 0.05, f"it gives {read:g} A {when}"

            source.identify()
            source.set_up(_AMPERES)
            require(0.0, "after set_up")
            source.switch_on()
            for polarity in (1.0, -1.0):
                for seconds in source.prepare(polarity):
                    time.sleep(seconds)
                source.set_current(polarity * _AMPERES)
                require(polarity * _AMPERES, f"for {polarity * _AMPERES:g} A")
            source.switch_off()
            require(0.0, "after switch_off")

    def test_the_potential_drop_follows_the_current(self) -> None:
        with self._connected() as (bench, connection):
            dcpd = open_dcpd(bench, None, connection.connector, clock := WallClock())
            _skip_unless(dcpd, "The bench has no meter.")
            assert dcpd is not None
            dcpd.connect()
            drop = measure_noise(dcpd, clock, None, readings=1).voltage_uV
            assert drop < 1e4, f"{drop:g} µV at 1 A is no metal's: does fetch give volts?"

    def test_each_channel_reads_again_and_again(self) -> None:
        with self._connected() as (bench, connection):
            _skip_unless(bench.channel, "The bench has no channel.")
            for name, channel in open_channels(bench, connection.connector).items():
                _require_members(channel, Channel)
                assert channel.identify(), f"{name} has no identity"
                for _ in range(2):
                    connection.frame.measure()
                    assert math.isfinite(channel.read()), f"{name} must raise InstrumentError"

    @contextlib.contextmanager
    def _connected(self) -> Iterator[tuple[BenchFile, Connection]]:
        bench = load_bench(Path(self.bench))[0]
        with contextlib.ExitStack() as resources:
            yield bench, connect(bench, resources, pushes=False)

    @contextlib.contextmanager
    def _daq(self, *, needs_output: bool = False) -> Iterator[tuple[BenchFile, Daq]]:
        with self._connected() as (bench, connection), contextlib.ExitStack() as undo:
            _skip_unless(bench.daq.command or not needs_output, "The DAQ has no output wired.")
            daq = connection.frame.daq
            daq.disarm_watchdog()
            daq.set_line(INTERLOCK, False)
            undo.callback(daq.set_line, INTERLOCK, False)
            undo.callback(daq.set_output, 0.0)
            undo.callback(daq.stop)
            yield bench, daq


def _require_members(driver: object, protocol: type) -> None:
    lacking = [name for name in vars(protocol) if name[0] != "_" and not hasattr(driver, name)]
    assert not lacking, f"a {protocol.__name__} also needs: {', '.join(lacking)}"


def _raises(error: type[Exception], call: Any, *arguments: object) -> bool:
    with contextlib.suppress(error):
        call(*arguments)
        return False
    return True


def _skip_unless(condition: object, reason: str) -> None:
    if not condition:
        from unittest import SkipTest

        raise SkipTest(reason)
