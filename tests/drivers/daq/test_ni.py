"""The unmodified nidaqmx library, over gRPC, against the served device."""

import contextlib
import time

import numpy as np
import pytest
from nidaqmx.errors import DaqError

from drivers.daq.ni import NiDaq
from drivers.daq.ni_link import NiLink
from drivers.interfaces import InstrumentError, Underflow, WatchdogExpired
from rig.control.bench.file import load_bench
from tests.kit.served import wait_for
from tests.rig.control.bench.benches import served

pytestmark = pytest.mark.realtime


@pytest.fixture
def bench(tmp_path):
    with served(tmp_path) as rehearsal, contextlib.ExitStack() as resources:
        described = load_bench(rehearsal.bench)[0]

        def open_daq():
            link = resources.enter_context(contextlib.closing(NiLink("Dev1", described.daq.server)))
            daq = NiDaq(link, described.wiring)
            resources.callback(daq.close)
            return daq

        rehearsal.open_daq = open_daq
        yield rehearsal


def engage(bench, daq):
    daq.set_line("interlock", True)
    with bench.served.time.present():
        bench.world.restore_pressure()
        bench.world.local_force = None


def read(daq, count):
    pieces = []
    wait_for(lambda: pieces.append(daq.read()) or sum(each.shape[1] for each in pieces) >= count)
    return np.concatenate(pieces, axis=1)


def test_input_and_output_start_on_the_same_sample(bench):
    daq = bench.open_daq()
    engage(bench, daq)
    daq.start(1000.0, np.repeat([0.0, 1.0], [200, 5000]))
    force = read(daq, 500)[0]
    # The step response of 15 Hz with damping 0.8 passes one half after 1.52 / (2 π 15) s.
    assert np.argmax(force > 0.5) == pytest.approx(200 + 16.1, abs=1.5)
    assert force[400:500].mean() == pytest.approx(1.0, abs=0.002)


def test_an_empty_queue_is_an_underflow_and_freezes_the_output(bench):
    daq = bench.open_daq()
    daq.start(1000.0, np.linspace(0, 2, 50))
    read(daq, 60)
    for volts in (np.empty(0), np.zeros(5)):
        with pytest.raises(Underflow):
            daq.write(volts)
    daq.stop()
    assert bench.look("output_volts") == pytest.approx(2.0, abs=1e-3)


def test_an_unfed_watchdog_opens_the_interlock_and_raises_the_alarm(bench):
    daq = bench.open_daq()
    engage(bench, daq)
    assert daq.read_lines() == {"pressure": True, "emergency_stop": False}
    daq.arm_watchdog(0.1)
    time.sleep(0.15)
    with pytest.raises(WatchdogExpired):
        daq.feed_watchdog()
    with pytest.raises(WatchdogExpired):
        daq.set_line("interlock", True)
    daq.set_line("interlock", False)
    assert daq.disarm_watchdog() is True
    assert not daq.read_lines()["pressure"]
    assert not bench.look("interlock_closed")
    assert bench.served.device.levels["port0/line3"]


def test_what_a_dead_client_left_on_the_server_is_cleared(bench):
    dead = bench.open_daq()
    dead.start(1000.0, np.zeros(100))
    dead.arm_watchdog(0.1)
    daq = bench.open_daq()
    assert daq.measure().shape == (2, 200)
    daq.disarm_watchdog()
    daq.set_line("interlock", True)
    assert bench.look("interlock_closed")


def test_a_device_whose_watchdog_is_being_fed_is_left_alone(bench, monkeypatch):
    owner = bench.open_daq()
    engage(bench, owner)
    owner.arm_watchdog(20.0)
    monkeypatch.setattr("drivers.daq.ni_link.time", type("NoWait", (), {"sleep": bool}))
    with pytest.raises(InstrumentError, match="is driving a frame"):
        bench.open_daq()
    owner.feed_watchdog()
    assert bench.look("pressure")


def test_closing_with_the_watchdog_armed_opens_the_interlock(bench):
    daq = bench.open_daq()
    engage(bench, daq)
    daq.arm_watchdog(20.0)
    daq.close()
    assert not bench.look("interlock_closed")


def test_a_rate_that_the_clock_cannot_give_is_refused(bench):
    with pytest.raises(InstrumentError, match=r"would sample at 3000\.03"):
        bench.open_daq().start(3000.0, np.zeros(100))
    assert not bench.look("streaming")


def test_clearing_a_dead_run_s_expiry_leaves_the_interlock_open(bench):
    dead = bench.open_daq()
    engage(bench, dead)
    dead.arm_watchdog(0.1)
    daq = bench.open_daq()
    found = daq.disarm_watchdog()
    daq.set_line("alarm", False)
    assert not bench.look("interlock_closed")
    assert found is True


def test_a_released_frame_keeps_its_pressure_when_the_next_program_disarms(bench):
    released = bench.open_daq()
    engage(bench, released)
    released.close()
    assert not bench.open_daq().disarm_watchdog()
    assert bench.look("pressure")


def test_the_interlock_s_line_is_reserved_between_writes(bench):
    bench.open_daq().set_line("interlock", True)
    assert bench.served.device.tasks["fatigue-rig-Dev1-interlock"].is_running


def test_reading_gives_the_newest_samples_though_the_count_is_one_call_stale(bench):
    daq = bench.open_daq()
    daq.start(1000.0, np.zeros(15_000))
    time.sleep(0.1)
    assert daq.read().shape[1] >= 99


def test_a_cut_gives_the_voltage_that_is_held_and_a_new_stream_goes_on_from_it(bench):
    daq, ramp = bench.open_daq(), np.linspace(0, 9, 15_000)
    engage(bench, daq)
    daq.start(1000.0, ramp[:10_000])
    daq.arm_watchdog(20.0)
    taken = read(daq, 150).shape[1]
    daq.write(ramp[10_000:])
    cut = daq.cut()
    time.sleep(0.05)
    assert taken <= cut.played < 10_000
    # One sample is two steps of the converter.
    assert bench.look("output_volts") == pytest.approx(cut.volts, abs=1.6e-4)
    assert cut.volts == ramp[cut.played - 1]
    daq.start(1000.0, np.full(10_000, cut.volts))
    daq.feed_watchdog()
    assert read(daq, 300)[0, 250:].mean() == pytest.approx(cut.volts, abs=0.002)
    assert bench.look("pressure")


@pytest.mark.parametrize("code", [-201434, -201433, -200712, -200681])
def test_every_code_of_an_expiry_is_one_and_names_the_way_out(code):
    with pytest.raises(WatchdogExpired, match="NI MAX"), NiLink("Dev1").translating():
        raise DaqError("expired", code)
