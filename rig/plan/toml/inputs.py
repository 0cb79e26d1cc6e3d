"""The files that a test file names: read once, when it is parsed, and kept with it."""

import contextlib
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from analysis.errors import InputError

MAX_INPUT_BYTES = 200_000_000


@dataclass
class Inputs:
    folder: Path | None = None
    given: Mapping[str, bytes] = field(default_factory=dict)
    """Stand in for the files of these names."""
    read: dict[str, bytes] = field(default_factory=dict)


_CURRENT: ContextVar[Inputs | None] = ContextVar("inputs", default=None)


@contextlib.contextmanager
def reading_from(inputs: Inputs) -> Iterator[None]:
    token = _CURRENT.set(inputs)
    try:
        yield
    finally:
        _CURRENT.reset(token)


def read_input(name: str) -> bytes:
    """For a table's validator: the file that the test calls `name`."""
    inputs = _CURRENT.get() or Inputs()
    if name not in inputs.read:
        given = inputs.given.get(name)
        inputs.read[name] = _from_disk(name, inputs.folder) if given is None else bytes(given)
    return inputs.read[name]


def is_stored(name: str) -> bool:
    """Whether the file comes with the test, as from a record, and not from the disk."""
    return name in (_CURRENT.get() or Inputs()).given


def _from_disk(name: str, folder: Path | None) -> bytes:
    path = (folder or Path()) / name
    try:
        if "\\" in name and not path.exists():  # Written on Windows.
            path = (folder or Path()) / name.replace("\\", "/")
        if path.exists() and not path.is_file():
            raise ValueError("it is not a file")
        with path.open("rb") as file:
            data = file.read(MAX_INPUT_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"cannot read {path}: {cause}. Check the path; a relative one starts at the test file."
        ) from error
    if len(data) > MAX_INPUT_BYTES:
        raise InputError(f"{path} is over {MAX_INPUT_BYTES / 1e6:g} MB. Give a shorter file.")
    return data
