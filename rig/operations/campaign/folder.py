"""Keeps a campaign's folder while it runs: one process at a time, and the queue up to date."""

import contextlib
import secrets
import time
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path

from analysis.errors import InputError
from rig.core.files import check_output
from rig.operations.campaign.plan import Campaign, PlannedRun
from rig.operations.campaign.queue import (
    Queue,
    QueuedRun,
    campaign_lock,
    failure,
    record_path,
    saved_queue,
    stamp_of,
    stop_file,
)
from rig.operations.campaign.summary import SUMMARY_FILES, result_of, write_summary
from rig.record.run import open_run
from rig.record.schema import TEST_INPUT

_SAVE_EVERY_S = 1.0


class CampaignFolder:
    def __init__(self, campaign: Campaign, folder: Path, tell: Callable[[str], None]) -> None:
        runs = [QueuedRun(run.name, dict(run.settings)) for run in campaign.runs]
        self.queue = Queue(folder, campaign.name, secrets.token_hex(8), runs)
        self.plans = {run.name: run for run in campaign.runs}
        self.tell = tell
        self._saved_at = 0.0

    @property
    def must_stop(self) -> bool:
        return stop_file(self.queue.folder).exists()

    def stop(self) -> None:
        stop_file(self.queue.folder).touch()

    def look_at(self, run: QueuedRun) -> None:
        """Take the run's result from its record."""
        path = self.queue.record(run)
        run.result, run.stamp = {}, stamp_of(path)
        if run.stamp is not None:
            try:
                run.result = result_of(open_run(path))
            except InputError as error:
                run.result = failure(str(error))
            if len(run.stamp) > 2:
                run.stamp = None  # It is open, and could end or die with no trace in its files.

    def settle(self, run: QueuedRun, error: str | None = None) -> None:
        self.look_at(run)
        if error is not None:
            run.result |= failure(error)
            run.stamp = stamp_of(self.queue.record(run))
        if run.status != "waiting":
            cause = run.result["reason"] if run.status == "finished" else run.result["message"]
            left = self.queue.counts.get("waiting", 0)
            self.tell(f"{run.name}: {run.status} ({cause}). Runs to come: {left}.")
        if error is not None or time.monotonic() > self._saved_at + _SAVE_EVERY_S:
            # On Windows a reader may be in the way. The next save makes up for it.
            with contextlib.suppress(InputError):
                self.queue.save()
            self._saved_at = time.monotonic()


@contextlib.contextmanager
def open_folder(
    campaign: Campaign, folder: Path, tell: Callable[[str], None], *, simulated: bool
) -> Iterator[CampaignFolder]:
    """However the campaign ends, its queue and its summary are written."""
    if not campaign.runs:
        raise InputError("The campaign has no run. Add a test to it.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot make the folder {folder}: {cause}. Choose another.") from None
    campaign_folder, lock = CampaignFolder(campaign, folder.resolve(), tell), campaign_lock(folder)
    # Before the lock is ours, since from then on a request is meant for this campaign.
    if not lock.is_held():
        with contextlib.suppress(OSError):
            stop_file(folder).unlink()
    if not lock.acquire():
        raise InputError(f"A campaign is running in {folder} already. Stop it, or let it end.")
    with contextlib.ExitStack() as leaving:
        leaving.callback(lock.release)
        _check_folder(campaign, campaign_folder, simulated)
        for run in campaign_folder.queue.runs:
            campaign_folder.look_at(run)
        campaign_folder.queue.save()
        leaving.callback(write_summary, campaign_folder.queue)
        leaving.callback(campaign_folder.queue.save)
        yield campaign_folder


def _check_folder(campaign: Campaign, campaign_folder: CampaignFolder, simulated: bool) -> None:
    folder = campaign_folder.queue.folder
    try:
        earlier = [run.name for run in saved_queue(folder).runs]
    except InputError:
        earlier = []
    is_ours = bool(earlier) or any(
        record_path(folder, name).exists() for name in campaign_folder.plans
    )
    for name in SUMMARY_FILES:
        check_output(folder / name, overwrite=is_ours)
    for name in earlier:
        if name not in campaign_folder.plans and record_path(folder, name).exists():
            raise InputError(
                f"{folder} holds the run {name}, which this campaign lacks. Give another folder, "
                "or move that record away."
            )
    for run in campaign.runs:
        if record_path(folder, run.name).exists():
            _check_record(run, record_path(folder, run.name), simulated)


def _check_record(planned: PlannedRun, path: Path, simulated: bool) -> None:
    try:
        run = open_run(path)
    except InputError:
        return  # That run is reported as failed, and the others go on.
    if (run.info["mode"] == "simulated") != simulated:
        raise InputError(
            f"{path} was run on a {run.info['mode']} bench. A campaign never mixes rehearsals "
            "with tests on a bench: give another folder."
        )
    has_same_files = all(
        run.attachment(TEST_INPUT + name) == data for name, data in planned.files.items()
    )
    if not has_same_files or tomllib.loads(run.info["test"]) != tomllib.loads(planned.source):
        raise InputError(
            f"{path} was made by another test than the campaign's {planned.name}. Undo the change, "
            "move that record away, or give another folder."
        )
