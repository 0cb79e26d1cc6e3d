"""Holds every test of a campaign against its frame, with nothing touched."""

from pathlib import Path
from typing import Any

from analysis.errors import InputError
from rig.bench.opening import frame_rating
from rig.campaign.plan import Campaign
from rig.checking import check_test


def check_campaign(campaign: Campaign, bench: Path | None) -> list[dict[str, Any]]:
    """For each run: its name and settings, its largest target and its warnings."""
    checked = []
    for run in campaign.runs:
        try:
            test = run.test()
            warnings = check_test(test, frame_rating(test, bench)).warnings
        except InputError as error:
            raise InputError(f"The run {run.name}: {error}") from None
        peak = max(programme.envelope.highest for programme in test.programmes())
        checked.append(
            {"run": run.name, "settings": run.settings, "peak_force_N": peak, "warnings": warnings}
        )
    return checked
