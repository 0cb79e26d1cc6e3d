"""Short, valid test files drawn from the whole schema, and what must hold of each."""

import math
from dataclasses import dataclass

import numpy as np
import tomlkit

import rig
from analysis.errors import InputError
from rig.control.bench.opening import frame_rating
from rig.plan.checking import check_rehearsal, check_test
from rig.plan.testfile.reading import parse_test
from rig.plan.testfile.simulated_frame import HydraulicFactors
from rig.plan.testfile.simulation import FaultName
from rig.plan.testfile.specimen import Specimen
from tests.kit.random_loads import Draw, growth_law, load

CRACKED = ("ct", "mt", "eset", "bend3", "bend4", "sent-pinned", "sent-clamped")
GROWTH = 0.12  # mm in a step, at most


@dataclass
class Job:
    """What all steps of one test share."""

    peak: float
    max_k: float
    hertz: float
    may_compress: bool
    is_measured: bool
    length: float
    """The crack is no longer than this."""


def specimen(draw, peak, max_k):
    kind = draw.one(*CRACKED, "ct", "smooth")
    if kind == "smooth":
        area = peak / 350
        flat = {
            "width": draw.length(2 * math.sqrt(area)),
            "thickness": draw.length(math.sqrt(area) / 2),
        }
        round_ = {"diameter": draw.length(math.sqrt(4 * area / math.pi))}
        draw.force_per_stress = area
        return {"type": kind, **draw.one(flat, round_), **draw.some(0.2, fixture="push")}, 0.0
    width = draw.between(40, 100)
    length = draw.between(0.28, 0.42) * width / (2 if kind == "mt" else 1)
    table = {"type": kind, "width": f"{width} mm", "crack_length": f"{length:.3f} mm"}
    if kind == "bend4":
        table |= {"outer_span": f"{5 * width:g} mm", "inner_span": f"{3 * width:g} mm"}
    if kind.startswith("bend"):
        table |= draw.some(0.3, k_formula="wide-range")
    thin = Specimen.model_validate(table | {"thickness": "1 mm"})
    thickness = peak * thin.geometry().k_per_force(length) / max_k
    if kind not in ("ct", "eset"):
        draw.force_per_stress = thickness * thin.force_per_stress()
    if draw.chance(0.1) and "k_formula" not in table:
        lengths = np.linspace(0.9, 1.4, 4) * length
        factors = thin.geometry().k_per_force(lengths) * math.sqrt(1000 * width)
        table["k_solution"] = {"lengths": [*map(draw.length, lengths)], "factors": factors.tolist()}
    table |= draw.some(0.15, net_thickness=draw.length(0.95 * thickness))
    return table | {"thickness": f"{thickness:.6g} mm"}, length


def dcpd(draw, kind, width, peak):
    shares = np.linspace(0.1, 0.7, 7) / (2 if kind == "mt" else 1)
    lengths, signals = (
        [f"{x * width:.4g} mm" for x in shares],
        (1 + 3 * shares + shares**2).tolist(),
    )
    probes = {"probe_spacing": draw.length(0.15 * width)}
    leads = {"lead_spacing": draw.length(width)}
    forms = [
        {"calibration": "johnson", **probes},
        {"calibration": "johnson", **probes},
        {"calibration": "polynomial", "coefficients": [-0.2, 0.3, -0.01]},
        {"calibration": "table", "lengths": lengths, "signals": signals},
        {"calibration_file": "calibration.toml"},
        *[{"calibration": "cooke-robinson", **probes, **leads}] * (kind != "mt"),
        *[{"calibration": "ct-polynomial"}] * (kind == "ct"),
    ]
    table = {"current": draw.one("10 A", "15 A", "8000 mA"), **draw.one(*forms)}
    if "calibration_file" in table:
        stated = {"specimen_type": kind, "width": f"{width} mm", "lengths": lengths}
        draw.files["calibration.toml"] = tomlkit.dumps(stated | {"signals": signals}).encode()
    parts = {"first_length": "0.05 mm", "calibration": 0.01, "temperature": "2 K", "load": "0 mm"}
    return table | draw.some(
        0.15,
        nplc=draw.one(1, 2, 20),
        baseline_force=draw.force(0.5 * peak),
        baseline_readings=draw.count(2, 20),
        timeout="90 s",
        gate=draw.between(0.3, 0.6),
        gate_interval="10 s",
        reference=False,
        temperature_coefficient=0.004,
        uncertainty=parts,
    )


