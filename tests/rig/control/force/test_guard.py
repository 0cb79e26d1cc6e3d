"""Whatever is asked of the player, in whatever order, the frame gets nothing out of bounds."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rig.control.bench.simulated import open_simulated_bench
from rig.control.force.cycle_queue import NOT_LOGGED
from rig.control.force.guard import Bounds, Guard
from rig.control.force.player import LowLoads
from rig.control.force.streamed.player import StreamPlayer
from rig.core.trips import FrameTrip, Trip
from rig.plan.steps.programme import Cycles, Envelope
from tests.kit.cases import bend_test, constant

RATE = 1000.0
LOWEST, HIGHEST, MARGIN = -10e3, 100e3, 0.1
TEST = bend_test(constant(cycles=1))


class Rig:
    def __init__(self):
        self.bench = open_simulated_bench(TEST)
        self.world = self.bench.frame.daq.world
        self.guard = Guard(self.bench.frame, Bounds(LOWEST, HIGHEST, MARGIN), RATE)
        self.player = StreamPlayer(self.guard, epoch=0.0, cycles_before=0)
        self.guard.close_interlock()
        self.world.restore_pressure()
        self.world.local_force = None
        self.player.begin(0.0)
        self.guard.start(0.0, 0.3, 0.25)
        self.forces, self.commands, self.rows = [0.0], [0.0], 0
        self.player.tune(LowLoads(2e3, 40e3), [7.0], self)
        self.player.allow(Envelope(LOWEST, HIGHEST, HIGHEST - LOWEST, 10.0))
        self.rows = 0

    def play(self):
        while not self.player.is_drained:
            self.tick(1)

    def settle(self, seconds=0.0):
        self.play()
        end = self.player.queued_time + seconds
        while not self.player.is_settled or self.player.time < end:
            self.tick(1)

    def in_background(self, work):
        return work()

    def tick(self, looks=10):
        horizon = self.guard.history.read + 350
        if not self.player.fill(horizon, NOT_LOGGED):
            self.player.idle(horizon)
        for _ in range(looks):
            self.bench.clock.sleep_until(self.world.now + 0.05 / looks)
            self.forces.append(self.world.force)
            self.commands.append(self.world.output_volts * self.world.newtons_per_volt)
        self.rows += len(self.player.collect(self.world.now))


force = st.one_of(st.floats(LOWEST, HIGHEST), st.floats(LOWEST, HIGHEST), st.floats())
seconds = st.one_of(st.floats(0, 0.3), st.floats(0.05, 0.3), st.sampled_from([-1, np.nan, np.inf]))
action = st.one_of(
    st.tuples(st.just("cycle"), force, force, seconds),
    st.tuples(st.just("move"), force, seconds),
    st.tuples(st.sampled_from(["tick", "tick", "withdraw", "stop"])),
)


@settings(max_examples=80, deadline=None, derandomize=True)
@given(st.lists(action, max_size=25))
def test_no_sequence_of_requests_passes_the_bounds_or_loses_a_cycle(actions):
    rig = Rig()
    player, handed_out = rig.player, 0
    for name, *values in actions:
        if name == "tick":
            rig.tick()
        elif name == "withdraw":
            handed_out -= player.withdraw()[0]
        elif name == "stop":
            handed_out -= player.withdraw()[0] + player.cut_short()[0]
            player.lead_in(0.0, 0.6)
        else:
            with contextlib.suppress(Trip):
                if name == "move":
                    player.lead_in(*values)
                else:
                    valley, peak, half = (np.array([value], float) for value in values)
                    player.submit(Cycles(valley, peak, half, half, np.zeros(1)), 1)
                    handed_out += 1
    while not player.is_settled:
        rig.tick()
    span = HIGHEST - LOWEST
    assert LOWEST - 0.003 * span <= min(rig.forces) <= max(rig.forces) <= HIGHEST + 0.003 * span
    assert LOWEST - MARGIN * span - 4 <= min(rig.commands)
    assert max(rig.commands) <= HIGHEST + MARGIN * span + 4
    assert rig.rows == handed_out


@pytest.mark.parametrize("command", [112e3, -22e3, np.nan])
def test_a_command_out_of_bounds_never_reaches_the_daq(command):
    rig = Rig()
    queued = rig.world.queued
    with pytest.raises(FrameTrip):
        rig.guard.send(np.array([0.0, command]))
    assert rig.world.queued == queued
    assert not rig.world.interlock_closed


def test_a_stalled_engine_loses_its_interlock_before_the_queue_drains():
    rig = Rig()
    rig.world.advance_to(rig.world.now + 0.29)
    assert not rig.world.interlock_closed
    assert not rig.world.underflowed
    with pytest.raises(FrameTrip, match="watchdog"):
        rig.player.collect(rig.world.now)


def test_the_last_check_keeps_to_the_limits_whatever_was_declared():
    rig = Rig()
    rig.guard.allow(Envelope(0.0, 180e3, 180e3, 7.0))
    with pytest.raises(FrameTrip):
        rig.guard.send(np.array([120e3]))


def test_the_band_narrows_once_a_large_step_has_been_sent():
    rig = Rig()
    rig.player.allow(Envelope(0.0, 10e3, 10e3, 7.0))
    rig.player.submit(Cycles.at_frequency(np.zeros(3), np.full(3, 10e3), 7.0), 1)
    rig.tick()
    with pytest.raises(FrameTrip):
        rig.guard.send(np.array([12e3]))
