"""The whole potential-drop chain in a small world whose truth the tests know."""

import math
from bisect import bisect_right

import numpy as np

from analysis.crack.calibration import CookeRobinson
from drivers.meters.keysight_34420a import Keysight34420A
from drivers.sources.kepco_bop import KepcoBop
from rig.control.dcpd.estimator import CrackEstimator
from rig.control.dcpd.sequence import PotentialDrop
from sim.electrical import Circuit, ElectricalSettings
from sim.instruments.kepco_bop import SimulatedKepcoBop
from sim.instruments.keysight_34420a import Simulated34420A
from sim.link import DirectLink


class World:
    def __init__(self, length=15.0):
        self.now = 0.0
        self.crack_length = length
        self.length_at = lambda time: length
        self.broken = False
        self.contact_length = self.closed_share = self.closed_seconds = 0.0
        self.force = self.impulse = 0.0
        self.drop_factor = None
        self.faults = set()
        self._counts = {}
        self._changes = []

    def fault_count(self, name):
        return self._counts.get(name, 0)

    def schedule(self, name, delay=0.0, duration=math.inf):
        onset = self.now + delay
        self._changes += [(onset, name, True), (onset + duration, name, False)]
        self._changes.sort()
        self.advance(0.0)

    def advance(self, seconds):
        self.now += seconds
        self.closed_seconds += self.closed_share * seconds
        self.impulse += self.force * seconds
        self.crack_length = self.length_at(self.now)
        while self._changes and self._changes[0][0] <= self.now:
            _, name, begins = self._changes.pop(0)
            if begins:
                self.faults.add(name)
                self._counts[name] = self.fault_count(name) + 1
            else:
                self.faults.discard(name)

    def grow(self, seconds, first_rate, last_rate, scatter=0.0, seed=0):
        """Grow at 7 cycles a second and ever faster. A cycle's share goes as x ** scatter, with
        x exponential: 3 is an unclipped linear spectrum under a cube law."""
        count = int(seconds * 7)
        shares = np.random.default_rng(seed).exponential(size=count) ** scatter
        rates = np.geomspace(first_rate, last_rate, count) / 7 / math.gamma(1 + scatter)
        lengths = (self.crack_length + np.cumsum(np.append(0.0, rates * shares))).tolist()
        times = (self.now + np.arange(1, count + 1) / 7).tolist()
        self.length_at = lambda time: lengths[bisect_right(times, time)]


class Chain:
    def __init__(
        self, seed=0, current=10.0, width=60.0, thickness=20.0, nplc=10, calibration=None, **physics
    ):
        self.first_length = width / 4
        self.calibration = calibration or CookeRobinson(width, width / 6, width)
        self.world = World(self.first_length)
        self.circuit = Circuit(
            ElectricalSettings(**physics),
            self.calibration,
            thickness,
            self.first_length,
            self.world,
            seed,
        )
        self.meter = Simulated34420A(self.circuit)
        self.source = SimulatedKepcoBop(self.circuit)
        self.sequence = PotentialDrop(
            Keysight34420A(DirectLink(self.meter)),
            KepcoBop(DirectLink(self.source)),
            current,
            nplc,
            lambda: self.world.now,
        )
        self.identities = self.sequence.connect()
        self.estimator = CrackEstimator(self.calibration, self.first_length, 16)
        self.steps = self.sequence.steps()
        self._wait = 0.0

    def raw(self):
        while not self.sequence.readings:
            self.world.advance(self._wait)
            self._wait = next(self.steps)
        return self.sequence.readings.popleft()

    def take_baseline(self):
        for _ in range(100):
            self.estimator.estimate(self.raw())
            if self.estimator.has_baseline:
                return self
        raise AssertionError("no baseline")

    def run(self, seconds):
        """Each reading with its error against the truth, which is nan if it is not trusted."""
        end = self.world.now + seconds
        results = []
        while self.world.now < end:
            raw = self.raw()
            reading = self.estimator.estimate(raw)
            results.append((reading, reading.length - self.world.length_at(raw.time)))
        return results