def clip_gauge(draw, kind, length):
    position = {"ct": draw.one("front-face", "load-line"), "mt": "centre"}.get(kind, "front-face")
    parts = {"first_length": "0.05 mm", "calibration": 0.02, "load": "0.05 mm"}
    return {"position": position} | draw.some(
        0.15,
        fit_from=0.6,
        fit_to=0.9,
        tune_modulus=False,
        offset_percent=4,
        notch_length=draw.length(0.9 * length),
        loop_every=50,
        timeout="90 s",
        uncertainty=parts,
        **({"gauge_length": "5 mm"} if kind == "mt" else {}),
    )


def timing(draw, job):
    """The keys, and the cycles that fit in a short step."""
    if draw.chance(0.15):
        rise, fall, dwell = draw.between(0.2, 4), draw.between(0.2, 2), draw.between(0.1, 5)
        keys = {"rise_time": f"{rise} s", "fall_time": f"{fall} s"}
        keys |= draw.some(0.5, dwell=f"{dwell} s", valley_dwell="0.5 s")
        return keys | draw.some(0.7, waveform="triangle"), draw.count(3, 15)
    keys = {"frequency": f"{job.hertz * draw.between(0.5, 1):.3g} Hz"}
    rate = f"{job.peak * job.hertz / 1000:.4g} kN/s"
    keys |= draw.some(0.1, waveform="triangle", force_rate=rate, dwell="0.1 s")
    return keys, draw.count(1, 400)


def until(draw, job, cycles, has_blocks):
    ends = [{"cycles": cycles}, {"time": f"{draw.between(1, 40)} s"}]
    ends += [{"blocks": draw.count(1, 2), "cycles": 3 * cycles}] * has_blocks
    job.length += GROWTH
    if job.is_measured and cycles > 15:
        grown = {"growth": draw.length(draw.between(0.03, GROWTH))}
        grown = draw.one(grown, {"crack_length": draw.length(job.length)})
        ends += [grown | {"cycles": 2000}, grown | {"time": "4 min"}]
    may_break = job.is_measured or not job.max_k
    return draw.one(*ends) | draw.some(0.1 * may_break, fracture=True)


def interruptions(draw, job, ratio):
    def when():
        return draw.one({"after": draw.count(0, 50)}, {"every": draw.count(20, 200)}) | draw.some(
            0.4, cycles=draw.count(1, 15)
        )

    lowest = -0.3 if job.may_compress else 0.04
    return draw.some(
        0.1,
        overload={"factor": draw.between(1.05, 1.4), **when()},
        marker={"ratio": draw.between(0.5, 0.8), **when()},
        **({"underload": {"ratio": lowest, **when()}} if ratio > lowest + 0.04 else {}),
    )


def cyclic_step(draw, job, kind):
    ratio = draw.one(
        0.1, 0.1, draw.between(0.06, 0.7), -draw.between(0, 1) if job.may_compress else 0.05
    )
    keys, cycles = timing(draw, job)
    has_load = kind == "spectrum" or (kind == "k-control" and draw.chance(0.25))
    keys |= {"type": kind, "until": until(draw, job, cycles, has_load)}
    if kind == "script":
        bounds = {"min_force": draw.force(0.09 * job.peak), "max_force": draw.force(job.peak)}
        return keys | bounds | {"name": "staircase"}
    if kind == "precrack":
        keys["until"] = {"growth": "0.1 mm", "cycles": cycles}
        first = draw.some(0.5, initial_max_k=draw.k(job.max_k))
        return keys | first | {"max_k": draw.k(0.75 * job.max_k), "ratio": ratio}
    keys |= interruptions(draw, job, ratio)
    if has_load:
        keys["load"] = load(draw, ratio * job.peak, job.peak)
    if kind == "constant":
        if job.is_measured:
            keys["until"] |= draw.some(0.1, delta_k=draw.k(3 * job.max_k), rate="0.1 mm/cycle")
        return keys | {"max_force": draw.force(job.peak), "ratio": ratio}
    if kind == "spectrum":
        return keys
    gradient = draw.one(-0.08, -0.04) if kind == "threshold" else draw.one(0, -0.08, 0.1)
    keys |= {"gradient": f"{gradient} /mm", **draw.some(0.2, step_length="0.1 mm")}
    keys |= draw.some(0.15, max_force=draw.force(1.6 * job.peak))
    delta_k = {"delta_k": draw.k(job.max_k * (1 - max(ratio, 0)))}
    if has_load:
        return keys | {"max_k": draw.k(job.max_k)}
    if gradient <= 0 < ratio and draw.chance(0.3):
        return keys | delta_k | {"max_k": draw.k(job.max_k)}
    return keys | delta_k | {"ratio": ratio}


