"""Works through a campaign on an executor."""

import itertools
import signal
import time
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait

from analysis.errors import InputError
from rig.control.engine.controls import Controls
from rig.control.launch.signals import stopping_on_signals
from rig.core.files import replacing
from rig.operations.campaign.folder import CampaignFolder
from rig.operations.campaign.queue import QueuedRun
from rig.operations.campaign.worker import UNFINISHED, Done, Job, describe, simulate
from rig.record.file import writer_lock

_MOST_HANDED_OUT = 256
_LOOK_EVERY_S = 0.1
_CLOSING_PATIENCE_S = 30.0


class Simulating:
    def __init__(
        self, campaign_folder: CampaignFolder, executor: Executor, speed: float | None
    ) -> None:
        self._folder, self._executor, self._speed = campaign_folder, executor, speed
        self._controls = Controls()

    def run(self) -> list[signal.Signals]:
        """Gives the signals that stopped it, if any did."""
        campaign_folder = self._folder
        with stopping_on_signals(self._controls) as caught:
            self._wait_for_records_to_close()
            due = [run for run in campaign_folder.queue.runs if run.status in UNFINISHED]
            try:
                while due and not self._must_stop():
                    due = self._round(due)
            except BaseException:
                campaign_folder.stop()
                raise
            finally:
                self._wait_for_records_to_close()
        return caught

    def _round(self, due: list[QueuedRun]) -> list[QueuedRun]:
        """A dying worker takes its pool's other runs with it. Those that had begun go alone."""
        lost = self._hand_out(due, _MOST_HANDED_OUT)
        begun = [run for run in lost if self._folder.queue.record(run).exists()]
        alone = begun or lost[:1]
        for run in alone:
            if self._hand_out([run], 1):
                self._folder.settle(run, "Its worker process died. The memory may have run out.")
        names = {run.name for run in alone}
        return [run for run in lost if run.name not in names]

    def _hand_out(self, due: list[QueuedRun], at_once: int) -> list[QueuedRun]:
        """Gives the runs that were lost with a worker."""
        coming, lost = iter(due), []
        out: dict[Future[Done], QueuedRun] = {}
        while not self._must_stop():
            for run in itertools.islice(coming, at_once - len(out)):
                out[self._submit(run)] = run
            if not out:
                break
            for future in wait(out, _LOOK_EVERY_S, FIRST_COMPLETED).done:
                run = out.pop(future)
                if not future.cancelled() and isinstance(future.exception(), BrokenExecutor):
                    lost.append(run)
                else:
                    self._collect(future, run)
        under_way = [future for future in out if not future.cancel()]
        for future in wait(under_way, _CLOSING_PATIENCE_S).done:
            if not future.exception():
                self._collect(future, out[future])
        return lost

    def _submit(self, run: QueuedRun) -> Future[Done]:
        queue = self._folder.queue
        planned, has_record = self._folder.plans[run.name], queue.record(run).exists()
        job = Job(planned, str(queue.folder), queue.token, has_record, self._speed)
        try:
            return self._executor.submit(simulate, job)
        except Exception as error:
            failed: Future[Done] = Future()
            failed.set_result(Done(f"The executor would not take it. {describe(error)}"))
            return failed

    def _collect(self, future: Future[Done], run: QueuedRun) -> None:
        if future.cancelled():
            done = Done("The executor cancelled it. Check that the cluster is still there.")
        else:
            error = future.exception()
            done = future.result() if error is None else Done(describe(error))
        if done.record is not None:
            try:
                with replacing(self._folder.queue.record(run), overwrite=False) as temporary:
                    temporary.write_bytes(done.record)
            except InputError as refused:
                done = Done(str(refused))
        self._folder.settle(run, done.error)

    def _must_stop(self) -> bool:
        if self._controls.stops:
            self._folder.stop()
        return self._folder.must_stop

    def _wait_for_records_to_close(self) -> None:
        """Workers may outlast their futures, or the process that gave them their jobs."""
        queue, deadline = self._folder.queue, time.monotonic() + _CLOSING_PATIENCE_S
        for run in queue.runs:
            if run.status in ("finished", "tripped", "failed"):
                continue
            lock = writer_lock(queue.record(run))
            while lock.is_held() and time.monotonic() < deadline and self._controls.stops < 2:
                time.sleep(_LOOK_EVERY_S)
            self._folder.look_at(run)
