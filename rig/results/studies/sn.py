"""An S-N study: the line and its bounds, P-S-N lives, and the scatter at each level."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import InputError
from analysis.life.basquin import BasquinFit, fatigue_limit_level, fit_basquin, require_share
from analysis.life.distributions import (
    Lognormal,
    Weibull,
    fit_lognormal,
    fit_weibull,
    fit_weibull3,
    plotting_positions,
    statistics,
)
from analysis.life.fatigue_strength import fit_fatigue_strength
from analysis.life.lives import SAME_LEVEL, Lives, NotDetermined
from analysis.life.sn_table import SnChoices, SnData, read_lives
from analysis.life.weibull_curve import WeibullCurve, fit_weibull_curve
from analysis.tables.reading import ReadOptions, read_table
from analysis.tables.roles import factor_if_any
from rig.core.units import SI, US, Units, units_named
from rig.results.studies import sn_plots
from rig.results.studies.findings import Findings, in_unit

USUAL_SURVIVALS = (0.5, 0.9, 0.99)
_FITS: dict[str, Callable[[Lives], Lognormal | Weibull]] = {
    "lognormal": fit_lognormal,
    "weibull2": fit_weibull,
    "weibull3": fit_weibull3,
}
_FEWEST_FOR_A_DISTRIBUTION = 3
_MOST_LEVELS_LISTED = 12
_ENDLESS_SHIFT = 100  # Times the longest life.


def open_lives(
    path: str | Path,
    findings: Findings,
    choices: SnChoices | None = None,
    options: ReadOptions | None = None,
) -> SnData:
    """Read a table of lives, or a campaign's summary, and put its remarks in `findings`."""
    table = read_table(path, options or ReadOptions())
    data = read_lives(table, choices)
    findings.inputs.append(Path(path))
    findings.notes += data.notes
    findings.warnings += data.warnings
    for column in table.named("mode"):
        for mode in {"simulated", "served", "replayed"} & set(column.text or ()):
            findings.comes_from(mode)
    return data


def in_units(data: SnData, units: str | Units) -> tuple[SnData, float]:
    """In ksi for inch-pound units, and otherwise as the file has them. Also gives the factor."""
    if not units_named(units).is_inch_pound or not (to_mpa := factor_if_any(data.unit, "stress")):
        return data, 1.0
    factor = to_mpa / US.stress.size

    def scaled(lives: Lives) -> Lives:
        return replace(lives, stress=lives.stress * factor)

    groups = {name: scaled(lives) for name, lives in data.groups.items()}
    return replace(data, lives=scaled(data.lives), unit=US.stress.name, groups=groups), factor


def sn_study(
    path: str | Path,
    *,
    finite_life: bool = False,
    survivals: Sequence[float] = USUAL_SURVIVALS,
    confidence: float = 0.95,
    at: Sequence[float] = (),
    choices: SnChoices | None = None,
    options: ReadOptions | None = None,
    units: str | Units = SI,
) -> Findings:
    """`at` holds the stresses to give lives for, in the file's unit: by default, those tested.

    The results are in the file's unit too, or with `units="us"` in ksi.
    """
    for name, share in (("confidence", confidence), *(("survival", each) for each in survivals)):
        require_share(name, share)
    if not all(0 < stress < math.inf for stress in at):
        raise InputError("--at takes a stress above zero, in the file's unit.")
    findings = Findings()
    data, factor = in_units(open_lives(path, findings, choices, options), units)
    at = [factor * each for each in at]
    findings.figures["stress_unit"] = data.unit
    study = partial(_study_lives, data, finite_life, survivals, confidence, at)
    # Where the file holds groups, the fit through them all is kept for programs only.
    pooled = Findings(findings.figures) if data.groups else findings
    study(data.lives, pooled)
    findings.figures["groups"] = []
    for name, lives in data.groups.items():
        study(lives, own := Findings())
        findings.figures["groups"].append({"name": name, **own.figures})
        findings.take_in(name, own)
    return findings


