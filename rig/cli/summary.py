"""Shows how a run stands, the same way for every command that runs or reads one."""

from collections.abc import Mapping
from typing import Any

from rig.cli.output import show, show_json
from rig.core.text import outcome, simulation_notice, summary_figures
from rig.core.units import as_written


def show_summary(summary: Mapping[str, Any], as_json: bool) -> None:
    """`summary` is a `Run.summary`."""
    if as_json:
        show_json(summary)
        return
    if summary.get("name"):
        # On one line, so that a name cannot pass for the lines below it.
        show(as_written(" ".join(summary["name"].split())))
    show_simulation_notice(summary)
    lines = [("Status", outcome(summary)), *summary_figures(summary)]
    width = max(len(label) for label, _ in lines)
    for label, value in lines:
        show(f"  {label:<{width}}  {value}")
    if summary.get("message"):
        show(summary["message"])


def show_simulation_notice(summary: Mapping[str, Any]) -> None:
    if notice := simulation_notice(summary.get("mode")):
        show(". ".join(notice))