def step(draw, job, is_first):
    kinds = ["constant", "constant", "spectrum", "spectrum", "script"]
    kinds += ["k-control", "k-control", "threshold", *["precrack"] * is_first] * job.is_measured
    kind = draw.one(*kinds, *["ramp", "dwell", "pause"] * (not is_first or draw.chance(0.3)))
    force = {"force": draw.force(draw.between(0.1, 1) * job.peak)}
    if kind == "pause":
        return {"type": kind, **draw.some(0.5, **force, message="Look at the crack")}
    if kind in ("ramp", "dwell"):
        keys = force | {"type": kind, "time": f"{draw.between(0.2, 15)} s"}
        may_break = job.is_measured or not job.max_k
        return (
            keys | draw.some(0.4, waveform="triangle") | draw.some(0.1 * may_break, fracture=True)
        )
    return cyclic_step(draw, job, kind)


def entry(draw, job, is_first):
    if not draw.chance(0.15):
        return step(draw, job, is_first)
    steps = [cyclic_step(draw, job, draw.one("constant", "spectrum")), step(draw, job, False)]
    for each in steps:
        if "until" in each:
            each["until"] = {"cycles": draw.count(1, 8 if "rise_time" in each else 80)}
    ends = [{"cycles": draw.count(1, 200)}, {"time": f"{draw.count(5, 60)} s"}]
    ends += [{"growth": "0.05 mm", "time": "2 min"}] * job.is_measured
    end = draw.one({"repeat": 2}, {"until": draw.one(*ends)}, {"repeat": 3, "until": ends[0]})
    return {"type": "group", **end, "step": steps}


def simulation(draw, frame, peak, is_cracked):
    condition = draw.one("ideal", "new", "typical", "typical", "worn")
    table = {"seed": draw.count(0, 10**6), "frame": frame, "condition": condition}
    factors = {key: draw.between(0.8, 1.25) for key in HydraulicFactors.model_fields}
    table |= draw.some(0.05, force_noise="10 N", delay="1 ms", valve_bandwidth="120 Hz")
    if condition == "ideal":
        table |= draw.some(0.1, damping=draw.between(0.6, 1), max_force_rate="2 MN/s")
        table |= draw.one({}, {}, {"bandwidth": "30 Hz", "soft_bandwidth": "25 Hz"})
    else:
        table |= draw.some(0.1, hydraulic_factors=factors, monitor_delay="1 ms", monitor_hum="2 mV")
        table |= draw.some(0.1, monitor_bandwidth="400 Hz", monitor_wander="0.5 mV")
    if not is_cracked:
        return table | {
            "sn": {"stress": "150 MPa", "cycles": draw.one(300, 1e6), "slope": 5, "log10_sd": 0.1}
        }
    closure = draw.one({"opening_ratio": 0.25}, {"opening_force": draw.force(0.2 * peak)})
    return table | draw.some(
        0.05,
        closure=closure | draw.some(0.5, contact_length="1 mm", slows_growth=False),
        temperature_swing="3 K",
        thermal_emf="20 uV",
        force_dependence=0.004,
        warming="1 K",
        warming_time="5 min",
        resistivity="0.7 uohm*m",
        emf_drift="2 uV",
        meter_noise="60 nV",
        meter_resolution="10 nV",
        flicker_noise="20 nV",
        settling_time="20 ms",
        eddy_size=1,
        eddy_time="30 ms",
        spike_share=0.002,
        spike_size="2 uV",
        calibration_error=0.01,
    )


