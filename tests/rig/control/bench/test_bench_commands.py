"""`rig bench check`, `commission` and `release`, against a served bench."""

import contextlib
import io
import json
import math

import pytest

from analysis.errors import InputError
from rig.control.bench.attendants import AtTerminal, Simulated
from rig.control.bench.connection import connect, simulated_operator
from rig.control.bench.file import load_bench
from rig.control.bench.served_channels import ServedChannel
from rig.operations.commissioning.by_hand import release_bench
from rig.operations.commissioning.proofs import commission_bench
from rig.operations.commissioning.stopping import prove_crash
from tests.kit.cases import constant
from tests.kit.served import quick_text
from tests.rig.control.bench.benches import edit, served, side_by_side, smooth_text

pytestmark = pytest.mark.realtime


def test_check_gives_identities_and_noise_and_moves_nothing(cli, tmp_path):
    with served(tmp_path, quick_text(constant(cycles=9))) as bench:
        found = cli("bench", "check", bench.bench, "--test", bench.test, "--json").json
        assert (bench.served.device.levels, bench.look("output_volts")) == ({}, 0.0)
    assert found["mode"] == "served"
    assert "34420A" in found["instruments"]["meter"]
    assert found["force_noise_N"] == pytest.approx(20, rel=0.2)
    # Four conversions of 0.05 µV each.
    assert found["potential_drop"]["noise_uV"] == pytest.approx(0.025, rel=0.6)
    assert 0.002 < found["potential_drop"]["noise_mm"] < 0.02


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: data["daq"].update(device="Dev2"), "Check daq.device"),
        (lambda data: data["daq"]["force"].update(channel="ai99"), "Dev1/ai99"),
        (lambda data: data["daq"]["command"].update(channel="ao9"), "Dev1/ao9"),
    ],
)
def test_a_wrong_name_gives_one_message_and_no_record(cli, tmp_path, change, words):
    with served(tmp_path) as bench:
        edit(bench.bench, change)
        outcome = cli("run", bench.test, "--bench", bench.bench, "--out", bench.out, "--yes")
    assert outcome.status == 2
    assert words in outcome.err
    assert "Nothing has moved" in outcome.err
    assert not bench.out.exists()


def test_a_server_that_has_gone_is_named(cli, tmp_path):
    with served(tmp_path) as bench:
        pass
    assert "Check daq.server" in cli("bench", "check", bench.bench).err


def test_a_bench_in_use_is_refused(cli, tmp_path):
    with served(tmp_path) as bench, contextlib.ExitStack() as owner:
        connect(load_bench(bench.bench)[0], owner, pushes=False)
        assert "The bench is in use" in cli("bench", "release", bench.bench).err


