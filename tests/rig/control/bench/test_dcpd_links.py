"""The potential-drop chain over real sockets and pseudo-terminals, against the wall clock."""

import os
from itertools import product

import pytest
from pyvisa.constants import ControlFlow

from drivers.interfaces import InstrumentError
from rig.control.bench.dcpd.serving import METERS, SOURCES
from tests.kit.dcpd_benches import DcpdBench, ride_out, short_test
from tests.kit.dcpd_trials import FAULTS
from tests.rig.control.bench.benches import side_by_side

pytestmark = pytest.mark.realtime
TEST = short_test(nplc=1, baseline_readings=2)
LINKS = ["tcp", "pty"] if hasattr(os, "openpty") else ["tcp"]


def test_every_meter_and_source_gives_a_length_and_switches_off():
    def measure(meter, source, link):
        with DcpdBench(TEST, link, meter=meter, source=source) as dcpd:
            readings = dcpd.read_until(lambda reading: reading.trusted)
            dcpd.sequence.switch_off()
            return readings, dcpd.circuit.at_source()[0]

    for case, (readings, amperes) in side_by_side(
        measure, [*product(METERS, SOURCES, LINKS)]
    ).items():
        assert not any(reading.fault for reading in readings), case
        assert readings[-1].length == pytest.approx(15, abs=4 * readings[-1].sigma), case
        assert amperes == (10 if "fixed" in case else 0), case


@pytest.mark.realtime(long=True)
def test_the_eight_faults_are_named_and_ridden_out():
    results = side_by_side(lambda *case: ride_out(TEST, *case), [*product(FAULTS, LINKS)])
    for (fault, link), (names, error) in results.items():
        assert names == {fault}, link
        assert error < 0.05, (fault, link)


@pytest.mark.parametrize("link", LINKS)
def test_swapped_addresses_give_one_message_and_set_nothing(link):
    with DcpdBench(TEST, link) as dcpd:
        meter, source = dcpd.tables["meter"], dcpd.tables["source"]
        meter["address"], source["address"] = source["address"], meter["address"]
        with pytest.raises(InstrumentError, match=r"^Expected a Keysight 34420A at .*'KEPCO,"):
            dcpd.open().connect()
        assert dcpd.circuit.at_source() == (0, 0)


@pytest.mark.parametrize("link", LINKS)
def test_a_busy_port_gives_one_message_and_its_owner_reads_on(link):
    with DcpdBench(TEST, link) as dcpd:
        dcpd.raw()
        owner = dcpd.sequence
        with pytest.raises(InstrumentError, match=r"34420A at .* no other program uses it\.$"):
            dcpd.open().connect()
        dcpd.sequence = owner
        assert dcpd.raw().fault is None


@pytest.mark.parametrize("link", LINKS)
def test_pymeasure_s_own_classes_work_against_the_served_instruments(link):
    try:
        import serial.tools.list_ports  # noqa: F401
    except AttributeError as error:
        pytest.skip(f"PyMeasure imports a part of pyserial that Wine cannot load: {error}")
    # Late, since it brings pandas into every worker.
    from pymeasure.instruments.keithley import Keithley2182
    from pymeasure.instruments.kepco import KepcoBOP3612

    with DcpdBench(TEST, link, meter="2182A") as dcpd:
        form = "{}" if link == "tcp" else "ASRL{}::INSTR"
        source = KepcoBOP3612(
            form.format(dcpd.tables["source"]["address"]),
            visa_library="@py",
            asrl={"flow_control": ControlFlow.xon_xoff},
        )
        meter = Keithley2182(
            form.format(dcpd.tables["meter"]["address"]),
            visa_library="@py",
            read_termination="\n" if link == "tcp" else "\r",
        )
        dcpd.resources.callback(source.adapter.close)
        dcpd.resources.callback(meter.adapter.close)
        meter.reset()
        assert "MODEL 2182A" in meter.id
        meter.ch_1.setup_voltage(nplc=1)
        meter.ch_1.voltage_range = 0.01
        meter.ch_2.voltage_range = 0.01
        assert (meter.ch_1.voltage_range, meter.ch_2.voltage_range) == (0.01, 0.1)
        assert (meter.line_frequency, meter.channel_function) == (50, "voltage")
        source.operating_mode = "CURR"
        source.voltage_setpoint = 2
        source.output_enabled = True
        volts = []
        for amperes in (10, -10):
            source.current_setpoint = amperes
            dcpd.sleep_until(dcpd.now() + 0.5)  # The read-back is the mean of the last 0.32 s.
            assert source.current == pytest.approx(amperes, abs=0.01)
            # PyMeasure leaves the filter on, which needs ten readings to forget the old polarity.
            volts.append([meter.voltage for _ in range(10)][-1])
        assert (source.operating_mode, source.output_enabled) == ("CURR", True)
        assert meter.check_errors() == source.check_errors() == []
        drop = 2.5e-4 * 10 / (3.14159 * 20) * TEST.calibration().signal(15.0)
        assert (volts[0] - volts[1]) / 2 == pytest.approx(drop, rel=0.01)
