"""A notch study: root stresses by three methods, and life with residual stress beside Miner's."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from analysis.arrays import Floats
from analysis.life.notch_life import NotchLife, notch_life
from analysis.life.notch_root import HARDRATH_OHMAN_STRAIN, ROOT_METHODS, Notch
from analysis.life.stress_strain import cyclic_tendency
from rig.results.plots.style import ATTENTION, EXPECTED, MEASURED
from rig.results.studies.drawing import finish
from rig.results.studies.findings import Findings, cell, in_unit
from rig.results.studies.notch_file import NotchStudy
from rig.results.studies.notch_loads import Loading, loading_of
from rig.results.studies.study import run_study

_NAMES = {"smith": "Smith", "hardrath_ohman": "Hardrath-Ohman", "neuber": "Neuber-Impellizzeri"}
_LINES = ((":", EXPECTED), ("--", ATTENTION), ("-", MEASURED))


def notch_study(path: str | Path) -> Findings:
    return run_study(path, NotchStudy, _work)


def _work(study: NotchStudy, folder: Path, findings: Findings) -> None:
    notch, path = study.root(), study.notch.path or []
    loading = loading_of(study.load, folder, findings) if study.load else None
    extremes = [*path]
    if loading:
        parts = loading.first, loading.repeated
        highest = float(np.concatenate([each.high for each in parts]).max())
        lowest = float(np.concatenate([each.low for each in parts]).min())
        path, extremes = path or [highest, lowest, highest], [*path, highest, lowest]
    if max(extremes) > notch.tension.yield_strength or (
        -min(extremes) > notch.compression.yield_strength
    ):
        findings.warnings.append(
            "A nominal stress is beyond yield. That is outside the range of all three methods, "
            "which need an elastic net section."
        )
    _report_root(study, notch, path, findings)
    _report_material(study, findings)
    if loading:
        _report_life(study, notch, loading, findings)


def _report_root(study: NotchStudy, notch: Notch, path: list[float], findings: Findings) -> None:
    roots = {name: method(notch, path) for name, method in ROOT_METHODS.items()}
    columns = {"nominal": np.array(path), **roots}
    findings.figures["root_stress"] = records = [
        {name: round(float(values[row]), 9) / study.unit_size for name, values in columns.items()}
        for row in range(len(path))
    ]
    title = in_unit(f"Root stress for Kt = {notch.kt:g}", study.stress_unit)
    findings.list_records(title, records, {"nominal": "Nominal", **_NAMES})
    strain = float(notch.tension.plastic_strain(roots["hardrath_ohman"]).max())
    if strain > HARDRATH_OHMAN_STRAIN:
        findings.warnings.append(
            f"The root's plastic strain reaches {100 * strain:.1f} %, outside the 1 to 2 % of "
            "Hardrath and Ohman's formula."
        )
    findings.panels.append(partial(_draw_root, study, notch, path[:12]))


def _report_material(study: NotchStudy, findings: Findings) -> None:
    material = study.material
    if material.tensile_strength and material.monotonic:
        proof = material.monotonic.with_modulus(material.modulus).yield_strength
        tendency = findings.figures["manson"] = cyclic_tendency(material.tensile_strength, proof)
        findings.notes.append(
            f"By Manson's rule the material {tendency or 'may harden or soften'} under cycling. "
            "2024 and 7075 defy the rule, and harden."
        )
    if study.sn and study.sn.specimen == "smooth" and study.notch.curve != "cyclic":
        findings.warnings.append('Smooth specimens\' S-N data go with notch.curve = "cyclic".')


def _report_life(study: NotchStudy, notch: Notch, loading: Loading, findings: Findings) -> None:
    assert study.load
    line, first, repeated = study.nominal_line(), loading.first, loading.repeated
    life = notch_life(
        notch, line, study.material.decay, repeated, first, study.load.residual == "mean"
    )
    findings.figures |= {
        "cycles": life.cycles,
        "miner_cycles": life.miner_cycles,
        "miner_sum": life.miner_sum,
    }
    rows = [
        {"by": "With residual stress", "cycles": life.cycles, "sum": life.miner_sum},
        {"by": "Plain Miner", "cycles": life.miner_cycles, "sum": 1.0},
    ]
    headings = {"by": "", "cycles": "Cycles", "sum": "Miner sum at failure"}
    if loading.flights or study.load.run:
        key, name = ("flights", "Flights") if loading.flights else ("runs", "Times the run")
        headings[key] = name
        for row, prefix, cycles in zip(
            rows, ("", "miner_"), (life.cycles, life.miner_cycles), strict=True
        ):
            passes = max(cycles - first.cycles, 0) / repeated.cycles
            row[key] = findings.figures[prefix + key] = passes * (loading.flights or 1)
    if study.load.run:
        used = findings.figures["run_miner_sum"] = float(repeated.damage(line).sum())
        findings.notes.append(f"The run's own cycles have a plain Miner sum of {cell(used)}.")
    findings.list_records("Life", rows, headings)
    findings.notes.append(
        "No experiment has checked the life with residual stress, and neither life corrects a "
        "cycle for its own mean."
    )
    if "decay" not in study.material.model_fields_set and life.miner_sum > 1.01:
        findings.warnings.append(
            "With no material.decay the residual stress never fades, which flatters the life."
        )
    if life.extrapolated:
        findings.warnings.append(
            "The residual stress had not settled when the sum was cut off: the rest of the life "
            "is extrapolated at its last rate of damage."
        )
    if life.cycles < 1e3:
        findings.warnings.append("A life under 1,000 cycles is outside the range of an S-N line.")
    if np.isinf(life.cycles):
        findings.notes.append("The repeated load does no damage, so the notch never fails.")
        return
    findings.panels.append(partial(_draw_damage, life))
    findings.panels.append(partial(_draw_residual, study, life))


def _draw_root(study: NotchStudy, notch: Notch, path: list[float], axes: Axes) -> None:
    fine: Floats = np.interp(np.arange(0, len(path) + 0.01, 0.04), range(len(path) + 1), [0, *path])
    for (name, method), (line, colour) in zip(ROOT_METHODS.items(), _LINES, strict=True):
        root = method(notch, fine.tolist()) / study.unit_size
        axes.plot(fine / study.unit_size, root, line, color=colour, label=_NAMES[name])
    labels = (in_unit(name, study.stress_unit) for name in ("Nominal stress", "Root stress"))
    finish(axes, "The root along the path", next(labels), next(labels))


def _draw_damage(life: NotchLife, axes: Axes) -> None:
    cycles, damage = (np.r_[0, life.trace[:, at], end] for at, end in enumerate((life.cycles, 1)))
    axes.plot(cycles, damage, color=MEASURED, label="With residual stress")
    axes.plot([0, life.miner_cycles], [0, 1], "--", color=EXPECTED, label="Plain Miner, on average")
    finish(axes, "Damage", "Cycles", "Damage")


def _draw_residual(study: NotchStudy, life: NotchLife, axes: Axes) -> None:
    axes.plot(life.trace[:, 0], life.trace[:, 2] / study.unit_size, ".", ms=3, color=MEASURED)
    label = in_unit("Residual stress", study.stress_unit)
    finish(axes, "Residual stress where damage is done", "Cycles", label)
