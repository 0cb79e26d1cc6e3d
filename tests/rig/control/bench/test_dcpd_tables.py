import re
import tomllib
from pathlib import Path

import pytest

from analysis.errors import InputError
from rig.control.bench.dcpd.tables import DcpdTables
from rig.control.bench.plugins import load_plugin, plugin_names
from rig.plan.toml.validation import validate
from tests.kit.dcpd_benches import short_test

METER = {"model": "34420a", "address": "COM3"}
SOURCE = {"model": "BOP", "address": "GPIB0::6::INSTR"}
RELAYED = {"model": "E3633A", "address": "COM4", "relay_reverse": "port0/line7"}
PAGE = Path(__file__).parents[4] / "docs" / "instruments.md"


def tables(meter=METER, source=SOURCE, **others):
    given = {"meter": meter, "source": source, **others}
    return validate(DcpdTables, {key: table for key, table in given.items() if table})


def test_serial_settings_are_the_model_s_unless_given():
    serial = tables({**METER, "baud": 4800}).meter.link().serial
    assert (serial.baud, serial.data_bits, serial.parity, serial.stop_bits) == (4800, 7, "even", 2)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"meter": {**METER, "model": "3458A"}}, 'known. Installed are: 2182A, .*"scpi".*plug-in'),
        ({"meter": {**METER, "model": ["x"]}}, "meter.model.*not known"),
        ({"meter": {**METER, "address": "22"}}, "meter.address.*not an address"),
        ({"meter": {"model": "2182A"}}, "meter.address: missing"),
        ({"source": None}, "source: missing"),
        ({"source": {**SOURCE, "baud": 9600}}, "source.baud.*not that of a serial port"),
        ({"source": {**RELAYED, "baud": 19200}}, r"E3633A lacks it.*4800, 9600\.$"),
        ({"source": {**SOURCE, "model": "E3633A"}}, "relay_reverse: missing"),
        ({"source": {**RELAYED, "relay_forward": "port0/line7"}}, "Give each its own"),
        ({"source": {**RELAYED, "model": "BOP"}}, "source.relay_reverse.*unknown key"),
        ({"source": {**SOURCE, "model": "fixed"}}, "source.address.*unknown key"),
        ({"source": {**SOURCE, "calibration_due": "14/05/2031"}}, "as 2030-01-31"),
        ({"source": {**SOURCE, "calibration_due": 0}}, "as 2030-01-31"),
        ({"source": {**SOURCE, "compliance": 4}}, 'such as "4 V"'),
    ],
)
def test_refusals(given, message):
    with pytest.raises(InputError, match=message):
        tables(**given)


def test_a_test_that_the_instruments_cannot_measure_is_refused():
    with pytest.raises(InputError, match="34420A cannot integrate over 5 mains cycles"):
        tables().check_dcpd(short_test(nplc=5))
    with pytest.raises(InputError, match="has no meter"):
        tables(None, None).check_dcpd(short_test())
    one_input = tables({**METER, "model": "34465A"})
    with pytest.raises(InputError, match=r"reference_meter: missing.*one input.*reference = false"):
        one_input.check_dcpd(short_test())
    one_input.check_dcpd(short_test(reference=False))


def test_warnings():
    assert tables().dcpd_warnings() == []
    second_channel, fixed = tables({**METER, "model": "2182A"}, {"model": "fixed"}).dcpd_warnings()
    assert "not isolated" in second_channel
    assert "allows for 10 µV" in fixed


def test_the_manual_has_every_key_and_its_examples_are_valid():
    page = PAGE.read_text(encoding="utf-8")
    kinds = ("meters", "sources", "channels")
    own = [load_plugin(kind, name) for kind in kinds for name in plugin_names(kind)]
    keys = {field.alias or key for table in own for key, field in table.model_fields.items()}
    assert not [key for key in keys if f"`{key}`" not in page]
    examples = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    assert [len(validate(DcpdTables, tomllib.loads(x)).instruments) for x in examples] == [2, 3]
