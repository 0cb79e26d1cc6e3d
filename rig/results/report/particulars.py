"""What a test report is expected to state. A value of None is one that the user did not supply."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from rig.core.events import EventKind
from rig.core.text import start_time
from rig.core.units import Units
from rig.plan.steps import k_control
from rig.plan.testfile.model import FatigueTest
from rig.record.run import Run
from rig.results.report.job import Tested
from rig.results.report.setup import facts_of
from rig.results.report.wording import SPECIMEN_TYPES

Particulars = list[tuple[str, str | None]]

_INTERRUPTIONS = {
    EventKind.HOLDING: "holds",
    EventKind.PAUSE: "pauses",
    EventKind.STOPPED: "stops",
    EventKind.TRIPPED: "stops by a safeguard",
    EventKind.FAULT: "faults",
}
_CALIBRATED = {
    "frame": "Force",
    "daq": "Data acquisition",
    "meter": "Meter",
    "reference_meter": "Reference meter",
    "source": "Source",
}
_K_FORMULAS = {
    "ct": "Srawley's wide-range expression",
    "mt": "Feddersen's secant formula",
    "brown-srawley": "Brown and Srawley's polynomial",
}
_CYCLES_AVERAGED = 20


@dataclass(frozen=True)
class Precrack:
    """As it ended, by the measured forces."""

    course: k_control.Precrack
    length: float
    max_k: float
    next_max_k: float | None
    """With which the test then began."""


def particulars(tested: Tested, units: Units) -> list[tuple[str, Particulars]]:
    if (test := tested.test) is None:
        return []
    run, told = tested.run, test.report
    of_test: Particulars = [
        ("Test", tested.summary["name"]),
        ("Started", start_time(run.info)),
        ("Operator", told.operator),
        ("Standard worked to", told.standard),
        ("Environment", told.environment),
        ("Temperature", told.temperature or _from_channel(tested, "temp")),
        ("Humidity", told.humidity or _from_channel(tested, "humid")),
        ("Waveform asked for", _waveforms(test, units)),
        ("Interruptions", _interruptions(run)),
        *([("Remarks", told.notes)] if told.notes else []),
    ]
    specimen: Particulars = [("Specimen ID", told.specimen_id), *facts_of(test.specimen, units)]
    specimen += [("Orientation", told.orientation), *[("Notch", told.notch)] * test.is_cracked]
    renamed = {"Name": "Material", "Growth": "Expected growth law"}
    material: dict[str, str | None] = dict.fromkeys(("Material", "Condition", "Tensile strength"))
    material |= {renamed.get(key, key): text for key, text in facts_of(test.material, units)}
    groups = [("Test", of_test), ("Specimen", specimen), ("Material", list(material.items()))]
    groups.append(("Machine", _machine(tested, test, units)))
    return groups + ([("Crack", _crack(tested, test, units))] if test.is_cracked else [])


def calibration_dates(tested: Tested) -> dict[str, tuple[str, bool]]:
    """For each instrument that has one: when it was due, and whether that had passed."""
    dates = {
        label: tested.bench.get(key, {}).get("calibration_due")
        for key, label in _CALIBRATED.items()
    }
    began = start_time(tested.run.info)[:10]
    return {label: (str(due), str(due) < began) for label, due in dates.items() if due}


def precrack_of(tested: Tested) -> Precrack | None:
    """One that was made on another machine belongs in the notes."""
    test, readings = tested.test, tested.readings
    assert test
    steps = {n: course for n, step in enumerate(test.steps, 1) if (course := step.traits.precrack)}
    programmes = enumerate(tested.run.test.programmes(), 1)
    later = (n for n, each in programmes if n > max(steps) and not each.is_static)
    following, last, first = next(later, 0) if steps else 0, None, None
    for chunk in tested.run.cycles.chunks(("cycle", "step", "max_N")) if steps else ():
        known = np.isfinite(chunk["max_N"])
        if (own := np.isin(chunk["step"], list(steps)) & known).any():
            last = {name: values[own][-_CYCLES_AVERAGED:] for name, values in chunk.items()}
        if following and (own := (chunk["step"] == following) & known).any():
            peaks = chunk["max_N"][own]
            is_spectrum = test.steps[following - 1].traits.load is not None
            first = float(peaks.max() if is_spectrum else np.median(peaks[:_CYCLES_AVERAGED]))
            break
    if last is None or not len(readings.length):
        return None
    length = float(np.interp(last["cycle"][-1], readings.cycle, readings.length))
    k = test.geometry().k_per_force(length)
    max_k = k * float(np.median(last["max_N"]))
    return Precrack(steps[int(last["step"][-1])], length, max_k, first and k * first)


def _from_channel(tested: Tested, word: str) -> str | None:
    """What was measured need not be supplied."""
    for each in tested.channels:
        if word in each.name.lower() and len(values := each.while_cycling):
            return f"{values.mean():.4g} {each.unit}, the measured mean"
    return None


def _waveforms(test: FatigueTest, units: Units) -> str:
    found = []
    for programme in test.programmes():
        if programme.is_static:
            continue
        shape, period = programme.cycle_shape, programme.cycle_shape.period
        dwells = {"peak": shape.dwell, "valley": shape.valley_dwell}
        waits = " and ".join(f"{time:g} s at the {end}" for end, time in dwells.items() if time)
        name = ("Trapezoid" if waits else "Triangle") if shape.is_straight else "Sine"
        words = f"{name}, at {1 / period:g} Hz"
        if waits or shape.rise_s != shape.fall_s:
            moves = f"rise and fall in {2 * shape.rise_s:.4g} s"
            if shape.rise_s != shape.fall_s:
                moves = f"rise in {shape.rise_s:.4g} s and fall in {shape.fall_s:.4g} s"
            words = f"{name} {moves}" + f", with a dwell of {waits}" * bool(waits)
            words += f": {period:.4g} s a cycle, or {1 / period:.3g} Hz"
        if shape.force_rate:
            words += f", slowed to a mean {units.force.format(shape.force_rate, '.4g')}/s"
        found.append(words + " at most" * (not programme.is_regular))
    return "; ".join(dict.fromkeys(found)) or "No cycles"


def _machine(tested: Tested, test: FatigueTest, units: Units) -> Particulars:
    frame, dates = tested.bench.get("frame", {}), calibration_dates(tested)
    facts: Particulars = [
        ("Bench", tested.bench.get("name")),
        ("Frame", frame.get("name")),
        ("Capacity", frame.get("capacity") and units.words(frame["capacity"])),
        ("Force cell", frame.get("load_cell")),
    ]
    for key, label in _CALIBRATED.items():
        if label in dates:
            due, was_overdue = dates[label]
            facts.append((f"{label} calibration", f"due {due}" + ", OVERDUE" * was_overdue))
        elif key in ("frame", "daq") or (key == "meter" and test.dcpd):
            facts.append((f"{label} calibration", None))
    return facts


def _crack(tested: Tested, test: FatigueTest, units: Units) -> Particulars:
    sigmas, specimen = tested.readings.sigma, test.cracked_specimen
    sigmas = sigmas[np.isfinite(sigmas)]
    instruments = {"direct-current potential drop": test.dcpd, "compliance": test.clip_gauge}
    methods = [words for words, table in instruments.items() if table]
    if test.dcpd and not test.dcpd.reference:
        corrected = "corrected" if test.dcpd.thermometer(test.channel) else "not corrected"
        methods[0] += f" (no reference specimen; {corrected} for temperature)"
    usual = f"The wide-range expression for: {SPECIMEN_TYPES[specimen.type]}"
    formula = _K_FORMULAS.get(test.geometry().k_formula or specimen.type, usual)
    precrack, optical = precrack_of(tested), tested.seen.optical
    source = test.crack_source
    return [
        ("Method", (" and ".join(methods) or "optical readings").capitalize()),
        (
            "Precision",
            f"{units.length.format(np.median(sigmas), '.2g')}, one σ"
            + ", assumed" * (source == "optical")
            if len(sigmas)
            else "No reading",
        ),
        ("K formula", "The laboratory's own" if specimen.k_solution else formula),
        ("Precrack", _precrack_words(precrack, units) if precrack else None),
        (
            f"Optical {'readings' if source == 'optical' else 'checks'}",
            str(len(optical)) if optical else None,
        ),
        (
            "Fronts on the broken faces",
            str(len(tested.correction.fronts)) if tested.correction else None,
        ),
    ]


def _precrack_words(precrack: Precrack, units: Units) -> str:
    step, k = precrack.course, units.k
    return (
        f"to {units.length.number(precrack.length)} {units.length.name} at R = {step.ratio:g}; "
        f"Kmax shed from {step.initial_max_k / k.size:.3g} to "
        f"{k.format(precrack.max_k, '.3g')}, final ΔK "
        f"{k.format(precrack.max_k * (1 - max(step.ratio, 0)), '.3g')}"
    )


def _interruptions(run: Run) -> str:
    kinds = Counter(run.events["kind"])
    counted = [f"{word}: {kinds[kind]}" for kind, word in _INTERRUPTIONS.items() if kinds[kind]]
    return ", ".join(counted).capitalize() or "None"
