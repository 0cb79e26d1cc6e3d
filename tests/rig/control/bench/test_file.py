import uuid

import numpy as np
import pytest
import tomlkit

from analysis.errors import InputError
from rig.control.bench.examples import bench_names, bench_text
from rig.control.bench.file import load_bench
from rig.control.bench.ownership import owning
from rig.control.bench.suitability import bench_warnings
from tests.kit.cases import bend_text, constant, spectrum
from tests.rig.control.bench.benches import smooth_text

SPARE = {"type": "daq", "input": "ai3", "unit": "pH", "at_10V": 14}
OVEN = {"type": "eurotherm", "address": "COM5", "unit": "degC"}


def write(folder, changes=None, example="analog"):
    """`changes` are by dotted key; None removes one."""
    document = tomlkit.parse(bench_text(example)).unwrap()
    for dotted, value in (changes or {}).items():
        *tables, key = dotted.split(".")
        table = document
        for name in tables:
            table = table[name]
        table.pop(key) if value is None else table.update({key: value})
    path = folder / "bench.toml"
    path.write_text(tomlkit.dumps(document), encoding="utf-8")
    return path


@pytest.mark.parametrize("name", bench_names())
def test_each_example_is_written_once_and_suits_a_constant_test(cli, tmp_path, name):
    assert cli("bench", "new", "b.toml", "--example", name).status == 0
    assert cli("bench", "new", "b.toml").status == 2
    (tmp_path / "t.toml").write_text(smooth_text())
    assert cli("check", "t.toml", "--bench", "b.toml", "--json").json["peak_force_N"] == 60e3


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    path = tmp_path / "windows.toml"
    path.write_bytes(bench_text("analog").replace("\n", "\r\n").encode(encoding))
    assert load_bench(path)[0] == load_bench(write(tmp_path))[0]