def _study_lives(
    data: SnData,
    finite_life: bool,
    survivals: Sequence[float],
    confidence: float,
    at: Sequence[float],
    lives: Lives,
    findings: Findings,
) -> None:
    label, axis = in_unit("Stress", data.unit), in_unit(data.measure, data.unit)
    unit = f" {data.unit}" if data.unit else ""
    findings.figures |= dict.fromkeys(("intercept", "slope", "log10_sd", "not_determined"))
    findings.figures |= {
        "failures": lives.failures,
        "runouts": len(lives) - lives.failures,
    }
    fitted, fit = _above_the_limit(lives, finite_life, unit, findings), None
    try:
        if not len(fitted):
            raise NotDetermined("no level lies above the fatigue limit. Test at a higher stress")
        fit = fit_basquin(fitted)
    except NotDetermined as reason:
        findings.not_determined("The slope", reason)
    else:
        _report_line(fit, confidence, unit, findings)
        _report_psn(
            fit, list(at) or _usual_stresses(fitted), survivals, confidence, label, findings
        )
    _report_strength(lives, confidence, label, findings)
    levels = lives.levels()
    curve = _report_weibull_curve(levels, unit, findings)
    findings.panels.append(
        partial(sn_plots.sn_diagram, lives, axis, fit, curve, survivals, confidence)
    )
    _report_levels(levels, label, findings)


def _report_strength(lives: Lives, confidence: float, label: str, findings: Findings) -> None:
    findings.figures["fatigue_strength"] = None
    if not lives.runout.any():
        return
    try:
        found = fit_fatigue_strength(lives, confidence)
    except NotDetermined as reason:
        findings.notes.append(f"The fatigue strength is not determined: {reason}.")
        return
    findings.figures["fatigue_strength"] = record = asdict(found)
    findings.list_records(
        f"Fatigue strength at {found.cycles:,.0f} cycles, from the failures and run-outs",
        [record],
        {
            "median": label.replace("Stress", "Median"),
            "median_bounds": label.replace("Stress", f"{100 * confidence:g} % bounds"),
            "log10_sd": "sd of log10 S",
        },
    )
    if found.log10_sd is None:
        findings.notes.append(
            "The scatter of the fatigue strength is not determined: no specimen ran out above a "
            "stress at which another broke. Test more levels, closer together."
        )


def _above_the_limit(lives: Lives, leave_out: bool, unit: str, findings: Findings) -> Lives:
    limit = fatigue_limit_level(lives)
    findings.figures |= {"fatigue_limit_level": limit, "left_out": 0}
    if limit is None:
        return lives
    if not leave_out:
        findings.warnings.append(
            f"The data straddle a fatigue limit, it seems: there are run-outs up to a stress of "
            f"{limit:g}{unit}, and one line is a poor model across a limit. --finite-life fits the "
            "levels above that alone."
        )
        return lives
    above = lives.where(lives.stress > limit)
    findings.figures["left_out"] = len(lives) - len(above)
    findings.notes.append(
        f"The line leaves out the {len(lives) - len(above)} specimens at {limit:g}{unit} and below."
    )
    return above


def _report_line(fit: BasquinFit, confidence: float, unit: str, findings: Findings) -> None:
    bounds = fit.bounds(confidence)
    findings.figures |= {
        "intercept": fit.intercept,
        "slope": fit.slope,
        "log10_sd": fit.log10_sd,
        "confidence": confidence,
        "intercept_bounds": bounds["intercept"],
        "slope_bounds": bounds["slope"],
    }
    names = {"intercept": "intercept", "slope": "slope", "log10_sd": "sd of log10 N"}
    names |= {"failures": "failures", "runouts": "run-outs"}
    findings.list_records(
        "log10 N = intercept − slope × log10 S" + (unit and f", with S in{unit}"),
        [
            {"of": name, "is": findings.figures[key], "in": bounds.get(key)}
            for key, name in names.items()
        ],
        {"of": "", "is": "Estimate", "in": f"{100 * confidence:g} % bounds"},
    )
    if math.isnan(bounds["slope"][0]):
        findings.warnings.append(
            "The bounds are not determined: they take three failures or more, with some scatter."
        )
    if fit.slope <= 0 or bounds["slope"][0] <= 0:
        findings.warnings.append(
            "These data do not show that life falls as stress rises. Check the columns, or test "
            "over a wider span of stress."
        )


def _usual_stresses(lives: Lives) -> list[float]:
    stresses = [float(level.stress[0]) for level in lives.where(~lives.runout).levels()][::-1]
    if len(stresses) > _MOST_LEVELS_LISTED:
        return list(map(float, np.geomspace(stresses[0], stresses[-1], 5)))
    return stresses


