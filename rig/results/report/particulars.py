"""What a test report is expected to state. A value of None is one that the user did not supply."""

import tomllib
from collections import Counter
from typing import Any

import numpy as np

from rig.plan.testfile.k_steps import PrecrackStep
from rig.plan.testfile.model import FatigueTest
from rig.record.run import Run
from rig.results.reduction.fronts import Correction
from rig.results.reduction.readings import Readings
from rig.results.report.observations import Observations
from rig.results.report.setup import start_time

Particulars = list[tuple[str, str | None]]

_INTERRUPTIONS = {
    "holding": "holds",
    "pause": "rehearsed pauses",
    "stopped": "stops",
    "tripped": "trips",
    "fault": "faults",
}
_CALIBRATED = {
    "frame": "Force",
    "daq": "DAQ",
    "meter": "Meter",
    "reference_meter": "Reference meter",
    "source": "Source",
}


def particulars(
    run: Run,
    test: FatigueTest,
    readings: Readings,
    seen: Observations,
    correction: Correction | None,
) -> list[tuple[str, Particulars]]:
    told, bench = test.report, _bench(run)
    groups: list[tuple[str, Particulars]] = [
        (
            "Test",
            [
                ("Laboratory", bench.get("laboratory")),
                ("Operator", told.operator),
                ("Standard worked to", told.standard),
                ("Environment", told.environment),
                ("Temperature", told.temperature),
                ("Humidity", told.humidity),
                ("Waveform", "sinusoidal between turning points"),
                ("Interruptions", _interruptions(run)),
            ],
        ),
        ("Specimen and material", _specimen(test)),
        ("Machine", _machine(run, bench, test)),
    ]
    if test.dcpd is not None:
        sigmas = readings.sigma[np.isfinite(readings.sigma)]
        precision = f"{np.median(sigmas):.4f} mm, one σ" if len(sigmas) else "no reading"
        crack: Particulars = [
            ("Method", "DC potential drop" + ", and compliance" * (test.clip_gauge is not None)),
            ("Calibration", test.dcpd.calibration),
            ("Precision", precision),
            ("K formula", test.geometry().k_formula or f"the usual one for {test.specimen.type}"),
            ("Precrack", _precrack(run, test, readings)),
            ("Optical checks", str(len(seen.optical)) if seen.optical else None),
            ("Fronts and curvature", f"correction {correction.number}" if correction else None),
        ]
        groups.append(("Crack", crack))
    return [*groups, ("Remarks", [("Notes", told.notes)])]


def _specimen(test: FatigueTest) -> Particulars:
    told, material = test.report, test.material
    strength = material.tensile_strength
    return [
        ("Specimen ID", told.specimen_id),
        ("Type", f"{test.specimen.type}; see Set-up for its dimensions"),
        ("Orientation", told.orientation),
        *([("Notch", told.notch)] if test.is_cracked else []),
        ("Material", material.name),
        ("Condition", material.condition),
        ("Yield strength", f"{material.yield_strength:.4g} MPa"),
        ("Tensile strength", f"{strength:.4g} MPa" if strength else None),
    ]


def _bench(run: Run) -> dict[str, Any]:
    try:
        return tomllib.loads(run.info.get("bench") or "")
    except tomllib.TOMLDecodeError:
        return {}


def _machine(run: Run, bench: dict[str, Any], test: FatigueTest) -> Particulars:
    frame = bench.get("frame", {})
    facts: Particulars = [
        ("Bench", bench.get("name")),
        ("Frame", frame.get("name")),
        ("Capacity", frame.get("capacity")),
        ("Force cell", frame.get("load_cell")),
    ]
    usual = ("frame", "daq", "meter") if test.is_cracked else ("frame", "daq")
    for key, label in _CALIBRATED.items():
        if due := str(bench.get(key, {}).get("calibration_due", "")):
            was_overdue = due < start_time(run)[:10]
            facts.append((f"{label} calibration", f"due {due}" + ", OVERDUE" * was_overdue))
        elif key in usual:
            facts.append((f"{label} calibration", None))
    return facts


def _interruptions(run: Run) -> str:
    kinds = Counter(run.events["kind"])
    counted = [f"{word}: {kinds[kind]}" for kind, word in _INTERRUPTIONS.items() if kinds[kind]]
    return f"{', '.join(counted)}; see Events" if counted else "none logged"


def _precrack(run: Run, test: FatigueTest, readings: Readings) -> str | None:
    """As it ended, by the measured forces. One made on another machine belongs in the notes."""
    steps = {n: step for n, step in enumerate(test.steps, 1) if isinstance(step, PrecrackStep)}
    last = None
    for chunk in run.cycles.chunks(("cycle", "step", "max_N")) if steps else ():
        own = np.isin(chunk["step"], list(steps)) & np.isfinite(chunk["max_N"])
        if own.any():
            last = {name: values[own][-20:] for name, values in chunk.items()}
        elif chunk["step"].max() > max(steps):
            break
    if last is None or not len(readings.length):
        return "not reached" if steps else None
    step = steps[int(last["step"][-1])]
    length = float(np.interp(last["cycle"][-1], readings.cycle, readings.length))
    max_k = float(np.median(last["max_N"])) * test.geometry().k_per_force(length)
    return (
        f"to {length:.3f} mm at R = {step.ratio:g}; Kmax shed from "
        f"{step.course().initial_max_k:.3g} to {max_k:.3g} MPa√m, "
        f"final ΔK {max_k * (1 - max(step.ratio, 0)):.3g} MPa√m"
    )
