"""The calls behind the Analysis page. They are for `aside`: no Qt, and late imports."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.errors import InputError
from rig.core.units import Units
from rig.operations.watching.expectation import Rates, rates_of
from rig.record.run import open_run

if TYPE_CHECKING:
    from rig.results.reduction.of_files import FileSetup
    from rig.results.reduction.result import Reduction

Facts = list[tuple[str, str | list[list[str]]]]
"""As `facts` shows them."""
Spans = list[tuple[float, float]]
_KINDS = {"max_force": "force", "yield_strength": "stress"}


@dataclass(frozen=True)
class Meaning:
    """What the operator has said of another machine's file."""

    options: dict[str, Any] = field(default_factory=dict)
    """The fields of `ReadOptions`."""
    specimen: str | None = None
    typed: dict[str, str] = field(default_factory=dict)
    """Dimensions, the peak force, the ratio and the yield strength."""
    lengths: str | None = None


Sources = Mapping[Path, Meaning | None]
"""A run has no meaning to be told."""


@dataclass(frozen=True)
class Asked:
    sources: Sources
    settings: dict[str, Any]
    """Laid over those that each run keeps. The spacing is as it was typed."""
    law: str | None
    units: Units
    leave_out: dict[int, Spans] = field(default_factory=dict)
    """For the specimens whose points were clicked, by their places."""


@dataclass(frozen=True)
class Found:
    rates: Rates
    names: list[str]
    settings: dict[str, Any]
    """Those that were applied to the first specimen."""
    facts: Facts
    leave_out: list[Spans]
    """Of each specimen."""


def reduce(asked: Asked) -> Found:
    from rig.results.exporting.reductions import notice_of
    from rig.results.reduction.laws import fit_growth_law
    from rig.results.reduction.reducing import cycles_or_rows
    from rig.results.reduction.text import findings

    reduction, law, warnings = _reduction(asked), None, []
    try:
        law = fit_growth_law(reduction, asked.law) if asked.law else None
    except InputError as error:
        warnings.append(str(error))
    warnings += [*(law.warnings if law else ()), *reduction.warnings]
    facts = [
        *filter(None, [notice_of(reduction)]),
        *(law.facts(asked.units) if law else ()),
        *findings(reduction, asked.units),
        *(("▲", each) for each in warnings),
        *(("Note", each) for each in reduction.notes),
    ]
    for path in asked.sources:
        facts = [(name, text.replace(str(path), path.name)) for name, text in facts]
    names = [each.name for each in reduction.specimens]
    points = reduction.points.copy()
    points["cycle"] = np.concatenate([cycles_or_rows(each.points) for each in reduction.specimens])
    rates = rates_of(replace(reduction, points=points))
    left_out = [list(each.settings.leave_out) for each in reduction.specimens]
    return Found(rates, names, asdict(reduction.settings), facts, left_out)


def keep(asked: Asked) -> None:
    from rig.results.reduction.entries import keep_reduction

    runs = [path for path, meaning in _distinct(asked)[0].items() if meaning is None]
    for place, path in enumerate(runs):
        own = {"leave_out": asked.leave_out[place]} if place in asked.leave_out else {}
        keep_reduction(path, _settings(asked) | own)


def save(asked: Asked, out: Path) -> None:
    """The law, the plot or the table, by the file's ending."""
    from rig.results.exporting.reductions import save_plot, save_rates
    from rig.results.plots.style import FORMATS
    from rig.results.reduction.laws import fit_growth_law

    reduction, ending, inputs = _reduction(asked), out.suffix.lower()[1:], list(asked.sources)
    if ending == "toml":
        fit_growth_law(reduction, asked.law or "paris").save(out, inputs)
    elif ending in FORMATS:
        save_plot(reduction, out, asked.units)
    else:
        save_rates(reduction, out, inputs, asked.units)