def test_scales_and_offsets_give_volts_and_narrow_the_capacity(tmp_path):
    changes = {"daq.command.full_scale": "-100 kN", "daq.command.offset": "500 mV"}
    bench, _ = load_bench(write(tmp_path, changes))
    command = bench.daq.scaling.command
    assert np.array([command.per_volt, command.offset]) == pytest.approx([-10e3, 0.5])
    assert bench.rating.capacity == pytest.approx(95e3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"daq.interlock": None}, "daq.interlock: missing"),
        ({"daq.command": None}, "daq.command: missing"),
        ({"daq.watchdog": "2 s"}, "shorter than the lead"),
        ({"daq.type": "labjack"}, "daq.type.*Installed are: ni.*fatigue_rig.daqs"),
        ({"source.address": "gpib0::22::instr"}, r"source.address.*\[meter\] has this address"),
        ({"source.model": "E3633A", "source.relay_reverse": "Dev1/port0/line7"}, "device's name"),
        ({"notify_on": ["crush"]}, 'Did you mean "crash"'),
        ({"channel": {"pH": {"input": "ai3"}}}, "channel.pH.type: missing"),
        ({"channel": {"pH": {**SPARE, "input": "ai0"}}}, "taken by daq.force.channel"),
        ({"channel": {"pH": {**SPARE, "at_10V": 0}}}, "channel.pH.at_10V"),
        ({"channel": {"T": {**OVEN, "address": "GPIB0::9::INSTR"}}}, "not a Modbus address"),
        ({"channel": {"T": OVEN}, "meter.address": "COM5"}, r"\[meter\] has this address"),
        ({"daq.alarm": "Port0/Line00"}, "taken by daq.interlock"),
        ({"daq.stroke.channel": "ai0"}, "taken by daq.force.channel"),
        ({"daq.force.channel": "Dev1/ai0"}, "without the device's name"),
        ({"daq.interlock": "port0/line0:3"}, "Name one line"),
        ({"daq.force.full_scale": "0 kN"}, "cannot be zero"),
        ({"daq.force.full_scale": 200}, "needs a number and a unit"),
        ({"daq.server": "localhost"}, "a host and a port"),
        ({"frame.address": "GPIB0::3::INSTR"}, 'only for type = "instron"'),
        ({"frame.type": "instron"}, "VISA address"),
        ({"frame.calibration_due": "01/02/2030"}, "2030-01-31"),
        ({"notify": "mail -s trip me"}, "must be a list"),
        ({"served": True}, "unknown key"),
        ({"source.model": "E3633A", "source.relay_reverse": "port0/line0"}, "taken by source"),
    ],
)
def test_a_mistake_is_named(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        load_bench(write(tmp_path, changes))


def test_a_test_file_in_its_place_is_named(tmp_path):
    (tmp_path / "t.toml").write_text(smooth_text())
    with pytest.raises(InputError, match="this is a test file"):
        load_bench(tmp_path / "t.toml")


@pytest.mark.parametrize(
    ("example", "changes", "step", "words"),
    [
        ("analog", {"meter": None, "source": None}, constant(cycles=9), "no meter"),
        ("analog", {"daq.stroke": None}, constant(cycles=9), "no stroke wired"),
        ("analog", {"daq.force.full_scale": "100 kN"}, constant(cycles=9), "saturates at 100 kN"),
        ("analog", {"frame.capacity": "50 kN"}, constant(cycles=9), "frame's capacity"),
        ("instron", {"daq.force.full_scale": "200 kN"}, spectrum(cycles=9), "one amplitude"),
        *(
            ("instron", {"daq.force.full_scale": "200 kN"}, {**constant(cycles=9), **keys}, words)
            for keys, words in [
                ({"overload": {"factor": 1.2, "after": 5}}, "Step 1 has overloads"),
                ({"dwell": "1 s"}, "Step 1 has a dwell"),
                ({"force_rate": "100 kN/s"}, "Step 1 has a force_rate"),
            ]
        ),
    ],
)
def test_check_refuses_what_the_bench_cannot_run(cli, tmp_path, example, changes, step, words):
    (tmp_path / "t.toml").write_text(bend_text(step))
    outcome = cli("check", "t.toml", "--bench", write(tmp_path, changes, example))
    assert outcome.status == 2
    assert words in outcome.err


@pytest.mark.parametrize(
    ("table", "date"),
    [
        ("frame", tomlkit.date("2001-02-03")),
        ("daq", "2001-02-03"),
        ("meter", tomlkit.datetime("2001-02-03T10:00:00")),
    ],
)
def test_check_warns_of_a_calibration_that_has_run_out(cli, tmp_path, table, date):
    (tmp_path / "t.toml").write_text(smooth_text())
    bench = write(tmp_path, {f"{table}.calibration_due": date})
    assert f"[{table}] ran out on 2001-02-03" in cli("check", "t.toml", "--bench", bench).err


def test_two_benches_that_share_an_instrument_are_one(tmp_path):
    own = {f"{key}.address": f"/{uuid.uuid4().hex}/{key}" for key in ("meter", "source")}
    first = load_bench(write(tmp_path, {**own, "daq.device": "Left"}))[0]
    second = load_bench(write(tmp_path, {**own, "daq.device": "Right"}))[0]
    with owning(first), pytest.raises(InputError, match=r"in use.*meter"), owning(second):
        pass
    with owning(second):
        pass


@pytest.mark.parametrize("name", bench_names())
def test_a_new_bench_rides_out_a_stall_and_says_what_guards_it_meanwhile(tmp_path, name):
    bench = load_bench(write(tmp_path, example=name))[0]
    assert (bench.daq.lead, bench.notify_on) == (2.0, ["finish", "trip", "hold", "crash"])
    assert "Only the frame's\n# own force and travel limits" in bench_text(name)
    before = load_bench(write(tmp_path, {"daq.lead": None, "notify_on": None}, name))[0]
    assert (before.daq.lead, before.notify_on) == (0.3, ["finish", "trip"])


def test_a_watchdog_too_near_the_lead_is_warned_of(tmp_path):
    def warnings(lead):
        return " ".join(bench_warnings(load_bench(write(tmp_path, {"daq.lead": lead}))[0]))

    assert "may freeze before the watchdog" in warnings("0.1 s")
    assert not warnings("0.3 s")
