"""The one way that loops are compiled."""

import contextlib
import functools
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

_OWN_IMPORT = re.compile(r"^from ((?:analysis|drivers|rig|sim)\b[\w.]*) import (\w*)", re.MULTILINE)


def compiled(function: Function) -> Function:
    """Compile with numba on first use, keeping the result on disk and the function's type."""
    jit = functools.partial(numba.njit, nogil=True, error_model="numpy")
    try:
        loop = jit(cache=True)(function)
    except RuntimeError:  # Neither the installation nor the user's cache can be written.
        return cast(Function, jit()(function))
    _drop_stale(Path(loop.stats.cache_path), Path(inspect.getfile(function)), function.__module__)
    return cast(Function, loop)


@functools.cache
def _drop_stale(cache: Path, source: Path, module: str) -> None:
    """Numba notices a change to a loop's own file, but not to what that imports.

    After a `git pull`, the loop would go on with the old constants and the old inner loops.
    """
    with contextlib.suppress(OSError):
        root = source.parents[module.count(".")]
        newest = max(path.stat().st_mtime for path in _with_imports(source, root))
        for index in cache.glob(f"{source.stem}.*.nbi"):
            if index.stat().st_mtime < newest:
                index.unlink()


def _with_imports(source: Path, root: Path) -> set[Path]:
    found, waiting = {source}, [source]
    while waiting:
        for module, name in _OWN_IMPORT.findall(waiting.pop().read_text(encoding="utf-8")):
            folder = root.joinpath(*module.split("."))
            for path in {folder.with_suffix(".py"), folder / f"{name}.py"} - found:
                if path.is_file():
                    found.add(path)
                    waiting.append(path)
    return found
