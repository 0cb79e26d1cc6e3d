"""The surface cracks of a reliability study: their growth, and the probability of failure."""

import itertools
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from analysis.arrays import Floats
from analysis.crack.laws import Paris
from analysis.life.defects import Defects
from analysis.life.monte_carlo import (
    BATCH,
    CrackedPart,
    LifeTable,
    ScatteredParis,
    failure_probability,
)
from analysis.life.surface_crack import (
    DEEPEST,
    DEEPEST_VALID,
    LONGEST_VALID,
    SURFACE,
    Growth,
    Plate,
    equivalent_range,
    surface_k,
)
from analysis.units import unit_factor
from rig.plan.testfile.growth import FileGrowth
from rig.plan.toml.errors import located, refusal
from rig.results.plots.style import EXPECTED
from rig.results.studies.drawing import finish, series
from rig.results.studies.findings import Findings, cell
from rig.results.studies.reliability_file import Crack, ReliabilityStudy
from rig.results.studies.runs import fitted_law

_MOST_CURVES = 8
_Load = tuple[float, float]


def report_cracks(
    study: ReliabilityStudy, folder: Path, executor: Executor | None, findings: Findings
) -> None:
    crack, load = study.crack, study.load
    assert crack
    assert load
    law, fitted = _law(crack, folder, findings)
    loads = list(itertools.product(load.median_amplitude, load.sd_ln))
    plate = Plate(crack.thickness, crack.width / 2)
    part = CrackedPart(
        plate, law, *loads[0], crack.bending_share, crack.failure_length / 2, crack.aspect
    )
    starts: dict[str, Defects | float] = {f"{each:g} mm": each for each in crack.length or ()}
    if crack.defects:
        starts["defects"] = defects = crack.defects.defects()
        findings.figures["largest_defect_mm"] = record = {
            "median": float(defects.largest(0.5)),
            "mean": defects.mean_largest,
            "percentile_99": float(defects.largest(0.99)),
        }
        findings.list_records(
            f"The largest of {defects.count:g} defects",
            [record],
            {"median": "Median (mm)", "mean": "Mean (mm)", "percentile_99": "99 % point (mm)"},
        )
    _report_growth(study, part, starts, loads, fitted, findings)
    if study.monte_carlo:
        _report_probability(study, part, starts, loads, executor, findings)


def _law(crack: Crack, folder: Path, findings: Findings) -> tuple[ScatteredParis, _Load | None]:
    """The law, and the span of ΔK that it was fitted to, if that is known."""
    scatter, service = crack.log10_c_sd, 1 / (1 - crack.ratio)
    if isinstance(growth := crack.growth, FileGrowth):
        c, m, fitted = _as_paris(growth, crack.ratio, findings)
        k_unit = 1.0
        service = service if type(growth.plain_law()) is Paris else 1.0
        if "log10_c_sd" not in crack.model_fields_set:
            scatter = growth.fit.log10_c_sd or 0.0
    elif growth:
        c, m = growth.c * unit_factor(growth.rate_unit, "growth_rate"), growth.m
        k_unit, fitted = unit_factor(growth.k_unit, "stress_intensity"), None
    else:
        with located("run"):
            paris, fitted = fitted_law(folder / str(crack.run), findings)
        c, m, k_unit = paris.c, paris.m, 1.0
        findings.notes.append(f"The run's law is c = {c:.4g} mm/cycle and m = {m:.3f}.")
    law = ScatteredParis(c * service, m, scatter, crack.m_per_log10_c, k_unit)
    findings.figures["paris"] = {"c_mm_per_cycle": float(law.coefficient(0.0)), "m": m}
    return law, fitted


def _as_paris(
    growth: FileGrowth, ratio: float, findings: Findings
) -> tuple[float, float, _Load | None]:
    """The surface crack's model needs a power law. Walker's is one, at any one load ratio."""
    low, high = growth.fit.delta_k_range or (5.0, 50.0)
    span = np.geomspace(low, high, 50)
    rates = growth.plain_law().rate(span, ratio)
    if (grows := (rates > 0) & np.isfinite(rates)).sum() < 2:
        raise refusal("growth", f"the law gives no growth at R = {ratio:g}. Check crack.ratio.")
    m, log_c = np.polyfit(np.log(span[grows]), np.log(rates[grows]), 1)
    if (worst := np.abs(np.exp(log_c) * span[grows] ** m / rates[grows] - 1).max()) > 0.01:
        findings.warnings.append(
            f"This model takes a power law, so the nearest one at R = {ratio:g} is used. It "
            f"differs from the file's law by up to {worst:.0%}, and has no threshold."
        )
    if growth.fit.origin != "measured":
        findings.comes_from(growth.fit.origin)
    return float(np.exp(log_c)), float(m), (low, high) if growth.fit.delta_k_range else None


