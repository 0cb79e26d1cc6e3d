"""Any meter and source, opened from bench tables, in a small world whose truth is known."""

import threading
import time
from contextlib import ExitStack, contextmanager

from rig.control.bench.dcpd.assembly import open_dcpd
from rig.control.bench.dcpd.serving import serve_dcpd, simulate_dcpd
from rig.control.bench.dcpd.tables import DcpdTables
from rig.control.bench.settings.base import Connector
from rig.control.dcpd.estimator import CrackEstimator
from sim.electrical import Circuit, ElectricalSettings
from sim.link import DirectLink
from tests.kit.cases import bend_test, constant
from tests.kit.dcpd_chain import World


def short_test(**dcpd):
    return bend_test(constant(cycles=20), tables={"dcpd": dcpd})


class DcpdBench:
    """It is its own clock and DAQ. With no link, time passes only when it is slept through."""

    def __init__(self, test, link=None, seed=0, speed=1.0, physics=None, contact=0.0, **choices):
        self.test, self.world, self.resources = test, World(15.0), ExitStack()
        self._lock, self._speed, self._began = threading.RLock(), speed, time.monotonic()
        self.world.contact_length = contact
        self._is_served = link is not None
        settings = ElectricalSettings(**(physics or {}))
        self.circuit = Circuit(settings, test.calibration(), 20.0, 15.0, self.world, seed)
        self.estimator = CrackEstimator(test.calibration(), 15.0, test.dcpd.baseline_readings)
        self._links, self._steps, self._wait = {}, None, 0.0
        if link is None:
            self.served = simulate_dcpd(self.circuit, self._attach, **choices)
        else:
            self.served = serve_dcpd(self.circuit, self.guard, self.resources, link=link, **choices)
        self.tables = self.served.tables

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.resources.close()

    def open(self):
        connector = Connector(self.resources)
        connector.set_line = self.set_line
        if not self._is_served:
            connector.link = lambda settings: self._links[settings.address]
        tables = DcpdTables.model_validate(self.tables)
        self.sequence = open_dcpd(tables, self.test, connector, self)
        return self.sequence

    @contextmanager
    def guard(self):
        with self._lock:
            if self._is_served:
                self.world.advance((time.monotonic() - self._began) * self._speed - self.world.now)
            yield

    def now(self):
        with self.guard():
            return self.world.now

    def sleep_until(self, wake):
        if self._is_served:
            time.sleep(max(wake - self.now(), 0) / self._speed)
        else:
            self.world.advance(wake - self.world.now + 1e-9)

    def set_line(self, name, energised):
        with self.guard():
            self.served.set_line(name, energised)

    def step(self):
        if self._steps is None:
            self.identities = self.open().connect()
            self._steps = self.sequence.steps()
        self.sleep_until(self.now() + self._wait)
        self._wait = next(self._steps)

    def raw(self):
        while self._steps is None or not self.sequence.readings:
            self.step()
        return self.sequence.readings.popleft()

    def read(self):
        return self.estimator.estimate(self.raw())

    def read_until(self, wanted, most=40):
        readings = [self.read()]
        while not wanted(readings[-1]):
            assert len(readings) < most, readings[-1]
            readings.append(self.read())
        return readings

    def _attach(self, instrument):
        address = f"GPIB0::{len(self._links) + 1}::INSTR"
        self._links[address] = DirectLink(instrument)
        return {"address": address}


def ride_out(test, fault, link, seed=0, speed=1.0, **choices):
    """A fault that lasts until it is named. Gives the names, and the worst trusted error in mm."""
    with DcpdBench(test, link, seed, speed, **choices) as dcpd:
        dcpd.read_until(lambda reading: reading.trusted)
        with dcpd.guard():
            dcpd.world.schedule(fault, delay=0.3 * (seed % 3))
        readings = dcpd.read_until(lambda reading: reading.fault, most=5)
        with dcpd.guard():
            dcpd.world.faults.clear()
        readings += dcpd.read_until(lambda reading: reading.trusted, most=8)
    errors = [abs(reading.length - 15) for reading in readings if reading.trusted]
    return {reading.fault for reading in readings} - {None}, max(errors)
