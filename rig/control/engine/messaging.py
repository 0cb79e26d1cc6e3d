"""Messages to a live run: JSON over a socket file or a named pipe, never a port."""

import contextlib
import hashlib
import json
import os
import stat
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from multiprocessing.connection import Client, Listener
from pathlib import Path
from typing import Any

from analysis.errors import InputError

Message = dict[str, Any]

_LONGEST_MESSAGE = 1 << 22
_REQUEST_PATIENCE_S = 5.0


class NotLive(InputError):
    """No engine is listening for this run."""


class NoAnswer(InputError):
    """An engine is there, and does not answer."""


def addresses_of(run: Path) -> list[str]:
    """By the record's name, and by the file itself, so that renaming it does not lose its run."""
    names = [os.path.normcase(run.resolve())]
    with contextlib.suppress(OSError, ValueError):
        if (file := run.stat()).st_ino:
            names.append(f"file {file.st_ino} on {file.st_dev}")
    return [_address(name) for name in names]


def _address(name: str) -> str:
    digest = hashlib.sha256(os.fsencode(name)).hexdigest()[:32]
    if sys.platform == "win32":
        # By default only a pipe's creator, and administrators, may write to it.
        return rf"\\.\pipe\fatigue-rig-{digest}"
    # Not beside the record, so that Stop needs no disk; not $TMPDIR, which differs by terminal.
    folder = Path("/tmp") / f"fatigue-rig-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o077:
        raise InputError(f"{folder} must be a folder that only you can open. Remove it.")
    return str(folder / digest)


def send(run: Path, request: Mapping[str, Any], timeout: float = 10.0) -> Message:
    """Put one request to the engine. Its refusal is an `InputError`."""
    # The engine drops a request that its client may already have given up on.
    data = json.dumps({"void_after": time.time() + timeout - 1, **request}).encode()
    addresses = addresses_of(run)
    if len(data) > _LONGEST_MESSAGE:
        raise InputError(
            f"That is too long to send. A request has at most {_LONGEST_MESSAGE:,} bytes, and a "
            "note 10,000 characters."
        )
    coming: Future[Message | None] = Future()
    # Even connecting can wait without end, once others have queued at a frozen engine.
    threading.Thread(target=_exchange, args=(addresses, data, timeout, coming), daemon=True).start()
    try:
        reply = coming.result(timeout)
    except TimeoutError:
        raise NoAnswer(f"The engine of {run} does not answer. Use the frame's own stop.") from None
    if reply is None:
        raise NotLive(f"{run} is not running under your account, on this computer.")
    if "error" in reply:
        raise InputError(reply["error"])
    return reply


def _exchange(
    addresses: list[str], data: bytes, timeout: float, reply: Future[Message | None]
) -> None:
    deadline = time.monotonic() + timeout
    for address in addresses:
        with contextlib.suppress(OSError, EOFError), Client(address) as connection:
            if time.monotonic() < deadline:
                connection.send_bytes(data)
                if connection.poll(timeout):
                    reply.set_result(json.loads(connection.recv_bytes(_LONGEST_MESSAGE)))
            return
    reply.set_result(None)


@contextlib.contextmanager
def serving(run: Path, answer: Callable[[Message], Message]) -> Iterator[None]:
    """Answer requests, each on its own thread, so that none can hold up a Stop.

    Call it only while holding the record's lock.
    """
    with contextlib.ExitStack() as listening:
        for address in addresses_of(run):
            listening.enter_context(_listening(address, answer))
        yield


@contextlib.contextmanager
def _listening(address: str, answer: Callable[[Message], Message]) -> Iterator[None]:
    if sys.platform != "win32":
        Path(address).unlink(missing_ok=True)
    closing = threading.Event()
    with Listener(address, backlog=16) as listener:
        accepting = threading.Thread(target=_accept, args=(listener, answer, closing), daemon=True)
        accepting.start()
        try:
            yield
        finally:
            closing.set()
            with contextlib.suppress(OSError):
                Client(address).close()
            accepting.join(1.0)


def _accept(
    listener: Listener, answer: Callable[[Message], Message], closing: threading.Event
) -> None:
    while not closing.is_set():
        with contextlib.suppress(OSError):
            connection = listener.accept()
            threading.Thread(target=_serve, args=(connection, answer), daemon=True).start()


def _serve(connection: Any, answer: Callable[[Message], Message]) -> None:
    with connection, contextlib.suppress(OSError, EOFError):
        if not connection.poll(_REQUEST_PATIENCE_S):
            return
        data = connection.recv_bytes(_LONGEST_MESSAGE)
        try:
            reply = answer(dict(json.loads(data)))
        except InputError as error:
            reply = {"error": str(error)}
        except (ValueError, TypeError, KeyError, RecursionError) as error:
            reply = {"error": f"The request was not understood: {error!r}."}
        connection.send_bytes(json.dumps(reply).encode())
