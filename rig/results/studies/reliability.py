"""A reliability study: P-S-N lives, allowable amplitudes, notch factors, and surface cracks."""

import itertools
import math
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from analysis.errors import InputError
from analysis.life.basquin import fatigue_limit_level, fit_basquin
from analysis.life.lives import Lives, NotDetermined
from analysis.life.psn import PsnCurve, TwoRegions, allowable_amplitude, lognormal_life
from analysis.life.weakest_link import LARGEST_HOLE, YieldCorrection, hole_kt, notch_factor
from analysis.units import unit_factor
from rig.plan.toml.errors import located
from rig.results.studies.cracks import report_cracks
from rig.results.studies.drawing import finish, series
from rig.results.studies.findings import Findings, cell, in_unit
from rig.results.studies.reliability_file import Hole, Psn, ReliabilityStudy
from rig.results.studies.sn import open_lives
from rig.results.studies.study import run_study


def reliability_study(path: str | Path, executor: Executor | None = None) -> Findings:
    """The Monte Carlo trials run on `executor`, or else in this process."""

    def work(study: ReliabilityStudy, folder: Path, findings: Findings) -> None:
        if study.psn:
            with located("psn"):
                curve, tested = _curve(study.psn, folder, findings)
                _report_lives(study, study.psn, curve, tested, findings)
            if study.hole:
                with located("hole"):
                    _report_holes(study.hole, curve, findings)
        if study.crack:
            with located("crack"):
                report_cracks(study, folder, executor, findings)

    return run_study(path, ReliabilityStudy, work)


def _curve(psn: Psn, folder: Path, findings: Findings) -> tuple[PsnCurve, tuple[float, float]]:
    """The curve, and the amplitudes between which it has data."""
    curve: PsnCurve
    if psn.weibull:
        curve, tested = psn.weibull.curve(), (0.0, math.inf)
    else:
        data = open_lives(folder / str(psn.data), findings)
        if data.unit is None:
            raise InputError(f'"{data.stress_name}" has no unit. Put it in the heading.')
        stress = data.lives.stress * unit_factor(data.unit, "stress")
        lives = Lives(stress, data.lives.cycles, data.lives.runout)
        try:
            curve = fit = fit_basquin(lives)
        except NotDetermined as reason:
            raise InputError(f"the slope is not determined: {reason}.") from None
        if not (fit.slope > 0 and fit.log10_sd > 0):
            raise InputError(
                "the lives do not fall with stress, or have no scatter. See rig life sn."
            )
        if fatigue_limit_level(lives):
            findings.warnings.append("The lives seem to straddle a fatigue limit. See rig life sn.")
        tested = fit.stress_range
    if psn.short_life:
        curve = TwoRegions(curve, psn.short_life.curve(), psn.short_life.above)
    return curve, tested


def _report_lives(
    study: ReliabilityStudy,
    psn: Psn,
    curve: PsnCurve,
    tested: tuple[float, float],
    findings: Findings,
) -> None:
    size, label = study.unit_size, in_unit("Median amplitude", study.stress_unit)
    medians, spreads = (
        (study.load.median_amplitude, study.load.sd_ln) if study.load else ([], [0.0])
    )
    lives = []
    for median, sd, survival in itertools.product(medians, spreads, psn.survival):
        cycles = lognormal_life(curve, median, sd, survival)
        lives.append(
            {"median_amplitude": median / size, "sd_ln": sd, "survival": survival, "cycles": cycles}
            | {"life_ratio": cycles / float(curve.life(median, survival))}
        )
    allowed = [
        {"cycles": cycles, "sd_ln": sd, "survival": survival}
        | {"median_amplitude": allowable_amplitude(curve, cycles, sd, survival) / size}
        for cycles, sd, survival in itertools.product(psn.cycles or (), spreads, psn.survival)
    ]
    findings.figures |= {"lives": lives, "allowable_amplitudes": allowed}
    shared = {"sd_ln": "sd of ln", "survival": "Survival"}
    findings.list_records(
        "Life by Miner's rule, with no fatigue limit",
        lives,
        {
            "median_amplitude": label,
            **shared,
            "cycles": "Cycles",
            "life_ratio": "Over constant load",
        },
    )
    findings.list_records(
        "Allowable amplitude", allowed, {"cycles": "Cycles", **shared, "median_amplitude": label}
    )
    amplitudes = [each["median_amplitude"] * size for each in lives + allowed]
    if not amplitudes:
        return
    if min(amplitudes) < tested[0] or max(amplitudes) > tested[1]:
        findings.warnings.append(
            f"An amplitude is outside the tested failures, {cell([end / size for end in tested])} "
            f"{study.stress_unit}: its figures are extrapolated."
        )

    def draw(axes: Axes) -> None:
        stress = np.geomspace(0.8 * min(amplitudes), 1.25 * max(amplitudes), 25)
        for survival, style in zip(psn.survival, series(), strict=False):
            name, sd = f"{100 * survival:g} % survive", max(spreads)
            spread = [lognormal_life(curve, each, sd, survival) for each in stress]
            axes.plot(spread, stress / size, markevery=6, ms=4, label=name, **style)
            axes.plot(curve.life(stress, survival), stress / size, ":", color=style["color"])
        title = f"P-S-N curves at sd of ln {max(spreads):g}; dotted, at constant load"
        finish(axes, title, "Cycles", label, log="xy")

    findings.panels.append(draw)


def _report_holes(hole: Hole, curve: PsnCurve, findings: Findings) -> None:
    correction = None
    if yielding := hole.yielding:
        tensile = yielding.curve.with_modulus(yielding.modulus)
        correction = YieldCorrection(tensile, yielding.elastic_limit)
    findings.figures["notch_factors"] = records = [
        {
            "diameter_mm": diameter,
            "kt": hole_kt(diameter / hole.width),
            "cycles": cycles,
            "notch_factor": notch_factor(
                curve, cycles, diameter, hole.width, hole.smooth_area, correction
            ),
        }
        for cycles, diameter in itertools.product(hole.cycles, sorted(hole.diameter))
    ]
    findings.list_records(
        "Weakest-link notch factors",
        records,
        {
            "cycles": "Cycles",
            "diameter_mm": "Hole (mm)",
            "kt": "Kt",
            "notch_factor": "Notch factor",
        },
    )
    findings.stand_ins.append("the stress field at the hole (Kirsch's, scaled to Kt, on one face)")
    if max(hole.diameter) > LARGEST_HOLE * hole.width:
        findings.warnings.append(
            f"A hole is over {LARGEST_HOLE:g} of the width, outside the range of the Kt formula."
        )
    findings.panels.append(partial(_draw_holes, records))


def _draw_holes(records: list[dict[str, Any]], axes: Axes) -> None:
    groups = itertools.groupby(records, lambda record: record["cycles"])
    for (cycles, group), style in zip(groups, series(), strict=False):
        points = np.array([(each["diameter_mm"], each["notch_factor"]) for each in group])
        axes.plot(*points.T, label=f"{cycles:.3g} cycles", **style)
    finish(axes, "Notch factor", "Hole diameter (mm)", "Smooth over notched strength")
