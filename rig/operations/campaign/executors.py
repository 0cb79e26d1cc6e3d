"""Where simulated work is done: on this computer's processes, or on a Dask cluster."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import ParamSpec, TypeVar

from analysis.errors import InputError

MAX_WORKERS = 60  # Windows can wait on no more processes at once.
_DASK_PATIENCE_S = 10
_ONE_THREAD_EACH = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@contextlib.contextmanager
def open_executor(
    workers: int | None = None, dask_address: str | None = None
) -> Iterator[Executor]:
    """`workers` local processes, by default one a core; or the Dask scheduler at an address."""
    if workers is not None and dask_address is not None:
        raise InputError(
            "A Dask cluster has its own workers. Give workers or an address, not both."
        )
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"{workers} workers is out of range. Give 1 to {MAX_WORKERS}.")
    if dask_address is not None:
        with _dask_executor(dask_address) as executor:
            yield executor
        return
    processes = _Processes(workers)
    try:
        yield processes
    except BaseException:
        processes.shutdown(cancel_futures=True)
        raise
    processes.shutdown()


class _Processes(Executor):
    """A pool that is made anew when one of its processes dies.

    It is loky's, since the standard pool runs the user's script again in every worker, and that
    script may drive a frame.
    """

    def __init__(self, workers: int | None) -> None:
        import loky

        self._workers = workers or min(loky.cpu_count(), MAX_WORKERS)
        self._pool: loky.ProcessPoolExecutor | None = None

    def submit(
        self, fn: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Result]:
        import loky

        future: Future[Result]
        if self._pool is not None:
            with contextlib.suppress(BrokenExecutor):
                future = self._pool.submit(fn, *args, **kwargs)
                return future
            self._pool.shutdown()
        self._pool = loky.ProcessPoolExecutor(
            self._workers, initializer=_begin_worker, initargs=(os.getpid(),), env=_ONE_THREAD_EACH
        )
        with _ignoring_ctrl_c():
            future = self._pool.submit(fn, *args, **kwargs)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        if self._pool is not None:
            self._pool.shutdown(wait, kill_workers=cancel_futures)


@contextlib.contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    """Workers inherit this, so that none prints a traceback while it is still starting."""
    with contextlib.ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            before = signal.signal(signal.SIGINT, signal.SIG_IGN)
            restore.callback(signal.signal, signal.SIGINT, before or signal.SIG_DFL)
        yield


def _begin_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    import psutil

    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    # A run under way takes the first for a stop and closes its record. A later one ends us.
    while True:
        signal.raise_signal(signal.SIGTERM)
        time.sleep(0.5)


@contextlib.contextmanager
def _dask_executor(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        remedy = 'In the folder of fatigue-rig, run: pip install ".[dask]"'
        raise InputError(f"Dask is not installed. {remedy}") from None
    remedy = "Give a running scheduler's address, such as tcp://127.0.0.1:8786."
    if not address.strip():
        raise InputError(f"The Dask address is empty. {remedy}")
    try:
        client = Client(address, timeout=_DASK_PATIENCE_S, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"Cannot reach Dask at {address}: {error}. {remedy}") from None
    with contextlib.closing(client):
        try:
            client.wait_for_workers(1, timeout=_DASK_PATIENCE_S)
        except TimeoutError:
            raise InputError(f"The Dask cluster at {address} has no worker. Start one.") from None
        yield client.get_executor(pure=False)
