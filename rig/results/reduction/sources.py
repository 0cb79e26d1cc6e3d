"""The runs and files that someone gives, each counted once."""

import filecmp
import os
from collections.abc import Sequence
from pathlib import Path

from analysis.errors import InputError
from rig.record.file import side_file
from rig.record.run import Run, open_run

Source = Run | str | Path
Sources = Source | Sequence[Source]


def as_run(run: Source) -> Run:
    return run if isinstance(run, Run) else open_run(run)


def path_of(source: Source) -> Path:
    return source.path if isinstance(source, Run) else Path(source)


def without_repeats(sources: Sources) -> tuple[list[Source], list[str]]:
    """A specimen that counted twice would narrow the bounds of a fit. Also gives warnings."""
    given = [sources] if isinstance(sources, Run | str | os.PathLike) else list(sources)
    if not given:
        raise InputError("The list of runs is empty. Give one run or more.")
    distinct: list[Source] = []
    warnings = []
    for source in given:
        if (path := path_of(source)).is_dir():
            raise InputError(f"{path} is a folder. Give the runs or the files in it.")
        if twin := next((each for each in map(path_of, distinct) if _are_same(path, each)), None):
            warnings.append(f"{path} repeats {twin}, and is counted once.")
        else:
            distinct.append(source)
    return distinct, warnings


def _are_same(one: Path, other: Path) -> bool:
    if not (one.is_file() and other.is_file()):
        return False
    # Much of a live run is still in its log, so its file alone says little.
    is_live = side_file(one, "-wal").exists()
    return one.samefile(other) or (not is_live and filecmp.cmp(one, other, shallow=False))