def _report_growth(
    study: ReliabilityStudy,
    part: CrackedPart,
    starts: dict[str, Defects | float],
    loads: list[_Load],
    fitted: _Load | None,
    findings: Findings,
) -> None:
    lengths = np.array(
        [each.largest(0.5) if isinstance(each, Defects) else each for each in starts.values()]
    )
    paths = part.unit_growth(lengths, part.law.m)
    a, c = np.minimum(paths.a, part.plate.thickness), np.minimum(paths.c, part.final_c)
    share = part.bending_share
    k = np.maximum(
        *(surface_k(part.plate, a, c, at, 1 - share, share) for at in (DEEPEST, SURFACE))
    )
    records: list[dict[str, Any]] = []
    for (place, name), (median, sd) in itertools.product(enumerate(starts), loads):
        speed = float(replace(part, median_amplitude=median, sd_ln=sd).speed())
        stress_range = float(equivalent_range(median, sd, part.law.m))
        records.append(
            {"crack": name, "median_amplitude": median / study.unit_size, "sd_ln": sd}
            | {"length_mm": float(lengths[place]), "cycles": float(paths.cycles[-1, place]) / speed}
            | {"final_depth_mm": float(a[-1, place]), "final_length_mm": 2 * float(c[-1, place])}
            | {"delta_k_MPa_sqrt_m": (k[[0, -1], place] * stress_range).tolist()}
        )
    findings.figures["growth"] = records
    findings.list_records(
        "Growth by the median law" + "; of defects, the median largest" * ("defects" in starts),
        [record | {"k": record["delta_k_MPa_sqrt_m"][1]} for record in records],
        _case_headings(study)
        | {"cycles": "Cycles", "final_depth_mm": "Last a\n(mm)", "final_length_mm": "Last 2c\n(mm)"}
        | {"k": "Last ΔK\n(MPa√m)"},
    )
    longest = float(c.max()) / part.plate.half_width
    if longest > LONGEST_VALID + 1e-3 or (a / c).max() > DEEPEST_VALID + 1e-3:
        findings.warnings.append(
            f"The crack grows to {longest:.2f} of the width, with a/c up to {(a / c).max():.2f}: "
            f"outside Newman and Raju's range of {LONGEST_VALID:g} and {DEEPEST_VALID:g}."
        )
    if a.max() > 0.999 * part.plate.thickness:
        findings.notes.append("The crack breaks through the plate, which counts as failure.")
    met = np.array([record["delta_k_MPa_sqrt_m"] for record in records])
    if fitted and (met.min() < fitted[0] or met.max() > fitted[1]):
        findings.warnings.append(
            f"ΔK runs from {cell([met.min(), met.max()])} MPa√m, outside the {cell(fitted)} that "
            "the law was fitted to."
        )
    findings.panels.append(partial(_draw_growth, study, part, list(starts), paths))
    findings.panels.append(partial(_draw_shape, list(starts), paths))


def _report_probability(
    study: ReliabilityStudy,
    part: CrackedPart,
    starts: dict[str, Defects | float],
    loads: list[_Load],
    executor: Executor | None,
    findings: Findings,
) -> None:
    trials = study.monte_carlo
    assert trials
    records, samples = [], {}
    for name, start in starts.items():
        unloaded = LifeTable(part, start)
        for median, sd in loads:
            table, amplitude = unloaded.loaded(median, sd), median / study.unit_size
            found = failure_probability(table, trials.cycles, trials.trials, trials.seed, executor)
            records.append(
                {"crack": name, "median_amplitude": amplitude, "sd_ln": sd, "trials": found.trials}
                | {"failures": found.failures, "probability": found.probability}
                | {"interval": found.interval(), "upper_bound": found.upper_bound()}
            )
            label = f"{name}, {amplitude:.4g} {study.stress_unit}, sd {sd:g}"
            samples[label] = partial(table.draw, trials.seed, 0, min(BATCH, trials.trials))
    findings.figures["failure_probabilities"] = records
    findings.list_records(
        f"Failure within {trials.cycles:.3g} cycles, in {trials.trials:,} trials",
        records,
        _case_headings(study)
        | {"failures": "Failures", "probability": "Probability", "interval": "95 % interval"},
    )
    for record in [each for each in records if not each["failures"]][:1]:
        findings.notes.append(
            f"Where none failed, the probability is below {cell(record['upper_bound'])}, "
            "at 95 % confidence. An interval covers the sampling error alone, not that of the "
            "inputs."
        )
    if not part.law.log10_sd:
        findings.warnings.append(
            "With no crack.log10_c_sd every part has the same growth law, so the scatter of life "
            "is too small. One run cannot give that figure."
        )

    def draw(axes: Axes) -> None:
        for label, style in zip(list(samples)[:_MOST_CURVES], series(), strict=False):
            _draw_lives(samples[label](), axes, label=label, **style)
        axes.axvline(trials.cycles, ls=":", color=EXPECTED, label="Service life")
        finish(axes, "Failure probability", "Cycles", "Share failed", log="xy", outside=True)

    findings.panels.append(draw)


def _case_headings(study: ReliabilityStudy) -> dict[str, str]:
    amplitude = f"Amplitude\n({study.stress_unit})"
    return {"crack": "First\ncrack", "median_amplitude": amplitude, "sd_ln": "sd\nof ln"}


def _draw_lives(lives: Floats, axes: Axes, *, label: str, color: str, marker: str) -> None:
    ranks = np.unique(np.geomspace(1, len(lives), 120).astype(int))
    points = np.sort(lives)[ranks - 1], ranks / len(lives)
    axes.plot(*points, label=label, color=color, marker=marker, markevery=15, ms=4)


def _draw_growth(
    study: ReliabilityStudy, part: CrackedPart, names: list[str], paths: Growth, axes: Axes
) -> None:
    for (place, name), style in zip(enumerate(names), series(), strict=False):
        cycles = paths.cycles[:, place] / part.speed()
        axes.plot(cycles, 2 * paths.c[:, place], label=name, markevery=25, ms=4, **style)
    title = f"Growth at {part.median_amplitude / study.unit_size:.4g} {study.stress_unit}"
    finish(axes, title, "Cycles", "Surface length 2c (mm)", log="y")


def _draw_shape(names: list[str], paths: Growth, axes: Axes) -> None:
    for (place, name), style in zip(enumerate(names), series(), strict=False):
        a, c = paths.a[:, place], paths.c[:, place]
        axes.plot(2 * c, a / c, label=name, markevery=25, ms=4, **style)
    finish(axes, "Crack shape", "Surface length 2c (mm)", "Depth over half length, a/c", log="x")
