"""A lab's own meter and DAQ, written with public names alone. Some are wrong on purpose."""

import xmlrpc.client

import numpy as np

import drivers
import rig


class LabMeter:
    label, ranges, per_volt = "lab meter", (0.01, 0.1), 1.0

    def __init__(self, link):
        self.link, self.resynchronise, self.close = link, link.resynchronise, link.close

    def ask(self, question):
        self.link.write(question)
        return self.link.read()

    def conversion_time(self, nplc):
        return nplc / 25 + 0.02

    def identify(self):
        return f"Our own {self.ask('*IDN?')}"

    def set_up(self, nplc, range_volts):
        self.ask("*RST;*CLS;*OPC?")
        for channel in (1, 2):
            self.link.write(f"ROUT:TERM FRON{channel};:INP:FILT:STAT 0;:SENS:VOLT:NPLC {nplc}")
        self.set_range(range_volts)

    def set_range(self, volts):
        self.link.write(f"SENS1:VOLT:RANG {volts};:SENS2:VOLT:RANG {volts}")

    def start(self, channel):
        self.link.write(f"ROUT:TERM FRON{channel};:READ?")

    def fetch(self):
        return float(self.link.read()) * self.per_volt

    def has_restarted(self):
        return int(self.ask("*ESR?")) >= 128

    def drop_late_reply(self):
        return False


class LabMeterSettings(rig.LinkedSettings, rig.MeterSettings):
    inputs = 2

    def open(self, connector, channels):
        return LabMeter(connector.transport(self))


class MillivoltSettings(LabMeterSettings):
    def open(self, connector, channels):
        meter = super().open(connector, channels)
        meter.per_volt = 1000.0
        return meter


class Box:
    """It takes its calls over XML-RPC."""

    identity = "Lab box"

    def __init__(self, url, wiring):
        self.url, self.inputs = url, tuple(wiring.inputs)

    def call(self, name, *arguments):
        plain = [each.tolist() if hasattr(each, "tolist") else each for each in arguments]
        with xmlrpc.client.ServerProxy(self.url, allow_none=True) as box:
            error, result = box.call(name, plain)
        if error:
            raise getattr(drivers, error)(result)
        return result

    def __getattr__(self, name):
        return lambda *arguments: self.call(name, *arguments)

    def measure(self):
        return np.array(self.call("measure"))

    def read(self):
        return np.array(self.call("read"))

    def cut(self):
        return drivers.Cut(*self.call("cut"))

    def close(self):
        pass


class BoxSettings(rig.DaqSettings):
    range_volts, bits, has_watchdog = 5.0, 14, True

    url: str
    """Where the box listens."""

    @property
    def label(self):
        return f"lab box at {self.url}"

    def open(self, connector, wiring):
        return Box(self.url, wiring)


class CarelessSettings(BoxSettings):
    def open(self, connector, wiring):
        box = super().open(connector, wiring)
        box.arm_watchdog = lambda seconds: None
        return box


class UnguardedSettings(BoxSettings):
    has_watchdog = False


class HalfFrame:
    """A model of a bench that gives half of what it is asked for, and fails above 5 kN."""

    def follow(self, command, dt, compliance):
        assert command.max() < 5e3
        return command / 2
