"""The equivalent-stress study of a table of lives, and the crack damage ratio of a run."""

import math
from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np

from analysis.errors import InputError
from analysis.life.distributions import statistics
from analysis.life.lives import NotDetermined
from analysis.life.scatter import Scatter, analyse_scatter, crack_damage_ratio
from analysis.life.sn_table import SnChoices
from analysis.life.weibull_curve import FEWEST_POINTS
from analysis.tables.reading import ReadOptions
from rig.core.units import SI, Units
from rig.results.reduction.fronts import correction_of
from rig.results.reduction.readings import first_length, load_readings
from rig.results.studies import sn_plots
from rig.results.studies.findings import Findings, in_unit
from rig.results.studies.runs import open_measured
from rig.results.studies.sn import in_units, open_lives

_FEW_SPECIMENS = 5


def scatter_study(
    path: str | Path,
    choices: SnChoices | None = None,
    options: ReadOptions | None = None,
    *,
    units: str | Units = SI,
) -> Findings:
    findings = Findings()
    data, _ = in_units(open_lives(path, findings, choices, options), units)
    label = in_unit("Stress", data.unit)
    findings.figures |= {"equivalent_stress_sd": None, "not_determined": None}
    findings.figures |= {"stress_unit": data.unit, "levels": []}
    try:
        scatter = analyse_scatter(data.lives)
    except NotDetermined as reason:
        findings.not_determined("The scatter of equivalent stress", reason)
        findings.panels.append(partial(sn_plots.specimens_alone, data.lives, label))
        return findings
    findings.figures["equivalent_stress_sd"] = scatter.sd
    findings.list_figures(
        "Scatter of life as an error in stress",
        {"equivalent_stress_sd": in_unit("Mean sd of equivalent stress", data.unit)},
    )
    _report_levels(scatter, label, findings)
    stresses = [float(level.stress[0]) for level in data.lives.levels()]
    used = {level.stress for level in scatter.levels if math.isfinite(level.sd)}
    if missing := [f"{stress:g}" for stress in stresses[1:-1] if stress not in used]:
        findings.warnings.append(
            f"The mean leaves out {', '.join(missing)}: a level with a run-out, one specimen, or "
            "a life beyond its curve has no sd."
        )
    if min(len(level.lives) for level in scatter.levels) < _FEW_SPECIMENS:
        findings.warnings.append(
            f"With fewer than {_FEW_SPECIMENS} specimens at a level, its sd is a rough figure."
        )
    findings.notes.append(
        f"The model holds only from {stresses[0]:g} to {stresses[-1]:g}. A curve through "
        f"{FEWEST_POINTS} levels can fit them exactly, so its misfit says nothing."
    )
    findings.panels.append(partial(sn_plots.local_curves, data.lives, scatter, label))
    if scatter.sd:
        findings.panels += [
            partial(draw, scatter, label)
            for draw in (sn_plots.equivalent_stresses, sn_plots.model_lives, sn_plots.magnification)
        ]
    return findings


def _report_levels(scatter: Scatter, label: str, findings: Findings) -> None:
    records = [
        {
            "stress": level.stress,
            "specimens": len(level.lives),
            "curve": asdict(level.curve) | {"misfit": level.misfit},
            "equivalent_stress": {"mean": level.mean, "sd": level.sd, "cov": level.sd / level.mean},
            "lives": asdict(statistics(level.lives)),
            "model_lives": asdict(level.model(scatter.sd)),
            "model_runouts": int(np.isinf(level.model_lives(scatter.sd)).sum()),
            "magnification": level.magnification,
            "model_magnification": level.model_magnification(scatter.sd),
        }
        for level in reversed(scatter.levels)
    ]
    findings.figures["levels"] = records
    spread = {"mean": "Mean", "sd": "sd", "cov": "sd/mean"}
    for title, part, headings in (
        (
            "Local curves, S − Se = A (N + B)^−C",
            "curve",
            {"se": "Se", "b": "B", "log10_a": "log10 A", "c": "C", "misfit": "Misfit"},
        ),
        ("Equivalent stress", "equivalent_stress", spread | {"magnification": "Magnification"}),
        (
            "The model's lives",
            "model_lives",
            {"median": "Median", **spread, "model_magnification": "Magnification"},
        ),
    ):
        rows = [{**record, **record[part]} for record in findings.figures["levels"]]
        findings.list_records(title, rows, {"stress": label, **headings})


def damage_ratio_study(path: str | Path) -> Findings:
    """The share of the ligament that has cracked, against the share of life that is spent."""
    findings = Findings()
    run = open_measured(path, findings)
    correction = correction_of(run)
    readings = load_readings(run, correction)
    if not run.test.is_cracked or len(readings.length) < 2:
        raise InputError(
            f"{path} has no crack lengths. Give a run of a cracked specimen, or a table of lives."
        )
    spent = np.append(0, np.cumsum(run.cycles["step"] > 0))
    if not spent[-1]:
        raise InputError(f"{path} ended before its first step. Give a run that was cycled.")
    fraction = spent[np.clip(readings.cycle.astype(int), 0, len(spent) - 1)] / spent[-1]
    first, full = first_length(run, correction), run.amended_test.geometry().full_length
    if correction:
        findings.notes.append(correction.describe())
    ratio = crack_damage_ratio(readings.length, first, full)
    tenths = np.arange(1, 11) / 10
    points = [
        {"life_fraction": float(share), "damage_ratio": float(value)}
        for share, value in zip(tenths, np.interp(tenths, fraction, ratio), strict=True)
    ]
    findings.figures |= {"cycles": int(spent[-1]), "damage_ratios": points}
    findings.list_records(
        f"From {first:g} of {full:g} mm, in {spent[-1]:,} cycles",
        points,
        {"life_fraction": "Life fraction", "damage_ratio": "Crack damage ratio"},
    )
    if run.reason not in ("fracture", "specimen-breaks"):
        findings.warnings.append(
            "The specimen did not break, so the fractions are of the run, not of its whole life."
        )
    findings.panels.append(partial(sn_plots.damage_ratio, fraction, ratio))
    return findings
