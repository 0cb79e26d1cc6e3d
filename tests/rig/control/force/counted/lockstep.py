"""The engine and the Instron's thread as on hardware, but taking turns on the simulator's time."""

import json
import math
import sqlite3
import threading
from dataclasses import dataclass

import numpy as np

from drivers.frames.counted import CountedFrame
from drivers.frames.instron import Instron
from rig.control.bench.bench import Bench, Timing
from rig.control.bench.channels import Channels
from rig.control.bench.simulated import build_world, simulated_rating, simulated_scaling
from rig.control.launch.launching import Launch
from rig.core.clock import WallClock
from rig.plan.testfile.reading import parse_test
from rig.record.layout import CYCLE_COLUMNS
from rig.record.store import Store
from rig.record.writer import RecordWriter
from sim.daq import SimulatedDaq
from sim.loading import FORCE
from sim.operator import operate
from sim.serving.instron import SimulatedInstron

_LEAST_SWING = 1000.0


@dataclass
class OnDisk:
    """What a crash would leave."""

    rows: int = 0
    unconfirmed: int = 0
    of_steps: int = 0
    handed_out: int = 0


class _Frame(CountedFrame):
    bench = None

    def start(self, rate, first):
        super().start(rate, first)
        self.bench.engine_s_turn.acquire()

    def close(self):
        self._halting.set()
        while self.bench.worker_due < math.inf:
            self.bench.sleep_until(self.bench.worker_due)
        super().close()

    def _work(self):
        super()._work()
        self.bench.engine_s_turn.release()


class Lockstep(WallClock):
    """The bench, its clock, its link and its disk. `each_moment` may meddle with any of them."""

    address = "GPIB0::3::INSTR"

    def __init__(self, text, monkeypatch, block=5.0):
        super().__init__()
        self.test = parse_test(text)
        self.world = build_world(self.test, None, cycles_are_marked=False)
        self.controller, self.launch = SimulatedInstron(self.world), Launch(confirmed=True)
        self.each_moment = lambda: None
        self.ignored, self.link_stalls_until, self.disk_stalls_until = set(), 0.0, 0.0
        self.rises = []
        """Each true rise: when it began, and its valley and peak."""
        self.fed, self.on_disk = [], OnDisk()
        """At each feeding of the watchdog: the time, and what was on disk."""
        self.worker_due, self._block, self._is_rising, self._valley = math.inf, block, False, 0.0
        self.engine_s_turn, self._worker_s_turn = threading.Semaphore(0), threading.Semaphore(0)
        self._now, self._measured_of_steps = 0.0, 0
        take_signals = self.world.take_signals
        self.world.take_signals = lambda: self._follow(*take_signals())
        create, write = RecordWriter.create, Store.write
        monkeypatch.setattr(RecordWriter, "create", lambda *given, threaded: create(*given, False))
        monkeypatch.setattr(Store, "write", lambda store, batch: self._store(write, store, batch))

    def run(self, out):
        daq = SimulatedDaq(self.world, np.random.default_rng(1))
        feed = daq.feed_watchdog
        daq.feed_watchdog = lambda: (feed(), self.fed.append((self.now(), self.on_disk)))
        daq.write = lambda volts: None  # no command is wired
        driver = Instron(self, self.now, self._sleep)
        driver.connect(self.world.frame.capacity)
        scaling, rating = simulated_scaling(self.world.frame), simulated_rating(self.test)
        pushes = self.test.specimen.fixture == "push"
        frame = _Frame(daq, scaling, rating, driver, self._block, pushes=pushes)
        frame.bench = self

        def operator(prompt):
            operate(self.world, prompt.action)
            return True

        bench = Bench(
            "served", frame, None, self, Timing(tick=0.05), operator=operator, channels=Channels()
        )
        return self.launch.start_on(bench, self.test, out, [])

    def when(self, condition, action):
        """Once. `self.acted` is then its time."""

        def look():
            if condition():
                self.each_moment, self.acted = lambda: None, self.now()
                action()

        self.each_moment = look

    @property
    def full_peaks(self):
        return [began for began, _, peak in self.rises if peak > 55e3]

    def now(self):
        return self._now

    wall = now

    def sleep_until(self, wake, *, for_person=False):
        assert self.now() < 300, "the run does not end"
        while self.worker_due <= wake:
            self._now, self.worker_due = self.worker_due, math.inf
            self._worker_s_turn.release()
            self.engine_s_turn.acquire()
        self._now = wake
        self._catch_up()
        self.each_moment()

    def write(self, line):
        if self.now() < self.link_stalls_until:
            self._sleep(self.link_stalls_until - self.now())
        if line not in self.ignored:
            self._catch_up()
            self.controller.receive(line)

    def read(self):
        return self.controller.take_reply()

    def _sleep(self, seconds):
        if threading.current_thread().name != "controller":
            self._now += seconds
        elif seconds:
            self.worker_due = self._now + seconds + 1e-9
            self.engine_s_turn.release()
            self._worker_s_turn.acquire()

    def _catch_up(self):
        if self.world.now < self._now:
            self.controller.supply(self._now - self.world.now)
            self.world.advance_to(self._now)

    def _follow(self, signals, gains):
        for ago, force in enumerate(signals[FORCE].tolist(), -signals.shape[1]):
            if self._is_rising:
                rise = self.rises[-1]
                rise[2] = max(rise[2], force)
                self._is_rising, self._valley = force > rise[2] - _LEAST_SWING, force
            elif force > self._valley + _LEAST_SWING:
                self._is_rising = True
                self.rises.append([self.now() + ago / self.world.rate, self._valley, force])
            else:
                self._valley = min(self._valley, force)
        return signals, gains

    def _store(self, write, store, batch):
        if self.now() < self.disk_stalls_until:
            raise sqlite3.OperationalError("database is locked")
        write(store, batch)
        measured = b"".join(batch.rows["cycles"][1]) if "cycles" in batch.rows else b""
        self._measured_of_steps += np.count_nonzero(np.frombuffer(measured, CYCLE_COLUMNS)["step"])
        if batch.planned:
            first, planned = batch.planned[0], np.frombuffer(batch.planned[1], CYCLE_COLUMNS)
            self.on_disk = OnDisk(
                first + len(planned),
                len(planned),
                self._measured_of_steps + np.count_nonzero(planned["step"]),
                json.loads(batch.values["progress"])["progress"]["cycles"],
            )
