import math

import numpy as np
import pytest

from tests.kit.dcpd_chain import Chain

QUIET = {"thermal_emf": 0.0, "emf_drift": 0.0, "meter_noise": 0.0, "temperature_swing": 0.0}


def ask(instrument, line):
    instrument.receive(line)
    return instrument.take_reply()


def convert(chain, channel=1):
    chain.meter.receive(f"ROUT:TERM FRON{channel};:READ?")
    chain.world.advance(chain.meter.ready_at - chain.world.now)
    return float(chain.meter.take_reply())


def powered(**options):
    chain = Chain(**options)
    chain.source.receive("CURR 10;OUTP ON")
    chain.world.advance(1)
    return chain


@pytest.mark.parametrize(
    "line",
    [
        "SENS:VOLT:NPLC 2",
        "sense:voltage:dc:nplcycles 2.0\r\n",
        ":Volt:Nplc +2E0;",
        "VOLT:RANG 0.1;NPLC 2",
        "SENS:FUNC 'VOLT';:*CLS;:SENS:FUNC \"VOLT:DC\";VOLT:NPLC 1.5",
    ],
)
def test_every_spelling_of_a_command(line):
    meter = Chain().meter
    meter.receive(line)
    assert ask(meter, "VOLT:NPLC?;:SYST:ERR?") == '+2.00000000E+00;+0,"No error"'


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("VOLTA:NPLC?", -113),
        ("ROUT:TERM FRON1;READ?", -113),
        ("VOLT:NPLC", -109),
        ("VOLT:NPLC ten", -104),
        ("SENS2:VOLT:RANG 100", -222),
        ("ROUT:TERM REAR", -224),
        ("*IDN? 1", -108),
        ("FETC?", -230),
    ],
)
def test_an_error_is_queued_and_not_answered(line, code):
    meter = Chain().meter
    assert ask(meter, line) is None
    assert ask(meter, "SYST:ERR?").startswith(f"{code},")
    assert ask(meter, "SYST:ERR?") == '+0,"No error"'


def test_the_error_queue_holds_twenty():
    meter = Chain().meter
    for _ in range(30):
        meter.receive("NONSENSE")
    codes = [int(ask(meter, "SYST:ERR?").split(",")[0]) for _ in range(21)]
    assert codes == [-113] * 19 + [-350, 0]


def test_a_conversion_takes_time_and_an_unread_reply_stays_in_the_way():
    chain = Chain()
    assert ask(chain.meter, "ROUT:TERM FRON1;:READ?") is None
    chain.world.advance(0.39)
    assert chain.meter.take_reply() is None
    chain.world.advance(0.1)
    assert float(ask(chain.meter, "*IDN?")) == pytest.approx(10e-6, abs=1e-7)


def test_the_drop_is_cooke_and_robinsons():
    chain = powered(**QUIET)
    chain.world.length_at = lambda time: 25.0
    chain.world.advance(0)
    assert convert(chain, 1) == pytest.approx(162.802e-6, abs=0.006e-6)
    assert convert(chain, 2) == pytest.approx(100.663e-6, abs=0.006e-6)


@pytest.mark.parametrize("nplc", [1, 10])
def test_noise_falls_with_the_root_of_the_integration_time(nplc):
    chain = powered(nplc=nplc, **{**QUIET, "meter_noise": 0.05e-6})
    volts = np.array([convert(chain) for _ in range(2000)])
    rounding = 0.01e-6 / math.sqrt(12)
    assert volts.std() == pytest.approx(math.hypot(0.05e-6 / math.sqrt(nplc), rounding), rel=0.05)
    np.testing.assert_allclose(volts * 1e8, np.round(volts * 1e8), atol=1e-4)


def test_the_current_needs_time_to_settle():
    chain = powered(**QUIET)
    chain.source.receive("CURR -10")
    assert convert(chain) > -99e-6
    chain.source.receive("CURR 10")
    chain.world.advance(0.05)
    assert convert(chain) == pytest.approx(100.663e-6, abs=0.02e-6)


def test_temperature_swings_and_each_channel_has_its_own_emf():
    warm, idle = powered(**{**QUIET, "temperature_swing": 2.0}), Chain()
    drops, emfs = [], []
    for _ in range(400):
        warm.world.advance(3600)
        idle.world.advance(3600)
        drops.append(convert(warm))
        emfs.append([convert(idle, 1), convert(idle, 2)])
    assert np.ptp(drops) / np.mean(drops) == pytest.approx(2 * 2 * 0.003, rel=0.03)
    hourly = np.diff(emfs, axis=0)
    assert hourly.std() == pytest.approx(2e-6, rel=0.15)
    assert abs(np.corrcoef(hourly.T)[0, 1]) < 0.2


def test_a_broken_specimen_drives_the_source_to_its_limit():
    chain = powered()
    chain.world.broken = True
    amperes, volts = map(float, ask(chain.source, "MEASure:CURRent?;VOLTage?").split(";"))
    assert (amperes, volts) == pytest.approx((0, 4), abs=0.01)


def test_a_power_cycle_loses_the_settings():
    chain = Chain(nplc=1)
    chain.world.schedule("meter-power-cycle", 0, 0.1)
    assert ask(chain.meter, "*IDN?") is None
    chain.world.advance(3)
    assert ask(chain.meter, "*ESR?;VOLT:NPLC?") == "+128;+1.00000000E+01"