def _report_psn(
    fit: BasquinFit,
    stresses: Sequence[float],
    survivals: Sequence[float],
    confidence: float,
    label: str,
    findings: Findings,
) -> None:
    low, high = fit.stress_range
    findings.figures["psn"], rows = [], []
    for stress in stresses:
        row = {"stress": float(stress)}
        for survival in sorted(survivals):
            row[f"{survival}"] = cycles = float(fit.life(stress, survival))
            row["bound"] = bound = float(fit.assured_life(np.array(stress), survival, confidence))
            findings.figures["psn"].append(
                {"stress": stress, "survival": survival, "cycles": cycles, "lower_bound": bound}
            )
        rows.append(row)
        if not low / (1 + SAME_LEVEL) <= stress <= high * (1 + SAME_LEVEL):
            findings.warnings.append(
                f"A stress of {stress:g} is outside the fitted failures, {low:g} to {high:g}: "
                "its lives are extrapolated."
            )
    headings = {f"{survival}": f"{100 * survival:g} %" for survival in sorted(survivals)}
    assured = f"{100 * max(survivals):g} %, at {100 * confidence:g} % confidence"
    findings.list_records(
        "Cycles that a share survives", rows, {"stress": label, **headings, "bound": assured}
    )


def _report_weibull_curve(
    levels: list[Lives], unit: str, findings: Findings
) -> WeibullCurve | None:
    points = np.array([(level.stress[0], statistics(level).median) for level in levels])
    stress, cycles = points[np.isfinite(points[:, 1])].T
    findings.figures["weibull_curve"] = None
    try:
        curve = fit_weibull_curve(stress, cycles)
        if curve.se < 0:
            raise NotDetermined("the median lives do not level off, so Se would be below zero")
    except NotDetermined as reason:
        findings.notes.append(f"Weibull's S-N curve is not determined: {reason}.")
        return None
    if curve.b > _ENDLESS_SHIFT * cycles.max():
        findings.notes.append(
            "In Weibull's S-N curve, B, A and C are not determined: the fit hardly changes while "
            "they grow together. Use the curve only between the stresses tested."
        )
    findings.figures["weibull_curve"] = record = asdict(curve) | {
        "misfit": curve.misfit(stress, cycles)
    }
    findings.list_records(
        "S − Se = A (N + B)^−C through the median lives" + (unit and f", with S in{unit}"),
        [record],
        {
            "se": "Se (no fatigue limit)",
            "b": "B",
            "log10_a": "log10 A",
            "c": "C",
            "misfit": "Misfit",
        },
    )
    return curve


def _report_levels(levels: list[Lives], label: str, findings: Findings) -> None:
    records, rows, fitted = [], [], []
    for level in reversed(levels):
        stress, fits = float(level.stress[0]), {}
        record: dict[str, Any] = {"stress": stress, "specimens": len(level)}
        record |= {"runouts": len(level) - level.failures, **asdict(statistics(level))}
        for name, fit in _FITS.items() if level.failures >= _FEWEST_FOR_A_DISTRIBUTION else ():
            with contextlib.suppress(NotDetermined):
                fits[name] = fit(level)
        record |= {name: asdict(fits[name]) if name in fits else None for name in _FITS}
        cycles, ranks = plotting_positions(level)
        records.append(record | {"failure_cycles": cycles, "median_ranks": ranks})
        if fits:
            fitted.append((level, fits))
            flat = {f"{name}.{key}": record[name][key] for name in fits for key in record[name]}
            rows.append({"stress": stress, **flat})
    findings.figures["levels"] = records
    findings.list_records(
        "Lives at each level",
        [record for record in records if record["specimens"] > 1],
        {"stress": label, "specimens": "n", "runouts": "Run-outs", "median": "Median"}
        | {"mean": "Mean", "sd": "sd", "cov": "sd/mean"},
    )
    findings.list_records(
        "Lognormal and two-parameter Weibull fits, by maximum likelihood",
        rows,
        {
            "stress": label,
            "lognormal.log10_mean": "Mean log10 N",
            "lognormal.log10_sd": "sd log10 N",
        }
        | {"weibull2.shape": "Weibull shape", "weibull2.scale": "Scale"},
    )
    with_three = [row for row in rows if "weibull3.shape" in row]
    keys = "location", "scale", "shape", "correlation"
    findings.list_records(
        "Three-parameter Weibull fits",
        with_three,
        {"stress": label} | {f"weibull3.{key}": key.capitalize() for key in keys},
    )
    if bound := [f"{row['stress']:g}" for row in with_three if not row["weibull3.location"]]:
        findings.notes.append(
            f"At {', '.join(bound)} the Weibull location lands on its bound of zero: "
            "those lives show no least life."
        )
    if fitted:
        findings.panels += [
            partial(sn_plots.probability_paper, fitted, label, paper) for paper in _FITS
        ]
