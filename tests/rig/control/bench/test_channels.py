"""Channels over real links. The frames are those of Eurotherm's handbook HA026230, chapter 3."""

import contextlib
import math
import os
import socket
import struct
import threading

import pytest
import tomlkit
from pymodbus import FramerType
from pymodbus.client import ModbusTcpClient

from analysis.errors import InputError
from drivers.channels.modbus import Eurotherm, ModbusBus, ModbusRegister, Register
from drivers.channels.thermocouple import THERMOCOUPLE_METERS
from drivers.interfaces import InstrumentError
from drivers.transports.settings import LinkSettings
from rig.control.bench.channels import Channels, open_channels
from rig.control.bench.connection import connect
from rig.control.bench.file import load_bench
from rig.control.bench.opening import open_bench
from rig.control.bench.served_channels import ServedChannel
from rig.control.bench.simulated import open_simulated_bench
from rig.plan.testfile.reading import load_test, parse_test
from sim.instruments.eurotherm import SimulatedEurotherm
from sim.instruments.thermocouple import SimulatedThermocoupleMeter
from sim.link import DirectLink
from sim.serving.modbus import ModbusServer
from tests.kit.dcpd_chain import World
from tests.kit.served import wait_for
from tests.rig.control.bench.benches import edit, served, smooth_text
from tests.rig.control.bench.test_file import write

pytestmark = pytest.mark.realtime
TYPES = ("eurotherm", "modbus", "thermocouple", "daq")


@pytest.mark.parametrize(
    ("decimals", "reply", "words"),
    [(0, "02 03 04 00 12 00 16 E8 F8", [18, 22]), (1, "02 03 04 00 B2 00 D8 69 4E", [178, 216])],
)
def test_the_eurotherm_answers_pymodbus_with_the_handbook_s_frames(decimals, reply, words):
    controller, sent, received = SimulatedEurotherm(lambda: 17.8, 2, decimals), [], []
    controller.set_point = 21.6

    def trace(is_sent, data):
        (sent if is_sent else received).append(data.hex(" ").upper())
        return data

    with ModbusServer(controller, contextlib.nullcontext) as server:
        port = int(server.address.rpartition(":")[2])
        options = {"port": port, "framer": FramerType.RTU, "trace_packet": trace}
        with ModbusTcpClient("127.0.0.1", **options) as client:
            assert client.read_holding_registers(1, count=2, device_id=2).registers == words
            assert (sent[-1], received[-1]) == ("02 03 00 01 00 02 95 F8", reply)
            assert client.read_exception_status(device_id=2).status == 0
            assert sent[-1] == "02 07 41 12"
            client.write_registers(164, [123, 150, 250], device_id=2)
            assert received[-1] == "02 10 00 A4 00 03 C1 D8"
            assert client.write_register(164, 1, device_id=2).exception_code == 3


def test_the_eurotherm_keeps_silent_and_gives_floats_as_its_handbook_says():
    controller = SimulatedEurotherm(lambda: 1.001, 2)
    assert controller.answer(bytes.fromhex("02 03 00 01 00 02 95 F9")) == b""
    assert SimulatedEurotherm(lambda: 1.0, 1).answer(bytes.fromhex("02 07 41 12")) == b""
    assert controller._word(0x8002) + controller._word(0x8003) == bytes.fromhex("3F 80 20 C5")


def test_a_eurotherm_with_no_floats_needs_its_decimals_and_is_never_written_to():
    controller = SimulatedEurotherm(lambda: -12.34, decimals=2, has_floats=False)
    with ModbusServer(controller, contextlib.nullcontext) as server:
        bus = ModbusBus(LinkSettings("link", server.address, timeout=5))
        with pytest.raises(InstrumentError, match="Give `decimals`"):
            Eurotherm(bus, 1, "degC", None).identify()
        assert Eurotherm(bus, 1, "degC", 2).read() == pytest.approx(-12.34)
        bus.close()
    assert controller.writes == 0


def test_modbus_tcp_with_the_low_word_first():
    def answer(listener):
        with listener.accept()[0] as link:
            requests.append(link.recv(12))
            link.sendall(requests[0][:4] + struct.pack(">HBBBHH", 7, 9, 4, 4, 0x86A0, 0x0001))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        requests = []
        threading.Thread(target=answer, args=(listener,), daemon=True).start()
        bus = ModbusBus(LinkSettings("", f"tcp://127.0.0.1:{listener.getsockname()[1]}", timeout=5))
        channel = ModbusRegister(bus, Register(9, 30, "input", "int32", "little"), "Pa", 0.5, -3)
        assert channel.read() == 100_000 / 2 - 3
        channel.close()
    assert requests[0][6:] == bytes.fromhex("09 04 00 1E 00 02")


@pytest.mark.parametrize("model", THERMOCOUPLE_METERS)
def test_a_thermocouple_s_meter_that_restarts_gives_no_volts_for_degrees(model):
    meter = SimulatedThermocoupleMeter(World(15.0), lambda: 300.0, model)
    channel = THERMOCOUPLE_METERS[model](DirectLink(meter), "K")
    assert model in channel.identify()
    assert channel.read() == pytest.approx(300)
    meter._power_on()
    with pytest.raises(InstrumentError, match="restarted"):
        channel.read()
    assert channel.read() == pytest.approx(300)