def staircase(progress, count, *, peak):
    shares = 0.6 + 0.1 * ((progress.cycles + np.arange(count)) // 20 % 4)
    return np.full(count, 0.1 * peak), shares * peak


def random_test(seed):
    """Its text, the files that it names, and its scripts."""
    draw = Draw(seed)
    while True:
        frame, capacity, hertz = draw.one(("200kN", 200e3, 7.0), ("50kN", 50e3, 20.0))
        peak, max_k = draw.between(0.08, 0.45) * capacity, draw.between(15, 35)
        draw.force_per_stress = None
        shape, length = specimen(draw, peak, max_k)
        # Most of the compact specimens that take a large force would be blocks of steel.
        if not length or float(shape["thickness"].split()[0]) < 45 or draw.chance(0.1):
            break
    kind = shape["type"]
    material = {"yield_strength": "1100 MPa", "modulus": draw.one("206 GPa", "16.5 Msi")}
    material |= draw.some(0.3, name="Steel <b>", condition="quenched", tensile_strength="1.2 GPa")
    data = {"name": f"Random test {seed}", "specimen": shape, "material": material}
    data["simulation"] = simulation(draw, frame, peak, bool(length))
    if length:
        rate = draw.one(5e-6, 1e-4, 2e-4)
        material |= {"toughness": "250 MPa*m^0.5", "growth": growth_law(draw, rate, max_k)}
        data["simulation"] |= draw.some(0.3, growth={"law": "paris", "c": rate / max_k**3, "m": 3})
        if draw.chance(0.75):
            data["dcpd"] = dcpd(draw, kind, float(shape["width"].split()[0]), peak)
        if kind in ("ct", "mt", "eset") and draw.chance(0.2 if "dcpd" in data else 0.8):
            data["clip_gauge"] = clip_gauge(draw, kind, length)
    is_measured = "dcpd" in data or "clip_gauge" in data
    job = Job(
        peak, max_k * bool(length), hertz, kind in ("smooth", "sent-clamped"), is_measured, length
    )
    data["step"] = [entry(draw, job, not number) for number in range(draw.one(1, 1, 2, 2, 3))]
    if all(each["type"] == "pause" for each in data["step"]):
        data["step"].append(cyclic_step(draw, job, "constant"))
    limits = {"max_force": draw.force(2.1 * peak), "min_force": draw.force(-1.9 * peak)}
    data["limits"] = limits | draw.some(
        0.3, rest_force=draw.force(0.08 * peak), command_margin=0.15, max_stroke="8 mm"
    )
    if draw.chance(0.2):
        name = draw.one("temperature", "Furnace, top")
        bands = {"hold_outside": ["295 degC", "305 degC"], "trip_outside": [250, "600 K"]}
        data["channel"] = {name: {"unit": "degC", **draw.some(0.6, **bands)}}
        values = [draw.one("280 degC", "300 degC"), "300 degC", "301 degC"]
        course = {"times": ["0 s", "20 s", "10 min"], "values": values}
        data["simulation"]["channel"] = {name: course}
        if "dcpd" in data and draw.chance(0.4):
            data["dcpd"] |= {"reference": False, "temperature_channel": name}
    if draw.chance(0.06):
        fault = {"type": draw.one(*FaultName.__args__), "at_cycle": draw.count(0, 150)}
        data["simulation"]["faults"] = [fault | draw.some(0.5, duration="5 s")]
    texts = "customer job_number specimen_id operator standard orientation notch environment notes"
    data["report"] = draw.some(
        0.1, **dict.fromkeys(f"{texts} temperature humidity".split(), "=A&<1>")
    )
    text = tomlkit.dumps(data)
    script = {"staircase": lambda *given: staircase(*given, peak=peak)}
    return text, draw.files, script if '"staircase"' in text else {}


def trial(seed, folder):
    """What came of the test: "refused", "warned", "faulted" or "clean"; and what went wrong."""
    text, files, scripts = random_test(seed)
    try:
        test = parse_test(text, folder, files).with_scripts(scripts)
        warnings = check_test(test, frame_rating(test, None)).warnings
        check_rehearsal(test)
    except InputError as refusal:
        return "refused", [str(refusal)]
    kind = "faulted" if test.simulation.faults else "warned" if warnings else "clean"
    run, wrong = rig.run(test, folder / "run.rig"), []
    is_broken = run.summary["reason"] == "specimen-breaks" and test.simulation.sn is not None
    if kind != "faulted" and run.status != "finished" and not is_broken:
        wrong.append(f"{run.status}, {run.summary['reason']}: {run.message}")
    rig.write_report(run, folder / "report.html")
    for name in run.table_names:
        rig.export_table(run, name, folder / f"{name}.csv")
    again = rig.replay_run(run, folder / "again.rig", scripts=scripts)
    return kind, wrong + [f"replay: {each}" for each in again.summary["differences"]]
