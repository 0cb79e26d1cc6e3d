"""`rig life`: S-N curves, scatter, random vibration, notch roots and reliability."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from analysis.tables.options import ReadOptions
from rig.cli.life.output import PlotOption, present
from rig.cli.life.vibration import vibration
from rig.cli.options.groups import option_groups
from rig.cli.options.table import read_options
from rig.cli.output import JsonFlag, show, show_json, show_table
from rig.core.units import CHOSEN, SI

if TYPE_CHECKING:
    from analysis.life.sn_table import SnChoices

StudyArgument = Annotated[Path, typer.Argument(metavar="STUDY", help="The study, a TOML file.")]


def register(app: typer.Typer) -> None:
    life = typer.Typer(help="Estimate life and reliability.")
    for command in (sn, scatter, vibration, notch, reliability, example):
        life.command()(command)
    app.add_typer(life, name="life")


def _choice(metavar: str, words: str) -> Any:
    return typer.Option(metavar=metavar, help=words, rich_help_panel="If the headings do not say")


def _sn_choices(
    stress_column: Annotated[str | None, _choice("NAME", "Or its position.")] = None,
    cycles_column: Annotated[str | None, _choice("NAME", "Or its position.")] = None,
    outcome_column: Annotated[str | None, _choice("NAME", "Says failure or run-out.")] = None,
    runout: Annotated[
        list[str] | None, _choice("MARK", "Marks a run-out there; all else failed.")
    ] = None,
) -> "SnChoices":
    from analysis.life.sn_table import SnChoices

    return SnChoices(stress_column, cycles_column, outcome_column, runout or ())


@option_groups(choices=_sn_choices, options=read_options)
def sn(
    *,
    file: Annotated[Path, typer.Argument(help="Stresses and lives, or a campaign's summary.csv.")],
    finite_life: Annotated[
        bool, typer.Option("--finite-life", help="Fit only the levels above a fatigue limit.")
    ] = False,
    survival: Annotated[
        list[float] | None,
        typer.Option(metavar="P", help="Of a P-S-N curve; repeat it. Default: 0.5, 0.9, 0.99."),
    ] = None,
    at: Annotated[
        list[float] | None,
        typer.Option(metavar="S", help="A stress to give lives at, in the file's unit; repeat it."),
    ] = None,
    confidence: Annotated[float, typer.Option(metavar="P", help="Of the bounds.")] = 0.95,
    plot: PlotOption = None,
    choices: "SnChoices",
    options: ReadOptions,
    as_json: JsonFlag = False,
) -> None:
    """Fit an S-N curve with run-outs, and the scatter at each level."""
    from rig.results.studies.sn import USUAL_SURVIVALS, sn_study

    findings = sn_study(
        file,
        finite_life=finite_life,
        survivals=survival or USUAL_SURVIVALS,
        confidence=confidence,
        at=at or (),
        choices=choices,
        options=options,
        units=SI if as_json else CHOSEN.shown,
    )
    present(findings, plot, as_json)


@option_groups(choices=_sn_choices, options=read_options)
def scatter(
    *,
    file: Annotated[Path, typer.Argument(help="Stresses and lives; or a run, for its crack.")],
    plot: PlotOption = None,
    choices: "SnChoices",
    options: ReadOptions,
    as_json: JsonFlag = False,
) -> None:
    """Express life scatter as equivalent stress, or give a run's crack damage ratio."""
    from rig.record.file import is_record
    from rig.results.studies.scatter import damage_ratio_study, scatter_study

    if is_record(file):
        findings = damage_ratio_study(file)
    else:
        findings = scatter_study(file, choices, options, units=SI if as_json else CHOSEN.shown)
    present(findings, plot, as_json)


def notch(study: StudyArgument, plot: PlotOption = None, as_json: JsonFlag = False) -> None:
    """Give notch-root stresses, and the life with residual stress beside Miner's."""
    from rig.results.studies.notch import notch_study

    present(notch_study(study), plot, as_json)


def reliability(
    study: StudyArgument,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes for the Monte Carlo trials.")
    ] = None,
    dask: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Or a Dask scheduler for them.")
    ] = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Give P-S-N lives, notch factors, surface-crack growth and the probability of failure."""
    from contextlib import nullcontext

    from rig.operations.campaign.executors import open_executor
    from rig.results.studies.reliability import reliability_study

    alone = workers is None and dask is None
    with nullcontext() if alone else open_executor(workers, dask) as executor:
        findings = reliability_study(study, executor)
    present(findings, plot, as_json)


def example(
    name: Annotated[str | None, typer.Argument(help="Leave it out to list them.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write an example's files into the current folder."""
    from rig.results.studies.catalogue import EXAMPLES, write_example

    if name is None:
        about = {key: each.about for key, each in EXAMPLES.items()}
        if as_json:
            show_json({"examples": about})
        else:
            show_table(["Example", ""], about.items())
        return
    files = [str(path) for path in write_example(name, Path())]
    command = f"rig life {EXAMPLES[name].command} {files[0]}"
    if as_json:
        show_json({"files": files, "command": command})
    else:
        show(f"Wrote {' and '.join(files)}. Try: {command} --plot {name}.png")
