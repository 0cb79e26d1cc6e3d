"""Holds every test of a campaign against its frame, with nothing touched."""

from pathlib import Path
from typing import Any

from analysis.errors import InputError
from rig.control.bench.opening import frame_rating
from rig.operations.campaign.plan import Campaign
from rig.plan.checking import check_test


def check_campaign(campaign: Campaign, bench: Path | None) -> list[dict[str, Any]]:
    """For each run: its name and settings, its largest target and its warnings."""
    checked = []
    for run in campaign.runs:
        try:
            test = run.test()
            result = check_test(test, frame_rating(test, bench))
        except InputError as error:
            raise InputError(f"The run {run.name}: {error}") from None
        found = {"peak_force_N": result.peak_force, "warnings": result.warnings}
        checked.append({"run": run.name, "settings": run.settings, **found})
    return checked
