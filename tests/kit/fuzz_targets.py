"""What is fuzzed: each target has its cases, and a reader that is given one as a file."""

import contextlib
import json
import math
import re
import tomllib
import warnings
from importlib import resources
from pathlib import Path

import tomlkit

import rig
from analysis.life.sn_table import read_lives
from analysis.tables.meaning.kinds import meaning_of
from analysis.tables.reading import read_tables
from analysis.units import KINDS, parse_quantity
from drivers.frames.instron import Instron
from drivers.interfaces import InstrumentError
from drivers.meters.keithley_2182a import Keithley2182A
from drivers.meters.keysight_34420a import Keysight34420A
from drivers.sources.kepco_bop import KepcoBop
from rig import InputError
from rig.control.bench.file import load_bench
from rig.control.bench.opening import frame_rating, warnings_of
from rig.operations.campaign.reading import load_campaign
from rig.operations.replay.logged import LoggersFile
from rig.plan.checking import check_test
from rig.results.reduction.of_files import FileSetup, file_rates
from tests.kit.cases import bend_test, bend_text, constant, spectrum
from tests.kit.lab_formats import SAMPLES
from tests.kit.meddling import meddling
from tests.kit.mutations import by_byte, by_value, in_place

_RUN_SECONDS = 60
_EVERY_SETTING = bend_text(
    constant(cycles=30) | {"force_rate": "2 MN/s"},
    tables={
        "dcpd": {"nplc": 1, "baseline_readings": 4, "gate": 0.7, "baseline_force": "20 kN"},
        "limits": {"command_margin": 0.1, "max_stroke": "5 mm", "rest_force": "1 kN"},
    },
    bandwidth="30 Hz",
    soft_bandwidth="20 Hz",
    damping=0.7,
    valve_bandwidth="100 Hz",
    delay="2 ms",
    max_force_rate="5 MN/s",
    force_noise="20 N",
    resistivity="0.25 uohm*m",
    temperature_coefficient=0.003,
    temperature_swing="2 K",
    thermal_emf="5 uV",
    emf_drift="1 uV",
    meter_noise="20 nV",
    meter_resolution="1 nV",
    settling_time="10 ms",
    faults=[{"type": "meter-silent", "at_cycle": 20, "duration": "1 s"}],
)
_TABLES = {
    "semicolons": "Zyklus;Länge\n;mm\n" + "".join(f"{n}00;1{n},5\n" for n in range(9)),
    "quoted": '# A note\n"t (s)","F (kN)",event\n' + '0.5,"1,250.5",start\n' * 9,
    "blocks": "Bar 1\nN\ta\n1\t2.5\n2\t2.75\n\nBar 2\nN\ta\n1\t3e-1\n2\t4e-1\n",
    "wide": "a b\r\n1 2\r\n3 4\r\n".encode("utf-16"),
}
_REPLIES = ["+6.80000000E-08", '+0,"No error"', "128", "1,2.5", "KEPCO,BIT 4886 100-2,123456,2.2"]


def shipped(package, ending=".toml"):
    files = resources.files(package).iterdir()
    return {each.name: each.read_text("utf-8") for each in files if each.name.endswith(ending)}


def tests():
    return shipped("rig.examples") | {"every setting": _EVERY_SETTING}


def short_tests():
    texts = {}
    for name, text in tests().items():
        data = tomllib.loads(text)
        for step in data["step"]:
            for each in step.get("step", [step]):
                if "cycles" not in each.get("until", {"cycles": 0}):
                    each["until"]["cycles"] = 20
        data.get("dcpd", {}).update(nplc=1, baseline_readings=4)
        texts[name] = tomlkit.dumps(data)
    return texts


def short_studies():
    texts = shipped("rig.results.studies.examples").items()
    return {name: re.sub(r"(?m)^trials = .*", "trials = 1000", text) for name, text in texts}


def check(path):
    test = rig.load_test(path)
    check_test(test, frame_rating(test, None))


def rehearse(path):
    """Stopped after a minute of the test's own time."""

    def impatient(session):
        def stop_if_due():
            if session.clock.now() > _RUN_SECONDS:
                session.controls.stop()
            assert session.clock.now() < 10 * _RUN_SECONDS, "It does not stop."

        return stop_if_due

    out = path.with_suffix(".rig")
    out.unlink(missing_ok=True)
    run = meddling(impatient).start(rig.load_test(path), out)
    errors = run.events["message"][run.events["kind"] == "error"]
    assert not len(errors), errors[0]


def understand(path):
    for table in read_tables(path)[:20]:
        meaning_of(table)