def test_yes_does_not_skip_the_take_over_where_no_simulator_answers(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("sim.daq.SimulatedDaq.identity", "PCIe-6323")
    monkeypatch.setenv("WAKEPY_FAKE_SUCCESS", "1")
    monkeypatch.setattr("sys.stdin", io.StringIO("yes\n" * 3))
    with served(tmp_path) as bench:
        arguments = ("--bench", bench.bench, "--out", bench.out, "--yes", "--json")
        outcome = cli("run", bench.test, *arguments)
        assert not bench.look("interlock_closed")
    assert (outcome.json["mode"], outcome.json["status"]) == ("hardware", "stopped")
    assert "cannot be answered from a pipe" in outcome.err


def test_an_expiry_and_an_alarm_stay_until_the_run_is_confirmed(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("no\n"))
    with served(tmp_path) as bench:
        bench.world.watchdog_expired = bench.served.device.levels["port0/line3"] = True
        outcome = cli("run", bench.test, "--bench", bench.bench, "--out", bench.out)
        assert "not confirmed" in outcome.err
        assert bench.look("watchdog_expired")
        assert bench.served.device.levels["port0/line3"]
        cli("bench", "release", bench.bench)
        assert not bench.served.device.levels["port0/line3"]


def test_watching_shows_every_signal_commands_nothing_and_logs_its_traffic(cli, tmp_path):
    channels = {"oven": ServedChannel(lambda _: 300.5), "dead": ServedChannel(lambda _: math.nan)}
    with served(tmp_path, quick_text(constant(cycles=9)), channels=channels) as bench:
        edit(bench.bench, lambda data: data["channel"]["dead"].update(timeout="0.1 s"))
        watch = ("bench", "watch", bench.bench, "--test", bench.test)
        seen = cli(*watch, "--traffic", "t.jsonl", "--json").json
        words = cli(*watch, "--seconds", "0")
        assert (bench.served.device.levels, bench.look("output_volts")) == ({}, 0.0)
        assert cli(*watch, "--traffic", "t.jsonl").status == 2
    assert seen["channels"]["oven"] == {"value": 300.5, "unit": "degC", "error": None}
    assert seen["potential_drop"]["voltage_uV"] > 10
    assert "oven 300.5 degC   dead -" in words.out
    assert "did not answer" in words.err
    log = [json.loads(line) for line in (tmp_path / "t.jsonl").read_text().splitlines()]
    assert {each["call"] for each in log if "call" in each} == {"measure", "read_lines"}
    asked = next(at for at, each in enumerate(log) if each.get("sent") == "*IDN?\n")
    assert "34420A" in log[asked + 1]["received"]
    assert log[asked]["unix_time_s"] <= log[asked + 1]["unix_time_s"]
    to_source = [each["sent"] for each in log if "BOP" in each["instrument"] and "sent" in each]
    assert [line for line in to_source if line.startswith("OUTP ")][-2:] == ["OUTP 1\n", "OUTP 0\n"]


def test_a_served_daq_guards_no_other_frame(cli, tmp_path):
    (tmp_path / "other").mkdir()
    with (
        served(tmp_path, frame="instron") as bench,
        served(tmp_path / "other", frame="instron") as other,
    ):
        address = load_bench(other.bench)[0].frame.address
        edit(bench.bench, lambda data: data["frame"].update(address=address))
        assert "needs a real DAQ" in cli("bench", "check", bench.bench).err


def test_release_matches_a_frozen_command_before_it_closes_the_interlock(cli, tmp_path):
    with served(tmp_path) as bench:
        with bench.served.time.present():
            bench.world.output_volts, bench.world.watchdog_expired = 3.0, True
        assert cli("bench", "release", bench.bench).status == 0
        assert bench.look("pressure")
        assert bench.look("output_volts") == pytest.approx(0.0, abs=0.001)


def test_a_sound_bench_is_commissioned_at_low_load(cli, tmp_path):
    with served(tmp_path, smooth_text(fixture="push")) as bench:
        proofs = cli("bench", "commission", bench.bench, "--force", "-4 kN", "--json").json[
            "proofs"
        ]
        assert bench.truth()["max_N"].max() == pytest.approx(4e3, rel=0.03)
        assert bench.look("interlock_closed")
    assert list(proofs) == [
        *("interlock", "watchdog", "stream", "emergency_stop", "stroke", "force", "command"),
        *("connecting", "crash"),
    ]


def test_commissioning_finds_a_stroke_cable_that_is_off(tmp_path):
    with served(tmp_path) as bench:
        bench.served.device.unplugged.add("ai1")
        with pytest.raises(InputError, match=r"cable and the channel of daq\.stroke"):
            commission_bench(bench.bench)


def test_commissioning_finds_a_watchdog_that_dies_with_its_program(tmp_path):
    with served(tmp_path) as bench, contextlib.ExitStack() as resources:
        described, device = load_bench(bench.bench)[0], bench.served.device
        release_bench(bench.bench, confirmed=True, tell=print)
        attendant = Simulated(simulated_operator(described, device.daq.identity, resources))
        answer = attendant.do

        def do(prompt):
            # It is the last thing before the kill.
            if prompt.action == "see-pressure":
                with bench.served.time.present():
                    device.stop(device.task("fatigue-rig-Dev1-watchdog"))
            return answer(prompt)

        attendant.do = do
        with pytest.raises(InputError, match="Killing the program left the pressure on"):
            prove_crash(bench.bench, described, attendant, None, print)
        assert not bench.look("interlock_closed")


def test_commissioning_finds_each_mistake_at_low_load(tmp_path_factory):
    def commission(folder, key, field, value, words):
        with served(folder) as bench:
            edit(bench.bench, lambda data: data["daq"][key].update({field: value}))
            with pytest.raises(InputError, match=words):
                commission_bench(bench.bench)
            assert not bench.look("interlock_closed"), words
            assert not bench.look("cycles") or bench.truth()["max_N"].max() < 4.2e3, words

    mistakes = [
        ("force", "full_scale", "-200 kN", "Multiply daq.force.full_scale by -"),
        ("force", "offset", "20 mV", "daq.force.offset"),
        ("command", "full_scale", "-200 kN", "sign and the size of daq.command"),
        ("command", "full_scale", "210 kN", "Multiply daq.command.full_scale by 0.9"),
        ("pressure", "active", "low", "daq.pressure"),
    ]
    side_by_side(commission, [(tmp_path_factory.mktemp("bench"), *each) for each in mistakes])


def test_a_frame_that_hunts_is_not_taken_for_a_wrong_scale(tmp_path, monkeypatch):
    def hunt(seconds):
        if (bench.world.local_force or 0) > 3e3:
            bench.world.local_force = 4e3 + 300 * math.sin(3 * bench.world.now)

    panel = iter([1e3, 4.5e3])
    monkeypatch.setattr(Simulated, "read_panel", lambda _: next(panel))
    with served(tmp_path) as bench:
        bench.served.time.before_advance = hunt
        with pytest.raises(InputError, match=r"The force wanders by .* Tune the frame"):
            commission_bench(bench.bench)


def test_commissioning_finds_current_in_the_fixture(cli, tmp_path, monkeypatch):
    with served(tmp_path, quick_text(constant(cycles=9))) as bench:
        # A path through the fixture takes current from the specimen, so that its crack reads short.
        def crack_length(world):
            return 15.0 - 0.3 * (world.force > 2e3)

        shown = property(crack_length, lambda world, true_length: None)
        monkeypatch.setattr(type(bench.world), "crack_length", shown, raising=False)
        outcome = cli("bench", "commission", bench.bench, "--test", bench.test)
    assert outcome.status == 2
    assert "current passes through the fixture" in outcome.err


def test_a_panel_reading_is_asked_for_until_it_has_a_unit(monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.StringIO("4.02\n-4,02 kN\n"))
    assert AtTerminal().read_panel() == pytest.approx(-4020)
    assert "has no unit" in capsys.readouterr().err
    with pytest.raises(InputError, match="not given"):
        AtTerminal().read_panel()


def test_serving_never_writes_over_a_real_bench_file(cli, tmp_path):
    (tmp_path / "t.toml").write_text(smooth_text())
    cli("bench", "new", "b.toml")
    before = (tmp_path / "b.toml").read_bytes()
    assert cli("sim", "serve", "t.toml", "--bench-out", "b.toml").status == 2
    assert (tmp_path / "b.toml").read_bytes() == before
