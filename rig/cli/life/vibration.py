"""`rig life vibration`: from its options to a random stress and a method."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from analysis.errors import InputError
from analysis.tables.options import ReadOptions
from rig.cli.life.output import PlotOption, present
from rig.cli.options.groups import option_groups
from rig.cli.options.table import read_options
from rig.cli.options.values import flag, option_value
from rig.cli.output import JsonFlag

if TYPE_CHECKING:
    from analysis.life.damage import PowerCurve

_STRESS, _METHOD = "The stress", "The method"


def _option(panel: str, metavar: str, words: str) -> Any:
    return typer.Option(metavar=metavar, help=words, rich_help_panel=panel)


def _switch(name: str, words: str) -> Any:
    return typer.Option(name, help=words, rich_help_panel=_METHOD)


@option_groups(options=read_options)
def vibration(
    *,
    rms: Annotated[
        str | None, _option(_STRESS, "Q", 'Such as "50 MPa". It rescales a PSD.')
    ] = None,
    psd: Annotated[Path | None, _option(_STRESS, "FILE", "A one-sided stress PSD.")] = None,
    history: Annotated[Path | None, _option(_STRESS, "FILE", "Sampled stress, or a run.")] = None,
    irregularity: Annotated[float | None, _option(_STRESS, "R", "Crossings over maxima.")] = None,
    frequency: Annotated[str | None, _option(_STRESS, "Q", "Of maxima, for a time.")] = None,
    column: Annotated[str | None, _option(_STRESS, "NAME", "Of the stress or density.")] = None,
    stress_unit: Annotated[str | None, _option(_STRESS, "U", "If the file has none.")] = None,
    sample_rate: Annotated[str | None, _option(_STRESS, "Q", "If it has no times.")] = None,
    area: Annotated[str | None, _option(_STRESS, "Q", "That a run's forces act on.")] = None,
    sn_c: Annotated[str | None, _option(_METHOD, "Q", "C of N = (C / amplitude)^alpha.")] = None,
    sn_alpha: Annotated[float | None, _option(_METHOD, "X", "Its alpha.")] = None,
    peaks: Annotated[
        str | None, _option(_METHOD, "KIND", "rayleigh, rice, measured or simulated.")
    ] = None,
    two_sided: Annotated[bool, _switch("--two-sided", "Minima do damage too.")] = False,
    truncate: Annotated[float | None, _option(_METHOD, "Z", "Drop peaks above Z × rms.")] = None,
    damage_sum: Annotated[
        str | None, _option(_METHOD, "FORM", "The panels' sum at failure: quadratic or cubic.")
    ] = None,
    method: Annotated[int | None, _option(_METHOD, "N", "Sano and Fujimori's 1 to 7.")] = None,
    all_methods: Annotated[bool, _switch("--all-methods", "List all seven too.")] = False,
    seed: Annotated[int, typer.Option(min=0, help="Of the synthesised signal.")] = 0,
    plot: PlotOption = None,
    options: ReadOptions,
    as_json: JsonFlag = False,
) -> None:
    """Give the life under random stress, from an rms value, a PSD or a history."""
    from analysis.life.vibration import Method
    from rig.record.file import is_record
    from rig.results.studies.findings import Findings
    from rig.results.studies.random_stress import read_history, read_psd, read_run
    from rig.results.studies.vibration import (
        RandomStress,
        list_all_methods,
        paper_method,
        vibration_study,
    )

    findings = Findings()
    level, curve = _positive("rms", rms, "stress"), _curve(sn_c, sn_alpha)
    spectrum = measured = None
    if history and (psd or level):
        raise InputError("A history has its own rms and spectrum. Leave out --rms and --psd.")
    if history and is_record(history):
        measured = read_run(history, findings, _positive("area", area, "area"))
    elif history:
        rate = _positive("sample_rate", sample_rate, "frequency")
        measured, spectrum = read_history(history, findings, options, column, stress_unit, rate)
    elif psd:
        spectrum = read_psd(psd, findings, options, column, stress_unit)
        spectrum = spectrum.scaled(level or spectrum.rms)
    source = measured or spectrum
    level = source.rms if source else level
    if level is None:
        raise InputError('Give the stress: --rms "50 MPa", --psd FILE or --history FILE.')
    rate = _positive("frequency", frequency, "frequency")
    stress = RandomStress(level, spectrum, measured, irregularity, rate, seed)

    if method is not None:
        chosen, stress = paper_method(method, stress)
        if curve is None:
            findings.notes.append(
                "The S-N curve is Sano and Fujimori's, for notched 2024-T4 sheet."
            )
    elif curve:
        usual = "measured" if measured else "rayleigh" if stress.irregularity is None else "rice"
        chosen = Method(usual, curve)
    else:
        raise InputError(
            "Give the S-N curve, by --sn-c and --sn-alpha, or a --method with its own."
        )
    chosen = replace(
        chosen,
        peaks=(peaks or chosen.peaks).lower(),
        curve=curve or chosen.curve,
        two_sided=two_sided or chosen.two_sided,
        truncation=chosen.truncation if truncate is None else truncate,
    )
    vibration_study(stress, chosen, damage_sum, findings)
    if all_methods:
        list_all_methods(stress, curve, findings)
    present(findings, plot, as_json)


def _positive(name: str, text: str | None, kind: str) -> float | None:
    value = option_value(name, text, kind)
    if value is not None and not 1e-12 < value < 1e30:
        raise InputError(f'{flag(name)} is "{text}". Give a realistic value above zero.')
    return value


def _curve(c: str | None, alpha: float | None) -> "PowerCurve | None":
    from analysis.life.damage import PowerCurve

    strength = _positive("sn_c", c, "stress")
    if (strength is None) != (alpha is None):
        raise InputError("--sn-c and --sn-alpha go together. Give both.")
    return None if strength is None or alpha is None else PowerCurve(strength, alpha)
