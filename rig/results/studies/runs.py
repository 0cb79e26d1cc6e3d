"""What the life studies take from a run."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.arrays import Floats
from analysis.crack.laws import Paris
from analysis.errors import InputError
from rig.plan.testfile.model import FatigueTest
from rig.plan.testfile.specimen import SmoothSpecimen
from rig.record.run import Run, open_run
from rig.results.reduction.readings import without_holds
from rig.results.studies.findings import Findings


@dataclass(frozen=True)
class MeasuredStress:
    valley: Floats
    peak: Floats
    seconds: float
    """Spent cycling: holds and pauses do not count."""


def open_measured(path: str | Path, findings: Findings) -> Run:
    run = open_run(path)
    findings.inputs.append(Path(path))
    findings.comes_from(run.info.get("mode"))
    return run


def section_area(test: FatigueTest, given: float | None, option: str) -> float:
    if given is None and isinstance(test.specimen, SmoothSpecimen):
        return test.specimen.area
    if given is None or given <= 0:
        raise InputError(
            f'Give {option} above zero, such as "50 mm^2": nominal stress is force over it. '
            "Only a smooth specimen has an area of its own."
        )
    return given


def measured_stress(run: Run, area: float, findings: Findings) -> MeasuredStress:
    """The cycles of the test's own steps, without those that the engine adds for tuning."""
    cycles = run.cycles.read(columns=["step", "time_s", "min_N", "max_N"])
    own = cycles["step"] > 0
    measured = own & np.isfinite(cycles["min_N"] + cycles["max_N"])
    count = int(np.count_nonzero(measured))
    if count < 2:
        raise InputError(
            f"{run.path} has no measured cycles of a step. Give a run that was cycled."
        )
    if missing := np.count_nonzero(own) - count:
        findings.warnings.append(
            f"{missing:,} cycles of the run were not measured, and their damage is not counted."
        )
    cycling = without_holds(np.diff(cycles["time_s"][measured]))
    return MeasuredStress(
        cycles["min_N"][measured].astype(float) / area,
        cycles["max_N"][measured].astype(float) / area,
        float(cycling.mean()) * count,
    )


def fitted_law(path: Path, findings: Findings) -> tuple[Paris, tuple[float, float]]:
    """The Paris law of `rig reduce`, and the span of ΔK in which rates were measured."""
    from rig.results.reduction.reducing import reduce_run

    reduction = reduce_run(open_measured(path, findings))
    if reduction.paris is None:
        raise InputError(f"{path} gives no Paris law. See why with rig reduce.")
    findings.warnings += reduction.warnings
    delta_k = reduction.points["delta_k_MPa_sqrt_m"]
    span = float(np.nanmin(delta_k)), float(np.nanmax(delta_k))
    return Paris(reduction.paris.c, reduction.paris.m), span
