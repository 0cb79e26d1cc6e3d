import itertools

import pytest

from drivers.frames.instron import FrameFault, Instron
from drivers.interfaces import BadReply, InstrumentError
from rig.control.bench.simulated import build_world
from rig.plan.testfile.reading import parse_test
from sim.serving.instron import SimulatedInstron
from tests.rig.control.bench.benches import smooth_text


class Wire:
    """A link and a clock, on which time passes only in sleep. `answers` overrule the controller."""

    address = "GPIB0::3::INSTR"

    def __init__(self, **answers):
        self.world = build_world(parse_test(smooth_text()), None, cycles_are_marked=False)
        self.world.set_interlock(True)
        self.world.restore_pressure()
        self.world.local_force = None
        self.controller, self.answers, self.sent = SimulatedInstron(self.world), answers, []
        self.driver = Instron(self, lambda: self.world.now, self.sleep)

    def sleep(self, seconds):
        self.controller.supply(seconds)
        self.world.advance_to(self.world.now + seconds + 1e-9)

    def write(self, line):
        self.sent.append((self.world.now, line))
        self.controller.receive(line)

    def read(self):
        return self.answers.get(self.sent[-1][1].split(",")[0], self.controller.take_reply())

    @property
    def commands(self):
        return [(at, line) for at, line in self.sent if line[0] == "C" and line != "C904,0"]


def connected(**answers):
    wire = Wire(**answers)
    wire.driver.connect(200e3)
    return wire


def test_a_block_is_started_in_the_order_on_record():
    wire = connected()
    assert wire.commands == []
    wire.driver.arm_block(27e3, 7.0, 10)
    wire.driver.start_block()
    times, lines = zip(*wire.commands, strict=True)
    assert lines == (
        *("C2,1,0", "C2,2,0", "C2,3,0", "C200,0", "C212,0"),
        *("C201,2,0", "C202,2,7.000000", "C203,2,0.1350000000", "C209,40"),
        *("C213,3", "C214,0", "C212,2", "C200,1"),
    )
    assert times[-1] - times[-2] >= 1.0
    alive = [at for at, line in wire.sent if line == "C904,0"]
    assert max(later - at for at, later in itertools.pairwise(alive)) < 1.0
    assert wire.controller.complaints == []


def test_the_counter_ends_a_block_with_no_word_from_the_host():
    wire = connected()
    wire.driver.start_ramp(30e3, 0.5)
    wire.sleep(1.0)
    assert not wire.driver.is_ramping()
    assert wire.world.force == pytest.approx(30e3)
    wire.driver.arm_block(10e3, 5.0, 6)
    wire.driver.start_block()
    wire.sleep(5.0)
    assert (wire.driver.is_cycling(), wire.driver.quarter_cycles()) == (False, 24)
    assert wire.world.force == pytest.approx(30e3)


@pytest.mark.parametrize("line", ["C200,1", "P909,1;C3,2,0.1", "C4,2,nan", "*RST"])
def test_the_simulated_controller_trips_on_a_command_that_is_not_announced(line):
    wire = connected()
    wire.write(line)
    assert not wire.world.pressure


@pytest.mark.parametrize(
    ("answers", "words"),
    [
        ({"Q307": '-113,"Undefined header"'}, "Check that the address"),
        ({"Q307": "0,0"}, "no load cell"),
        ({"Q308": "50000.0"}, "frame.capacity"),
    ],
)
def test_another_instrument_or_load_cell_is_refused(answers, words):
    with pytest.raises(BadReply, match=words):
        connected(**answers)


@pytest.mark.parametrize("answers", [{"Q203": "0.27"}, {"Q212": "0"}, {"Q210": "12"}])
def test_a_setting_that_did_not_take_starts_nothing(answers):
    wire = connected(**answers)
    with pytest.raises(InstrumentError, match=r"reads back|counter"):
        wire.driver.arm_block(27e3, 7.0, 10)


@pytest.mark.parametrize(
    ("status", "words", "is_stop"),
    [(7 << 9, "hot oil", False), (6 << 9, "reports", True), (7680 + 8, "actuator is off", False)],
)
def test_the_status_word_is_put_in_words(status, words, is_stop):
    connected(Q22="7680").driver.require_running()
    with pytest.raises(FrameFault, match=words) as caught:
        connected(Q22=str(status)).driver.require_running()
    assert caught.value.is_emergency_stop == is_stop


def test_no_ramp_is_started_in_position_control():
    wire = connected(Q300="1")
    with pytest.raises(InstrumentError, match="not in force control"):
        wire.driver.start_ramp(30e3, 0.5)
    assert "C1,1" not in [line for _, line in wire.commands]


def test_a_ramp_that_ends_in_holding_is_ended_before_the_next():
    wire = connected()
    for force in (30e3, 10e3):
        wire.driver.start_ramp(force, 0.5)
        while wire.driver.is_ramping():
            wire.sleep(0.2)
    assert wire.controller.complaints == []


def test_waveform_set_points_are_paced_and_sent_only_when_they_change():
    wire = connected()
    for amplitude in (10e3, 10e3, 11e3):
        wire.driver.arm_block(amplitude, 5.0, 6)
    sent = [(at, line[:4]) for at, line in wire.commands if line[:4] in ("C201", "C202", "C203")]
    times, codes = zip(*sent, strict=True)
    assert codes == ("C201", "C202", "C203", "C203")
    assert min(later - at for at, later in itertools.pairwise(times)) >= 0.25
    wire.driver.end_block()
    assert [wire.driver._ask(f"Q2,{channel}") for channel in (1, 2, 3)] == [3, 3, 3]
