"""Puts the report together. To add a section, write a function and list it here."""

import base64
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from importlib import resources
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from analysis.errors import InputError
from rig.core.files import check_output, replacing
from rig.core.text import notice_for, printable
from rig.core.units import SI, Units, units_named
from rig.record.run import Run
from rig.results.plots.marks import stamp
from rig.results.plots.style import FORMATS, render_figure, save_figure
from rig.results.reduction.entries import Asked
from rig.results.reduction.sources import Sources, as_run, without_repeats
from rig.results.report import channel_sections, job_sections, run_sections
from rig.results.report.blocks import Block, Flagged, Heading, Plot
from rig.results.report.job import Job, Tested, logo_address
from rig.results.report.validity import unmet_checks, validity_checks

JOB_SECTIONS: tuple[Callable[[Job], Iterator[Block]], ...] = (
    job_sections.outcomes,
    job_sections.growth_rates,
    validity_checks,
    job_sections.force_accuracy,
    job_sections.uncertainty,
    channel_sections.channel_ranges,
    job_sections.changes,
    job_sections.not_supplied,
    job_sections.records_and_signatures,
)
RUN_SECTIONS: tuple[Callable[[Tested, Units], Iterator[Block]], ...] = (
    run_sections.supplied_particulars,
    run_sections.crack_length,
    run_sections.overloads_and_bands,
    channel_sections.channel_histories,
    run_sections.last_moments,
    run_sections.closure,
    run_sections.loads,
    run_sections.force_errors,
    run_sections.set_up,
    run_sections.notes_and_events,
    run_sections.table_of_rates,
)


def write_report(
    run: Sources,
    out: str | Path,
    settings: Asked = None,
    *,
    plots: str | Path | None = None,
    plot_format: str = "png",
    units: str | Units = SI,
    customer: str | None = None,
    job_number: str | None = None,
    revision: str | None = None,
    logo: str | Path | None = None,
) -> list[str]:
    """One HTML page, for a run or a list of them, that needs no other file. Gives its warnings.

    A live run is reported as it stood when opened. `plots` is a folder in which each plot is also
    saved. `units` is "si" or "us".
    """
    cover = {"Customer": customer, "Job number": job_number, "Revision": revision}
    distinct, repeats = without_repeats(run)
    runs, units = list(map(as_run, distinct)), units_named(units)
    return repeats + warnings_of(
        report_job(runs, out, settings, plots, plot_format, units, logo, cover)
    )


def warnings_of(job: Job) -> list[str]:
    return [*unmet_checks(job), *job.warnings()]


def report_job(
    runs: list[Run],
    out: str | Path,
    settings: Asked,
    plots: str | Path | None,
    plot_format: str,
    units: Units,
    logo: str | Path | None,
    cover: dict[str, str | None],
) -> Job:
    inputs = [*(each.path for each in runs), *filter(None, [logo])]
    check_output(out, inputs=inputs)
    if plot_format not in FORMATS:
        raise InputError(f'Plots cannot be saved as "{plot_format}". Use {", ".join(FORMATS)}.')
    picture = logo and logo_address(logo)
    job = Job.of(runs, settings, units, cover)
    blocks = list(_blocks(job))
    notice = notice_for([(each.name, each.summary["mode"]) for each in job.specimens])
    page = _template(units).render(
        title=job.title,
        cover={key: value for key, value in job.cover.items() if value} | {"Written": date.today()},
        logo=picture,
        notice=notice,
        blocks=blocks,
    )
    with replacing(out, inputs=inputs) as temporary:
        temporary.write_text(
            printable(page.replace("\r\n", "\n")), encoding="utf-8", errors="backslashreplace"
        )
    if plots is not None:
        Path(plots).mkdir(parents=True, exist_ok=True)
        for plot in (each for each in blocks if isinstance(each, Plot)):
            if notice:
                stamp(plot.figure, notice[0])
            save_figure(plot.figure, Path(plots, f"{plot.name}.{plot_format}"), units)
    return job


def _blocks(job: Job) -> Iterator[Block]:
    for section in JOB_SECTIONS:
        yield from section(job)
    stems = [each.run.path.stem for each in job.specimens]
    for place, (tested, stem) in enumerate(zip(job.specimens, stems, strict=True), 1):
        prefix = stem if stems.count(stem) == 1 else f"{stem}-{place}"
        yield Heading(f"Specimen {tested.name}", starts_page=True)
        for block in (block for part in RUN_SECTIONS for block in part(tested, job.units)):
            yield (
                replace(block, name=f"{prefix}-{block.name}") if isinstance(block, Plot) else block
            )


def _template(units: Units) -> jinja2.Template:
    def picture(figure: Figure) -> str:
        drawn = render_figure(figure, "svg", units)
        return "data:image/svg+xml;base64," + base64.b64encode(drawn).decode()

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(
            lambda name: resources.files("rig.results.report").joinpath(name).read_text("utf-8")
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "picture": picture,
        "kind": lambda block: type(block).__name__,
        # Every character by its number, so that none can end the style sheet's string.
        "css_text": lambda text: "".join(f"\\{ord(each):06x}" for each in text[:80]),
    }
    environment.tests["flagged"] = lambda cell: isinstance(cell, Flagged)
    return environment.get_template("page.html")
