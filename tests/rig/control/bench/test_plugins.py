"""Drivers from a separate small package, against the served bench."""

import contextlib
import shutil
import threading
import tomllib
from pathlib import Path
from xmlrpc.server import SimpleXMLRPCServer

import numpy as np
import pytest

import rig
from drivers import InstrumentError
from rig.control.bench import plugins
from rig.control.bench.file import load_bench
from rig.control.bench.served_channels import ServedChannel
from sim.operator import operate
from tests.kit.cases import constant
from tests.kit.served import quick_text, wait_for
from tests.rig.control.bench.benches import edit, served, smooth_text
from tests.rig.control.bench.test_file import write

PACKAGE = Path(__file__).with_name("lab_package")
TEXT = quick_text(constant(cycles=10))
KIT = [name for name in vars(rig.DriverKit) if name.startswith("test_")]


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    """As an installer lays it out, which would itself need a registry for its build tools."""
    project = tomllib.loads((PACKAGE / "pyproject.toml").read_text())["project"]
    (info := tmp_path / "site" / "lab_drivers-1.0.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text(f"Name: {project['name']}\nVersion: {project['version']}\n")
    lines = [
        line
        for group, points in project["entry-points"].items()
        for line in (f"[{group}]", *(f"{name} = {target}" for name, target in points.items()))
    ]
    (info / "entry_points.txt").write_text("\n".join(lines))
    shutil.copy(PACKAGE / "lab_drivers.py", info.parent)
    monkeypatch.syspath_prepend(info.parent)
    monkeypatch.setenv("WAKEPY_FAKE_SUCCESS", "1")
    plugins._offered.cache_clear()
    yield
    plugins._offered.cache_clear()


@contextlib.contextmanager
def lab_bench(folder, meter="lab-meter", daq="lab-box"):
    def call(name, arguments):
        given = [np.array(each) if isinstance(each, list) else each for each in arguments]
        with bench.served.time.present():
            try:
                result = getattr(bench.served.device.daq, name)(*given)
            except InstrumentError as error:
                return type(error).__name__, str(error)
        return None, list(result) if name == "cut" else np.array(result).tolist()

    def rewire(data):
        data["meter"]["model"] = meter
        del data["daq"]["device"], data["daq"]["server"]
        data["daq"] |= {"type": daq, "url": url, "interlock": "FIO0"}
        data["daq"]["force"]["channel"] = "AIN0"

    box = SimpleXMLRPCServer(("127.0.0.1", 0), logRequests=False, allow_none=True)
    with served(folder, TEXT) as bench, box, contextlib.ExitStack() as serving:
        box.register_function(call)
        threading.Thread(target=box.serve_forever, args=(0.05,), daemon=True).start()
        serving.callback(box.shutdown)
        url = f"http://127.0.0.1:{box.server_address[1]}"
        edit(bench.bench, rewire)
        yield bench


def failures_of_the_kit(bench, names=KIT):
    kit, failures = rig.DriverKit(), []
    kit.bench = bench.bench
    for name in names:
        try:
            getattr(kit, name)()
        except AssertionError as failure:
            failures.append(str(failure))
    return failures


@pytest.mark.realtime(long=True)
def test_a_run_finishes_on_a_lab_s_own_meter_and_daq(tmp_path):
    def operator(prompt):
        with bench.served.time.present():
            return prompt.action == "confirm" or operate(bench.world, prompt.action) is None

    with lab_bench(tmp_path) as bench:
        # The box reaches half of the 10 V that the frame's capacity stands for.
        assert load_bench(bench.bench)[0].rating.capacity == 100e3
        edit(bench.test, lambda data: data["limits"].update(max_force="90 kN"))
        run = rig.run(rig.load_test(bench.test), bench.out, bench=bench.bench, operator=operator)
        peaks = bench.truth()["max_N"]
    assert (run.status, run.info["instruments"]["daq"]) == ("finished", "Lab box")
    assert run.info["instruments"]["meter"].startswith("Our own")
    assert np.count_nonzero(abs(peaks / 60e3 - 1) < 0.01) == 10
    assert run.summary["crack_length_mm"] == pytest.approx(15, abs=0.05)


@pytest.mark.realtime
def test_the_kit_passes_our_own_drivers(tmp_path):
    channels = {"oven": ServedChannel(lambda _: 300.0, type="eurotherm")}
    with served(tmp_path, TEXT, channels=channels) as bench:
        assert failures_of_the_kit(bench) == []


@pytest.mark.realtime
def test_the_kit_catches_wrong_drivers_and_passes_their_sound_twins(tmp_path):
    names = [name for name in KIT if "watchdog" in name or "potential_drop" in name]
    with lab_bench(tmp_path) as bench:
        assert failures_of_the_kit(bench, names) == []
    with lab_bench(tmp_path, "lab-millivolts", "lab-careless") as bench:
        watchdog, meter = failures_of_the_kit(bench, names)
    assert "did not expire" in watchdog
    assert "does fetch give volts" in meter


@pytest.mark.realtime
def test_a_lab_s_model_of_its_bench_is_served_and_its_failure_only_drops_the_pressure(tmp_path):
    with served(tmp_path, smooth_text(model="lab-frame")) as bench:
        with bench.served.time.present():
            bench.world.set_interlock(True)
            bench.world.restore_pressure()
            bench.world.local_force = 4e3
        wait_for(lambda: bench.look("force") == 2e3, 10)
        bench.world.local_force = 6e3
        wait_for(lambda: not bench.look("pressure"), 10)
        assert "failed in follow()" in bench.served.time.failure


BOX = {"daq.type": "lab-box", "daq.device": None, "daq.terminals": None, "daq.url": "unused"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"meter.model": "lab-missing"}, "lab-meter, lab-millivolts"),
        ({"meter.model": "lab-broken"}, "from the package lab-drivers, fails to load"),
        ({"meter.model": "lab-no-table"}, "no subclass of rig.MeterSettings"),
        ({"daq.type": "lab-box"}, "daq.device"),
        ({**BOX, "daq.type": "lab-no-watchdog"}, "has no watchdog, so it may not move a frame"),
        (BOX, "saturates at 100 kN"),
    ],
)
def test_a_plug_in_that_cannot_serve_gets_one_message(cli, tmp_path, changes, words):
    (tmp_path / "t.toml").write_text(TEXT)
    outcome = cli("check", "t.toml", "--bench", write(tmp_path, changes))
    assert (outcome.status, outcome.err.count("error:")) == (2, 1)
    assert words in outcome.err