def calibration(runs: Sequence[Path], units: Units, out: Path | None = None) -> tuple[Facts, bytes]:
    from rig.results.plots.style import render_figure
    from rig.results.studies.calibrating import calibrate

    found = calibrate(runs)
    if out is not None:
        found.save(out, inputs=runs)
    figures = found.summary()
    facts: Facts = [
        *filter(None, [found.notice]),
        ("Lengths", str(len(found.points))),
        ("Scatter before", units.length.format(figures["rms_before_mm"], ".2g") + " rms"),
        ("Scatter now", units.length.format(figures["rms_mm"], ".2g") + " rms"),
        ("Uncertainty of growth", f"{100 * figures['growth_uncertainty']:.2f} %"),
        *(("▲", each) for each in found.warnings),
    ]
    return facts, render_figure(found.figure(), "png", units)


def sn_curve(
    path: Path, options: Mapping[str, Any], units: Units, out: Path | None = None
) -> tuple[Facts, bytes]:
    from analysis.tables.options import ReadOptions
    from rig.results.plots.style import render_figure, save_figure
    from rig.results.studies.sn import sn_study

    found = sn_study(path, options=ReadOptions(**options), units=units)
    facts: Facts = [("▲", each) for each in (*found.labels, *found.warnings)]
    for listing in found.listings:
        headings, rows = units.table(listing.headings, listing.rows)
        facts += [("", listing.title), ("", [headings, *rows])]
    facts += [("Note", each.replace(str(path), path.name)) for each in found.notes]
    if not found.panels:
        return facts, b""
    if out is not None:
        save_figure(found.figure(), out, units)
    return facts, render_figure(found.figure(), "png", units)


def _settings(asked: Asked) -> dict[str, Any]:
    from analysis.units import parse_quantity

    settings = dict(asked.settings)
    if "spacing" in settings:
        typed = settings["spacing"]
        settings["spacing"] = parse_quantity(typed, "length") if typed else None
    return settings


def _distinct(asked: Asked) -> tuple[Sources, list[str]]:
    from rig.results.reduction.sources import path_of, without_repeats

    distinct, repeats = without_repeats(list(asked.sources))
    return {path: asked.sources[path] for path in map(path_of, distinct)}, repeats


def _reduction(asked: Asked) -> "Reduction":
    from rig.results.reduction.entries import settings_for
    from rig.results.reduction.of_files import file_rates
    from rig.results.reduction.reducing import reduce_together

    settings, (sources, repeats) = _settings(asked), _distinct(asked)
    others = [
        each
        for path, meaning in sources.items()
        if meaning is not None
        for each in file_rates(path, _setup(meaning), settings_for(None, settings))
    ]
    runs = [open_run(path) for path, meaning in sources.items() if meaning is None]
    if runs and not any(each.test.is_cracked for each in runs):
        raise InputError(
            "Smooth specimens have no growth rates. The job report gives their lives, and Analyse "
            "on the Queue page gives their S-N curve."
        )
    reduction = reduce_together(runs, others, settings, asked.leave_out)
    reduction.warnings.extend(repeats)
    if not len(reduction.points):
        raise InputError("The crack has not grown enough for a rate. Give a smaller spacing.")
    return reduction


def _setup(meaning: Meaning) -> "FileSetup":
    from analysis.tables.options import ReadOptions
    from analysis.units import parse_number, parse_quantity
    from rig.results.reduction.of_files import FileSetup

    values = {
        key: parse_number(text)
        if key == "ratio"
        else parse_quantity(text, _KINDS.get(key, "length"))
        for key, text in meaning.typed.items()
    }
    return FileSetup(
        meaning.specimen,
        {key: value for key, value in values.items() if key not in (*_KINDS, "ratio")},
        max_force=values.get("max_force"),
        ratio=values.get("ratio"),
        yield_strength=values.get("yield_strength"),
        lengths=meaning.lengths,
        options=ReadOptions(**meaning.options),
    )
