"""Works through a campaign on one bench, a specimen at a time."""

import signal
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from analysis.errors import InputError
from rig.control.launch.launching import Launch
from rig.core.events import EventKind
from rig.operations.campaign.folder import CampaignFolder
from rig.operations.campaign.queue import QueuedRun
from rig.operations.campaign.worker import UNFINISHED, start_or_resume, stopping_with_campaign
from rig.record.run import Run, open_run

Watch = Callable[[Launch, Callable[[], Run]], object]
"""Calls what it is given, and may show its progress meanwhile."""


@dataclass
class OnBench:
    new_launch: Callable[[], Launch]
    skip_tripped: bool = False
    watch: Watch = lambda launch, carry_out: carry_out()

    def run(self, series: CampaignFolder) -> list[signal.Signals]:
        """Gives the signals that stopped it, if any did."""
        runs = series.queue.runs
        for index, run in enumerate(runs):
            if run.status == "finished":
                continue
            if run.status not in UNFINISHED:
                self._require_passed(series, run, runs[index + 1 :])
                continue
            if series.must_stop:
                break
            launch = self._carry_out(series, run, f"Specimen {index + 1} of {len(runs)}")
            if launch.signals or run.status != "finished":
                return launch.signals
            if not _was_handed_back(open_run(series.queue.record(run))):
                series.tell("The frame was not handed back, so the campaign goes no further.")
                break
        return []

    def _carry_out(self, series: CampaignFolder, run: QueuedRun, place: str) -> Launch:
        launch, heading = self.new_launch(), f"{place}, {run.name}."
        if (operator := launch.operator) is not None:
            launch.operator = lambda asked: operator(replace(asked, text=f"{heading} {asked.text}"))
        series.tell(heading)
        go = partial(
            start_or_resume,
            launch,
            series.plans[run.name],
            series.queue.record(run),
        )
        try:
            with stopping_with_campaign(series.queue.folder, launch.controls):
                self.watch(launch, go)
        finally:
            series.settle(run)
        return launch

    def _require_passed(
        self, series: CampaignFolder, run: QueuedRun, later: list[QueuedRun]
    ) -> None:
        """Its specimen may still be in the frame, and what tripped it may still be wrong."""
        may_pass = self.skip_tripped or any(each.status != "waiting" for each in later)
        if run.status not in ("tripped", "failed"):
            raise InputError(f"{series.queue.record(run)} is still live. Stop it, or let it end.")
        if not may_pass:
            raise InputError(
                f"The campaign halted at {run.name}: {run.result['message']} Once that is put "
                f"right, go on with that specimen by rig resume {series.queue.record(run)}, or "
                "pass over it with --skip-tripped."
            )


def _was_handed_back(run: Run) -> bool:
    """Since it was last started or resumed."""
    for kind, details in zip(run.events["kind"][::-1], run.event_details()[::-1], strict=True):
        if kind in (EventKind.HAND_BACK, EventKind.RESUME):
            return bool(details.get("confirmed"))
    return False
