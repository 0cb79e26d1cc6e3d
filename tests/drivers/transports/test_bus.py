"""GPIB, USB and VXI-11, against a stand-in for the VISA resource: no bus is at hand."""

from unittest.mock import MagicMock

import pytest
import pyvisa
from pyvisa.constants import StatusCode

from drivers.interfaces import LinkLost, LinkTimeout
from drivers.transports.addresses import make_transport
from drivers.transports.settings import LinkSettings


@pytest.fixture
def manager(monkeypatch):
    manager = MagicMock()
    manager.open_resource.return_value.ignore_warning.return_value.__exit__.return_value = False
    monkeypatch.setattr(pyvisa, "ResourceManager", lambda library: manager)
    return manager


def test_a_time_out_brings_a_new_session_and_a_device_clear(manager):
    resource = manager.open_resource.return_value
    timed_out = pyvisa.VisaIOError(StatusCode.error_timeout)
    resource.visalib.read.side_effect = [timed_out, (b"+1", StatusCode.success)]
    link = make_transport(LinkSettings("meter", "GPIB0::22::INSTR"))
    link.write("A?")
    assert resource.timeout == 1000  # one of GPIB's own steps, so it is not rounded up
    with pytest.raises(LinkTimeout):
        link.read()
    link.write("B?")
    assert link.read() == "+1"
    calls = [call[0] for call in resource.method_calls if call[0] in ("clear", "close")]
    assert calls == ["clear", "close", "clear"]
    manager.list_resources.assert_not_called()


def test_an_address_in_lower_case_reaches_the_same_instrument(manager):
    make_transport(LinkSettings("meter", "gpib0::22::instr")).write("A?")
    opened = pyvisa.rname.parse_resource_name(manager.open_resource.call_args.args[0])
    assert (opened.primary_address, opened.secondary_address) == ("22", None)


@pytest.mark.parametrize(
    "error", [pyvisa.VisaIOError(StatusCode.error_io), Exception("wrong xid"), ValueError("a\nb")]
)
def test_an_error_by_any_name_becomes_one_line_of_ours(manager, error):
    manager.open_resource.return_value.visalib.read.side_effect = error
    link = make_transport(LinkSettings("meter", "TCPIP::127.0.0.1::inst0::INSTR"))
    link.write("A?")
    with pytest.raises(LinkLost, match=r"^Cannot reach the meter at TCPIP.* uses it\.$"):
        link.read()
