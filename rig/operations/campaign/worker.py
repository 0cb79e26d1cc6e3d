"""One run of a campaign, wherever it is carried out."""

import contextlib
import gc
import socket
import tempfile
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from analysis.errors import InputError
from rig.control.engine.controls import Controls
from rig.control.launch.launching import Launch
from rig.core.states import LIVE
from rig.operations.campaign.plan import PlannedRun
from rig.operations.campaign.queue import record_path, saved_queue, stop_file
from rig.record.run import Run, open_run

UNFINISHED = ("waiting", "stopped", "interrupted")
"""A run in one of these states is started or resumed. A trip is a result, and stands."""
_LOOK_EVERY_S = 0.1


@dataclass(frozen=True)
class Job:
    run: PlannedRun
    folder: str
    """As text, since a Windows path cannot be made on Linux."""
    token: str
    has_record: bool
    speed: float | None = None
    computer: str = field(default_factory=socket.gethostname)
    """The campaign's own. All who have a record open must be on one computer."""


@dataclass(frozen=True)
class Done:
    error: str | None = None
    record: bytes | None = None
    """From a worker on another computer, or one that cannot see the campaign's folder."""


def simulate(job: Job) -> Done:
    """Safe to call again for the same job, as Dask does when it loses a worker."""
    # An earlier run's buffers are in reference cycles, which Python sweeps only now and then.
    gc.collect()
    launch, folder = Launch(speed=job.speed, operator=None), Path(job.folder)
    try:
        if not _sees_folder(job):
            return _simulate_apart(job, launch)
        path = record_path(folder, job.run.name)
        with stopping_with_campaign(folder, launch.controls):
            if stop_file(folder).exists():
                return Done()
            if job.computer != socket.gethostname():
                return _simulate_apart(job, launch)
            if not path.exists() or open_run(path).status in UNFINISHED:
                start_or_resume(launch, job.run, path)
    except Exception as error:
        return Done(describe(error))
    return Done()


def start_or_resume(launch: Launch, run: PlannedRun, path: Path) -> Run:
    if path.exists():
        return launch.resume(path, {}, run.scripts)
    return launch.start(run.test(), path)


def describe(error: BaseException) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


@contextlib.contextmanager
def stopping_with_campaign(folder: Path, controls: Controls) -> Iterator[None]:
    """The request is a file, since that reaches the workers of every kind of executor."""
    over = threading.Event()

    def watch() -> None:
        while not over.wait(_LOOK_EVERY_S):
            with contextlib.suppress(OSError):
                if stop_file(folder).exists():
                    # A further stop would dismiss the prompt to take the frame back.
                    if not controls.stops and controls.summary["status"] in LIVE:
                        controls.stop("Stopped with its campaign.")
                    return

    threading.Thread(target=watch, name="campaign-stop", daemon=True).start()
    try:
        yield
    finally:
        over.set()


def _sees_folder(job: Job) -> bool:
    try:
        return saved_queue(Path(job.folder)).token == job.token
    except InputError:
        return False


def _simulate_apart(job: Job, launch: Launch) -> Done:
    if job.has_record:
        return Done(
            f"The worker cannot see {job.folder} on its own disk, where this run has begun. "
            "Go on with the campaign on local processes."
        )
    with tempfile.TemporaryDirectory() as scratch:
        path = record_path(Path(scratch), job.run.name)
        launch.start(job.run.test(), path)
        return Done(record=path.read_bytes())