def lab_files():
    cases = Path(__file__).parents[1] / "rig/cli/lab_files/cases"
    return {each.name: each.read_bytes() for each in sorted(cases.iterdir())}


def analyse(path):
    """As every command would read it. One result is enough."""
    test = bend_test(constant(cycles=10))
    setup = FileSetup("ct", {"width": 50.0, "thickness": 10.0}, max_force=8e3, ratio=0.1)
    load = {"type": "file", "path": str(path), "scale": "1 N"}
    readers = (
        lambda: understand(path),
        lambda: file_rates(path, setup, rig.Settings()),
        lambda: LoggersFile(path, rig.LogFormat(), test, 4),
        lambda: read_lives(read_tables(path)[0]),
        lambda: bend_test(spectrum(blocks=1) | {"load": load}),
    )
    results = 0
    for read in readers:
        with contextlib.suppress(InputError):
            read()
            results += 1
    if results < 2:
        raise InputError("No command reads it.")


def read_bench(path):
    """Nothing that the file names is opened."""
    load_bench(path)
    warnings_of(path)
    frame_rating(bend_test(constant("20 kN", cycles=10)), path)


def study(path):
    for name, text in shipped("rig.results.studies.examples", ".csv").items():
        path.with_name(name).write_text(text, "utf-8")
    # Many trials are long work that was asked for, and no fault.
    path.write_bytes(re.sub(rb"(?m)^trials = 10{4,9}(\.0)?$", b"trials = 1000", path.read_bytes()))
    is_notch = b"[notch]" in path.read_bytes()
    findings = (rig.notch_study if is_notch else rig.reliability_study)(path)
    json.dumps(findings.figures, default=str)


def quantity(path):
    text, values = path.read_text("utf-8", "replace"), []
    for kind in KINDS:
        with contextlib.suppress(rig.InputError):
            values.append(parse_quantity(text, kind))
    assert all(map(math.isfinite, values))
    if not values:
        raise rig.InputError("It is of no kind.")


class _Parrot:
    """A link that gives one reply to every question."""

    address, advice, is_serial = "nowhere", "", False

    def __init__(self, reply):
        self.read, self.write = lambda: reply, lambda line: None


def reply(path):
    link = _Parrot(path.read_bytes().decode("latin-1"))
    source = KepcoBop(link)
    asks = [source.identify, source.measure_current, lambda: source.set_up(10)]
    frame = Instron(link, now=lambda: 0.0, sleep=lambda seconds: None)
    asks += [lambda: frame.connect(5e4), frame.require_running, frame.quarter_cycles]
    for meter in (Keysight34420A(link), Keithley2182A(link)):
        asks += [meter.identify, meter.fetch, meter.has_restarted, lambda m=meter: m.set_up(1, 0.1)]
    answers = []
    for ask in asks:
        with contextlib.suppress(InstrumentError):
            answers.append(ask())
    assert not any(isinstance(each, float) and math.isnan(each) for each in answers)
    if not answers:
        raise rig.InputError("It answers no question.")


def _of(mutate, find, *arguments, **options):
    return lambda random: mutate(find(*arguments), random, **options)


TARGETS = {
    "quantities": (_of(by_byte, dict, {k: each.example for k, each in KINDS.items()}), quantity),
    "replies": (_of(by_byte, dict, enumerate(_REPLIES)), reply),
    "tables": (
        _of(by_byte, lambda: shipped("rig.results.studies.examples", ".csv") | _TABLES),
        read_tables,
    ),
    **{name: (_of(in_place, make), understand) for name, make in SAMPLES.items()},
    "lab-files": (_of(by_byte, lab_files), analyse),
    "test-bytes": (_of(by_byte, tests), check),
    "test-values": (_of(by_value, tests), check),
    "rehearsals": (_of(by_value, short_tests, misfits=0), rehearse),
    "bench-bytes": (_of(by_byte, shipped, "rig.control.bench.examples"), read_bench),
    "bench-values": (_of(by_value, shipped, "rig.control.bench.examples", misfits=6), read_bench),
    "campaign-bytes": (_of(by_byte, shipped, "rig.examples.campaigns"), load_campaign),
    "campaign-values": (_of(by_value, shipped, "rig.examples.campaigns"), load_campaign),
    "study-bytes": (_of(by_byte, short_studies), study),
    "study-values": (_of(by_value, short_studies), study),
}


def outcome_of(read, path):
    """A warning from NumPy counts as a fault: the user would see it, and the result is suspect."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            read(path)
        except InputError:
            return "refused"
    return "accepted"
