"""Calibrates the potential drop against optical lengths, marker bands and fronts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.crack.calibration_fits import CalibrationFit, fit_calibration
from analysis.errors import InputError
from rig.core.files import replacing
from rig.core.text import simulation_notice
from rig.plan.testfile.specimen import Specimen
from rig.record.run import Run
from rig.results.reduction.correction import placed_front
from rig.results.reduction.fronts import Front, correction_of
from rig.results.reduction.readings import (
    Readings,
    length_at,
    load_readings,
    optical_lengths,
)
from rig.results.reduction.sources import Sources, as_run, without_repeats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEAST_GROWTH_MM = 0.05
_LEAST_SPAN_MM = 1.0
_NOTABLE_RESIDUAL_MM = 0.1


@dataclass(frozen=True)
class CalibrationPoint:
    run: str
    kind: str
    first_mm: float
    read_mm: float
    """By the run's own calibration, as if it had never been tied."""
    signal_ratio: float
    measured_mm: float


@dataclass(frozen=True)
class FittedCalibration:
    specimen: Specimen
    points: list[CalibrationPoint]
    fit: CalibrationFit
    notice: tuple[str, str] | None
    warnings: list[str]

    def summary(self) -> dict[str, Any]:
        """What `rig calibrate --json` prints."""
        errors = [each.measured_mm - each.read_mm for each in self.points]
        return {
            "rms_mm": self.fit.rms,
            "rms_before_mm": float(np.sqrt(np.mean(np.square(errors)))),
            "growth_uncertainty": self.fit.growth_uncertainty,
            "points": [
                vars(each) | {"residual_mm": residual}
                for each, residual in zip(self.points, self.fit.residuals.tolist(), strict=True)
            ],
            "warnings": self.warnings,
        }

    def save(self, out: str | Path, inputs: Sequence[str | Path] = ()) -> None:
        """As the file that a test takes as `[dcpd] calibration_file`."""
        fit, notice = self.fit, ". ".join(self.notice or ())
        lines = [
            f"# Written by rig calibrate, from {len(self.points)} lengths. {notice}".rstrip(),
            f'specimen_type = "{self.specimen.type}"',
            f'width = "{self.specimen.width:.10g} mm"',
            f'rms = "{fit.rms:.5f} mm"',
            f"growth_uncertainty = {fit.growth_uncertainty:.6f}",
            "lengths = [",
            *(f'    "{each:.6f} mm",' for each in fit.lengths),
            "]",
            "signals = [",
            *(f"    {each:.10g}," for each in fit.signals),
            "]",
        ]
        with replacing(out, inputs=inputs) as temporary:
            temporary.write_text("\n".join(lines) + "\n", encoding="utf-8")

    def figure(self) -> "Figure":
        from rig.results.plots.marks import stamp
        from rig.results.plots.style import EXPECTED, MEASURED, MUTED, new_figure

        figure, fit = new_figure(height=5.6), self.fit
        above, below = figure.subplots(2, sharex=True, height_ratios=(3, 2))
        first, read, ratio, measured = np.transpose(
            [
                (each.first_mm, each.read_mm, each.signal_ratio, each.measured_mm)
                for each in self.points
            ]
        )
        span = np.linspace(first.min(), measured.max(), 100)
        above.plot(span, np.interp(span, fit.lengths, fit.signals), color=EXPECTED, label="Fitted")
        signals = ratio * np.interp(first, fit.lengths, fit.signals)
        above.plot(measured, signals, "o", color=MEASURED, label="Measured")
        above.set_ylabel("Potential drop, over that at the start")
        below.axhline(0, color=EXPECTED, lw=0.8)
        below.plot(measured, measured - read, "x", color=MUTED, label="By the stated calibration")
        below.plot(measured, fit.residuals, "o", color=MEASURED, label="By the fitted one")
        below.set(xlabel="Measured crack length (mm)", ylabel="Measured less read (mm)")
        for axes in (above, below):
            axes.legend(frameon=False, fontsize=9)
        if self.notice:
            stamp(figure, self.notice[0])
        return figure