@pytest.mark.parametrize("link", ["tcp", "pty"] if hasattr(os, "openpty") else ["tcp"])
def test_each_type_reads_fails_by_name_and_recovers(tmp_path, link):
    now = [312.5]
    choices = {kind: ServedChannel(lambda _: now[0], type=kind) for kind in TYPES}
    with served(tmp_path, channels=choices, link=link) as bench, contextlib.ExitStack() as opened:
        described = load_bench(bench.bench)[0]
        connection = connect(described, opened, pushes=False)
        with pytest.raises(InputError, match=r"no channel 'pH'.*\[channel.pH\]"):
            open_channels(described, connection.connector, ["pH"])
        channels = open_channels(described, connection.connector)
        assert all(channel.identify() for channel in channels.values())
        for now[0] in (312.5, math.inf, math.nan, -40.25):
            connection.frame.measure()
            for kind, channel in channels.items():
                if math.isfinite(now[0]):
                    assert channel.read() == pytest.approx(now[0]), kind
                elif (kind, now[0]) != ("modbus", math.inf):  # A bare register has no status.
                    with pytest.raises(InstrumentError, match="Check"):
                        channel.read()
        with pytest.raises(InstrumentError, match="no new samples"):
            channels["daq"].read()


def test_check_shows_two_channels_on_one_bus(cli, tmp_path):
    def add_set_point(data):
        data["channel"]["whole"] = {**data["channel"]["oven"], "register": 1, "format": "int16"}

    with served(tmp_path, channels={"oven": ServedChannel(lambda _: 300.5)}) as bench:
        edit(bench.bench, add_set_point)
        found = cli("bench", "check", bench.bench, "--json").json
        assert "300.5 degC" in cli("bench", "check", bench.bench).out
    assert [each["value"] for each in found["channels"].values()] == [300.5, 3005]


class Probe:
    def __init__(self, read, unit="degC"):
        self.read, self.unit = read, unit

    def identify(self):
        return "probe"


def test_a_channel_that_hangs_or_fails_delays_no_other():
    released, taken = threading.Event(), []
    probes = {"hung": released.wait, "wrong": lambda: 1 / 0, "nan": lambda: math.nan}
    probes = {name: Probe(read) for name, read in probes.items()}
    probes["oven"] = Probe(lambda: 572, "°F")
    with contextlib.closing(Channels(probes, {"oven": "degC"}, period=0.01)) as channels:
        assert channels.connect()["channel.hung"] == "probe"
        wait_for(lambda: taken.extend(channels.take()) or len(taken) > 60)
        released.set()
    last = {each.name: each for each in taken}
    assert last.keys() == {"wrong", "nan", "oven"}
    assert (last["oven"].value, last["oven"].error) == (pytest.approx(300), None)
    assert last["wrong"].error.startswith("Channel 'wrong': its driver failed (ZeroDivisionError")
    assert math.isnan(last["nan"].value)
    assert "not a number" in last["nan"].error


def hot_text(**channels):
    course = {"times": ["0 s", "10 s", "20 s"], "values": ["572 degF", "572 degF", "644 degF"]}
    tables = {"oven": {"unit": "degF"}, "pH": {"unit": "pH", "hold_outside": [7, 9]}, **channels}
    return smooth_text(channel={"oven": course}) + tomlkit.dumps({"channel": tables})


def test_a_long_stride_of_the_virtual_clock_loses_no_reading():
    bench = open_simulated_bench(parse_test(hot_text()))
    bench.channels.connect()
    bench.clock.sleep_until(23.0)
    taken = bench.channels.take()
    oven = {each.time: each.value for each in taken if each.name == "oven"}
    assert list(oven) == list(range(0, 23, 2))
    assert [oven[10], oven[14], oven[22]] == pytest.approx([572, 572 + 0.4 * 72, 644])
    assert {each.value for each in taken if each.name == "pH"} == {8}
    assert (bench.channels.take(), bench.channels.next_due) == ([], 24)


def test_a_test_s_channels_are_served_on_the_run_s_time_and_come_in_its_units(tmp_path):
    with served(tmp_path, hot_text()) as rehearsal:
        tables = load_bench(rehearsal.bench)[0].channel
        bench = open_bench(load_test(rehearsal.test), rehearsal.bench, rehearsal.out)
        with bench.resources:
            bench.frame.measure()
            assert rehearsal.served.device.streamed == 0
            rehearsal.served.device.streamed, taken = 15.0, []
            assert "Eurotherm" in bench.channels.connect()["channel.oven"]
            wait_for(lambda: taken.extend(bench.channels.take()) or len(taken) >= 2)
    assert [(each.type, each.unit) for each in tables.values()] == [
        ("eurotherm", "degC"),
        ("modbus", "pH"),
    ]
    assert {each.name: each.value for each in taken} == pytest.approx({"oven": 608, "pH": 8})


@pytest.mark.parametrize(
    ("wired", "words"),
    [
        ({"oven": "degC"}, "no channel 'pH'. It has: oven. Add a [channel.pH] table"),
        ({"oven": "degC", "pH": "mV"}, "'pH' in mV, and the test wants it in pH"),
    ],
)
def test_a_channel_that_the_bench_cannot_give_gets_one_message(cli, tmp_path, wired, words):
    (tmp_path / "t.toml").write_text(hot_text())
    tables = {
        name: {"type": "daq", "input": f"ai{at}", "unit": unit, "at_10V": 1000}
        for at, (name, unit) in enumerate(wired.items(), 3)
    }
    bench = write(tmp_path, {"channel": tables})
    for command in (["check"], ["run", "--out", "a.rig", "--yes"]):
        outcome = cli(*command, "t.toml", "--bench", bench)
        assert (outcome.status, outcome.err.count("error:")) == (2, 1)
        assert words in " ".join(outcome.err.split())
    assert not (tmp_path / "a.rig").exists()
