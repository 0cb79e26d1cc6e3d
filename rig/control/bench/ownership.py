"""One run, check or commissioning has a bench at a time."""

import contextlib
import hashlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

from analysis.errors import InputError
from rig.control.bench.file import BenchFile
from rig.core.lock import ProcessLock


@contextlib.contextmanager
def owning(bench: BenchFile) -> Iterator[None]:
    """It is the instruments that are locked, so a copy of the file is the same bench."""
    addresses = {address.lower(): address for address in bench.addresses}
    parts = [bench.daq.label, *(f"instrument at {address}" for address in addresses.values())]
    with contextlib.ExitStack() as held:
        for part in parts:
            lock = ProcessLock(_lock_file(part))
            if not lock.acquire():
                raise InputError(
                    f"The bench is in use: another run or command has the {part}. "
                    "Wait for it, or end it with `rig stop`."
                )
            held.callback(lock.release)
        yield


def _lock_file(part: str) -> Path:
    # A file of each user's own, since nobody can take over one that another has left behind.
    name = f"{Path.home()} {part.lower().replace('localhost', '127.0.0.1')}"
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:32]
    return Path(tempfile.gettempdir()) / f"fatigue-rig-bench-{digest}"
