import math

import pytest

from drivers.interfaces import BadReply, InstrumentError, LinkTimeout
from drivers.meters.keysight_34420a import Keysight34420A
from drivers.sources.kepco_bop import KepcoBop
from sim.instruments.keysight_34420a import Simulated34420A
from sim.link import DirectLink
from tests.kit.dcpd_chain import Chain


class Script:
    address = "GPIB0::22"
    is_serial = False
    advice = "Check the cable."

    def __init__(self, *replies):
        self.replies, self.sent = list(replies), []

    def write(self, line):
        self.sent.append(line)

    def read(self):
        if not self.replies:
            raise LinkTimeout
        return self.replies.pop(0)


@pytest.mark.parametrize(
    ("reply", "volts"),
    [("+6.80000000E-08", 6.8e-8), ("+9.90000000E+37", math.inf), ("-9.90000000E+37", -math.inf)],
)
def test_a_reading(reply, volts):
    link = Script(reply)
    meter = Keysight34420A(link)
    meter.start(2)
    assert meter.fetch() == volts
    assert link.sent == ["ROUT:TERM FRON2;:READ?"]


@pytest.mark.parametrize("reply", ["4E-03", "+1.23", "", "nan", "+1.2345678\xff9E-04", "1"])
def test_a_damaged_reading_is_refused(reply):
    with pytest.raises(BadReply, match="34420A at GPIB0::22"):
        Keysight34420A(Script(reply)).fetch()


def test_silence_names_the_instrument():
    with pytest.raises(LinkTimeout, match="Kepco BOP at GPIB0::22 did not answer MEAS:CURR"):
        KepcoBop(Script()).measure_current()


def test_a_reversal_waits_for_the_source_and_switching_off_does_not():
    link = Script()
    with pytest.raises(LinkTimeout, match=r"did not answer CURR\?"):
        KepcoBop(link).set_current(-10)
    KepcoBop(link).switch_off()
    assert link.sent[-1] == "OUTP 0"


def test_the_wrong_instrument_is_refused():
    identity = "KEPCO,BIT 4886 100-2,123456,2.2"
    assert KepcoBop(Script(identity)).identify() == identity
    with pytest.raises(BadReply, match=r"Expected a Keysight 34420A.*KEPCO"):
        Keysight34420A(Script(identity)).identify()


def test_a_setting_that_did_not_take_is_refused():
    with pytest.raises(InstrumentError, match=r"set to 0\.01 but answers .* with 10"):
        Keysight34420A(Script('+0,"No error"', "+1.00000000E+01")).set_range(0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"current": 25.0}, "refused CURR 25: -222"), ({"nplc": 5}, "Set nplc to one of")],
)
def test_a_value_that_the_instrument_lacks_is_refused(options, message):
    with pytest.raises(InstrumentError, match=message):
        Chain(**options)


def test_a_meter_on_a_serial_port_is_put_in_remote():
    chain = Chain()
    meter = Keysight34420A(DirectLink(Simulated34420A(chain.circuit, is_serial=True)))
    meter.identify()
    meter.set_up(1, 0.01)
    meter.start(1)
    chain.world.advance(meter.conversion_time(1))
    assert meter.fetch() == pytest.approx(10e-6, abs=0.3e-6)
