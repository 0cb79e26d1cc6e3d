"""Shows how a run stands, the same way for every command that runs or reads one."""

import contextlib
import tomllib
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rig.cli.output import show, show_json
from rig.core.text import outcome, simulation_notice, start_time, summary_figures
from rig.core.units import as_written
from rig.record.amendments import amended_values, amendments_of, newest_entry

if TYPE_CHECKING:
    from rig.record.run import Run

_MOST_STEPS_LISTED = 8


def show_run(run: "Run", as_json: bool, summary: Mapping[str, Any] | None = None) -> None:
    """For people, also the date, specimen and steps, and the figures as corrected."""
    if as_json:
        show_json(summary or run.summary)
        return
    summary = summary or run.summary
    if newest_entry(run, "correction") or newest_entry(run, "amendment"):
        from rig.results.reduction.corrected import corrected_summary

        summary = {**summary, **corrected_summary(run)}
    show_summary(summary, False, _description(run))


def _description(run: "Run") -> list[tuple[str, str]]:
    """From the text of the test file, since validating it would take a second."""
    lines = [("Started", start_time(run.info))]
    with contextlib.suppress(tomllib.TOMLDecodeError, KeyError):
        test = tomllib.loads(run.value("test") or run.info.get("test") or "")
        values = {
            f"{table}.{key}": value
            for table in ("specimen", "material", "report")
            for key, value in test.get(table, {}).items()
        } | amended_values(amendments_of(run))
        parts = [
            as_written(str(values.get(key, ""))) for key in ("report.specimen_id", "material.name")
        ]
        sizes = (key for key in ("diameter", "width", "thickness") if f"specimen.{key}" in values)
        parts += [values["specimen.type"], *(f"{key} {values[f'specimen.{key}']}" for key in sizes)]
        steps = [_step_name(each) for each in test["step"]]
        more = ["…"] * (len(steps) > _MOST_STEPS_LISTED)
        lines.append(("Specimen", " ".join(", ".join(filter(None, parts)).split())))
        lines.append(("Steps", ", ".join(steps[:_MOST_STEPS_LISTED] + more)))
    return [(label, value) for label, value in lines if value]


def _step_name(step: Mapping[str, Any]) -> str:
    if step["type"] != "group":
        return str(step["type"])
    return f"{step['repeat']} × ({', '.join(map(_step_name, step['step']))})"


def show_summary(
    summary: Mapping[str, Any], as_json: bool, more: Sequence[tuple[str, str]] = ()
) -> None:
    """`summary` is a `Run.summary`."""
    if as_json:
        show_json(summary)
        return
    if summary.get("name"):
        # On one line, so that a name cannot pass for the lines below it.
        show(as_written(" ".join(summary["name"].split())))
    show_simulation_notice(summary)
    lines = [("Status", outcome(summary)), *summary_figures(summary), *more]
    width = max(len(label) for label, _ in lines)
    for label, value in lines:
        show(f"  {label:<{width}}  {value}")
    for sentence in filter(None, map(summary.get, ("message", "corrected"))):
        show(sentence)


def show_simulation_notice(summary: Mapping[str, Any]) -> None:
    if notice := simulation_notice(summary.get("mode")):
        show(". ".join(notice))
