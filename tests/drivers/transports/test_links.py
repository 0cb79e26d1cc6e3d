"""The known ways in which pyvisa and pyserial go wrong, through the unmodified libraries."""

import sys
import time

import pytest

from drivers.interfaces import BadReply, LinkLost, LinkTimeout
from drivers.meters.keysight_34420a import Keysight34420A
from drivers.transports.addresses import make_transport, route_of
from drivers.transports.settings import LinkSettings, SerialSettings
from tests.drivers.transports.peers import PTY_ROUTES, ROUTES, TCP_ROUTES, Peer

pytestmark = pytest.mark.realtime
NO_TERMINAL = pytest.param(None, marks=pytest.mark.skip(reason="Windows has no pseudo-terminals"))
on_terminals = pytest.mark.parametrize("peer", list(PTY_ROUTES) or [NO_TERMINAL], indirect=True)
on_sockets = pytest.mark.parametrize("peer", list(TCP_ROUTES), indirect=True)


@pytest.fixture(params=ROUTES)
def peer(request):
    if request.param == "visa-serial-socket" and sys.platform == "win32":
        pytest.skip("On Windows, pyvisa-py takes every ASRL name for a COM port")
    peer = Peer(request.param)
    yield peer
    peer.close()


def ask(link, query):
    link.write(query)
    return link.read()


def test_both_terminators_are_our_own_and_replies_come_whole(peer):
    peer.replies[b"C?"] = b"+1.23456789E-04\r\n"
    link = peer.link()
    assert [ask(link, query) for query in ("A?", "C?", "B?")] == ["a", "+1.23456789E-04", "b"]
    assert peer.heard == b"A?\nC?\nB?\n"


@pytest.mark.parametrize(("early", "late"), [(b"", b"late\n"), (b"+1.23", b"4E-03\n")])
def test_neither_a_late_reply_nor_its_tail_answers_the_next_question(peer, early, late):
    peer.replies[b"SLOW?"] = early
    link = peer.link()
    began = time.monotonic()
    with pytest.raises(LinkTimeout, match=r"meter at .* did not answer"):
        ask(link, "SLOW?")
    assert 0.3 <= time.monotonic() - began < 5
    peer.send(late)
    assert [ask(link, "A?"), ask(link, "B?")] == ["a", "b"]


@pytest.mark.parametrize("peer", ["visa-socket"], indirect=True)
def test_a_socket_is_opened_anew_since_no_drain_outwaits_a_late_reply(peer):
    link = peer.link()
    assert ask(link, "A?") == "a"
    first = peer._client
    link.resynchronise()
    assert ask(link, "B?") == "b"
    assert peer._client is not first


@on_sockets
def test_a_peer_that_hangs_up_is_reached_again(peer):
    link = peer.link()
    assert ask(link, "A?") == "a"
    peer.hang_up()
    with pytest.raises(LinkTimeout):
        ask(link, "A?")
    link.resynchronise()
    assert ask(link, "B?") == "b"


def test_a_peer_that_has_gone_gives_our_own_error_every_time(peer):
    link = peer.link()
    assert ask(link, "A?") == "a"
    peer.vanish()
    with pytest.raises(LinkTimeout):
        ask(link, "A?")
    for _ in range(2):
        with pytest.raises(LinkLost, match="Cannot reach the meter at"):
            ask(link, "A?")


def test_an_address_where_nothing_listens_is_named_once(peer):
    peer.vanish()
    with pytest.raises(LinkLost, match="Check its power, its cable and the address") as raised:
        Keysight34420A(peer.link()).identify()
    assert f"meter at {peer.address}" in str(raised.value)
    assert "\n" not in str(raised.value)


@pytest.mark.skipif(not PTY_ROUTES, reason="a path names a port on POSIX only")
def test_a_port_that_does_not_exist_is_called_so(tmp_path):
    with pytest.raises(LinkLost, match="there is no such port"):
        make_transport(LinkSettings("meter", str(tmp_path / "tty"))).write("A?")


def test_any_byte_is_passed_on_and_then_refused(peer):
    noise = bytes(set(range(256)) - set(b"\r\n\x11\x13"))  # All but terminators, XON and XOFF.
    peer.replies[b"*IDN?"] = noise + b"\n"
    link = peer.link()
    assert ask(link, "*IDN?") == noise.decode("latin-1")
    with pytest.raises(BadReply) as raised:
        Keysight34420A(link).identify()
    assert str(raised.value).isascii()
    assert str(raised.value).isprintable()


def test_text_without_end_is_cut_off(peer):
    peer.replies[b"C?"] = b"x" * 1600
    link = peer.link(timeout=5)
    with pytest.raises(BadReply, match="without end"):
        ask(link, "C?")
    assert ask(link, "A?") == "a"


@on_terminals
@pytest.mark.parametrize("end", [b"\r", b"\n", b"\r\n", b"\n\r"])
def test_a_serial_reply_may_end_as_its_panel_says_and_follow_an_echo(peer, end):
    peer.replies = {b"SET": b"SET" + end, b"A?": b"A?" + end + b"a" + end, b"B?": b"b" + end}
    link = peer.link()
    link.write("SET")
    assert [ask(link, "A?"), ask(link, "B?")] == ["a", "b"]


@on_terminals
def test_a_serial_port_is_cleared_by_the_instrument_s_own_character(peer):
    peer.send(b"left by a program that died\n")
    assert ask(peer.link(serial=SerialSettings(cancel=b"\x03")), "A?") == "a"
    assert peer.heard == b"\x03A?\n"


@on_terminals
def test_a_port_has_one_owner_even_while_it_is_resynchronised(peer):
    first = peer.link()
    assert ask(first, "A?") == "a"
    first.resynchronise()
    with pytest.raises(LinkLost, match="the port is in use"):
        peer.link().write("A?")
    assert ask(first, "B?") == "b"
    first.close()
    with pytest.raises(LinkLost, match="has been closed"):
        first.write("A?")
    assert ask(peer.link(), "B?") == "b"


@on_terminals
def test_settings_reach_the_port(peer):
    import termios

    serial = SerialSettings(baud=4800, stop_bits=2, flow_control="xon-xoff")
    assert ask(peer.link(serial=serial), "A?") == "a"
    flags = termios.tcgetattr(peer._ends[1])
    assert flags[0] & termios.IXON
    assert flags[2] & termios.CSTOPB
    assert flags[4] == termios.B4800


@on_terminals
def test_a_port_that_refuses_or_ignores_its_settings_has_them_named(peer):
    # Some kernels refuse parity on a pseudo-terminal; others ignore it, and nothing answers.
    meter = Keysight34420A(peer.link(serial=Keysight34420A.serial))
    with pytest.raises(
        LinkTimeout, match="baud = 9600, data_bits = 7, parity = even, stop_bits = 2"
    ):
        meter.identify()


@pytest.mark.parametrize(
    "text", ["", "22", "COM", "GPIB0::?*", "hwgrep://.*", "spy://COM1", "TCPIP::a b", "/dev/a\0"]
)
def test_what_is_no_single_address_is_not_taken_for_one(text):
    assert route_of(text) is None