def calibrate(runs: Sources, fronts: Sequence[Front] = ()) -> FittedCalibration:
    """By each run's optical lengths, and the fronts of its correction or, for one run, `fronts`."""
    distinct, warnings = without_repeats(runs)
    opened = [as_run(each) for each in distinct]
    if fronts and len(opened) > 1:
        raise InputError("Fronts belong to one run. Store each run's own with rig correct.")
    _require_alike(opened)
    points = [point for run in opened for point in _points(run, fronts)]
    if len(points) < 2 or max(each.measured_mm - each.first_mm for each in points) < _LEAST_SPAN_MM:
        raise InputError(
            f"A calibration takes two measured lengths or more, over {_LEAST_SPAN_MM:g} mm of "
            f"growth at least; found: {len(points)}. Give optical lengths during the run, or "
            'marker bands and fronts, as in --front "cycle 12000: 21.3 21.5 21.3 mm".'
        )
    test = opened[0].amended_test
    stated, full = test.calibration(), test.geometry().full_length
    span = max(stated.valid_range[0], 0.01 * full), min(stated.valid_range[1], 0.95 * full)
    columns = np.transpose(
        [(each.first_mm, each.signal_ratio, each.measured_mm) for each in points]
    )
    fit = fit_calibration(stated, span, *columns)
    warnings += [
        f"{each.run}: the length {each.measured_mm:.3f} mm ({each.kind}) is {abs(residual):.3f} mm "
        "off the fitted calibration. Check it."
        for each, residual in zip(points, fit.residuals, strict=True)
        if abs(residual) > max(_NOTABLE_RESIDUAL_MM, 1.5 * fit.rms)
    ]
    if len(points) < 4:
        warnings.append("With under four lengths, the calibration's scatter is hardly known.")
    if fit.rms > _NOTABLE_RESIDUAL_MM:
        warnings.append(
            f"The lengths scatter by {fit.rms:.3f} mm about the calibration. Check the first "
            "length, and whether optical lengths lag behind a curved front."
        )
    notice = simulation_notice(opened[0].summary["mode"])
    return FittedCalibration(test.cracked_specimen, points, fit, notice, warnings)


def _require_alike(runs: Sequence[Run]) -> None:
    def wiring(run: Run) -> dict[str, object]:
        test = run.amended_test
        if test.dcpd is None:
            raise InputError(f"{run.path} has no potential drop to calibrate. Give a run that has.")
        return {
            "type of specimen": test.specimen.type,
            "spacing of the leads": (test.dcpd.probe_spacing, test.dcpd.lead_spacing),
            "origin: one is simulated": run.summary["mode"] in ("simulated", "served"),
        }

    first, width = wiring(runs[0]), runs[0].amended_test.cracked_specimen.width
    for run in runs[1:]:
        differing = [key for key, value in wiring(run).items() if value != first[key]]
        differing += ["width"] * (abs(run.amended_test.cracked_specimen.width / width - 1) > 0.01)
        if differing:
            raise InputError(
                f"{run.path} and {runs[0].path} differ in {differing[0]}. Calibrate them apart."
            )


def _points(run: Run, fronts: Sequence[Front]) -> list[CalibrationPoint]:
    read = load_readings(run, as_read=True)
    if not len(read.length):
        raise InputError(f"{run.path} has no trusted crack length. Leave it out.")
    untied, calibration = _untied(run, read), run.test.calibration()
    pairs = [
        ("optical", length_at(each.cycle, run, untied), each.length)
        for each in optical_lengths(run)
    ]
    correction = correction_of(run)
    for front in [placed_front(each, run, read) for each in fronts] or (
        correction.fronts if correction else []
    ):
        nearest = np.abs(read.length - front.indicated_mm).argmin()
        shift = (
            0.0 if front.where.lower() == "start" else untied.length[nearest] - read.length[nearest]
        )
        pairs.append((f"front at {front.where}", front.indicated_mm + shift, front.measured_mm))
    start = run.test.specimen.crack_length
    at_start = [length for _, shown, length in pairs if shown - start < _LEAST_GROWTH_MM]
    first = at_start[-1] if at_start else run.amended_test.specimen.crack_length
    name = run.amended_test.report.specimen_id or run.path.stem
    return [
        CalibrationPoint(
            name,
            kind,
            first,
            float(shown),
            calibration.signal(shown) / calibration.signal(start),
            length,
        )
        for kind, shown, length in pairs
        if shown - start >= _LEAST_GROWTH_MM
    ]


def _untied(run: Run, read: Readings) -> Readings:
    """A tie rescales the signal from then on. This takes each of those scales out again."""
    calibration, lengths = run.test.calibration(), read.length.copy()
    for tie in (each for each in optical_lengths(run) if each.is_tie):
        if (before := read.time < tie.time).any():
            so_far = replace(read, cycle=read.cycle[before], length=lengths[before])
            scale = calibration.signal(length_at(tie.cycle, run, so_far)) / calibration.signal(
                tie.length
            )
            later = read.length[~before].tolist()
            lengths[~before] = [calibration.length(scale * calibration.signal(a)) for a in later]
    return replace(read, length=np.where(np.isnan(lengths), read.length, lengths))
